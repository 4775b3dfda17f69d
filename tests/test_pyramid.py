"""What seam_pyramid makes of sources of every kind, and its options."""

import json
import random
from collections import Counter

import pytest
import shapely
from pyramids import (  # noqa: F401
    EXTENT,
    PIXEL,
    WORLD,
    build,
    call,
    check,
    check_distance,
    check_tile,
    content,
    cut,
    decode,
    fill,
    in_metres,
    members,
    own_schema,
    read,
    stale,
    tiles_round,
)
from test_pyramid_properties import PARENTS, country

AREA = "SELECT sum(ST_Area(geom)) FROM map WHERE layer = 'rows' AND zoom = %s"


def squares(count, side, gap=0):
    """In steps, from the middle of a tile."""
    places = [
        (1000 + x * (side + gap), 1000 + y * (side + gap))
        for x in range(count)
        for y in range(count)
    ]
    return [shapely.box(x, y, x + side, y + side) for x, y in places]


def counts(db, layer):
    return dict(db.rows("SELECT zoom, count(*) FROM map WHERE layer = %s GROUP BY 1", layer))


def heaviest(db, zooms):
    return max(map(len, cut(db, tiles_round(db, zooms)).values()))


def test_the_table_and_the_function_are_as_the_contract_has_them(db):
    fill(db, in_metres(squares(2, 100), 3))
    build(db, (2, 3), ["small"])
    columns = """SELECT attname || ' ' || format_type(atttypid, atttypmod) FROM pg_attribute
                 WHERE attrelid = 'map'::regclass AND attnum > 0 ORDER BY attnum"""
    assert db.column(columns) == [
        *("zoom integer", "layer text", "key text", "properties jsonb"),
        "geom geometry(Geometry,3857)",
    ]
    assert db.rows("""SELECT pg_get_function_arguments(oid), prorettype::regtype::text,
                             provolatile::text
                      FROM pg_proc WHERE oid = 'map_tile'::regproc""") == [
        ("z integer, x integer, y integer", "bytea", "s")
    ]
    layers = decode(cut(db, [(3, 0, 0)])[3, 0, 0])
    assert list(layers) == ["rows", "small", "borders"]
    properties, shape = layers["rows"][0]
    assert properties == {"id": 1, "small": 0, "large": "L0"} and shape.equals(squares(2, 100)[0])
    assert [own for own, _ in layers["small"]] == [{"small": value} for value in range(3)]
    assert {own["level"]: shape.length for own, shape in layers["borders"]} == {
        "outer": 800,
        "small": 400,
    }
    assert db.notices[-1].startswith(
        '"tiles"."map" is built; it has rows from zoom 2, small from zoom 2'
    )
    described = json.loads(db.value("SELECT obj_description('map_tile'::regproc)"))
    assert described["vector_layers"][1] == {
        "id": "small",
        "minzoom": 2,
        "fields": {"small": "Number"},
    }


def test_tiles_outside_the_pyramid_are_empty_and_those_outside_the_world_an_error(db):
    fill(db, in_metres(squares(2, 100), 3))
    build(db, (2, 3))
    assert set(cut(db, [(0, 0, 0), (1, 0, 0), (3, 1, 0), (30, 2**30 - 1, 0)]).values()) == {b""}
    for place in [(-1, 0, 0), (31, 0, 0), (3, 8, 0), (3, 0, -1), (99, 0, 0)]:
        state, message = db.error("SELECT map_tile(%s, %s, %s)", *place)
        assert state == "22023" and "there is no tile {}/{}/{}".format(*place) in message
        assert db.error("SELECT seam_tile_part(geom, %s, %s, %s) FROM map", *place)[0] == "22023"
    zooms = read(db)
    for z in [4, 9, 17, 30]:
        corner = 1100 * 2 ** (z - 3) // EXTENT
        (tile,) = cut(db, [(z, corner, corner)]).values()
        assert len(decode(tile)["rows"]) == 4
        check_tile((z, corner, corner), tile, zooms)


