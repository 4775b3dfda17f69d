"""What seam_pyramid makes of its arguments, its columns and each kind of geometry."""

import json

import pytest
from pyramids import (
    EXTENT,
    build,
    call,
    check,
    check_tile,
    counts,
    cut,
    decode,
    fill,
    in_metres,
    own_schema,  # noqa: F401
    read,
    squares,
    stale,
)
from test_pyramid_properties import PARENTS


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


def test_one_dense_spot_does_not_cut_a_long_line_into_countless_cells(db):
    fill(db, ["LINESTRING(-1e7 0,1e7 9e6)", "POINT(0 0)"])
    db.run(
        "UPDATE source SET geom = ST_GeneratePoints(ST_Expand(geom, 20), 300000, 1) WHERE id = 2"
    )
    build(db, (3, 4))
    assert counts(db, "rows") == {3: 2, 4: 2}
    assert db.value("SELECT count(*) FROM map_seam_cell") < 100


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
