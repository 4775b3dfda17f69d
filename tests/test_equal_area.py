"""The method equal_area, beyond the tests that every method gets, and the area that small rings
keep with the others."""

import itertools
import json
import math
import random

import pytest
import random_layers
import shapely
from guarantees import THINNING_METHODS, WITH_NEW_VERTICES, broken_guarantees, simplify_checked

CALL = "seam_simplify(geom, {}, method => 'equal_area'{}) OVER ({})"


def test_shimane_keeps_few_vertices_and_little_area_between(db):
    db.temp_table(
        "projected", f"SELECT id, ST_Transform(geom, 6671) AS geom FROM {db.dataset('shimane')}"
    )
    _, after = simplify_checked(db, "projected", 50, "equal_area")
    between = db.value("SELECT sum(area) FROM result, seam_deviation(before, after)")
    assert after <= 21_700 and between <= 34e6


def test_tolerances_by_row_and_pinned_rows(db):
    random_layers.fill_with_coverages(db, 11, 300)
    before, after = simplify_checked(
        db, "layers", "id % 4 * 1.5", "equal_area", "id % 5 = 0", "PARTITION BY layer"
    )
    assert after < before


def test_dense_nested_rings_do_not_come_to_cross(db):
    def wavy(radius):
        angles = [math.tau * step / 300 for step in range(300)]
        reaches = [(angle, radius + math.sin(17 * angle)) for angle in angles]
        return random_layers.ring([(r * math.cos(a), r * math.sin(a)) for a, r in reaches])

    db.layer(*(f"POLYGON({wavy(20.1 + step / 5)},{wavy(20 + step / 5)})" for step in range(12)))
    before, after = simplify_checked(db, "layer", 3, "equal_area")
    assert after < before


def test_a_zigzag_becomes_one_segment(db):
    line = "LINESTRING(0 0,1 1,2 0,3 -1,4 0,5 1,6 0,7 -1,8 0)"
    assert db.apply(CALL.format(2, "", ""), line) == ["LINESTRING(0 0,8 0)"]


def test_a_triangle_a_rectangle_and_a_single_bend_come_back_as_they_are(db):
    rows = ["POLYGON((0 0,9 0,0 9,0 0))", "LINESTRING(20 0,25 1,30 0)"]
    rows.append("POLYGON((40 0,44 0,44 12,40 12,40 0))")
    assert db.apply(CALL.format(99, "", ""), *rows) == rows


def test_a_frozen_boundary_stays(db):
    rows = [
        "POLYGON((0 0,5 0,5.2 3,5.3 6,5 9,0 9,0.1 4,0 0))",
        "POLYGON((5 0,9 0,9 9,5 9,5.3 6,5.2 3,5 0))",
    ]
    call = CALL.format(1, ", simplify_boundary => false", "")
    left, right = shapely.from_wkt(db.apply(call, *rows))
    assert len(left.exterior.coords) == 7 and left.area == pytest.approx(46.05, abs=1e-12)
    assert (left | right).equals(shapely.union_all(shapely.from_wkt(rows)))


def test_density_gives_each_part_its_own_tolerance(db):
    rng = random.Random(1)
    xs = [step / 10 for step in range(1000)] + list(range(100, 400))
    db.layer("LINESTRING" + random_layers.text((x, 5 + rng.uniform(0, 2)) for x in xs))
    levels = [{"min_vertices": 100, "tolerance": 0.3}]
    options = json.dumps({"density": {"cell_size": 50, "levels": levels}})
    query = f"SELECT geom::bytea, ({CALL.format(3, ', options => %s', '')})::bytea FROM layer"
    before, after = shapely.from_wkb(db.rows(query, options)[0])
    assert max(shapely.distance(shapely.points(before.coords[:1000]), after)) <= 0.3
    assert sum(x > 101 for x, _ in after.coords) < 30


def test_measures_follow_a_line_that_runs_back_beside_itself(db):
    there = [(x, 3 * math.sin(x / 9) + x % 2 / 5, x) for x in range(100)]
    back = [(x, y + 1, 200 - m) for x, y, m in reversed(there)]
    db.layer(f"LINESTRING M({','.join(f'{x} {y} {m}' for x, y, m in there + back)})")
    measures = db.column(f"""SELECT ST_M(p.geom) FROM (SELECT {CALL.format(1, "", "")} AS g
                             FROM layer) s, ST_DumpPoints(g) p ORDER BY p.path""")
    assert 6 < len(measures) < 100 and measures == sorted(measures)


def test_generalizing_takes_the_method(db):
    off = {"method": "equal_area", "min_area": 0, "grid_size": 0}
    call = f"seam_generalize(geom, 0.002, options => '{json.dumps(off)}') OVER ()"
    source = db.dataset("liechtenstein_municipalities")
    assert broken_guarantees(db, source, call, 0.002, rules=WITH_NEW_VERTICES) == {}
    assert db.value("SELECT sum(ST_NPoints(after)) * 5 < sum(ST_NPoints(before)) FROM result")
    state, message = db.error(f"SELECT {call.replace('equal_area', 'fast')} FROM {source}")
    assert state == "22023" and "equal_area" in message


def test_the_rules_for_new_vertices_can_fail(db):
    random_layers.fill(db, random_layers.loose_shapes, 5, 300)
    call = "ST_Translate(ST_Simplify(geom, 3, true), id % 2 * 4, 0)"
    broken = broken_guarantees(db, "layers", call, 1, rules=WITH_NEW_VERTICES)
    assert {"every ring keeps its area", "3 rings stay inside or outside of rings"} <= set(broken)


@pytest.mark.parametrize("method", THINNING_METHODS)
def test_sado_is_no_needle(db, method):
    sado = f"""SELECT g FROM {db.dataset("japan_honshu")}, ST_Dump(geom) p,
               ST_Transform(p.geom, 3857) g WHERE id = 15224 AND ST_Area(g) > 1e8"""
    call = f"seam_simplify(g, 19568, method => '{method}') OVER ()"
    assert db.value(f"SELECT ST_Area({call}) / ST_Area(g) FROM ({sado}) s") > 0.5


@pytest.mark.parametrize("method", ["sleeve", "douglas_peucker", "optimal", "visvalingam"])
def test_a_small_island_keeps_nearly_the_most_that_three_corners_can(db, method):
    rng = random.Random(method)
    hulls = [shapely.MultiPoint(random_layers.scatter(rng, 14, 99)).convex_hull for _ in range(80)]
    call = f"seam_simplify(geom, 999, method => '{method}') OVER (PARTITION BY id)"
    for hull, after in zip(hulls, db.apply(call, *(hull.wkt for hull in hulls)), strict=True):
        triangles = itertools.combinations(hull.exterior.coords[1:], 3)
        most = max(shapely.Polygon(corners).area for corners in triangles)
        after = shapely.from_wkt(after)
        assert len(after.exterior.coords) == 4 and after.area >= 0.9 * most


def test_a_building_with_a_notch_becomes_its_rectangle(db):
    building = "POLYGON((0 0,4 0,4 1,6 1,6 0,20 0,20 10,0 10,0 0))"
    (after,) = shapely.from_wkt(db.apply("seam_simplify(geom, 3) OVER ()", building))
    assert after.equals(shapely.box(0, 0, 20, 10))
