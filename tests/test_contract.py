"""The rules that hold for every window function."""

import pytest

# Each with a place for one more argument.
CALLS = {
    "seam_simplify": "seam_simplify(geom, 2{}) OVER (ORDER BY id)",
}
SQUARE = "POLYGON((0 0,9 0,9 9,0 9,0 0))"
ZIGZAG = "LINESTRING(0 0,5 1,10 0)"
INVALID_ARGUMENT = "22023"


@pytest.fixture(params=CALLS)
def call(request):
    return CALLS[request.param].format


def error_of(db, expression, *geometries):
    db.layer(*geometries)
    return db.error(f"SELECT {expression} FROM layer")


def test_null_and_empty_rows_come_back_and_disturb_nothing(db, call):
    odd = [None, "POINT EMPTY", "SRID=4326;MULTIPOLYGON EMPTY", "GEOMETRYCOLLECTION(POINT EMPTY)"]
    real = [f"SRID=3857;{SQUARE}", f"SRID=3857;{ZIGZAG}"]
    assert db.apply(call(""), *odd, *real) == odd + db.apply(call(""), *real)
    assert db.apply(call(""), None) == [None]


def test_a_row_that_needs_no_change_comes_back_byte_for_byte(db, call):
    db.layer("SRID=3857;MULTIPOLYGONM(((-0 0 1,90 0 2,0 90 3,0 -0 4)))", "SRID=3857;POINT(-7 -0)")
    assert db.column(f"SELECT ST_AsEWKB(geom) = ST_AsEWKB({call('')}) FROM layer") == [True] * 2


@pytest.mark.parametrize(
    ("geometries", "state", "words"),
    [
        (
            ["SRID=4326;POINT(1 1)", "SRID=3857;POINT(1 1)"],
            INVALID_ARGUMENT,
            ["row 2", "3857", "4326", "ST_Transform"],
        ),
        ([SQUARE, "CIRCULARSTRING(0 0,1 1,2 0)"], "0A000", ["row 2", "ST_CurveToLine"]),
        (["GEOMETRYCOLLECTION(CURVEPOLYGON((0 0,1 0,0 1,0 0)))"], "0A000", ["CurvePolygon"]),
        (["TIN(((0 0,1 0,0 1,0 0)))"], "0A000", ["TIN", "ST_Dump"]),
        (["POLYHEDRALSURFACE(((0 0,1 0,0 1,0 0)))"], "0A000", ["ST_Dump"]),
        (["LINESTRING(0 0,1e300 1)"], "22003", ["row 1", "1e300"]),
        (["LINESTRING(0 0,5e-324 1)"], "22003", ["5e-324"]),
        (["GEOMETRYCOLLECTION(" * 65 + "POINT(1 1)" + ")" * 65], "54000", ["64"]),
    ],
)
def test_unusable_geometries(db, call, geometries, state, words):
    found, message = error_of(db, call(""), *geometries)
    assert found == state and [word for word in words if word not in message] == []


def test_collections_may_be_nested_64_deep(db, call):
    nested = "GEOMETRYCOLLECTION(" * 64 + "POINT(1 1)" + ")" * 64
    assert db.apply(call(""), nested) == [nested]


@pytest.mark.parametrize("value", ["NaN", "Infinity", "-Infinity"])
def test_non_finite_coordinates(db, value):
    state, message = db.error(
        "SELECT seam_simplify(ST_MakeLine('POINT(0 0)', ST_MakePoint(1, %s)), 1) OVER ()", value
    )
    assert state == "22003" and f"(1 {value}) is not finite" in message


@pytest.mark.parametrize(
    ("argument", "state", "words"),
    [
        ("units => 'feet'", INVALID_ARGUMENT, ["feet", "'srid', 'metres'"]),
        ("units => 'metres'", INVALID_ARGUMENT, ["SRID 0", "ST_SetSRID"]),
        ("units => NULL", "22004", ["units"]),
        ("options => '{\"colour\": 1}'", INVALID_ARGUMENT, ["colour"]),
        ("options => '[]'", INVALID_ARGUMENT, ["options"]),
        ("options => NULL", "22004", ["options"]),
        ("units => (ARRAY['srid', 'm'])[id]", INVALID_ARGUMENT, ["row 2", "units", "'m'"]),
    ],
)
def test_unusable_arguments(db, call, argument, state, words):
    found, message = error_of(db, call(", " + argument), SQUARE, ZIGZAG)
    assert found == state and [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("arguments", "state", "words"),
    [
        ("-1", INVALID_ARGUMENT, ["tolerance", "-1"]),
        ("'NaN'", INVALID_ARGUMENT, ["tolerance", "NaN"]),
        ("NULL", "22004", ["tolerance"]),
        ("1 - id", INVALID_ARGUMENT, ["row 2", "tolerance", "-1"]),
        ("1, id = 1", INVALID_ARGUMENT, ["row 2", "simplify_boundary", "PARTITION BY"]),
        ("1, method => 'best'", INVALID_ARGUMENT, ["best", "'sleeve', 'douglas_peucker'"]),
        ("1, pinned => nullif(id, 2) > 0", "22004", ["row 2", "pinned"]),
    ],
)
def test_unusable_arguments_of_seam_simplify(db, arguments, state, words):
    found, message = error_of(db, f"seam_simplify(geom, {arguments}) OVER ()", SQUARE, ZIGZAG)
    assert found == state and [word for word in words if word not in message] == []


