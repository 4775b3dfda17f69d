"""Plans of changes for every kind of key and of geometry column."""

import re
import struct

import pytest
from plans import arguments, make_table, plan, plan_checked, rows_of
from test_clean_table import COLUMNS
from test_table_job import own_schema  # noqa: F401

PAIR = """SELECT id, ST_MakeEnvelope(id * 0.009, 50, id * 0.009 + 0.01, 50.01, 4326) AS geom
          FROM generate_series(1, 2) id"""
# The second row cuts the first in two, at this distance from its end.
CUT = """SELECT 1 AS id, ST_MakeEnvelope(0, 0, 1, 0.1, 4326) AS geom
         UNION SELECT 2, ST_MakeEnvelope(0.99 - {0}, -5, 1 - {0}, 5, 4326)"""


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("code uuid", "md5(id::text)::uuid"),
        ('"The code" text COLLATE "C"', "'ward ' || id"),
        ('zone text, "no." numeric', "id % 7, id / 7"),
    ],
)
def test_any_key(db, key, value):
    names = re.findall(r'(?:^|, )("[^"]+"|\w+)', key)
    db.run(f"""CREATE TABLE "my wards" (geom geometry, {key}, PRIMARY KEY ({", ".join(names)}));
               INSERT INTO "my wards" SELECT geom, {value} FROM {db.dataset("kanpur_wards")}""")
    assert plan_checked(db, '"my wards"', gap=50, batch=300) == 58
    rest = ["reasons", "area_before", "area_gained", "area_lost", "old_geom", "new_geom"]
    assert [name for name, _ in db.rows(COLUMNS)] == [name.strip('"') for name in names] + rest
    db.run('DELETE FROM "my wards"')
    shown = "row with id (0, 1), " if len(names) > 1 else "and 53 more"
    assert shown in db.error("CALL seam_apply('changes')")[1]


def test_a_key_with_the_name_of_one_of_the_plans_columns_is_refused(db):
    db.run("CREATE TABLE parcels (reasons int PRIMARY KEY, geom geometry)")
    state, message = db.error(*arguments("parcels"))
    assert state == "22023" and "reasons" in message and db.notices == []


def test_a_view_with_an_id_column_and_a_second_geometry(db):
    make_table(db, PAIR)
    db.run(
        "CREATE VIEW lots AS SELECT id, geom, ST_SRID(geom), NULL::geometry AS label FROM parcels"
    )
    assert plan_checked(db, "lots", id_column="id", geom_column="geom") == 2 and db.warnings == []


@pytest.mark.parametrize(
    ("declared", "value", "planned"),
    [
        ("geometry(Polygon, 4326)", "geom", "Polygon"),
        ("geometry(MultiPolygon, 4326)", "ST_Multi(geom)", "MultiPolygon"),
        ("geometry(PolygonZ, 4326)", "ST_Force3D(geom, 7)", "PolygonZ"),
        ("geometry(PolygonM, 4326)", "ST_Force3DM(geom, 7)", "PolygonM"),
        ("geometry(MultiPolygonZM, 4326)", "ST_Multi(ST_Force4D(geom, 7, 8))", "MultiPolygonZM"),
        ("geometry(CurvePolygon, 4326)", "ST_ForceCurve(geom)", "CurvePolygon"),
        ("geometry(MultiSurface, 4326)", "ST_ForceCurve(ST_Multi(geom))", "MultiSurface"),
        ("geometry(GeometryCollection, 4326)", "ST_ForceCollection(geom)", "GeometryCollection"),
        ("geometry", "geom", "Polygon"),
        ("geography(Polygon, 4326)", "geom", "Polygon"),
        ("geography(MultiPolygonZ, 4326)", "ST_Multi(ST_Force3D(geom, 7))", "MultiPolygonZ"),
        ("lot", "geom", "Polygon"),
    ],
)
def test_the_new_geometry_fits_the_column_and_is_typed_and_indexed(db, declared, value, planned):
    db.run(f"""CREATE DOMAIN lot AS geometry(Polygon, 4326) CHECK (ST_IsValid(VALUE));
               CREATE TABLE parcels (id int PRIMARY KEY, geom {declared} NOT NULL);
               INSERT INTO parcels SELECT id, {value} FROM ({PAIR}) p""")
    before = rows_of(db, "parcels")
    plan(db, "parcels", rule="first", units="srid" if "geography" in declared else "metres")
    listed = """SELECT type FROM geometry_columns
                WHERE (f_table_schema, f_table_name, srid) = ('job', 'changes', 4326)"""
    assert len(db.rows(listed)) == 2
    assert {declared for _, declared in db.rows(COLUMNS)[-2:]} == {f"geometry({planned},4326)"}
    indexes = "SELECT count(*) FROM pg_indexes WHERE tablename = 'changes' AND indexdef ~ 'gist'"
    lost = "ST_Area(ST_MakeEnvelope(0, 50, 0.001, 50.01, 4326)::geography)"
    assert db.value(indexes) == 2
    assert db.value(f"SELECT sum(area_lost) / {lost} FROM changes") == pytest.approx(1, rel=1e-3)
    db.run("CALL seam_apply('changes')")
    assert db.rows("SELECT * FROM seam_check('SELECT id, geom::geometry FROM parcels')") == []
    db.run("CALL seam_revert('changes')")
    assert rows_of(db, "parcels") == before