def test_properties_are_the_columns_in_a_form_that_no_setting_changes(db):
    db.run("""CREATE TABLE source (id int PRIMARY KEY, "A ""b" text, tags text[], extra jsonb,
                                   at timestamptz, share float8, is_on bool,
                                   geom geometry, centre geography);
              INSERT INTO source VALUES (1, 'é', '{x,y}', '{"k": 1}', '2020-01-01 00:00+00',
                                         0.1 + 0.2::float8, NULL,
                                         'SRID=4326;POINT(1 1)', 'POINT(0 0)');
              SET timezone = 'Asia/Tokyo'; SET extra_float_digits = -5""")
    build(db, (0, 0))
    plain = {"id": 1, 'A "b': "é", "at": "2020-01-01T00:00:00+00:00", "share": 0.1 + 0.2}
    assert db.value("SELECT properties FROM map") == plain | {
        "tags": ["x", "y"],
        "extra": {"k": 1},
        "is_on": None,
    }
    ((shown, _),) = decode(cut(db, [(0, 0, 0)])[0, 0, 0])["rows"]
    assert shown == plain | {"tags": '["x", "y"]', "extra": '{"k": 1}'}
    db.run("RESET timezone; RESET extra_float_digits")
    build(db, (0, 0))
    assert stale(db) == set()
    for target, columns, expected in [
        ("some", ['a "B', "id"], {'A "b': "é", "id": 1}),
        ("none", [], {}),
    ]:
        build(db, (0, 0), target=target, columns=columns)
        assert decode(cut(db, [(0, 0, 0)], target)[0, 0, 0])["rows"][0][0] == expected


def test_each_kind_of_geometry_keeps_its_type(db):
    types = {
        "POLYGON((0 0,9 0,9 9,0 0))": "POLYGON",
        "MULTIPOLYGON Z(((20 0 1,29 0 2,29 9 3,20 0 1)))": "MULTIPOLYGON",
        "LINESTRING M(0 20 1,9 25 2,0 29 3)": "LINESTRING",
        "MULTILINESTRING((20 20,29 29))": "MULTILINESTRING",
        "POINT(40 0)": "POINT",
        "MULTIPOINT(40 20)": "MULTIPOINT",
        "CURVEPOLYGON(CIRCULARSTRING(50 0,59 0,50 0))": "POLYGON",
        "GEOMETRYCOLLECTION(POINT(70 0),LINESTRING(70 5,79 5),"
        "POLYGON((70 9,79 9,79 19,70 9)))": "GEOMETRYCOLLECTION",
    }
    fill(db, [*types, None, "POLYGON EMPTY"], 4326)
    db.run("UPDATE source SET geom = 'POINT EMPTY' WHERE id = 10")
    build(db, (0, 0))
    assert db.column(
        "SELECT GeometryType(geom) FROM map WHERE layer = 'rows' ORDER BY key"
    ) == list(types.values())
    assert any("1 row has arcs" in notice for notice in db.notices) and db.warnings == []
    features = decode(cut(db, [(0, 0, 0)])[0, 0, 0])["rows"]
    assert [own.geom_type for row, own in features if row["id"] == 8] == [
        "Polygon",
        "LineString",
        "Point",
    ]
    assert db.value(
        """SELECT ST_Y(ST_StartPoint(geom)) < ST_Y(ST_EndPoint(geom)) FROM map WHERE key = '3'"""
    )


@pytest.mark.parametrize("kind", ["2154", "4171", "3857", "3035", "geography"])
def test_any_srid_comes_to_the_same_place(db, kind):
    shapes = shapely.transform(country(random.Random(1), 20, 1), lambda xy: xy + [2, 46])
    fill(db, shapes, 4326)
    moved = "geom::geography" if kind == "geography" else f"ST_Transform(geom, {kind})"
    db.run(f"CREATE VIEW moved AS SELECT id, small, large, {moved} AS geom FROM source")
    build(db, (5, 8), PARENTS, "moved", id_column="id")
    assert db.warnings == []
    check_distance(db, check(db, PARENTS), spacing=8)