def test_names_ignore_case_and_spaces(db):
    call = "seam_simplify(geom, 2, method => ' Douglas_Peucker ', units => {}) OVER ()"
    line = f"SRID=3857;{ZIGZAG}"
    units = "(ARRAY[' METERS', 'm'])[id]"
    assert db.apply(call.format(units), line, line) == ["SRID=3857;LINESTRING(0 0,10 0)"] * 2


def test_negative_zero_equals_zero(db):
    rows = ["LINESTRING(0 0,5 1,10 -0)", "LINESTRING(-0 -0,5 1,10 0)"]
    db.layer(*rows)
    # As two edges, they could not both become the same segment.
    assert db.column("SELECT ST_NPoints(seam_simplify(geom, 2) OVER ()) FROM layer") == [2, 2]


@pytest.mark.parametrize(
    ("line", "metres"),
    [
        ("SRID=4326;LINESTRING(0 0,0.001 0.5,0 1)", 111.32),
        ("SRID=4326;LINESTRING(0 60,0.001 60.005,0 60.01)", 55.79),
        ("SRID=4326;LINESTRING(0 -80,0.5 -80.001,1 -80)", 111.66),
        ("SRID=2232;LINESTRING(0 0,500 100,1000 0)", 30.48),
    ],
)
def test_metres_are_ground_metres(db, line, metres):
    db.layer(line)
    count = "SELECT ST_NPoints(seam_simplify(geom, %s, units => 'metres') OVER ()) FROM layer"
    assert [db.value(count, metres * factor) for factor in (0.999, 1.001)] == [3, 2]


def test_metres_given_as_degrees_draw_one_warning(db):
    db.layer(f"SRID=4326;{ZIGZAG}", f"SRID=4326;{SQUARE}")
    for tolerance in ["1", "'Infinity'", "50, units => 'metres'"]:
        db.run(f"SELECT seam_simplify(geom, {tolerance}) OVER () FROM layer")
    assert db.warnings == []
    db.run("SELECT seam_simplify(geom, 50) OVER (PARTITION BY id) FROM layer")
    (warning,) = db.warnings
    assert "tolerance 50" in warning and "'metres'" in warning


def test_a_latitude_beyond_the_pole_has_no_metres(db, call):
    state, message = error_of(db, call(", units => 'm'"), "SRID=4326;LINESTRING(35 139,36 140)")
    assert state == "22003" and "ST_FlipCoordinates" in message


def test_a_ring_that_postgis_stores_but_would_not_parse(db):
    # Hexadecimal input is not checked: an unclosed ring, beside a ring of two points.
    line = "ST_AsHexEWKB('LINESTRING(0 0,5 1,10 0,10 10)'::geometry)"
    short = "ST_AsHexEWKB('LINESTRING(2 2,2 2)'::geometry)"
    polygon = f"('010300000002000000' || substr({line}, 11) || substr({short}, 11))::geometry"
    assert db.value(f"SELECT ST_AsText(seam_simplify({polygon}, 2) OVER ())") == (
        "POLYGON((0 0,10 0,10 10,10 10),(2 2,2 2))"
    )


def test_a_volatile_argument_is_read_once(db):
    db.run("CREATE TEMP SEQUENCE counter")
    query = """SELECT ST_X(seam_simplify(ST_Point(nextval('counter'), 0), 1) OVER ())
               FROM generate_series(1, 3)"""
    assert db.column(query) == [1, 2, 3]


def test_a_partition_that_spills_to_disk(db, call):
    db.temp_table(
        "layer",
        "SELECT id, ST_Buffer(ST_Point(id * 30, 0), 10) geom FROM generate_series(1, 3000) id",
    )
    query = f"SELECT ST_AsEWKB({call('')}) FROM layer ORDER BY id"
    in_memory = db.column(query)
    db.run("SET work_mem = '64kB'")
    assert db.column(query) == in_memory