def test_a_single_polygon_column_gives_its_crumbs_away(db):
    make_table(db, CUT.format(0.005), "Polygon, 4326")
    assert plan_checked(db, "parcels", rule="max_area") == 2 and db.warnings == []
    plan(db, "parcels", changes="exact", rule="max_area", min_area=0)
    assert "1 row needs several parts" in db.warnings[0]


@pytest.mark.parametrize("repair_only", [False, True])
def test_crumbs_that_no_row_takes_are_told_of(db, repair_only):
    make_table(
        db, "SELECT 7 AS id, 'POLYGON((0 0,1100 550,1100 450,0 1000,0 0))' AS geom", "Polygon"
    )
    plan(db, "parcels", repair_only=repair_only)
    assert db.rows("SELECT reasons, area_lost FROM changes") == [(["invalid"], 5000)]
    (warning,) = db.warnings
    assert "no other row takes, with an area of 5000: row with id 7 (5000)" in warning


def test_a_column_that_cannot_be_updated_draws_a_warning(db):
    make_table(db, PAIR)
    db.run("CREATE VIEW lots AS SELECT id, ST_Reverse(geom) AS geom FROM parcels")
    plan(db, "lots", id_column="id")
    assert "cannot be updated" in db.warnings[0]


@pytest.mark.parametrize("name", ["kanpur_wards", "navi_mumbai_wards"])
def test_dirty_wards_stay_single_polygons(db, name):
    # PostGIS 3.6.0 damages a single polygon in ST_GeometryN.
    first = "ST_GeometryN(ST_Multi(geom), 1)"
    flat = f"SELECT id, ST_Force2D({first}) AS geom FROM {db.dataset(name)}"
    make_table(db, flat, "Polygon")
    plan_checked(db, "parcels", gap={"kanpur_wards": 50}.get(name, 0.0002), batch=1000)


@pytest.mark.parametrize("kind", ["geometry", "geography"])
def test_a_row_that_needs_several_parts_is_refused_with_the_mend(db, kind):
    db.run(f"""CREATE TABLE parcels (id int PRIMARY KEY, geom {kind}(PolygonZ, 4326));
               INSERT INTO parcels SELECT id, ST_Force3D(geom) FROM ({CUT.format(0.4)}) c""")
    before = rows_of(db, "parcels")
    plan(db, "parcels", rule="min_area", priority_column="id")
    state, message = db.error("CALL seam_apply('changes')")
    assert state == "42804" and "row with id 1" in message and rows_of(db, "parcels") == before
    mend = re.search("ALTER TABLE .*;", message)[0]
    assert mend in db.warnings[0] and db.rows(COLUMNS)[-1][1] == "geometry(MultiPolygonZ,4326)"
    db.run(mend)
    widened = rows_of(db, "parcels")
    db.run("CALL seam_apply('changes')")
    parts = "SELECT ST_NumGeometries(geom::geometry) FROM parcels ORDER BY id"
    assert db.column(parts) == [2, 1]
    db.run("CALL seam_revert('changes')")
    assert rows_of(db, "parcels") == widened


@pytest.mark.parametrize("shape", ["Polygon", "MultiPolygon", "Geometry"])
@pytest.mark.parametrize("repair_only", [False, True])
def test_unclosed_rings_and_nan_come_back_as_they_were(db, shape, repair_only):
    def polygon(*numbers):
        ring = struct.pack(f"<BIII{len(numbers)}d", 1, 3, 1, len(numbers) // 2, *numbers)
        return (struct.pack("<BII", 1, 6, 1) * (shape == "MultiPolygon") + ring).hex()

    rows = [
        polygon(0, 0, 4, 0, 4, 4, 0, 4),
        polygon(10, 0, 14, 0, float("nan"), 2, 14, 4, 10, 0),
        polygon(20, 0, 24, 0, 20, 0),
        polygon(*[float("inf")] * 8),
    ]
    db.run(f"CREATE TABLE parcels (id serial PRIMARY KEY, geom geometry({shape}))")
    db.run("INSERT INTO parcels (geom) SELECT unnest(%s::text[])::geometry", rows)
    assert plan_checked(db, "parcels", repair_only=repair_only) == 4
    assert db.column("SELECT ST_Area(new_geom) FROM changes ORDER BY id") == [16, 8, 0, 0]
    assert "2 rows" in db.warnings[0] and "row with id 3" in db.warnings[0]


def test_curved_rows_that_need_no_change_keep_their_arcs(db):
    make_table(db, f"SELECT id, geom FROM {db.dataset('otterlo_curves')}", "CurvePolygon, 28992")
    db.run("""UPDATE parcels SET geom = ST_Translate(geom, 0.02, 0.01) WHERE id = (
              SELECT min(id) FROM parcels WHERE ST_HasArc(geom) AND ST_Area(geom) > 50)""")
    plan(db, "parcels", gap=0.1, snap=0.05, batch=20_000)
    db.run("CALL seam_apply('changes')")
    assert 0 < db.value("SELECT count(*) FROM changes") < 400
    assert db.rows("SELECT kind, ids FROM seam_check('TABLE parcels', 0.1)") == []
    assert db.value("SELECT count(*) FROM parcels WHERE ST_HasArc(geom)") > 500
