"""pg_seam reads and writes plain geometries as PostGIS stores them, and all others as EWKB."""

import random

import pytest

RAW = """CREATE OR REPLACE FUNCTION pg_temp.raw(geometry) RETURNS bytea
         LANGUAGE internal STRICT AS 'byteasend'"""
# Each row has a repeated vertex, or one off the grid, and so is written anew.
CALLS = [
    "seam_simplify(geom, 0) OVER (PARTITION BY id)",
    "seam_snap(geom, 1e-3) OVER (PARTITION BY id)",
]


def geometry(rng, scale):
    dimensions = rng.choice(["", "Z", "M", "ZM"])

    def vertex(x, y):
        heights = [rng.uniform(-9, 9) * scale for _ in dimensions]
        return " ".join(map(repr, [x * scale, y * scale, *heights]))

    def path(count, x=0.0, size=9.0):
        vertices = [
            vertex(x + rng.uniform(-size, size), rng.uniform(-size, size)) for _ in range(count)
        ]
        return [vertices[0], *vertices]

    def line():
        return f"({','.join(path(rng.randint(2, 4)))})"

    def polygon():
        rings = [path(3, 30 * index) for index in range(rng.randint(1, 3))]
        return "(" + ",".join(f"({','.join([*ring, ring[0]])})" for ring in rings) + ")"

    def member(depth):
        name, text = rng.choice(
            [("POINT", lambda: f"({path(1)[0]})"), ("LINESTRING", line), ("POLYGON", polygon)]
        )
        count = rng.randint(1, 3)
        match rng.choices(
            ["single", "multi", "empty", "collection"], [4, 4, 1, 3 if depth < 2 else 0]
        )[0]:
            case "single":
                return f"{name} {dimensions}{text()}"
            case "multi":
                return f"MULTI{name} {dimensions}({','.join(text() for _ in range(count))})"
            case "empty":
                return f"{name} {dimensions} EMPTY"
        members = ",".join(member(depth + 1) for _ in range(count))
        return f"GEOMETRYCOLLECTION {dimensions}({members})"

    return f"SRID={rng.choice([0, 3857, 900913, 998999])};{member(0)}"


@pytest.mark.parametrize(
    ("call", "scale"), [*((own, 1) for own in CALLS), (CALLS[0], 1e-44), (CALLS[0], 1e38)]
)
def test_results_have_the_bytes_that_postgis_would_give_them(db, call, scale):
    rng = random.Random(1)
    db.run(RAW)
    db.layer(*(geometry(rng, scale) for _ in range(1500)))
    changed, unlike = db.rows(f"""
        SELECT count(*), array_agg(id) FILTER (
            WHERE pg_temp.raw(new) <> pg_temp.raw(ST_GeomFromEWKB(ST_AsEWKB(new))))
        FROM (SELECT *, {call} AS new FROM layer) s WHERE ST_AsEWKB(new) <> ST_AsEWKB(geom)""")[0]
    assert changed > 700 and unlike is None


@pytest.mark.parametrize("storage", ["plain", "main", "external"])
def test_rows_are_read_as_postgis_reads_them_however_they_are_stored(db, storage):
    rng = random.Random(2)
    db.layer(*(geometry(rng, 1) for _ in range(1500)))
    db.run(f"""ALTER TABLE layer ALTER geom SET STORAGE {storage};
               UPDATE layer SET geom = ST_AsEWKB(geom) WHERE id % 3 = 0;
               UPDATE layer SET geom = postgis_dropbbox(geom) WHERE id % 3 = 1""")
    if storage != "plain":
        db.run(
            "INSERT INTO layer SELECT 0, ST_Segmentize('LINESTRING(0 0,0 0,9000 0)'::geometry, 1)"
        )
    # A collection within a collection is read as EWKB.
    nested = "ST_Collect(ARRAY[ST_Collect(ARRAY[ST_ForceCollection(geom)])])"
    direct, through_ewkb = (
        db.column(f"""SELECT ST_AsEWKB(ST_Points(seam_simplify({own}, 0) OVER (PARTITION BY id)))
                      FROM layer WHERE NOT ST_IsEmpty(geom) ORDER BY id""")
        for own in ["geom", nested]
    )
    assert direct == through_ewkb


def test_only_what_is_not_plain_passes_through_ewkb(db):
    query = "SELECT ST_AsText(seam_simplify(%s::text::geometry, 1) OVER ())"
    with db.connection.transaction(force_rollback=True):
        db.run("""CREATE OR REPLACE FUNCTION geometry_send(geometry) RETURNS bytea
                  LANGUAGE plpgsql AS $$ BEGIN RAISE 'sent'; END $$""")
        assert db.value(query, "LINESTRING(0 0,1 0,2 0)") == "LINESTRING(0 0,2 0)"
        assert db.error(query, "CIRCULARSTRING(0 0,1 1,2 0)")[1].startswith("sent")
