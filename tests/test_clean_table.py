"""CALL seam_clean_table: what a plan holds, in one batch and in many."""

import re

import pytest
import random_layers
import shapely
from coverages import made_valid
from plans import arguments, make_table, plan, plan_checked, planned_shapes, rows_of
from test_clean_properties import DIRTY, fill_with_shaken_coverages, polygons
from test_table_job import HOLD, TABLES, own_schema, struck_in_batch  # noqa: F401
from test_table_job_safety import session  # noqa: F401

# One row for each reason, the partners that they need, and rows that are sound.
SAMPLE = """VALUES (1, 'POLYGON((0 0,4 4,4 0,0 4,0 0))'),
    (2, 'POLYGON((10 0,16 0,16 4,10 4,10 0))'), (3, 'POLYGON((16 0,18 0,18 4,16 4,14 2,16 0))'),
    (4, 'POLYGON((20 0,29 0,29 9,20 9,20 0),(22 2,22 7,22.5 7,22.5 2,22 2))'),
    (5, 'POLYGON((30 0,34 0,34 4,30 4,30 0))'), (6, 'POLYGON((34.01 0,38 0,38 4,34.01 4,34.01 0))'),
    (7, 'POLYGON((40 0,44 0,44 4,40 4,40 0))'), (8, 'POLYGON((44 1,48 1,48 3,44 3,44 1))'),
    (9, NULL), (10, 'POLYGON EMPTY'), (11, 'LINESTRING(0 0,50 4)')"""
COLUMNS = """SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute
             WHERE attrelid = 'changes'::regclass AND attnum > 0 ORDER BY attnum"""


def make_sample(db):
    make_table(db, f"SELECT * FROM ({SAMPLE}) v(id, geom)")


def test_a_plan_has_the_changed_rows_with_reasons_and_areas(db):
    make_sample(db)
    assert plan_checked(db, "parcels", gap=1, snap=0.02, rule="first") == 5
    areas = "ARRAY[area_before, area_gained, area_lost]::numeric(9, 4)[]::float8[]"
    assert db.rows(f"SELECT id, reasons, {areas} FROM changes ORDER BY id") == [
        (1, ["invalid"], [8, 0, 0]),
        (3, ["overlap"], [12, 0, 4]),
        (4, ["gap"], [78.5, 2.5, 0]),
        (6, ["snapped"], [15.96, 0.04, 0]),
        (7, ["unmatched"], [16, 0, 0]),
    ]
    (summary,) = [notice for notice in db.notices if "5 rows of job.parcels would" in notice]
    assert (
        "(1 invalid, 1 overlap, 1 gap, 1 snapped, 1 unmatched), gaining 2.54 and losing 4"
        in summary
    )
    assert "CALL seam_apply('changes');" in summary and db.column(TABLES) == ["changes", "parcels"]


@pytest.mark.parametrize("name", ["denver_blocks", "liechtenstein_municipalities", "tokyo_rail"])
def test_a_sound_table_gives_an_empty_plan(db, name):
    plan(db, db.dataset(name), batch=20_000)
    assert db.rows("TABLE changes") == [] and "nothing to apply" in db.notices[-1]
    db.run("CALL seam_apply('changes')")
    assert "is empty" in db.notices[-1] and db.warnings == []


