"""What seam_pyramid leaves out or merges, so that its tiles fit."""

import random
from collections import Counter

import pytest
import shapely
from pyramids import (
    AREA,
    build,
    call,
    check,
    counts,
    fill,
    heaviest,
    in_metres,
    own_schema,  # noqa: F401
    read,
    squares,
)


def test_a_level_is_left_out_where_it_is_too_fine_and_its_parent_is_then_free_of_its_nodes(db):
    fill(db, in_metres(squares(12, 64), 5))
    db.run("UPDATE source SET large = 'all'")
    build(db, (2, 5), ["large"])
    assert "rows from zoom 5, large from zoom 2" in db.notices[-1]
    points = "SELECT zoom, ST_NPoints(geom) FROM map WHERE layer = 'large'"
    assert dict(db.rows(points)) == {5: 49, 4: 5, 3: 5, 2: 5}
    db.run("DROP TABLE map")
    build(db, (2, 5), ["large"], min_zooms={"Rows": 3, "large": 4})
    assert counts(db, "rows") == {3: 144, 4: 144, 5: 144} and counts(db, "large") == {4: 1, 5: 1}


@pytest.mark.parametrize(("limit", "first"), [(500, 3), (12, 5), (2, None)])
def test_a_level_is_left_out_where_it_is_too_heavy(db, limit, first):
    fill(db, in_metres(squares(32, 400), 5))
    db.run("UPDATE source SET large = id / 512")
    build(db, (3, 5), ["large"], max_tile_kb=limit)
    assert min(counts(db, "rows"), default=None) == first and counts(db, "large") == {
        3: 3,
        4: 3,
        5: 3,
    }
    assert heaviest(db, range(3, 7)) <= 1000 * limit
    assert ("layer rows is too heavy even for zoom 5" in "".join(db.warnings)) == (first is None)
    check(db, ["large"])


def test_with_no_parent_small_rows_merge_and_leave_no_gap(db):
    fill(db, in_metres(squares(40, 128), 5))
    build(db, (2, 5), max_tile_kb=40)
    found = counts(db, "rows")
    assert 100 < found[2] <= found[3] <= found[4] < 1000 and found[4] < found[5]
    assert all(db.value(AREA, zoom) == pytest.approx(db.value(AREA, 5), rel=0.01) for zoom in found)
    assert 15000 < heaviest(db, range(2, 8)) <= 40000
    assert "small rows are merged or thinned" in db.notices[-2]
    check(db)


def test_a_speck_goes_to_a_neighbour_of_its_own_parent_and_a_lost_row_is_named(db):
    speck, own, other = (
        shapely.box(100, 0, 102, 10),
        shapely.box(100, -90, 102, 0),
        shapely.box(0, 0, 100, 90),
    )
    own |= shapely.box(100, -190, 200, -90)
    shapes = [other, speck, own, shapely.box(300, 0, 300.2, 0.2)]
    fill(db, in_metres(shapely.transform(shapes, lambda xy: xy + 1000), 3))
    build(db, (2, 3), ["small"], min_zooms={"rows": 2})
    assert "1 row is too small for zoom 3, and so in no tile: id 4" in "".join(db.notices)
    zooms = read(db)
    assert zooms[3]["rows"].keys() == {"1", "2", "3"} and zooms[2]["rows"].keys() == {"1", "3"}
    assert zooms[2]["rows"]["1"][1].area == 50 * 45


@pytest.mark.parametrize("kind", ["points", "streets", "islands", "discs"])
def test_any_kind_of_layer_is_thinned_to_fit(db, kind):
    rng = random.Random(kind)
    places = [shapely.Point(rng.uniform(100, 4000), rng.uniform(100, 4000)) for _ in range(1500)]
    crossings = [(100 + 100 * x, 100 + 100 * y) for x in range(30) for y in range(30)]
    shapes = {
        "points": places,
        "streets": [
            shapely.LineString([(x, y), end])
            for x, y in crossings
            for end in [(x + 100, y), (x, y + 100)]
        ],
        "islands": squares(38, 40, 30),
        "discs": shapely.buffer(places, 70, quad_segs=2),
    }[kind]
    fill(db, in_metres(shapes, 5))
    build(db, (3, 5), max_tile_kb=25)
    assert heaviest(db, [3, 4]) > 5000 and heaviest(db, range(3, 8)) <= 25000
    assert all(10 < count < len(shapes) for count in counts(db, "rows").values())
    for layers in check(db, is_coverage=kind != "discs").values():
        if kind == "streets":
            lines = [shape for _, shape in layers["rows"].values()]
            assert shapely.union_all(lines).buffer(0.1).geom_type == "Polygon"


