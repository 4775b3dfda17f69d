"""The rules that hold for every window function."""

import calls
import pytest
import random_layers

# Each with a place for one more argument.
CALLS = {
    "seam_simplify": "(geom, 2{})",
    "seam_simplify_ratio": "(geom, 1{})",
    "seam_simplify_count": "(geom, 7{})",
    "seam_contract": "(geom, 2{})",
    "seam_clean": "(geom{})",
    "seam_snap": "(geom, 1{})",
    "seam_drop_small": "(geom, 2{})",
    "seam_collapse": "(geom, 2{})",
    "seam_generalize": "(geom, 2{})",
}
WITHOUT_UNITS = ("seam_simplify_ratio", "seam_simplify_count", "seam_snap")
SQUARE = "POLYGON((0 0,9 0,9 9,0 9,0 0))"
ZIGZAG = "LINESTRING(0 0,5 1,10 0)"
INVALID_ARGUMENT = "22023"


@pytest.fixture(params=CALLS)
def call(request):
    return f"{request.param}{CALLS[request.param]} OVER (ORDER BY id)".format


@pytest.fixture(params=[name for name in CALLS if name not in WITHOUT_UNITS])
def measuring_call(request):
    return f"{request.param}{CALLS[request.param]} OVER (ORDER BY id)".format


def error_of(db, expression, *geometries):
    db.layer(*geometries)
    return db.error(f"SELECT {expression} FROM layer")


def test_null_and_empty_rows_come_back_and_disturb_nothing(db, call):
    odd = [None, "POINT EMPTY", "SRID=4326;MULTIPOLYGON EMPTY", "GEOMETRYCOLLECTION(POINT EMPTY)"]
    real = [f"SRID=3857;{SQUARE}", f"SRID=3857;{ZIGZAG}"]
    assert db.apply(call(""), *odd, *real) == odd + db.apply(call(""), *real)
    assert db.apply(call(""), None) == [None]


def test_a_row_that_needs_no_change_comes_back_byte_for_byte(db, call):
    db.layer("SRID=3857;MULTIPOLYGONM(((-0 0 1,90 0 2,0 90 3,-0 0 1)))", "SRID=3857;POINT(-7 -0)")
    assert db.column(f"SELECT ST_AsEWKB(geom) = ST_AsEWKB({call('')}) FROM layer") == [True] * 2