def test_what_lies_beyond_the_latitudes_of_mercator_is_cut_off(db):
    fill(
        db,
        [
            "POLYGON((-180 -90,180 -90,180 -80,-180 -80,-180 -90))",
            "LINESTRING(0 80,0 90)",
            "POINT(0 89)",
        ],
        4326,
    )
    build(db, (0, 2))
    assert (
        "3 rows reach beyond the latitudes of Web Mercator, and are cut off there: id 1, id 2, id 3"
        in db.notices[0]
    )
    rows = check(db)[2]["rows"]
    edge = round(
        4
        * EXTENT
        * (
            0.5
            - db.value("SELECT ST_Y(ST_Transform('SRID=4326;POINT(0 80)'::geometry, 3857))") / WORLD
        )
    )
    assert rows["1"][1].equals(shapely.box(0, 4 * EXTENT - edge, 4 * EXTENT, 4 * EXTENT))
    assert rows["2"][1].bounds == (2 * EXTENT, 0, 2 * EXTENT, edge) and "3" not in rows


@pytest.mark.parametrize(
    "shape",
    [
        "ST_MakeEnvelope(170, 10, 190, 20, 4326)",
        "ST_MakeEnvelope(170, 10, 190, 20, 4269)",
        "ST_MakeEnvelope(170, 10, -170, 20, 4326)::geography",
        "ST_Transform(ST_MakeEnvelope(170, 10, -170, 20, 4326), 3832)",
    ],
)
def test_a_shape_across_the_antimeridian_comes_in_on_both_sides(db, shape):
    db.run(f"CREATE TABLE source AS SELECT 1 AS id, {shape} AS geom")
    build(db, (0, 0), id_column="id")
    west, east = members([read(db)[0]["rows"]["1"][1]], 2)
    assert (west.bounds[::2], east.bounds[::2]) == ((0, 114), (EXTENT - 114, EXTENT))


def test_a_ring_round_a_pole_covers_the_edge_of_the_map(db):
    db.run("""CREATE TABLE source AS
              SELECT 1 AS id, ST_Buffer(ST_Point(0, 0, 3031), 2e6, 64) AS geom""")
    build(db, (0, 0), id_column="id")
    shape = read(db)[0]["rows"]["1"][1]
    assert (
        shape.equals(shapely.box(0, shape.bounds[1], EXTENT, EXTENT))
        and 3200 < shape.bounds[1] < 3300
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


def test_a_list_of_stale_tiles_that_would_fill_the_disk_is_refused(db):
    fill(db, ["POLYGON((-180 -80,180 -80,180 80,-180 80,-180 -80))"], 4326)
    build(db, (0, 14))
    state, message = db.error("SELECT * FROM seam_stale_tiles('map')")
    assert state == "54000" and "Purge the whole cache" in message


def test_a_tile_that_cannot_fit_is_an_error_and_leaves_no_target(db):
    fill(db, in_metres(squares(1, 3000), 5))
    db.run("UPDATE source SET large = repeat('long ', 1000)")
    state, message = db.error(*call((5, 5), max_tile_kb=2))
    assert state == "54000" and "tile 5/0/0 has 5.2 kB" in message and "fewer columns" in message
    assert db.value("SELECT to_regclass('map')") is None
    build(db, (5, 5), max_tile_kb=2, columns=["id"])
    assert counts(db, "rows") == {5: 1}


def test_parents_need_not_nest_and_null_is_a_parent_too(db):
    fill(db, in_metres(squares(2, 400), 3))
    db.run("UPDATE source SET small = CASE WHEN id > 2 THEN 7 END, large = id % 2")
    build(db, (2, 3), PARENTS, min_zooms={"rows": 3})
    for zoom, side in [(2, 200), (3, 400)]:
        layers = read(db)[zoom]
        assert layers["small"].keys() == {None, "7"} and layers["large"].keys() == {"0", "1"}
        for _, shape in [*layers["small"].values(), *layers["large"].values()]:
            assert shape.geom_type == "MultiPolygon" and (shape.area, shape.length) == (
                2 * side**2,
                6 * side,
            )
    db.run("UPDATE source SET small = 8 WHERE id = 1")
    build(db, (2, 3), PARENTS, min_zooms={"rows": 3})
    assert read(db)[3]["small"][None][1].area == 400**2
    db.run("UPDATE source SET small = 8 WHERE id = 2")
    build(db, (2, 3), PARENTS, min_zooms={"rows": 3})
    assert counts(db, "small") == {2: 2, 3: 2}
    assert db.value("SELECT count(*) FROM map_seam_copy WHERE level = 1") == 2


def test_a_column_may_have_any_name_of_the_pyramids_own(db):
    fill(db, in_metres(squares(2, 400), 3))
    names = ["key", "geom", "zoom", "layer", "properties", "level", "parent"]
    columns = ", ".join(f"small AS {name}" for name in [*names, "outer"])
    db.run(f"CREATE VIEW named AS SELECT id, geom AS shape, {columns} FROM source")
    for _ in range(2):
        build(db, (3, 3), names, "named", id_column="id")
    assert list(decode(cut(db, [(3, 0, 0)])[3, 0, 0])) == ["rows", *names, "borders"]
    for parents, words in [(["outer"], "another name"), ([*names, "id"], "may have 7")]:
        assert words in db.error(*call((3, 3), parents, "named", "other", id_column="id"))[1]


def test_parents_in_the_wrong_order_draw_a_warning(db):
    fill(db, in_metres(squares(4, 400), 3))
    build(db, (2, 3), PARENTS[::-1])
    assert "List the finest level first" in db.warnings[0]


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        (["POLYGON((0 0,9 9,9 0,0 9,0 0))"], "1 row is invalid, and is shown repaired: id 1"),
        (["POLYGON((0 0,9 0,9 9,0 0))", "POLYGON((1 0,9 8.001,0 9,1 0))"], "some polygons overlap"),
        (["POLYGON((0 0,9 0,9 9,0 0))", "POLYGON((6 1,8 1,8 3,6 1))"], "some polygons overlap"),
        (["POLYGON((0 0,8 0,8 8,0 0))", "POLYGON((0 0,4 4,8 8,0 8,0 0))"], "on one side only"),
        (["POLYGON((0 0,9 0,9 9,0 0))"] * 2, "some polygons overlap"),
    ],
)
def test_dirty_input_draws_a_warning_that_points_to_cleaning(db, shapes, words):
    fill(db, shapes, 4326)
    build(db, (0, 3), ["large"])
    warning = db.warnings[0]
    assert words in warning and "seam_clean_table" in warning
    check(db, ["large"], is_coverage=False)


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


