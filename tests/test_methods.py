"""What sets each method of seam_simplify apart, and the option density."""

import json
import math

import pytest
import random_layers
import shapely
from guarantees import METHODS, THINNING_METHODS, broken_guarantees, simplify_checked
from random_layers import eastward_walks


def simplified(db, walks, tolerance, method, options=None):
    """The indexes that each walk keeps."""
    db.layer(*("LINESTRING" + random_layers.text(points) for points in walks))
    query = """SELECT ST_AsBinary(seam_simplify(geom, %s, method => %s, options => %s)
               OVER (PARTITION BY id)) FROM layer ORDER BY id"""
    results = shapely.from_wkb(db.column(query, tolerance, method, json.dumps(options or {})))
    return [[walk.index(p) for p in line.coords] for walk, line in zip(walks, results, strict=True)]


def error(points, start, end):
    shortcut = shapely.LineString([points[start], points[end]])
    return max(shapely.distance(shortcut, shapely.points(points[start : end + 1])))


def fewest(points, tolerance_of):
    counts = [1]
    for end in range(1, len(points)):
        allowed = (s for s in range(end) if error(points, s, end) <= tolerance_of(s, end))
        counts.append(1 + min(counts[start] for start in allowed))
    return counts[-1]


def test_optimal_equals_brute_force(db):
    walks = list(eastward_walks(1, 150, 22))
    counts = [len(kept) for kept in simplified(db, walks, 1, "optimal")]
    assert counts == [fewest(points, lambda *_: 1) for points in walks]
    assert sum(counts) < sum(map(len, simplified(db, walks, 1, "sleeve")))


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("shimane", 0.0005), ("shimane", 0.005), ("denver_blocks", 30), ("france_communes", 0.002),
     ("tokyo_rail", 0.0005), ("liechtenstein_roads", 0.0002), ("oconee_river_areas", 0.001)],
)  # fmt: skip
def test_optimal_keeps_no_more_than_sleeve_on_real_maps(db, name, tolerance):
    count = f"""SELECT sum(ST_NPoints(g)) FROM (
        SELECT seam_simplify(geom, %s, method => %s) OVER () g FROM {db.dataset(name)}) s"""
    assert db.value(count, tolerance, "optimal") <= db.value(count, tolerance, "sleeve")


@pytest.mark.parametrize("method", METHODS[2:])
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("oconee_river_areas", 0.001),
        ("liechtenstein_municipalities", 0.002),
        ("tokyo_rail", "'Infinity'"),
    ],
)
def test_real_maps(db, method, name, tolerance):
    before, after = simplify_checked(db, db.dataset(name), tolerance, method)
    assert after < before


@pytest.mark.parametrize("method", METHODS)
def test_metres_hold_for_every_method(db, method):
    call = f"seam_simplify(geom, 30, method => '{method}', units => 'm') OVER ()"
    in_metres = "ST_Transform({}, 6677)"
    broken = broken_guarantees(db, db.dataset("tokyo_subway"), call, 30.01, measured=in_metres)
    assert "1 distance" not in broken


def test_voronoi_keeps_a_line_nearer_to_its_original_than_to_any_other(db):
    walks = list(eastward_walks(2, 60, 60))
    db.layer(*("LINESTRING" + random_layers.text((x, y / 3 + 2 * i) for x, y in points)
               for i, points in enumerate(walks)))  # fmt: skip
    trespass = """
        SELECT max(ST_Distance(p.geom, own.geom) - ST_Distance(p.geom, other.geom)) FROM (
            SELECT id, seam_simplify(geom, 3, method => %s) OVER () AS g FROM layer) s
        JOIN layer own USING (id) JOIN layer other ON abs(other.id - own.id) IN (1, 2),
             ST_DumpPoints(ST_Segmentize(g, 0.05)) p"""
    assert db.value(trespass, "voronoi") < 1e-8 and db.value(trespass, "optimal") > 0.1
    count = "SELECT ST_NPoints(seam_simplify(geom, 3, method => 'voronoi') OVER ()) FROM layer"
    assert sum(db.column(count)) < sum(map(len, walks)) / 4


def test_rectangle_takes_the_longest_run_that_fits(db):
    def width(points):
        return shapely.minimum_width(shapely.MultiPoint(points)).length

    walks = [[(5 * x, y) for x, y in points] for points in eastward_walks(3, 100, 60)]
    longest = 0
    for points, kept in zip(walks, simplified(db, walks, 1.5, "rectangle"), strict=True):
        for start, end in zip(kept, kept[1:], strict=False):
            assert width(points[start : end + 1]) <= 1.5 + 1e-9
            if end + 1 < len(points) and width(points[start : end + 2]) < 1.5:
                assert error(points, start, end + 1) > 1.5
            longest = max(longest, end - start)
    assert longest > 8