@pytest.mark.parametrize(
    ("geometries", "state", "words"),
    [
        (
            ["SRID=4326;POINT(1 1)", "SRID=3857;POINT(1 1)"],
            INVALID_ARGUMENT,
            ["row 2", "3857", "4326", "ST_Transform"],
        ),
        ([SQUARE, "GEOMETRYCOLLECTION(TRIANGLE((0 0,1 0,0 1,0 0)))"], "0A000", ["row 2"]),
        (["CIRCULARSTRING(0 0,1e300 1,2 0)"], "22003", ["row 1", "1e300"]),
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
def test_non_finite_coordinates(db, call, value):
    db.temp_table(
        "layer", "SELECT 1 id, ST_MakeLine('POINT(0 0)', ST_MakePoint(1, %s)) geom", value
    )
    if call("").startswith("seam_clean"):
        assert db.value(f"SELECT ST_NPoints({call('')}) FROM layer") == 2
        return
    state, message = db.error(f"SELECT {call('')} FROM layer")
    assert state == "22003" and f"(1 {value}) is not finite" in message


@pytest.mark.parametrize(
    ("units", "state", "words"),
    [
        ("'feet'", INVALID_ARGUMENT, ["feet", "'srid', 'metres'"]),
        ("'metres'", INVALID_ARGUMENT, ["SRID 0", "ST_SetSRID"]),
        ("NULL", "22004", ["units"]),
        ("(ARRAY['srid', 'm'])[id]", INVALID_ARGUMENT, ["row 2", "units", "'m'"]),
    ],
)
def test_unusable_units(db, measuring_call, units, state, words):
    found, message = error_of(db, measuring_call(f", units => {units}"), SQUARE, ZIGZAG)
    assert found == state and [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("options", "state", "word"),
    [
        ("""'{"colour": 1}'""", INVALID_ARGUMENT, "colour"),
        ("'[]'", INVALID_ARGUMENT, "options"),
        ("NULL", "22004", "options"),
    ],
)
def test_unusable_options(db, call, options, state, word):
    found, message = error_of(db, call(f", options => {options}"), SQUARE, ZIGZAG)
    assert found == state and word in message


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


def test_a_latitude_beyond_the_pole_has_no_metres(db, measuring_call):
    state, message = error_of(
        db, measuring_call(", units => 'm'"), "SRID=4326;LINESTRING(35 139,36 140)"
    )
    assert state == "22003" and "ST_FlipCoordinates" in message


def test_a_ring_that_postgis_stores_but_would_not_parse(db):
    # Hexadecimal input is not checked: an unclosed ring, beside a ring of two points.
    line = "ST_AsHexEWKB('LINESTRING(0 0,5 1,10 0,10 10)'::geometry)"
    short = "ST_AsHexEWKB('LINESTRING(2 2,2 2)'::geometry)"
    polygon = f"('010300000002000000' || substr({line}, 11) || substr({short}, 11))::geometry"
    assert db.value(f"SELECT ST_AsText(seam_simplify({polygon}, 2) OVER ())") == (
        "POLYGON((0 0,10 0,10 10,10 10),(2 2,2 2))"
    )


@pytest.mark.parametrize("point", ["ST_Point({}, 0)", "(SELECT ST_Point({}, 0 * id))"])
def test_a_volatile_argument_is_read_once(db, call, point):
    db.run("CREATE TEMP SEQUENCE counter")
    result = call("").replace("geom", point.format("nextval('counter')"))
    assert db.column(f"SELECT ST_X({result}) FROM generate_series(1, 3) id") == [1, 2, 3]


@pytest.mark.parametrize(
    "call",
    [
        "seam_repair_wkt('POLYGON((0 0,1 0,1 1,-0 0))')",
        "seam_repair_wkb(decode(ring, 'hex'))",
        "seam_repair(ring::geometry, orientation => 'cw')",
    ],
)
def test_a_ring_that_closes_on_negative_zero_is_written_closed(db, call):
    line = db.value("SELECT ST_AsHexEWKB('LINESTRING(0 0,1 0,1 1,-0 0)'::geometry)")
    area = f"SELECT ST_Area(ST_GeomFromEWKB(ST_AsEWKB({call}))) FROM CAST(%s AS text) ring"
    assert db.value(area, "010300000001000000" + line[10:]) == 0.5


def test_a_point_of_nans_is_a_vertex_and_an_empty_point_is_not(db):
    nan = "ST_Point('NaN', 'NaN')"
    for geometry, repaired in [
        (nan, "POINT EMPTY"),
        (f"ST_Collect(ST_Point(1, 2), {nan})", "MULTIPOINT(1 2)"),
    ]:
        assert db.column(f"SELECT kind FROM seam_defects({geometry})") == ["non_finite_coordinate"]
        assert db.value(f"SELECT ST_AsEWKT(seam_repair({geometry}))") == repaired
        assert db.error(f"SELECT seam_simplify({geometry}, 1) OVER ()")[0] == "22003"
    assert db.rows("SELECT * FROM seam_defects('MULTIPOINT(EMPTY,1 2)')") == []


@pytest.mark.parametrize("threads", [1, 3])
def test_each_row_of_a_long_partition_gets_its_own_result(db, threads):
    db.run(f"SET seam.threads = {threads}")
    right = db.value("""
        SELECT count(*) FROM (
            SELECT expected, seam_simplify(geom, 1, pinned => i % 5 = 0) OVER () AS result
            FROM generate_series(1, 30000) i,
                 ST_MakeLine(ST_Point(0, i), ST_Point(8, i)) plain,
                 LATERAL (SELECT CASE WHEN i % 7 > 0
                          THEN ST_Segmentize(plain, CASE i WHEN 12346 THEN 2 ^ -15 ELSE 4 END)
                          END) g(geom),
                 LATERAL (SELECT CASE WHEN i % 7 = 0 OR i % 5 = 0 THEN geom ELSE plain END)
                     e(expected)) s
        WHERE result IS NOT DISTINCT FROM expected""")
    assert right == 30000


def test_a_partition_that_spills_to_disk(db, call):
    db.temp_table(
        "layer",
        "SELECT id, ST_Buffer(ST_Point(id * 30, 0), 10) geom FROM generate_series(1, 3000) id",
    )
    query = f"SELECT ST_AsEWKB({call('')}) FROM layer ORDER BY id"
    in_memory = db.column(query)
    db.run("SET work_mem = '64kB'")
    assert db.column(query) == in_memory


@pytest.mark.parametrize("scale", [2.0**-400, 2.0**400])
def test_no_step_has_an_absolute_epsilon(db, scale):
    """Scaling by a power of two changes no digit, so it must change no decision."""
    random_layers.fill_with_coverages(db, 1, 20)
    db.run("UPDATE layers SET geom = ST_Translate(geom, id % 2 * 0.25, 0)")
    for call in [
        "seam_simplify({g}, 4 * {s}, method => 'voronoi') OVER ()",
        "seam_contract({g}, 6 * {s}) OVER ()",
        "seam_clean({g}, 0.5 * {s}) OVER ()",
        "seam_snap({g}, 4 * {s}) OVER ()",
        "seam_drop_small({g}, 30 * {s} * {s}) OVER ()",
        "seam_collapse({g}, 6 * {s}) OVER ()",
        "seam_centerline({g})",
    ]:
        sizes = [
            db.column(
                f"SELECT ST_NPoints({call.format(g=f'ST_Scale(geom, {s}, {s})', s=f'{s}::float8')})"
                " FROM layers ORDER BY id"
            )
            for s in (1.0, scale)
        ]
        assert sum(sizes[1]) == pytest.approx(sum(sizes[0]), rel=0.02), call


@pytest.mark.parametrize(
    "row",
    [
        "POLYGON((-180 -90,180 -90,180 -80,90 -80.00001,0 -80,-180 -80,-180 -90))",
        "POLYGON((0 90,0 89,0.00001 89.5,1 89,0 90))",
        "MULTIPOLYGON(((179 0,180 0,180 1,179 1,179 0)),((-180 0,-179 0,-179 1,-180 1,-180 0)))",
    ],
)
def test_the_poles_and_both_sides_of_the_antimeridian(db, measuring_call, row):
    db.temp_table("layer", "SELECT 1 AS id, seam_repair(ST_GeomFromText(%s, 4326)) AS geom", row)
    assert db.value(f"""
        SELECT ST_IsValid(g) AND max_distance < 3 AND ST_NumGeometries(g) = ST_NumGeometries(geom)
        FROM (SELECT geom, {measuring_call(", units => 'm'")} AS g FROM layer) s,
             seam_deviation(geom, g, 'm')""")


@pytest.mark.parametrize("value", ["1e300", "5e-324"])
@pytest.mark.parametrize("query", calls.QUERIES.values(), ids=calls.QUERIES)
def test_coordinates_beyond_exact_arithmetic_are_refused_by_every_function(db, query, value):
    triangle = f"ST_MakePolygon(ST_MakeLine(ARRAY[p, ST_Point({value}, 0), ST_Point(1, 1), p]))"
    db.temp_table(
        "discs", f"SELECT id, {triangle} AS geom FROM ST_Point(0, 1) p, generate_series(1, 2) id"
    )
    state, message = db.error(query.replace("AsText(geom)", "AsText(geom, 400)"))
    assert state == "22003" and "ST_Scale" in message