def test_one_dense_spot_does_not_cut_a_long_line_into_countless_cells(db):
    fill(db, ["LINESTRING(-1e7 0,1e7 9e6)", "POINT(0 0)"])
    db.run(
        "UPDATE source SET geom = ST_GeneratePoints(ST_Expand(geom, 20), 300000, 1) WHERE id = 2"
    )
    build(db, (3, 4))
    assert counts(db, "rows") == {3: 2, 4: 2}
    assert db.value("SELECT count(*) FROM map_seam_cell") < 100


def test_a_source_that_has_outgrown_its_plan_gets_a_new_one(db):
    fill(db, [])
    build(db, (2, 5), ["large"])
    assert content(db) == {} and stale(db) == set() and cut(db, [(2, 0, 0)]) == {(2, 0, 0): b""}
    db.run("""INSERT INTO source SELECT row_number() OVER (), 0, 'all', geom
              FROM ST_SquareGrid(20000, ST_MakeEnvelope(1, 1, 2e5, 2e5, 3857))""")
    build(db, (2, 5), ["large"])
    assert "all is drawn anew" in db.notices[0] and "rows from zoom 5" in db.notices[-1]
    assert {
        place for place, tile in cut(db, tiles_round(db, range(2, 6))).items() if tile
    } <= stale(db)
    db.run("DELETE FROM source")
    build(db, (2, 5), ["large"])
    assert content(db) == {} and (2, 2, 1) in stale(db)


