"""Large and crowded layers take ways of their own. These are as right as the plain ones."""

import math

import pytest
import random_layers
from guarantees import broken_guarantees, simplify_checked
from test_collapse import collapse_checked
from test_contraction import check as check_contraction
from test_overlap import ours, small_shapes, theirs
from test_size_targets import SIZES, UNBOUNDED

CONTOURS = """
    SELECT i AS id, ST_MakeLine(ARRAY(
        SELECT ST_Point(r * cos(t * pi() / 250), r * sin(t * pi() / 250))
        FROM (SELECT t + sign(t) * (1 + sin(i * 7919 + t * t)) / 100 AS t
              FROM generate_series(0, {steps}) t) t,
             LATERAL (SELECT (100 + i * {spacing}) * (1 + .1 * sin(t * pi() / 50))) s(r))) AS geom
    FROM generate_series(1, {lines}) i"""
SEA = """
    WITH isle AS (
        SELECT i AS id, ST_Buffer(ST_Point(i % 90 * 3 + 2, i / 90 * 3 + 2), 0.9, 2) AS geom
        FROM generate_series(0, 8099) i)
    TABLE isle UNION ALL SELECT -1, ST_MakePolygon(ST_Boundary(ST_MakeEnvelope(0, 0, 274, 274)),
                                                   array_agg(ST_ExteriorRing(geom))) FROM isle"""
# Far from the other rows, and enough to make the layer a large one.
BALLAST = """INSERT INTO layers
             SELECT -1, -1, ST_MakeLine(ST_Point(i / 9.0, sin(i) / 9 - 999) ORDER BY i)
             FROM generate_series(1, 70000 * %s) i"""


def fill_large(db, maker, seed):
    if maker == "coverages":
        random_layers.fill_with_coverages(db, seed, 150)
    else:
        random_layers.fill(db, random_layers.loose_shapes, seed, 400)
    db.run(BALLAST, random_layers.EFFORT)


@pytest.mark.parametrize("maker", ["coverages", "loose"])
def test_a_size_target_on_a_large_random_layer(db, maker):
    fill_large(db, maker, 3)
    pinned = "id % 11 = 0"
    call = f"seam_simplify_ratio(geom, 0.05, pinned => {pinned}) OVER ()"
    assert broken_guarantees(db, "layers", call, UNBOUNDED, pinned) == {}
    before, after = db.rows(SIZES)[0]
    assert after < 0.25 * before


@pytest.mark.parametrize("keep_junctions", [True, False])
def test_contracting_a_large_random_layer(db, keep_junctions):
    fill_large(db, "coverages", 4)
    check_contraction(db, "layers", 3, keep_junctions, False)


def test_a_large_layer_takes_the_steps_of_small_ones_where_nothing_is_in_the_way(db):
    walks = random_layers.eastward_walks(5, 600, 300)
    db.layer(
        *(
            "LINESTRING" + random_layers.text([(x, y + 9000 * i) for x, y in own])
            for i, own in enumerate(walks)
        )
    )
    contracted = "SELECT ST_AsText(seam_contract(geom, 9) OVER ({})) FROM layer ORDER BY id"
    assert db.column(contracted.format("")) == db.column(contracted.format("PARTITION BY id"))
    for method in ["distance", "angle", "area"]:
        unlike, left = db.rows(f"""
            SELECT count(*) FILTER (WHERE NOT new = alone), sum(ST_NPoints(new))
            FROM (SELECT geom, seam_simplify_count(geom, 9000, method => '{method}') OVER () AS new
                  FROM layer) s,
                 LATERAL (SELECT seam_simplify_count(geom, ST_NPoints(new), method => '{method}')
                          OVER () AS alone FROM (SELECT) one) o""")[0]
        assert (unlike, left) == (0, 9000)


def test_dense_contours_keep_few_vertices_and_do_not_cross(db):
    db.temp_table("contours", CONTOURS.format(lines=700, spacing=0.05, steps=299))
    db.temp_table(
        "new", "SELECT id, geom AS old, seam_simplify(geom, 2) OVER () AS geom FROM contours"
    )
    vertices, deviation = (
        db.rows("""SELECT sum(ST_NPoints(geom)), max(ST_HausdorffDistance(old, geom))
                                     FROM new""")[0]
    )
    assert vertices < 700 * 30 and deviation <= 2
    crossing = """SELECT count(*) FROM new a JOIN new b ON b.id = a.id + 1
                  WHERE ST_Intersects(a.geom, b.geom)"""
    assert db.value(crossing) == 0


@pytest.mark.parametrize("pinned", ["false", "id % 40 = 0"])
def test_dense_contours_keep_their_areas_within_their_lanes(db, pinned):
    db.temp_table("contours", CONTOURS.format(lines=120, spacing=0.2, steps=99))
    before, after = simplify_checked(db, "contours", 4, "equal_area", pinned)
    # The outermost lines have room on one side.
    inner = db.value("""SELECT max(ST_HausdorffDistance(before, after)) FROM result
                        WHERE id BETWEEN 10 AND 110""")
    assert after < 0.35 * before and inner < 0.25


