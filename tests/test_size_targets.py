"""seam_simplify_ratio and seam_simplify_count."""

import math

import pytest
import random_layers
import shapely
from guarantees import broken_guarantees

IMPORTANCE = {
    "distance": lambda a, b, c: shapely.LineString([a, c]).distance(shapely.Point(b)),
    "area": lambda a, b, c: shapely.Polygon([a, b, c]).area,
    "angle": lambda a, b, c: abs(
        math.atan2(c[1] - b[1], c[0] - b[0]) - math.atan2(b[1] - a[1], b[0] - a[0])
    ),
}
UNBOUNDED = "'Infinity'"
SIZES = "SELECT sum(ST_NPoints(before)), sum(ST_NPoints(after)) FROM result"


@pytest.mark.parametrize("method", IMPORTANCE)
def test_the_least_important_vertex_of_the_layer_goes_first(db, method):
    walks = [
        [(x, y + 100 * i) for x, y in points]
        for i, points in enumerate(random_layers.eastward_walks(1, 6, 30))
    ]
    db.layer(*("LINESTRING" + random_layers.text(points) for points in walks))
    while sum(map(len, walks)) > 30:
        corners = [(w, c) for w in walks for c in zip(w, w[1:], w[2:], strict=False)]
        walk, corner = min(corners, key=lambda found: IMPORTANCE[method](*found[1]))
        walk.remove(corner[1])
    query = "SELECT ST_AsBinary(seam_simplify_count(geom, 30, method => %s) OVER ()) FROM layer"
    assert [list(line.coords) for line in shapely.from_wkb(db.column(query, method))] == walks


@pytest.mark.parametrize("method", IMPORTANCE)
@pytest.mark.parametrize("maker", ["coverages", "loose"])
def test_guarantees_on_random_layers(db, method, maker):
    if maker == "coverages":
        random_layers.fill_with_coverages(db, method, 300)
    else:
        random_layers.fill(db, random_layers.loose_shapes, method, 800)
    pinned = "id % 11 = 0"
    call = f"""seam_simplify_ratio(geom, layer % 4 * 0.3, method => '{method}', pinned => {pinned})
               OVER (PARTITION BY layer)"""
    assert broken_guarantees(db, "layers", call, UNBOUNDED, pinned) == {}
    before, after = db.rows(SIZES)[0]
    assert after < 0.9 * before


@pytest.mark.parametrize(
    ("name", "ratio"), [("shimane", 0.1), ("denver_precincts_2020", 0.5), ("tokyo_rail", 0.4)]
)
def test_real_maps_meet_the_target(db, name, ratio):
    call = f"seam_simplify_ratio(geom, {ratio}) OVER ()"
    assert broken_guarantees(db, db.dataset(name), call, UNBOUNDED) == {}
    before, after = db.rows(SIZES)[0]
    assert 0.99 * ratio * before <= after <= ratio * before and db.notices == []


def test_every_count_is_met_within_a_hundredth(db):
    db.layer("POLYGON((0 0,9 0,9 9,0 9,0 0))")
    db.run("""UPDATE layer SET geom = ST_Buffer(geom, 1, 9); INSERT INTO layer
              SELECT 2, ST_Difference(ST_Buffer(geom, 1, 2), geom) FROM layer""")
    count = (
        "SELECT sum(n) FROM (SELECT ST_NPoints(seam_simplify_count(geom, %s) OVER ()) n "
        "FROM layer) s"
    )
    targets = range(30, db.value("SELECT sum(ST_NPoints(geom)) FROM layer"), 3)
    assert all(0.99 * target <= db.value(count, target) <= target for target in targets)


def test_a_target_below_what_topology_needs_gives_a_notice(db):
    disc = db.value("SELECT ST_AsText(ST_Buffer('POINT(0 0)', 9))")
    db.layer(disc, "LINESTRING(20 0,21 1,22 0)")
    assert db.column("SELECT ST_NPoints(seam_simplify_count(geom, 1) OVER ()) FROM layer") == [4, 2]
    (notice,) = db.notices
    assert "6 vertices are left" in notice and "target of 1" in notice


def test_a_target_that_is_met_already_changes_nothing(db):
    rows = ["LINESTRING(0 0,0 0,1 0,2 0)", "LINESTRING(0 0,2 0)"]
    assert db.apply("seam_simplify_ratio(geom, 1) OVER ()", *rows) == rows


def test_a_frozen_boundary(db):
    rows = ["POLYGON((0 0,5 1,9 0,8 5,9 9,0 9,0 0))", "POLYGON((9 0,20 0,20 9,9 9,8 5,9 0))"]
    assert db.apply("seam_simplify_count(geom, 0, false) OVER ()", *rows) == [
        row.replace("8 5,", "") for row in rows
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("ratio(geom, 1.5)", "between 0 and 1, but is 1.5"),
        ("ratio(geom, 'NaN')", "NaN"),
        ("count(geom, -1)", "vertices must be zero or more"),
        ("count(geom, id)", "row 2"),
        ("count(geom, 9, method => 'sleeve')", "'distance', 'angle', 'area'"),
    ],
)
def test_unusable_arguments(db, call, words):
    db.layer("POINT(0 0)", "POINT(1 1)")
    assert words in db.error(f"SELECT seam_simplify_{call} OVER () FROM layer")[1]
