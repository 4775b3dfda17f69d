"""seam_overlap_agg against ST_Intersects and ST_Touches."""

import random

import pytest
import random_layers
from random_layers import ring, scatter, text

SQUARE = "POLYGON((0 0,9 0,9 9,0 9,0 0))"


def ours(db, source, layer=""):
    return db.rows(
        f"SELECT * FROM unnest((SELECT seam_overlap_agg(id, geom{layer}) FROM {source}))"
    )


def theirs(db, first, second, condition="true"):
    return db.rows(f"""SELECT a.id, b.id, ST_Touches(a.geom, b.geom) FROM {first} a JOIN {second} b
                       ON {condition} AND ST_Intersects(a.geom, b.geom) ORDER BY 1, 2""")


def small_shapes(rng):
    size = rng.choice([2, 4, 8])
    makers = [
        lambda: "POINT" + text(scatter(rng, 1, size)),
        lambda: "MULTIPOINT" + text(scatter(rng, 2, size)),
        lambda: "LINESTRING" + text(scatter(rng, rng.randint(2, 4), size)),
        lambda: "LINESTRING" + ring(scatter(rng, 3, size)),
        lambda: f"MULTILINESTRING({text(scatter(rng, 2, size))},{text(scatter(rng, 2, size))})",
        lambda: f"POLYGON({ring(scatter(rng, 3, size))})",
        lambda: random_layers.tangle(rng),
    ]
    return [rng.choice(makers)() for _ in range(8)]


@pytest.mark.parametrize("maker", [small_shapes, random_layers.loose_shapes, random_layers.mosaic])
def test_random_layers(db, maker):
    shaping = """CASE WHEN ST_Dimension(geom) < 2 THEN geom
                      ELSE ST_CollectionExtract(ST_MakeValid(geom), 3) END"""
    random_layers.fill(db, maker, 1, 250 if maker is random_layers.mosaic else 1500, shaping)
    # GEOS rounds crossings, and then misjudges what lies on the pieces; whole vertices avoid most.
    db.run("""DELETE FROM layers WHERE NOT ST_IsValid(geom, 0) OR NOT geom = ST_SnapToGrid(geom, 1)
              OR NOT ST_IsSimple(geom); UPDATE layers SET geom = ST_Translate(geom, -1026, -258);
              CREATE INDEX ON layers USING gist (geom); ANALYZE layers""")
    expected = theirs(db, "layers", "layers", "a.id < b.id")
    assert ours(db, "layers") == expected and {touches for *_, touches in expected} == {True, False}
    assert ours(db, "layers", ", id % 3") == theirs(db, "layers", "layers", "a.id % 3 < b.id % 3")


@pytest.mark.parametrize(
    "name",
    ["shimane", "denver_blocks", "tokyo_rail", "london_water_areas", "us_states", "kanpur_wards",
     "mumbai_slum_clusters", "liechtenstein_roads", "warsaw_water",
     pytest.param("france_communes", marks=pytest.mark.long)],
)  # fmt: skip
def test_real_maps_against_themselves(db, name):
    db.temp_table("valid", f"SELECT * FROM {db.dataset(name)} WHERE ST_IsValid(geom, 0)")
    db.run("CREATE INDEX ON valid USING gist (geom); ANALYZE valid")
    assert ours(db, "valid") == theirs(db, "valid", "valid", "a.id < b.id")


@pytest.mark.parametrize(
    "names",
    [
        ("liechtenstein_municipalities", "liechtenstein_roads"),
        ("london_water_areas", "london_waterways"),
    ],
)
def test_real_layers_against_each_other(db, names):
    areas, lines = map(db.dataset, names)
    both = f"(SELECT *, 7 AS layer FROM {lines} UNION ALL SELECT *, -1 FROM {areas}) u"
    assert ours(db, both, ", layer") == theirs(db, areas, lines)