def test_angle_keeps_corners_and_gentle_curves(db):
    arc = [(math.sin(math.radians(2 * i)), math.cos(math.radians(2 * i))) for i in range(46)]
    assert simplified(db, [arc], math.inf, "angle") == [[0, 18, 36, 45]]
    assert simplified(db, [arc], math.inf, "angle", {"drift_angle": 90}) == [[0, 45]]
    assert simplified(db, [arc], math.inf, "angle", {"corner_angle": 179}) == [list(range(46))]
    assert simplified(db, [arc], 0.004, "angle") == [list(range(0, 46, 5))]
    corner = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2)]
    assert simplified(db, [corner], 9, "angle", {"corner_angle": 180}) == [[0, 2, 4]]


def test_visvalingam_removes_the_smallest_triangle_that_the_tolerance_allows(db):
    def by_hand(points):
        kept = list(range(len(points)))
        while free := [
            (shapely.Polygon([points[a], points[b], points[c]]).area, b)
            for a, b, c in zip(kept, kept[1:], kept[2:], strict=False)
            if error(points, a, c) <= 1
        ]:
            kept.remove(min(free)[1])
        return kept

    walks = list(eastward_walks(4, 60, 20))
    assert simplified(db, walks, 1, "visvalingam") == [by_hand(points) for points in walks]


@pytest.mark.parametrize("method", THINNING_METHODS)
def test_a_shortcut_obeys_the_smallest_tolerance_that_density_gives(db, method):
    levels = [{"min_vertices": 9, "tolerance": 0}, {"min_vertices": 3, "tolerance": 3}]
    levels += [{"min_vertices": 5, "tolerance": 0.5}]
    options = {"density": {"cell_size": 3, "levels": levels}, "corner_angle": 0, "drift_angle": 0}
    walks = list(eastward_walks(5, 60, 25))
    for points, kept in zip(walks, simplified(db, walks, 1, method, options), strict=True):
        cells = [(x // 3, y // 3) for x, y in points]
        own = [[1, 1, 1, 3, 3, 0.5, 0.5, 0.5, 0.5, 0][min(cells.count(c), 9)] for c in cells]

        def tolerance_of(start, end, own=own):
            return min(own[start + 1 : end], default=math.inf)

        assert all(error(points, *s) <= tolerance_of(*s) for s in zip(kept, kept[1:], strict=False))
        assert method != "optimal" or len(kept) == fewest(points, tolerance_of)


def test_density_keeps_the_guarantees_and_spares_pinned_rows(db):
    random_layers.fill_with_coverages(db, 6, 200)
    levels = [{"min_vertices": 2, "tolerance": 9}, {"min_vertices": 4, "tolerance": 0}]
    options = json.dumps({"density": {"cell_size": 10, "levels": levels}})
    call = f"seam_simplify(geom, 3, pinned => id % 7 = 0, options => '{options}') OVER ()"
    assert broken_guarantees(db, "layers", call, 9, "id % 7 = 0") == {}


def test_density_in_metres(db):
    options = {"density": {"cell_size": 1000, "levels": [{"min_vertices": 60, "tolerance": 2}]}}
    count = f"""SELECT sum(ST_NPoints(g)) FROM (SELECT seam_simplify(geom, %s, units => 'm',
                options => %s) OVER () g FROM {db.dataset("tokyo_subway")}) s"""
    mixed = db.value(count, 50, json.dumps(options))
    assert db.value(count, 50, "{}") + 20 < mixed < db.value(count, 2, "{}") - 20


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"corner": 1}, "corner_angle, drift_angle, keep_crossings, density"),
        ({"corner_angle": 181}, "between 0 and 180, but is 181"),
        ({"density": {"levels": []}}, "cell_size"),
        ({"density": {"cell_size": 0, "levels": []}}, "more than zero"),
        ({"density": {"cell_size": 1, "levels": [{"min_vertices": 1, "tolerance": -2}]}}, "-2"),
        ({"density": {"cell_size": 1, "levels": [{"min_vertices": 1, "tolerance": 2}] * 2}}, "own"),
    ],
)
def test_unusable_options(db, options, words):
    query = "SELECT seam_simplify('POINT(0 0)', 1, options => %s) OVER ()"
    state, message = db.error(query, json.dumps(options))
    assert state == "22023" and words in message