def test_an_edit_that_makes_a_tile_too_heavy_lightens_its_zoom(db):
    fill(db, in_metres(squares(8, 1000), 5))
    db.run("ALTER TABLE source ADD note text")
    build(db, (4, 5), PARENTS, max_tile_kb=12)
    places = tiles_round(db, [4, 5])
    before = cut(db, places)
    db.run("UPDATE source SET note = repeat(md5(id::text), 9)")
    build(db, (4, 5), PARENTS, max_tile_kb=12)
    assert counts(db, "rows") == {5: 64} and heaviest(db, [4, 5]) <= 12000
    assert {place for place, tile in cut(db, places).items() if tile != before[place]} <= stale(db)
    check(db, PARENTS)


def test_an_edit_on_the_rim_of_a_large_parent_leaves_its_other_tiles_alone(db):
    fill(db, in_metres(squares(8, 8000), 8))
    db.run("UPDATE source SET large = 'all'")
    build(db, (8, 8), ["large"])
    places = tiles_round(db, [8])
    before = cut(db, places)
    db.run("DELETE FROM source WHERE id = 1")
    build(db, (8, 8), ["large"])
    changed = {place for place, tile in cut(db, places).items() if tile != before[place]}
    assert (
        len(places) == 256 and len(changed) >= 9 and changed <= stale(db) and len(stale(db)) <= 15
    )
    build(db, (8, 8), ["large"])
    assert stale(db) == set() and "no tile has changed" in db.notices[-1]


@pytest.mark.parametrize(
    ("arguments", "state", "words"),
    [
        ({"zooms": (5, 4)}, "22023", "min_zoom must be between 0 and 4, but is 5"),
        ({"zooms": (-1, 4)}, "22023", "min_zoom must be between"),
        ({"zooms": (0, 25)}, "22023", "max_zoom must be between 0 and 24, but is 25"),
        ({"zooms": (None, 4)}, "22004", "min_zoom must not be NULL"),
        ({"parents": [None]}, "22004", "an element of parents must not be NULL"),
        ({"parents": ["county"]}, "22023", "The choices are: id, small, large, geom"),
        ({"parents": ["small", "SMALL"]}, "22023", "twice"),
        ({"batch": 0}, "22023", "batch_vertices must be at least 1"),
        ({"columns": ["nme"]}, "22023", 'columns has "nme"'),
        ({"columns": "id"}, "22023", "for columns"),
        ({"min_zooms": {"small": 3}}, "22023", "rows"),
        ({"min_zooms": {"rows": 13}}, "22023", "min_zooms of rows must be between 0 and 12"),
        ({"max_tile_kb": 0}, "22023", "max_tile_kb must be above 0"),
        ({"method": "best"}, "22023", "douglas_peucker"),
        ({"collapse_column": "small"}, "22023", "no column of type boolean"),
        ({"id_column": "small"}, "22023", "has the id 1 more than once"),
        ({"tolerance": 1}, "22023", "The options are: id_column"),
        ({"target": "m" * 59}, "22023", "longer than 58 bytes"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_made(db, arguments, state, words):
    fill(db, in_metres(squares(2, 100), 3))
    found, message = db.error(*call(**arguments))
    assert found == state and words in message
    assert db.column("SELECT tablename FROM pg_tables WHERE schemaname = 'tiles'") == ["source"]


@pytest.mark.parametrize(
    ("change", "state", "words"),
    [
        ("geom = ST_SetSRID(geom, 0)", "22023", "has the SRID 0, which tells no place on Earth"),
        ("geom = ST_SetSRID(geom, 4326)", "22003", "row with id 1: (-18692216.6449"),
        ("geom = ST_Transform(geom, 4326) WHERE id = 3", "22023", "mixed SRIDs"),
        ("geom = ST_Point('NaN', 1, 3857) WHERE id = 3", "22003", "row with id 3"),
        ("geom = 'SRID=3857;TIN(((0 0,1 0,1 1,0 0)))' WHERE id = 3", "0A000", "ST_Dump"),
    ],
)
def test_a_bad_row_is_named_and_the_pyramid_stays_as_it_was(db, change, state, words):
    fill(db, in_metres(squares(2, 100), 3))
    build(db, (2, 3))
    before = content(db)
    db.run(f"UPDATE source SET {change}")
    found, message = db.error(*call((2, 3)))
    assert found == state and words in message and content(db) == before