@pytest.mark.parametrize(
    ("query", "tolerance"), [(CONTOURS.format(lines=200, spacing=0.5, steps=499), 2), (SEA, 0.5)]
)
def test_the_table_job_where_rows_reach_into_all_batches(db, query, tolerance):
    db.run(f"""DROP TABLE IF EXISTS reaching, reaching_small; CREATE TABLE reaching AS {query};
               ALTER TABLE reaching ADD PRIMARY KEY (id)""")
    db.run(
        "CALL seam_simplify_table('reaching', 'reaching_small', %s, batch_vertices => 5000)",
        tolerance,
    )
    job = db.value("SELECT sum(ST_NPoints(geom)) FROM reaching_small")
    window = db.value(f"""SELECT sum(n) FROM (
        SELECT ST_NPoints(seam_simplify(geom, {tolerance}) OVER ()) n FROM reaching) s""")
    db.run("DROP TABLE reaching, reaching_small")
    assert job <= 1.02 * window


@pytest.mark.parametrize("step", [1, 2])
def test_wedges_round_a_point_collapse_to_a_few_vertices_each(db, step):
    rim = [
        (1000 * math.cos(i * math.tau / 120), 1000 * math.sin(i * math.tau / 120))
        for i in range(120)
    ]
    wedges = [[(0, 0), rim[i - 1], rim[i]] for i in range(0, 120, step)]
    others = [
        "POLYGON((-90 -90,90 -90,90 90,-90 90,-90 -90))",
        "LINESTRING(-5 -7,5 7)",
        "POINT(0 0)",
    ]
    db.layer(*(f"POLYGON({random_layers.ring(own)})" for own in wedges), *others)
    collapse_checked(db, "layer", "60")
    lines = db.column("SELECT ST_NPoints(after) FROM collapsed WHERE ST_Dimension(after) = 1")
    assert len(lines) == len(wedges) + 1 and max(lines) <= 16


@pytest.mark.parametrize("maker", [small_shapes, random_layers.mosaic])
def test_overlaps_within_hundreds_of_frames(db, maker):
    shaping = """CASE WHEN ST_Dimension(geom) < 2 THEN geom
                      ELSE ST_CollectionExtract(ST_MakeValid(geom), 3) END"""
    random_layers.fill(db, maker, 6, 60 if maker is random_layers.mosaic else 500, shaping)
    db.run("""DELETE FROM layers WHERE NOT ST_IsValid(geom, 0) OR NOT geom = ST_SnapToGrid(geom, 1)
              OR NOT ST_IsSimple(geom); CREATE INDEX ON layers USING gist (geom); ANALYZE layers""")
    expected = theirs(db, "layers", "layers", "a.id < b.id")
    db.run("""INSERT INTO layers SELECT -1, -i, ST_Difference(ST_Expand(middle, 1e6 + 2 * i + 1),
                                                              ST_Expand(middle, 1e6 + 2 * i))
              FROM generate_series(1, 400) i, ST_Point(0, 0) middle""")
    assert ours(db, "layers") == expected and {touches for *_, touches in expected} == {True, False}


def test_nested_discs_are_cleaned_to_rings(db):
    areas = db.column("""
        SELECT ST_Area(seam_clean(ST_Expand(ST_Point(0, 0), i)) OVER ())
        FROM generate_series(1, 300) i ORDER BY i""")
    assert areas == [4 * (2 * i - 1) for i in range(1, 301)]


@pytest.mark.parametrize(
    "road",
    ["POLYGON((0 -10,4000 -10,4000 0,0 0,0 -10))", "POLYGON((0 -10,4000 0,0 0,0 -10))"],
)
@pytest.mark.parametrize("turn", [0, 0.3])
def test_parcels_along_a_straight_road_are_joined_to_it_by_short_strokes(db, road, turn):
    parcels = [f"POLYGON(({x} 0,{x + 20} 0,{x + 20} 90,{x} 90,{x} 0))" for x in range(0, 4000, 20)]
    db.layer(road, *parcels)
    db.run("UPDATE layer SET geom = ST_Rotate(geom, %s)", turn)
    collapse_checked(db, "layer", 12)
    [length] = db.column("SELECT ST_Length(after) FROM collapsed WHERE ST_Dimension(after) = 1")
    assert 3900 < length <= 4000 + 200 * 6


def test_stacks_of_small_duplicates_each_become_one(db):
    rows = db.rows("""
        SELECT ST_AsText(ST_Envelope(geom)), ST_Area(geom) FROM (
            SELECT seam_drop_small(ST_MakeEnvelope(i % 3 * 30, 0, i % 3 * 30 + 10, 10), 200,
                                   options => '{"keep_rows": false}') OVER () AS geom
            FROM generate_series(1, 300) i) s
        WHERE NOT ST_IsEmpty(geom) ORDER BY ST_XMin(geom)""")
    squares = [f"POLYGON(({x} 0,{x} 10,{x + 10} 10,{x + 10} 0,{x} 0))" for x in (0, 30, 60)]
    assert rows == [(square, 100) for square in squares]


def test_contracting_makes_no_junction_of_more_than_64_ways(db):
    db.temp_table(
        "cells",
        """SELECT path[1] * 13 + 1 AS id, geom FROM ST_Dump((
               SELECT ST_VoronoiPolygons(ST_Collect(ST_Point(i * 10, 100 * sin(i / 900.0))))
               FROM generate_series(1, 300) i))""",
    )
    check_contraction(db, "cells", 30, False, False)
    ways = "SELECT max(degree) FROM seam_nodes('SELECT id, after AS geom FROM result')"
    assert 32 < db.value(ways) <= 64