def test_a_short_line_merges_into_the_one_that_goes_straight_on_and_not_a_longer_beside_it(db):
    main = [shapely.LineString([(x, 2000), (x + 40, 2000)]) for x in range(400, 3600, 40)]
    paths = [shapely.LineString([(x, 2000), (x, 3900)]) for x in range(600, 3600, 400)]
    fill(db, in_metres(main + paths, 5))
    db.run("UPDATE source SET large = CASE WHEN id <= 80 THEN 'main' ELSE 'path' END")
    build(db, (5, 5), max_tile_kb=1.5)
    lengths = Counter()
    for properties, shape in read(db)[5]["rows"].values():
        lengths[properties["large"]] += shape.length
    assert counts(db, "rows")[5] < 50 and lengths["path"] == 8 * 1900 and lengths["main"] >= 2800


def test_a_lone_line_under_a_pixel_goes_below_the_highest_zoom_and_a_link_stays(db):
    ends = [[(100, 100), (106, 100)], [(200, 100), (206, 100)], [(206, 100), (900, 100)]]
    fill(db, in_metres(shapely.linestrings(ends), 5))
    build(db, (4, 5))
    assert [sorted(read(db)[zoom]["rows"]) for zoom in [4, 5]] == [["2", "3"], ["1", "2", "3"]]


def test_a_pile_of_points_is_thinned_and_the_others_stay(db):
    others = [shapely.Point(100 + 9 * x, 100) for x in range(50)]
    fill(db, in_metres(others + [shapely.Point(50, 50)] * 3000, 5))
    build(db, (5, 5), max_tile_kb=5)
    assert counts(db, "rows") == {5: 51}
    assert "2999 rows are merged or thinned out even at zoom 5" in "".join(db.notices)


def test_a_tile_that_cannot_fit_is_an_error_and_leaves_no_target(db):
    fill(db, in_metres(squares(1, 3000), 5))
    db.run("UPDATE source SET large = repeat('long ', 1000)")
    state, message = db.error(*call((5, 5), max_tile_kb=2))
    assert "tile 5/0/0 has 5.2 kB" in message and "fewer columns" in message and state == "54000"
    assert db.value("SELECT to_regclass('map')") is None
    build(db, (5, 5), max_tile_kb=2, columns=["id"])
    assert counts(db, "rows") == {5: 1}


def test_a_river_becomes_its_centerline_where_it_is_narrow_and_stays_connected(db):
    reaches = [shapely.box(0, 0, 3000, 100), shapely.box(3000, 0, 6000, 100)]
    shapes = [*reaches, shapely.box(6000, -400, 6900, 500), shapely.box(0, 900, 3000, 1000)]
    fill(db, in_metres(shapely.transform(shapes, lambda xy: xy + 9000), 6))
    db.run("ALTER TABLE source ADD is_river bool; UPDATE source SET is_river = true WHERE id < 4")

    def refresh():
        build(db, (2, 6), ["large"], collapse_column="is_river", min_zooms={"rows": 2})
        for zoom, layers in check(db, ["large"]).items():
            rows = [shape for _, (_, shape) in sorted(layers["rows"].items())]
            assert [own.geom_type for own in rows] == [
                "LineString" if zoom <= 4 else "Polygon"
            ] * 2 + ["Polygon"] * 2
            assert rows[0].intersects(rows[1]) and rows[1].intersects(rows[2])

    refresh()
    bay = shapely.Polygon([(15000, 9000), (15000, 9020), (15400, 9900), (15900, 9000)])
    db.run(
        "UPDATE source SET geom = ST_SetSRID(%s::geometry, 3857) WHERE id = 3",
        in_metres(bay, 6).wkb_hex,
    )
    refresh()
