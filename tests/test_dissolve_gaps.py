"""seam_dissolve with a gap width."""

import pytest
import random_layers
import shapely
from shapely import affinity, box


def bridged(db, shapes, width):
    db.layer(*(shape.wkb_hex for shape in shapes))
    query = "SELECT ST_AsBinary(seam_dissolve(geom, %s::float8)) FROM layer"
    result = shapely.from_wkb(db.value(query, width))
    assert result.is_valid
    return result


def blocks(columns, rows):
    return [box(12 * i, 12 * j, 12 * i + 10, 12 * j + 10) for i in columns for j in rows]


def polygon(*points):
    return shapely.Polygon(zip(points[::2], points[1::2], strict=True))


PARCELS = [box(x, y, x + 1, y + 10) for x in range(10) for y in (0, 12)]
HOOK = polygon(0, 0, 10, 0, 10, 10, 6, 10, 6, 2, 5, 2, 5, 10, 0, 10)
# The rows, and what they become at a width of 2 or a little more.
SHAPES = {
    "a street": (blocks([0, 1], [0]), [box(0, 0, 22, 10)]),
    "crossroads": (blocks(range(4), range(3)), [box(0, 0, 46, 34)]),
    "an inner corner": (blocks([0, 1], [0]) + blocks([0], [1]),
                        [box(0, 0, 22, 10), box(0, 0, 10, 22)]),
    "a square in the middle": (
        [block for block in blocks(range(3), range(3)) if block.bounds[:2] != (12, 12)],
        [box(0, 0, 34, 34) - box(10, 10, 24, 24)],
    ),
    "blocks out of line": ([box(0, 0, 10, 10), box(12, 1, 22, 11)], [box(10, 1, 12, 10)]),
    "a shed by a wall": ([box(0, 0, 50, 1), box(20, 3, 21, 4)], [box(20, 1, 21, 3)]),
    "a side street": ([box(0, 12, 22, 20), *blocks([0, 1], [0])], [box(0, 0, 22, 20)]),
    "blocks of parcels": (PARCELS, [box(0, 0, 10, 22)]),
    "the parts of one row": ([shapely.MultiPolygon(blocks([0, 1], [0]))], [box(0, 0, 22, 10)]),
    "a pinhole": ([box(0, 0, 9, 9) - box(1, 1, 3, 8) - box(4, 4, 8, 8)], [box(1, 1, 3, 8)]),
    "a moat": ([box(0, 0, 20, 20) - box(2, 2, 18, 18), box(4, 4, 16, 16)], [box(0, 0, 20, 20)]),
    "too far": ([box(0, 0, 10, 10), box(13, 0, 20, 10)], []),
    "a polygon's own inlet": ([HOOK, box(20, 0, 30, 10)], []),
    "a blind alley that a bridge closes": ([HOOK, box(0, 12, 10, 20)], [box(0, 0, 10, 20)]),
    "a corner between neighbours": ([box(0, 0, 10, 10), box(10, 0, 20, 5)], []),
}  # fmt: skip


@pytest.mark.parametrize("width", [2, 2.9])
@pytest.mark.parametrize("name", SHAPES)
def test_shapes(db, name, width):
    rows, added = SHAPES[name]
    assert bridged(db, rows, width).equals(shapely.union_all([*rows, *added]))


@pytest.mark.parametrize("step", [100, 0.3])
@pytest.mark.parametrize("name", SHAPES)
def test_shapes_turned_far_from_the_origin_and_with_many_vertices(db, name, step):
    def placed(shape):
        turned = affinity.rotate(shape.segmentize(step), 31, origin=(0, 0))
        return affinity.translate(turned, 5e5, 4e6)

    rows, added = SHAPES[name]
    result = bridged(db, [placed(row) for row in rows], 2)
    expected = placed(shapely.union_all([*rows, *added]))
    assert result.symmetric_difference(expected).area < 1e-6
    assert len(shapely.get_parts(result)) == len(shapely.get_parts(expected))
    assert shapely.get_num_interior_rings(result) == shapely.get_num_interior_rings(expected)


def test_a_wedge_is_filled_as_far_as_it_is_narrow(db):
    sides = [polygon(0, 0, 100, 5, 0, 20), polygon(0, 0, 0, -20, 100, -5)]
    added = bridged(db, sides, 2) - shapely.union_all(sides)
    assert added.symmetric_difference(polygon(0, 0, 20, -1, 20, 1)).area < 1e-9