@pytest.mark.parametrize(
    ("first", "second", "touches"),
    [
        (SQUARE, "POLYGON((2 2,3 2,2 3,2 2))", False),
        (SQUARE, SQUARE, False),
        (SQUARE[:-1] + ",(2 2,5 2,2 5,2 2))", "POLYGON((2 2,5 2,2 5,2 2))", True),
        (SQUARE[:-1] + ",(2 2,7 2,2 7,2 2))", "POINT(3 3)", None),
        # Crossing at a point where another part ends, which is on the boundary.
        ("MULTILINESTRING((0 0,4 4),(2 2,9 2))", "LINESTRING(0 4,4 0)", True),
        ("LINESTRING(0 0,4 0,0 4,0 0)", "POINT(0 0)", False),
        # The border between two members is inside their union.
        (f"GEOMETRYCOLLECTION({SQUARE},POLYGON((9 0,20 0,9 9,9 0)))", "LINESTRING(9 2,9 4)", False),
        (f"GEOMETRYCOLLECTION({SQUARE},{SQUARE})", "POINT(1 1)", False),
        (
            f"GEOMETRYCOLLECTION({SQUARE},LINESTRING(0 0,9 0),POINT(3 0))",
            "LINESTRING(1 0,5 0)",
            True,
        ),
        # Even-odd: twice covered is outside, and a bow-tie has two insides.
        (f"MULTIPOLYGON({SQUARE[7:]},((1 1,8 1,1 8,1 1)))", "POINT(2 2)", None),
        ("POLYGON((0 0,4 4,4 0,0 4,0 0))", "POLYGON((0 0,4 0,2 2,0 0))", True),
        ("POLYGON((0 0,4 4,4 0,0 4,0 0))", "POLYGON((4 0,4 4,3 2,4 0))", False),
    ],
)
def test_known_answers(db, first, second, touches):
    db.layer(first, second)
    assert ours(db, "layer") == ([] if touches is None else [(1, 2, touches)])


def test_thousands_of_segments_through_one_point_and_very_uneven_data(db):
    rng = random.Random(1)
    spokes = [f"(0 0,{rng.randint(1, 10**6)} {y})" for y in range(-3000, 3000)]
    west = [spoke.replace(",", ",-") for spoke in spokes]
    specks = [f"POINT({10.0**-k} {10.0**-k * 1e6})" for k in range(7, 100)]
    db.layer(
        *(f"MULTILINESTRING({','.join(s)})" for s in (spokes[1:], west)), "POINT(1e99 0)", *specks
    )
    assert ours(db, "layer") == [(1, 2, True)]


def test_groups_filters_and_nothing(db):
    db.layer(SQUARE, "POINT(1 1)", "POINT(1 1)", "POINT(0 0)", None, "POINT EMPTY")
    pairs = "SELECT (seam_overlap_agg(id, geom) {})::text FROM layer {}"
    assert db.column(pairs.format("", "GROUP BY id % 2 ORDER BY id % 2")) == ["{}", '{"(1,3,f)"}']
    assert db.column(pairs.format("FILTER (WHERE id IN (1, 4))", "")) == ['{"(1,4,t)"}']
    assert db.column(pairs.format("", "WHERE false")) == [None]
    assert [text.count("(") for text in db.column(pairs.format("OVER (ORDER BY id)", ""))] == [
        0,
        1,
        3,
        4,
        4,
        4,
    ]


@pytest.mark.parametrize(
    ("arguments", "state", "words"),
    [
        ("nullif(id, 2), geom", "22004", "row 2: id must not be NULL"),
        ("7, geom", "22023", "id 7 more than once"),
        ("7, geom, id / 2", "22023", "id 7 more than once in layer 1"),
        ("id, geom, NULL", "22004", "row with id 1: layer must not be NULL"),
        ("id * 10, ST_SetSRID(geom, 4325 + id)", "22023", "row with id 20: mixed SRIDs"),
    ],
)
def test_unusable_rows(db, arguments, state, words):
    db.layer(*["POINT(0 0)"] * 3)
    found, message = db.error(f"SELECT seam_overlap_agg({arguments}) FROM layer")
    assert found == state and words in message


def test_too_many_pairs(db):
    query = "SELECT seam_overlap_agg(id, 'POINT(0 0)') FROM generate_series(1, 20000) id"
    state, message = db.error(query)
    assert state == "54000" and "too many for an array" in message
    db.run("SET seam.memory_limit = '20MB'")
    assert db.error(query)[0] == "53200"


@pytest.mark.parametrize(
    ("other", "touches"),
    [
        ("LINESTRING(2 -1,2 1)", True),
        ("LINESTRING(2 -1,2 1,2 3)", False),
        ("MULTILINESTRING((2 -1,2 1),(3 -1,3 0.5))", False),
    ],
)
def test_a_line_that_passes_where_two_rings_touch(db, other, touches):
    db.layer(other, "POLYGON((0 0,4 0,4 4,0 4,0 0),(2 0,3 2,1 2,2 0))")
    found = "SELECT touches FROM unnest((SELECT seam_overlap_agg(id, geom) FROM layer))"
    assert db.column(found) == [touches]
