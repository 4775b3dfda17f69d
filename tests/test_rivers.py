"""The main channel, lakes that stay, and lines that serve as centerlines."""

import json

import pytest
import random_layers
import shapely
from database import PROJECT

REACH = "POLYGON((0 0,400 0,400 20,0 20,0 0))"
WAY = "LINESTRING(-50 8,100 6,200 13,300 7,450 9)"


def collapsed(db, options, *rows, width=100):
    call = f"seam_collapse(geom, {width}, options => '{json.dumps(options)}') OVER ()"
    return shapely.from_wkt(db.apply(call, *rows))


def kinds(shapes):
    return [int(shapely.get_dimensions(shape)) for shape in shapes]


def test_the_line_takes_the_wide_side_of_an_island(db):
    river = "POLYGON((0 0,1000 0,1000 200,0 200,0 0),(700 60,900 60,900 80,700 80,700 60))"
    (line,) = shapely.from_wkt(db.apply("seam_centerline(geom)", river))
    assert line.intersection(shapely.LineString([(800, 0), (800, 200)])).y == pytest.approx(140)
    assert sorted(x for x, _ in shapely.get_coordinates(line.boundary)) == [0, 1000]


@pytest.mark.parametrize("head", [400, 550, 700])
def test_the_line_passes_an_island_near_the_end(db, head):
    island = f"({head} 80,{head + 50} 60,950 60,950 125,{head + 50} 125,{head} 80)"
    river = f"POLYGON((-1000 0,1000 0,1000 200,-1000 200,-1000 0),{island})"
    (line,) = shapely.from_wkt(db.apply("seam_centerline(geom)", river))
    assert line.bounds[2] == 1000 and line.bounds[3] > 125


def test_a_ditch_across_a_bend_does_not_make_a_river_narrow(db):
    db.layer("""POLYGON((0 0,1000 0,1000 1000,800 1000,800 700,300 200,0 200,0 0),
                        (320 200,800 200,800 680,320 200))""")
    assert db.value("SELECT seam_width(geom) FROM layer") == pytest.approx(200, rel=0.1)
    assert db.value("SELECT seam_collapse(geom, 100) OVER () = geom FROM layer")


def test_the_line_ends_where_the_river_does_and_not_up_a_ditch(db):
    river = "POLYGON((0 0,1000 0,1000 100,805 100,805 600,800 600,800 100,0 100,0 0))"
    (line,) = shapely.from_wkt(db.apply("seam_centerline(geom)", river))
    assert line.bounds[2] == 1000 and line.bounds[3] < 100


@pytest.mark.parametrize(("row", "least"), [(524, 340), (546, 250), (572, 230)])
def test_the_vistula_is_measured_in_its_main_channel(db, row, least):
    source = db.dataset("warsaw_water")
    assert db.value(f"SELECT seam_width(geom, 'm') FROM {source} WHERE id = {row}") > least


@pytest.mark.parametrize("units", ["srid", "m"])
@pytest.mark.parametrize("row", [524, 546, 572, 580])
def test_the_vistula_ends_on_no_bank(db, row, units):
    """Its rows are cut off across the river, so each line ends well away from the outer banks."""
    source = db.dataset("warsaw_water")
    distances = db.column(f"""
        SELECT ST_Distance(tip.geom::geography, ST_Boundary(ST_Union(own.geom, ST_Union(
                   ST_Buffer(other.geom, 1e-6))))::geography)
        FROM {source} own, {source} other,
             ST_Dump(ST_Boundary(seam_centerline(own.geom, units => '{units}'))) tip
        WHERE own.id = {row} AND other.id <> own.id AND ST_DWithin(other.geom, tip.geom, 1e-6)
        GROUP BY tip.geom, own.geom""")
    assert distances and min(distances) > 50