@pytest.mark.parametrize(
    "other",
    [
        box(11, 11, 20, 20),
        box(10, 10, 20, 20),
        polygon(11, 5, 20, 4, 20, 6),
        polygon(11, 11, 20, 5, 20, 6),
    ],
    ids=["a corner", "a touch", "a tip", "a slanted tip"],
)
def test_what_comes_close_without_a_channel_gets_a_neck(db, other):
    rows = [box(0, 0, 10, 10), other]
    result = bridged(db, rows, 2)
    assert result.geom_type == "Polygon" and 0.2 < result.area - sum(shapely.area(rows)) < 2


def test_shores_that_hardly_face_each_other_get_a_neck_and_no_thread(db):
    result = bridged(db, [box(0, 0, 100, 100), box(110, 99.9, 210, 200)], 20)
    assert result.buffer(-2.5).geom_type == "Polygon"


def test_an_islet_does_not_pinch_the_bridge_round_it(db):
    discs = [shapely.Point(x, 0).buffer(100) for x in (0, 300)]
    assert bridged(db, [*discs, box(149, -1, 151, 1)], 200).covers(box(0, -15, 300, 15))


def test_in_a_pile_a_channel_between_rows_is_bridged_and_an_inlet_stays(db):
    arms = [box(10, 0, 30, 2), box(20, 0, 22, 10), box(23, 0, 25, 10)]
    rows = [HOOK, *arms, *(box(0, -9, 9 + i / 8, i / 64) for i in range(80))]
    assert bridged(db, rows, 2).equals(shapely.union_all([*rows, box(22, 0, 23, 10)]))


def test_a_crack_of_a_rounding_error_closes(db):
    rows = [polygon(0, 0, 3, 1, 3, -5), polygon(0, 0, 1, 1 / 3 + 1e-16, 0, 5)]
    assert bridged(db, rows, 0).geom_type == "MultiPolygon"
    assert bridged(db, rows, 1e-9).geom_type == "Polygon"


def test_any_width_will_do(db):
    rows = [box(0, 0, 1, 1), box(900, 0, 901, 1)]
    assert bridged(db, rows, "Infinity").equals(box(0, 0, 901, 1))
    assert bridged(db, rows, 0).area == bridged(db, rows, 1e-300).area == 2


def test_metres_are_those_on_the_ground(db):
    # At 60° north, the street to the east is 28 m wide and the one to the north 56 m.
    corners = [(10, 60), (10.0015, 60), (10, 60.0015)]
    db.layer(*(f"SRID=4326;{box(x, y, x + 0.001, y + 0.001).wkt}" for x, y in corners))
    parts = "SELECT ST_NumGeometries(seam_dissolve(geom, %s, %s)) FROM layer"
    assert [db.value(parts, width, "metres") for width in (27, 29, 55, 57)] == [3, 2, 2, 1]
    assert db.warnings == []
    db.value(parts, 30, "srid")
    assert "gap_width 30 is in degrees" in db.warnings[0] and "third argument" in db.warnings[0]


def test_a_bridge_takes_z_from_its_shores_and_covers_lines(db):
    db.layer(
        "POLYGON((0 0 0,8 0 8,8 1 8,0 1 0,0 0 0))",
        "POLYGON((2 2 5,3 2 5,3 3 5,2 3 5,2 2 5))",
        "LINESTRING(2.5 0 1,2.5 3 1)",
    )
    assert db.value("SELECT ST_AsEWKT(seam_dissolve(geom, 1)) FROM layer") == (
        "POLYGON((0 0 0,8 0 8,8 1 8,3 1 3,3 2 5,3 3 5,2 3 5,2 2 5,2 1 2,0 1 0,0 0 0))"
    )


PINCHED = polygon(5, 4, 4, 4, 5, 6, 2, 6, 3, 4, 2, 5, 2, 6, 0, 2, 1, 2, 2, 1, 3, 0, 5, 1)


