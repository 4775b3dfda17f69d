"""seam_smooth."""

import math

import numpy
import pytest
import random_layers
import shapely
from guarantees import WITH_NEW_VERTICES, broken_guarantees

DISTANCE = "(ARRAY[0, 0.1, 0.5, 1, 2, 3, 10, 'Infinity']::float8[])[1 + {} % 8]"
BY_LAYER = "PARTITION BY layer"


def smooth_checked(db, source, distance, pinned="false", over=""):
    """Asserts the guarantees, and returns the share of the rows that have changed."""
    call = f"seam_smooth(geom, {distance}, pinned => {pinned}) OVER ({over})"
    assert broken_guarantees(db, source, call, distance, pinned, rules=WITH_NEW_VERTICES) == {}
    return db.value("SELECT avg((NOT before = after)::int) FROM result")


def smoothed(db, distance, *rows):
    return shapely.from_wkt(db.apply(f"seam_smooth(geom, {distance}) OVER ()", *rows))


def turns(line):
    """In degrees, at the vertices between its ends."""
    steps = numpy.diff(shapely.get_coordinates(line), axis=0)
    headings = numpy.degrees(numpy.arctan2(steps[:, 1], steps[:, 0]))
    return numpy.abs((numpy.diff(headings) + 180) % 360 - 180)


def test_coverages(db):
    random_layers.fill_with_coverages(db, "smooth", 120)
    assert smooth_checked(db, "layers", DISTANCE.format("layer"), over=BY_LAYER) > 0.5


def test_crossing_and_invalid_shapes(db):
    random_layers.fill(db, random_layers.loose_shapes, "smooth", 300)
    assert smooth_checked(db, "layers", DISTANCE.format("layer"), over=BY_LAYER) > 0.4


def test_distances_by_row_and_pinned_rows(db):
    random_layers.fill_with_coverages(db, "pinned", 120)
    assert smooth_checked(db, "layers", DISTANCE.format("id"), "id % 5 = 0", BY_LAYER) > 0.4


def test_land_cover_loses_its_staircases(db):
    source = db.dataset("nlcd_pixels")
    db.temp_table("round", f"SELECT *, seam_smooth(geom, 30) OVER () AS after FROM {source}")
    edges = db.column("SELECT geom::bytea FROM seam_edges('SELECT id, after AS geom FROM round')")
    assert (numpy.concatenate([turns(edge) for edge in shapely.from_wkb(edges)]) < 35).mean() > 0.99
    assert db.value("""SELECT sum(ST_NPoints(after)) < 3 * sum(ST_NPoints(geom))
                          AND bool_and(abs(ST_Area(after) / ST_Area(geom) - 1) < 1e-9)
                          AND bool_and(ST_IsValid(after)) FROM round""")
    nodes = "SELECT geom::text FROM seam_nodes('SELECT id, {} AS geom FROM round') WHERE degree > 2"
    assert set(db.column(nodes.format("after"))) == set(db.column(nodes.format("geom")))
    corner = f"""(SELECT * FROM {source} WHERE ST_NPoints(geom) < 999
                  AND geom && ST_MakeEnvelope(318000, 4132000, 321000, 4135000, 26912)) corner"""
    assert smooth_checked(db, corner, 30) > 0.8


@pytest.mark.parametrize("metres", [30, 300])
def test_contours_do_not_come_to_cross(db, metres):
    call = f"seam_smooth(geom, {metres}, 'm') OVER ()"
    rows = db.rows(f"SELECT geom::bytea, ({call})::bytea FROM {db.dataset('zion_contours')}")
    before, after = shapely.from_wkb(rows).T
    meeting = [
        set(map(tuple, shapely.STRtree(lines).query(lines, "intersects").T))
        for lines in (before, after)
    ]
    assert meeting[0] == meeting[1] and (before != after).mean() > 0.5
    assert list(shapely.is_simple(before)) == list(shapely.is_simple(after))


def test_a_smooth_line_stays_as_it_is(db):
    wave = [(x, 9 * math.sin(x / 9)) for x in range(200)]
    db.layer(shapely.Point(0, 99).buffer(9, 4).wkt, shapely.LineString(wave).wkt, "POINT(9 -99)")
    assert all(db.column("SELECT geom::bytea = (seam_smooth(geom, 5) OVER ())::bytea FROM layer"))


def test_a_long_side_stays_straight_and_its_corners_go(db):
    (square,) = smoothed(db, 10, "POLYGON((0 0,1000 0,1000 1000,0 1000,0 0))")
    assert max(turns(square)) < 30 and square.area == pytest.approx(1e6, rel=1e-12)
    assert square.exterior.covers(shapely.LineString([(31, 0), (969, 0)]))
    assert square.bounds[0] > -2 and 2 < square.distance(shapely.Point(0, 0)) < 10


@pytest.mark.parametrize("tread", [1, 2, 3, 7])
def test_a_staircase_becomes_its_slope(db, tread):
    corners = [(tread * (step + end), step) for step in range(30) for end in (0, 1)]
    (line,) = smoothed(db, 1, "LINESTRING" + random_layers.text(corners))
    middle = shapely.get_coordinates(line.segmentize(0.2))
    x, y = middle[(middle[:, 1] > 5) & (middle[:, 1] < 25)].T
    assert numpy.abs(y - x / tread + 0.5).max() < 0.06


@pytest.mark.parametrize("distance", [1, 30, 50, "'Infinity'"])
def test_spikes_are_rounded_at_any_distance(db, distance):
    (line,) = smoothed(db, distance, "LINESTRING(0 50,50 150,60 50,70 150)")
    assert line.is_simple and max(turns(line)) < 100


def test_a_pixel_becomes_a_disc_of_its_area(db):
    (disc,) = smoothed(db, 30, "POLYGON((0 0,30 0,30 30,0 30,0 0))")
    radii = shapely.distance(shapely.points(disc.exterior.coords), shapely.Point(15, 15))
    assert radii.max() / radii.min() < 1.05 and disc.area == pytest.approx(900, rel=1e-12)


def test_a_closed_line_keeps_its_start_and_has_no_corner_there(db):
    (loop,) = smoothed(db, 30, "LINESTRING(0 0,60 0,60 60,0 60,0 0)")
    points = list(loop.coords)
    assert points[0] == points[-1] == (0, 0)
    assert max(turns(shapely.LineString([*points, points[1]]))) < 35


def test_a_point_in_a_corner_narrows_the_rounding_there_alone(db):
    square, point = smoothed(db, 10, "POLYGON((0 0,99 0,99 99,0 99,0 0))", "POINT(0.5 0.5)")
    assert square.contains(point) and max(turns(square)) < 35
    assert square.distance(shapely.Point(99, 99)) > 2


def test_metres_hold_and_nothing_passes_the_antimeridian(db):
    ring = "179.9 70,179.99999 70,179.99999 70.1,179.9 70.1,179.9 70"
    db.layer(f"SRID=4326;POLYGON(({ring}))")
    east, distance = db.rows("""
        SELECT ST_XMax(after), max_distance
        FROM (SELECT geom, seam_smooth(geom, 300, 'm') OVER () AS after FROM layer) s,
             seam_deviation(geom, after, 'm')""")[0]
    assert east <= 180 and 50 < distance <= 300


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-1", "max_distance"),
        ("'NaN'", "max_distance"),
        ("1, options => '{\"a\": 1}'", "no options"),
    ],
)
def test_unusable_arguments(db, arguments, words):
    state, message = db.error(f"SELECT seam_smooth('LINESTRING(0 0,1 1)', {arguments}) OVER ()")
    assert state == "22023" and words in message