@pytest.mark.parametrize(("name", "gap_width", "_"), DIRTY)
def test_dirty_maps_in_a_typed_column_whole_and_in_tiny_batches(db, name, gap_width, _):
    typed = """SELECT 'MultiPolygon' || repeat('Z', ST_NDims(geom) - 2) || ', ' || ST_SRID(geom),
                      sum(ST_NPoints(geom)) OVER () FROM {} LIMIT 1"""
    ((shape, vertices),) = db.rows(typed.format(db.dataset(name)))
    make_table(db, f"SELECT id, ST_Multi(geom) AS geom FROM {name}", shape)
    settings = {"gap": gap_width, "snap": gap_width / 10}
    plan_checked(db, "parcels", **settings)
    whole = planned_shapes(db, "parcels")
    window = "SELECT ST_AsBinary(seam_clean(geom, %s, %s) OVER (ORDER BY id)) FROM parcels"
    assert list(whole) == list(shapely.from_wkb(db.column(window, *settings.values())))
    declared = f"geometry({shape.replace(' ', '')})"
    assert db.rows(COLUMNS)[-2:] == [("old_geom", declared), ("new_geom", declared)]

    db.run("DROP TABLE changes")
    plan_checked(db, "parcels", batch=vertices // 25, **settings)
    differing = shapely.area(shapely.symmetric_difference(whole, planned_shapes(db, "parcels")))
    assert differing.sum() < 1e-3 * shapely.area(whole).sum()
    changes = db.rows("""SELECT ST_AsBinary(ST_Force2D(old_geom)), ST_AsBinary(new_geom),
                                area_before, area_gained, area_lost FROM changes""")
    for old, new, *areas in changes:
        old, new = made_valid(shapely.from_wkb(old)), shapely.from_wkb(new)
        theirs = [old.area, (new - old).area, (old - new).area]
        assert areas == pytest.approx(theirs, abs=1e-7 * old.area + 1e-20)


@pytest.mark.parametrize(("gap", "snap"), [(0, -1), (1.1, 0), (0, 0.3), (2, 1.5)])
@pytest.mark.parametrize("maker", [polygons, random_layers.crowd])
def test_heaps_of_random_polygons_in_tiny_batches(db, maker, gap, snap):
    random_layers.fill(db, maker, gap + snap, 100)
    step = 12 if maker is polygons else 3
    heaped = f"""ST_Translate(geom, layer % 10 * {step} - layer % 50 * 128,
                              layer / 10 * {step} - layer / 50 * 128)"""
    make_table(db, f"SELECT id, {heaped} AS geom FROM layers")
    assert plan_checked(db, "parcels", gap=gap, snap=snap, batch=40) > 90


@pytest.mark.parametrize(("amount", "snap"), [(1e-9, -1), (0.01, 0.05)])
def test_a_shaken_coverage_in_tiny_batches(db, amount, snap):
    fill_with_shaken_coverages(db, 5, amount)
    make_table(db, "SELECT id, geom FROM layers WHERE layer < 40")
    assert plan_checked(db, "parcels", snap=snap, batch=30) > 40


@pytest.mark.parametrize("is_closed", [False, True])
def test_a_narrow_gap_across_all_batches(db, is_closed):
    lots = """SELECT 2 * x + y AS id, ST_MakeEnvelope(x, y * 1.1, x + 1, y * 1.1 + 1) AS geom
              FROM generate_series(0, 199) x, generate_series(0, 1) y
              UNION ALL VALUES (-1, ST_MakeEnvelope(-1, 0, 0, 2.1))"""
    make_table(db, lots + ", (-2, ST_MakeEnvelope(200, 0, 201, 2.1))" * is_closed)
    plan_checked(db, "parcels", gap=0.2, batch=50)
    assert db.value("SELECT sum(area_gained) FROM changes") == pytest.approx(20 * is_closed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("gap", "snap"), [(1, -1), (0, 0.5), (1, 0.3)])
def test_a_network_of_slivers_among_pinned_rows_in_tiny_batches(db, gap, snap, seed):
    db.run("SELECT setseed(%s)", seed / 10)
    bricks = """
        SELECT id, ST_Translate(ST_Segmentize(ST_Expand(brick, -0.1 * random()), 7),
                                0.1 * random(), 0.1 * random()) AS geom
        FROM generate_series(0, 63) id, CAST(id % 8 * 20 + id / 8 % 2 * 7 AS int) x,
             ST_MakeEnvelope(x, id / 8 * 30, x + 20, id / 8 * 30 + 30) brick
        UNION ALL SELECT -1, ST_Difference(ST_MakeEnvelope(-20, -20, 200, 270),
                                           ST_MakeEnvelope(8, 1, 158, 239))"""
    make_table(db, bricks)
    db.run("""ALTER TABLE parcels ADD fixed bool, ADD rank int;
              UPDATE parcels SET fixed = id >= 0 AND random() < 0.6, rank = id % 3;
              UPDATE parcels a SET fixed = false FROM parcels b
              WHERE b.fixed AND b.id < a.id AND ST_Intersects(a.geom, b.geom)""")
    columns = {"pinned_column": "fixed", "priority_column": "rank"}
    assert plan_checked(db, "parcels", gap=gap, snap=snap, batch=40, **columns) > 30


def test_a_sea_round_many_misplaced_islands(db):
    archipelago = """
        WITH isle AS (SELECT i, ST_Buffer(ST_Point(i % 15 * 10 + 5, i / 15 * 10 + 5), 4, 3) AS geom
                      FROM generate_series(0, 224) i)
        SELECT i AS id, ST_Translate(geom, i % 3 * 0.1, 0) AS geom FROM isle
        UNION ALL SELECT -1, ST_MakePolygon(ST_ExteriorRing(ST_MakeEnvelope(0, 0, 150, 150)),
                                            array_agg(ST_ExteriorRing(geom))) FROM isle"""
    make_table(db, archipelago)
    assert plan_checked(db, "parcels", gap=0.5, batch=300) > 100
    assert shapely.area(planned_shapes(db, "parcels")).sum() == pytest.approx(150**2)


def test_the_automatic_snap_distance_is_that_of_the_whole_table(db):
    squares = """SELECT id, ST_MakeEnvelope(x, 0, x + 1, 1) AS geom
                 FROM unnest(ARRAY[0, 1.001, 1e6]) WITH ORDINALITY u(x, id)"""
    make_table(db, squares)
    plan(db, "parcels", batch=5)
    assert db.rows("SELECT id, reasons FROM changes") == [(2, ["snapped"])]


@pytest.mark.parametrize("batch", [400, 10**6])
def test_pinned_and_priority_columns(db, batch):
    make_table(db, f"SELECT id, geom FROM {db.dataset('kanpur_wards')}")
    db.run("""ALTER TABLE parcels ADD surveyed bool, ADD rank numeric;
              UPDATE parcels SET surveyed = nullif(id IN (7, 22, 40), false),
                                 rank = nullif(id % 3, 0)""")
    columns = {"pinned_column": "surveyed", "priority_column": "rank"}
    plan_checked(db, "parcels", gap=50, snap=0, batch=batch, **columns)
    assert db.value("""
        SELECT bool_and(ST_HausdorffDistance(old_geom, new_geom) < 1e-6
                        AND area_gained + area_lost = 0 AND reasons = '{unmatched}')
        FROM changes JOIN parcels USING (id) WHERE surveyed""")
    taken_by_lower_rows = """
        SELECT sum(ST_Area(ST_Intersection(ST_MakeValid(a.geom), new_geom)))
        FROM parcels a, parcels b JOIN changes USING (id)
        WHERE a.id % 3 > b.id % 3 AND b.surveyed IS NULL AND ST_IsValid(a.geom, 0)"""
    assert db.value(taken_by_lower_rows) < 1e-3


def test_the_warnings_name_rows_by_their_key(db):
    make_sample(db)
    db.run("""INSERT INTO parcels SELECT 77, geom FROM parcels WHERE id = 5;
              ALTER TABLE parcels ADD fixed bool; UPDATE parcels SET fixed = id < 4""")
    plan(db, "parcels", snap=30, batch=10, pinned_column="fixed")
    named = [re.findall(r"row with id (\d+)", warning) for warning in db.warnings]
    assert "snap_distance 30 is far above" in db.warnings[0]
    assert ["1"] in named and ["2", "3"] in named and any("77" in ids for ids in named)


@pytest.mark.parametrize("batch", [2000, 10**6])
def test_repair_only_changes_the_invalid_rows_alone(db, batch):
    make_table(db, f"SELECT id, geom FROM {db.dataset('mumbai_slum_clusters')}")
    plan(db, "parcels", batch=batch, repair_only=True)
    assert db.rows("SELECT id, reasons, new_geom FROM changes ORDER BY id") == db.rows(
        """SELECT id, ARRAY['invalid'], seam_repair(geom) FROM parcels
           WHERE NOT ST_IsValid(geom, 0) ORDER BY id"""
    )


def test_a_stopped_plan_resumes_to_the_same_result(db, session):  # noqa: F811
    make_table(db, f"SELECT id, geom FROM {db.dataset('navi_mumbai_wards')}", "GeometryZ")
    settings = {"gap": 20, "units": "metres", "batch": 500}
    plan(db, "parcels", changes="whole", **settings)
    db.run(HOLD)
    other = session()
    cancel = f"SELECT pg_cancel_backend({db.connection.info.backend_pid})"
    with struck_in_batch(db, other, 5, lambda: other.run(cancel)):
        plan(db, "parcels", changes="small", **settings)
    db.run("SET test.hold_at = -1")
    assert "small" not in db.column(TABLES)
    assert db.error("CALL seam_apply('small_seam_done')")[0] == "22023"
    assert db.error(*arguments("parcels", "small", **{**settings, "gap": 21}))[0] == "55000"
    assert db.error("CALL seam_simplify_table('parcels', 'small', 1)")[0] == "42P07"
    db.notices.clear()
    plan(db, "parcels", changes="small", **settings)
    assert db.notices[0].startswith("6 of ") and rows_of(db, "small") == rows_of(db, "whole")
    plan(db, "parcels", changes="small", **settings)
    assert "finished already" in db.notices[-2] and "would change" in db.notices[-1]
    db.run("CALL seam_apply('small')")
    assert db.error(*arguments("parcels", "small", **settings))[0] == "42P07"


def test_memory_follows_the_batch_and_not_the_table(db):
    make_table(db, """SELECT id, ST_Buffer(ST_Point(id % 60 * 19, id / 60 * 30), 10, 12) AS geom
                      FROM generate_series(1, 3000) id""")  # fmt: skip
    db.run("SET seam.memory_limit = '8MB'")
    _, message = db.error("SELECT seam_clean(geom, 1) OVER () FROM parcels")
    assert "seam_clean_table" in message
    plan(db, "parcels", gap=1, batch=5000)
    assert db.value("SELECT count(*) FROM changes") > 2900


@pytest.mark.parametrize(
    ("settings", "state", "words"),
    [
        ({"gap": -1}, "22023", "gap_width"),
        ({"snap": "NaN"}, "22023", "snap_distance"),
        ({"rule": "last"}, "22023", "longest_border"),
        ({"units": "metres"}, "22023", "SRID"),
        ({"min_area": -1}, "22023", "min_area"),
        ({"pinned": True}, "22023", "pinned_column"),
        ({"pinned_column": "id"}, "22023", "boolean"),
        ({"priority_column": "geom"}, "22023", "priority_column"),
        ({"priority_column": "nothing"}, "22023", "nothing"),
        ({"changes": "parcels"}, "42P07", "parcels"),
        ({"changes": None}, "22004", "changes"),
    ],
)
def test_bad_arguments_make_nothing(db, settings, state, words):
    make_sample(db)
    found, message = db.error(*arguments("parcels", **settings))
    assert (found, words in message, db.column(TABLES)) == (state, True, ["parcels"]), message