@pytest.mark.parametrize("mirror", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
@pytest.mark.parametrize(
    "other",
    [
        polygon(1, 14, 1, 15, -5, 13, 0, 8, 2, 12),
        polygon(0, 8, 0, 14, -6, 8, 0, 8, -2, 9, -1, 10),
    ],
)
def test_a_neck_starts_where_a_hole_touches_the_shore(db, other, mirror):
    shapes = [affinity.scale(shape, *mirror, origin=(0, 0)) for shape in (PINCHED, other)]
    assert bridged(db, shapes, 3).geom_type == "Polygon"


def test_a_polygon_whose_spike_rounds_away_in_its_neighbour_is_joined_to_it(db):
    corner = (5229.540666805121, 920.9249477030629)
    spike = [corner, (5230.080969110989, 921.7664186878708), (5229.000364499252, 920.083476718255)]
    spiked = shapely.Polygon([*spike, (5229.3, 918.7), (5230.4, 920.4)])
    neighbour = shapely.Polygon([(5231.4, 925.7), (5226.5, 921.7), corner, (5231.5, 922.1)])
    assert bridged(db, [spiked, neighbour], 1).geom_type == "Polygon"


@pytest.mark.parametrize("width", [1.5, 2, 3])
def test_a_neck_joins_a_corner_to_one_whose_side_points_at_it(db, width):
    corner = (6269.714720672505, 899.8441511930884)
    side = [(6270.0158893514445, 898.4623779024123), (6270.317058030384, 897.0806046117362)]
    one = shapely.Polygon([corner, (6270.25, 900.69), (6271.64, 900.99)])
    other = shapely.Polygon([*side, (6270.86, 897.92)])
    assert bridged(db, [one, other], width).geom_type == "Polygon"


@pytest.mark.parametrize("width", [1, 2, 20])
@pytest.mark.parametrize("angle", [0, 35, 200])
def test_a_wedge_with_equal_sides_between_rows_that_touch_is_filled(db, angle, width):
    rows = polygon(0, 0, 5, 0, 5, 5, 4.5, 10, 0, 10), polygon(5, 0, 10, 0, 10, 10, 5.5, 10, 5, 5)
    turned = [affinity.rotate(row, angle, origin=(0, 0)) for row in rows]
    assert bridged(db, turned, width).area == pytest.approx(100)


@pytest.mark.parametrize("angle", range(0, 360, 45))
def test_a_bridge_is_as_wide_wherever_the_ring_starts(db, angle):
    small = polygon(29.7, 50.4, 11.5, 48.3, 11.5, 46.3, 3.4, 46.3, 5.4, 78.8)
    large = polygon(-25.1, -37, -2.8, 7.7, 27.7, 1.6, 54.1, -22.8)
    turned = [affinity.rotate(row, angle, origin=(0, 0)) for row in (small, large)]
    assert bridged(db, turned, 50).area - small.area - large.area == pytest.approx(1063, abs=1)


ROUNDED = {
    "a tip a rounding error from a side": [
        "910.9557810016942 3592.5043879632435, 913.2582156980312 3590.3367176771753, "
        "914.0983309304048 3592.1517125521914",
        "911.375838617881 3593.4118854007515, 907.3257912516624 3594.1846184279907, "
        "909.6956081531339 3589.78189565072",
    ],
    "a corner at the root of a spike": [
        "1034.4509648648946 542.7209591873811, 1038.2894225754178 539.3644368197326, "
        "1038.4734727047949 540.7666228094915",
        "1033.2328290045125 544.307195306517, 1031.8306430147536 544.4912454358938, "
        "1034.4509648648946 542.7209591873811, 1035.0600327950858 541.9278411278132",
    ],
}


@pytest.mark.parametrize("name", ROUNDED)
def test_polygons_that_all_but_touch_are_joined(db, name):
    rings = [shapely.from_wkt(f"LINESTRING({ring})").coords for ring in ROUNDED[name]]
    assert bridged(db, map(shapely.Polygon, rings), 1).geom_type == "Polygon"


def check_promises(plain, result, width):
    """`plain` is the union with no gap width."""
    assert result.is_valid
    assert plain.difference(result).area < 1e-9 * width**2
    # GEOS's buffer of the polygons can lose one of them.
    assert (result - plain.boundary.buffer(width) - plain).area < 1e-9 * width**2
    parts = shapely.get_parts(result)
    holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
    islands = shapely.STRtree(parts)
    for hole in holes:
        water = hole - shapely.union_all(parts[islands.query(hole, "covers")])
        assert not water.buffer(-0.495 * width, 32).is_empty, "a narrow hole is left"

    bodies = shapely.get_parts(plain)
    part_of = dict(islands.query(shapely.point_on_surface(bodies), "intersects").T)
    is_solid = shapely.area(bodies) > 1e-9 * width**2
    tree = shapely.STRtree(bodies)
    near = tree.query(bodies, "dwithin", 0.999 * width).T
    assert [
        (a, b) for a, b in near if is_solid[a] and is_solid[b] and part_of[a] != part_of[b]
    ] == []
    accompanied = {a for a, b in tree.query(bodies, "dwithin", 1.001 * width).T if a != b}
    return [body for index, body in enumerate(bodies) if index not in accompanied]


def stars(rng):
    shapes = [shapely.Polygon(random_layers.star(rng, 12)) for _ in range(12)]
    moved = [affinity.translate(shape, *random_layers.scatter(rng, 1, 25)[0]) for shape in shapes]
    return [shape.wkt for shape in moved]


def boxes(rng):
    corners = random_layers.scatter(rng, 12, 20)
    return [box(x, y, x + rng.randint(1, 6), y + rng.randint(1, 6)).wkt for x, y in corners]


@pytest.mark.parametrize("width", [0.4, 1, 3])
@pytest.mark.parametrize("maker", [stars, boxes, random_layers.crowd])
def test_random_layers(db, maker, width):
    random_layers.fill(db, maker, width, 100, "ST_Rotate(geom, layer %% 2)")
    query = f"""SELECT array_agg(ST_AsBinary(geom)), ST_AsBinary(seam_dissolve(geom)),
                       ST_AsBinary(seam_dissolve(geom, {width})) FROM layers GROUP BY layer"""
    for rows, *results in db.rows(query):
        plain, result = shapely.from_wkb(results)
        rows = shapely.from_wkb(rows)
        for lone in check_promises(plain, result, width):
            if shapely.dwithin(rows, lone, 2 * width).sum() == 1 and not lone.interiors:
                # The ring of a row that is repaired may start elsewhere.
                assert lone.normalize() in list(shapely.normalize(shapely.get_parts(result)))


def test_scattered_clusters_become_built_up_areas(db):
    source = (
        f"(SELECT ST_Transform(geom, 32643) AS geom FROM {db.dataset('mumbai_slum_clusters')}) m"
    )
    query = f"SELECT ST_AsBinary(seam_dissolve(geom, %s)) FROM {source}"
    plain, result = (shapely.from_wkb(db.value(query, width)) for width in (0, 30))
    shells = {part.exterior for part in shapely.get_parts(result)}
    lone = check_promises(plain, result, 30)
    assert sum(body.exterior in shells for body in lone) > 0.97 * len(lone) > 400
    closed = plain.buffer(15, join_style="mitre").buffer(-15, join_style="mitre")
    assert result.symmetric_difference(closed).area < 0.03 * closed.area


def test_scattered_rows_give_the_same_bytes_in_any_order_and_the_same_shape_as_one_row(db):
    table = db.dataset("mumbai_slum_clusters")
    db.temp_table("valid", f"SELECT id, seam_repair(geom) AS geom FROM {table}")
    results = []
    for threads, order in [(1, "id"), (3, "md5(id::text)")]:
        db.run(f"SET seam.threads = {threads}")
        results += db.column(f"SELECT seam_dissolve(geom, 30, 'm' ORDER BY {order}) FROM valid")
    assert results[0] == results[1]
    # One part is never cut into lots.
    whole = "(SELECT ST_Collect(p.geom) AS geom FROM valid, ST_Dump(geom) p) whole"
    at_once = db.value(f"SELECT seam_dissolve(geom) FROM {whole}")
    in_lots = db.value("SELECT seam_dissolve(geom) FROM valid")
    assert shapely.from_wkb(in_lots).normalize() == shapely.from_wkb(at_once).normalize()


@pytest.mark.parametrize(("table", "width"), [("navi_mumbai_wards", 3e-4), ("kanpur_wards", 30)])
def test_dirty_wards_leave_no_pinholes(db, table, width):
    query = f"SELECT ST_AsBinary(ST_Force2D(seam_dissolve(geom, %s))) FROM {db.dataset(table)}"
    plain, result = (shapely.from_wkb(db.value(query, own)) for own in (0, width))
    check_promises(plain, result, width)
    before, after = (len(shapely.get_rings(shapely.get_parts(own))) for own in (plain, result))
    assert after < before / 10