@pytest.mark.parametrize(("length", "dimension"), [(20, 2), (79, 2), (80, 1), (400, 1)])
def test_only_a_long_polygon_collapses(db, length, dimension):
    lake = shapely.box(0, 0, length, 20).wkt
    assert kinds(collapsed(db, {"min_elongation": 4}, lake)) == [dimension]
    assert kinds(collapsed(db, {}, lake)) == [1]


def test_a_short_piece_collapses_only_between_reaches(db):
    joint, beyond = shapely.box(400, 0, 430, 20).wkt, shapely.box(430, 0, 900, 20).wkt
    lines = collapsed(db, {"min_elongation": 4}, REACH, joint, beyond)
    assert shapely.line_merge(shapely.union_all(lines)).geom_type == "LineString"
    assert kinds(collapsed(db, {"min_elongation": 4}, REACH, joint)) == [1, 2]
    lake = shapely.box(400, -40, 490, 50).wkt
    beyond = shapely.box(490, 0, 900, 20).wkt
    assert kinds(collapsed(db, {"min_elongation": 4}, REACH, lake, beyond)) == [1, 2, 1]


def test_a_line_along_a_polygon_serves_as_its_centerline(db):
    river, way = collapsed(db, {"use_lines": True}, REACH, WAY)
    assert way == shapely.from_wkt(WAY) and way.buffer(1e-9).covers(river) and river.length > 390
    assert {(100, 6), (200, 13), (300, 7)} <= set(map(tuple, shapely.get_coordinates(river)))
    assert not way.buffer(1).covers(collapsed(db, {}, REACH, WAY)[0])


def test_a_line_across_a_polygon_does_not(db):
    river, road = collapsed(db, {"use_lines": True}, REACH, "LINESTRING(200 -50,205 70)")
    assert river.length > 390 and river.intersects(road)


def test_a_line_along_half_a_polygon_is_carried_on(db):
    river, way = collapsed(db, {"use_lines": True}, REACH, "LINESTRING(-50 8,100 6,200 13)")
    assert river.bounds[2] == 400 and river.intersection(way.buffer(1e-9)).length > 195


def test_generalizing_draws_the_river_once(db):
    river, way = shapely.from_wkt(db.apply("seam_generalize(geom, 5, true) OVER ()", REACH, WAY))
    assert way.covers(river) and river.length > 390


@pytest.mark.parametrize("options", [{"use_lines": True}, {"use_lines": True, "min_elongation": 3}])
def test_contacts_stay_whatever_the_options(db, options):
    random_layers.fill(db, random_layers.loose_shapes, str(options), 400)
    db.run("DELETE FROM layers WHERE NOT ST_IsValid(geom, 0)")
    call = f"seam_collapse(geom, 4, options => '{json.dumps(options)}') OVER (PARTITION BY layer)"
    db.temp_table("result", f"SELECT *, {call} AS after FROM layers")
    assert db.value("SELECT count(*) FROM result WHERE ST_Area(after) < ST_Area(geom)") > 20
    assert not db.column("""
        SELECT a.layer FROM result a JOIN result b ON a.layer = b.layer AND a.id < b.id
        WHERE ST_Intersects(a.geom, b.geom) <> ST_DWithin(a.after, b.after, 1e-9)
        UNION SELECT layer FROM result WHERE ST_Dimension(geom) < 2 AND NOT geom = after""")


def test_london_keeps_its_lakes_and_has_each_river_once(db):
    db.dataset("london_water_areas")
    db.dataset("london_waterways")
    db.run((PROJECT / "bench" / "rivers.sql").read_text())
    lakes, as_lines, km, loops = db.rows("SELECT * FROM pg_temp.river_figures('{}')")[0]
    assert lakes > 300 and as_lines <= 0.03 * lakes and km < 40 and loops <= 150


def test_a_negative_elongation_is_refused(db):
    query = """SELECT seam_collapse('POINT(0 0)', 1, options => '{"min_elongation": -1}') OVER ()"""
    state, message = db.error(query)
    assert state == "22023" and "min_elongation must be zero or more" in message
