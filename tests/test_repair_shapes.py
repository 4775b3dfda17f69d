"""Small cases of seam_repair and seam_defects, the shapes that break other tools among them."""

import struct

import pytest

BOW_TIE = "POLYGON((0 0,4 4,4 0,0 4,0 0))"
TIED = "MULTIPOLYGON(((0 0,2 2,0 4,0 0)),((2 2,4 0,4 4,2 2)))"


def square(low, high):
    return f"({low} {low},{high} {low},{high} {high},{low} {high},{low} {low})"


def repaired(db, geometry, *arguments):
    return db.apply(f"seam_repair({', '.join(['geom', *map(repr, arguments)])})", geometry)[0]


def from_text(db, text):
    return db.value("SELECT ST_AsEWKT(seam_repair_wkt(%s))", text)


@pytest.mark.parametrize(
    ("geometry", "areas"),
    [
        (BOW_TIE, [8, 8, 8, 8]),
        # A hole inside a hole, which is also how an island in a lake gets stored.
        (f"POLYGON({square(0, 10)},{square(2, 8)},{square(4, 6)})", [64, 68, 100, 68]),
        (f"MULTIPOLYGON(({square(0, 10)}),({square(2, 8)}))", [100, 64, 100, 64]),
        (f"MULTIPOLYGON(({square(0, 4)}),({square(2, 6)}))", [28, 24, 28, 28]),
        (f"MULTIPOLYGON(({square(0, 4)}),({square(0, 4)}))", [16, 0, 16, 16]),
        (f"POLYGON({square(0, 4)},{square(6, 8)})", [20, 20, 20, 20]),
        (f"POLYGON({square(2, 8)},{square(0, 10)})", [0, 64, 100, 64]),
        (f"POLYGON({square(0, 4)},{square(2, 6)})", [12, 24, 28, 28]),
        (f"POLYGON({square(0, 9)},(1 1,5 5,1 1,1 1))", [81, 81, 81, 81]),
        ("POLYGON((0 0,5 5,9 9,0 0))", [0, 0, 0, 0]),
        ("POLYGON((0 0,4 0,4 4,0 0,4 0,4 4,0 0))", [8, 0, 8, 8]),
        # A ring that goes round its middle twice.
        ("POLYGON((0 0,6 0,6 4,2 4,2 2,4 2,4 6,0 6,0 0))", [32, 28, 32, 28]),
    ],
)
def test_the_area_under_each_rule(db, geometry, areas):
    rules = ["structure", "EVEN_ODD", " nonzero", "nesting"]
    query = "SELECT ST_Area(g), ST_IsValid(g) FROM seam_repair(%s::geometry, %s) g"
    assert [db.rows(query, geometry, rule)[0] for rule in rules] == [(a, True) for a in areas]


@pytest.mark.parametrize("rule", ["structure", "even_odd", "nesting"])
def test_a_gap_too_fine_for_st_isvalid_becomes_a_touch(db, rule):
    # The first hole's first vertex misses the second hole's last side by 1e-32.
    grazed = """POLYGON((0 0,3 0,3 2.9999999999999996,0 3.0000000000000004,0 0),
        (1 1.0000000000000002,3 0.9999999999999999,3.0000000000000004 1.0000000000000002,
         1.0000000000000002 1,1 1.0000000000000002),
        (0.9999999999999999 1,3 1.9999999999999998,2 3.0000000000000004,0.9999999999999999 1))"""
    query = "SELECT ST_IsValidReason(g), ST_Area(g) FROM seam_repair(%s::geometry, %s) g"
    assert db.rows(query, grazed, rule) == [("Valid Geometry", pytest.approx(7.5))]


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (BOW_TIE, TIED),
        ("POLYGON((0 0,9 0,9 9,20 20,9 9,0 9,0 0))", f"POLYGON({square(0, 9)})"),
        ("POLYGON((9 9,9 0,0 0,-5 0,0 0,0 9,9 9))", "POLYGON((9 9,9 0,0 0,0 9,9 9))"),
        (
            "POLYGON((0 0,9 0,9 9,0 9,0 0,2 5,5 2,0 0))",
            f"POLYGON({square(0, 9)},(0 0,2 5,5 2,0 0))",
        ),
        ("SRID=4326;POLYGON((0 0,5 5,9 9,0 0))", "SRID=4326;POLYGON EMPTY"),
        ("MULTIPOLYGON(((0 0,5 5,9 9,0 0)))", "MULTIPOLYGON EMPTY"),
        ("MULTILINESTRING((1 1,1 1),(0 0,2 2,2 2))", "MULTILINESTRING((0 0,2 2,2 2))"),
        ("LINESTRING(1 1,1 1)", "LINESTRING EMPTY"),
        (
            f"GEOMETRYCOLLECTION(POINT(1 1),GEOMETRYCOLLECTION({BOW_TIE},POINT EMPTY),"
            "LINESTRING(0 0,1 1))",
            f"GEOMETRYCOLLECTION(POINT(1 1),GEOMETRYCOLLECTION({TIED},POINT EMPTY),"
            "LINESTRING(0 0,1 1))",
        ),
        (
            "SRID=3857;POLYGON((0 0 0 5,4 4 8 5,4 0 8 5,0 4 0 5,0 0 0 5))",
            "SRID=3857;MULTIPOLYGON(((0 0 0 5,2 2 4 5,0 4 0 5,0 0 0 5)),"
            "((2 2 4 5,4 0 8 5,4 4 8 5,2 2 4 5)))",
        ),
    ],
)
def test_exact_results(db, geometry, expected):
    assert repaired(db, geometry) == expected


@pytest.mark.parametrize("rule", ["structure", "even_odd", "nonzero", "nesting"])
def test_sound_parts_come_back_as_they_were(db, rule):
    # With a repeated point, a hole that runs as its shell does, and touches inside segments.
    sound = f"((4 -9,9 -9,9 -9,9 9,4 9,4 -9),{square(5, 6)},(9 0,8 1,8 -1,9 0))"
    touching = "((0 0,4 2,0 4,2 6,-2 6,0 4,0 0))"
    assert repaired(db, f"MULTIPOLYGON({sound},{touching})", rule).startswith(
        f"MULTIPOLYGON({sound},"
    )


def test_one_bad_ring_among_many_good_parts(db):
    db.temp_table(
        "layer",
        f"""SELECT ST_Collect(geom ORDER BY i) AS geom FROM (
            SELECT i, ST_Expand(ST_Point(10 + i % 300 * 3, i / 300 * 3), 1)
                FROM generate_series(1, 90000) i
            UNION ALL SELECT 90001, '{BOW_TIE}') parts(i, geom)""",
    )
    # A multipolygon's header is 9 bytes long, and a square 93.
    same = "substr(ST_AsBinary(geom), 10, 93 * 90000) = substr(ST_AsBinary(g), 10, 93 * 90000)"
    query = f"SELECT ST_NumGeometries(g), {same} FROM layer, seam_repair(geom) g"
    assert db.rows(query) == [(90002, True)]


def test_orientation(db):
    for geometry in [f"MULTIPOLYGON(({square(0, 9)},{square(1, 2)}))", BOW_TIE]:
        db.layer(geometry)
        assert db.value("""SELECT ST_IsPolygonCW(seam_repair(geom, orientation => 'CW'))
            AND ST_IsPolygonCCW(seam_repair(geom, orientation => 'ccw')) FROM layer""")
    assert repaired(db, f"POLYGON({square(0, 9)})", "structure", "cw") == (
        "POLYGON((0 0,0 9,9 9,9 0,0 0))"
    )


def test_null_and_empty(db):
    rows = [None, "SRID=4326;POLYGON EMPTY", "GEOMETRYCOLLECTION(POINT EMPTY)"]
    assert db.apply("seam_repair(geom, orientation => 'cw')", *rows) == rows
    assert db.rows("SELECT * FROM layer, seam_defects(geom)") == []
    assert db.rows("SELECT seam_repair_wkt(NULL), seam_repair_wkb(NULL)") == [(None, None)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("polygon((0 0,9 0,9 9,0 9))", f"POLYGON({square(0, 9)})"),
        (
            "srid=4326;Polygon ((0 0, 9 0, 9 9), (5 1), (6 2, 7 3))",
            "SRID=4326;POLYGON((0 0,9 0,9 9,0 0))",
        ),
        ("\ufeffPOLYGON Z (\r\n(0 0 1,\t9 0 2,9 9 3))\r\n", "POLYGON((0 0 1,9 0 2,9 9 3,0 0 1))"),
        ("polygonm((0 0 1,9 0 2,9 9 3))", "POLYGONM((0 0 1,9 0 2,9 9 3,0 0 1))"),
        ("POLYGON((0 0,9 0,NaN 4,9 9,inf -Infinity))", "POLYGON((0 0,9 0,9 9,0 0))"),
        ("MULTIPOINT(1 2,(3 4),EMPTY,NaN 1)", "MULTIPOINT(1 2,3 4)"),
        ("LINESTRING(+1e1 .5)", "LINESTRING EMPTY"),
        ("SRID=3857;POINT(NaN 1)", "SRID=3857;POINT EMPTY"),
        ("SRID=3857;multipolygon zm empty", "SRID=3857;MULTIPOLYGON EMPTY"),
    ],
)
def test_text_that_postgis_refuses(db, text, expected):
    assert from_text(db, text) == expected


@pytest.mark.parametrize(
    "geometry",
    [
        "SRID=4326;POINT(1 2 3 4)",
        "MULTILINESTRINGM((0 0 1,1 1 2),EMPTY)",
        f"SRID=3857;GEOMETRYCOLLECTION(MULTIPOINT(1 1),POINT EMPTY,MULTIPOLYGON(({square(0, 1)})))",
    ],
)
def test_every_encoding_is_read(db, geometry):
    db.layer(geometry)
    plain = [
        "wkb(ST_AsBinary(geom))",
        "wkb(ST_AsBinary(geom, 'XDR'))",
        "wkt(lower(ST_AsText(geom)))",
    ]
    calls = [f"ST_SetSRID(seam_repair_{call}, ST_SRID(geom))" for call in plain] + [
        f"seam_repair_{call}"
        for call in ["wkb(ST_AsEWKB(geom))", "wkb(ST_AsEWKB(geom, 'XDR'))", "wkt(ST_AsEWKT(geom))"]
    ]
    for call in calls:
        assert db.value(f"SELECT ST_AsEWKB({call}) = ST_AsEWKB(geom) FROM layer"), call


def test_an_unclosed_ring_in_binary(db):
    wkb = struct.pack(">BIII6dI2d", 0, 3, 2, 3, 0, 0, 9, 0, 9, 9, 1, 5, 1)
    assert db.value("SELECT ST_AsText(seam_repair_wkb(%s))", wkb) == "POLYGON((0 0,9 0,9 9,0 0))"


def test_every_truncation_is_an_error_with_an_offset(db):
    text = f"SRID=1;GEOMETRYCOLLECTION(POINT(1 1),MULTIPOLYGON(({square(0, 1)})))"
    wkb = db.value("SELECT ST_AsEWKB(%s::geometry)", text)
    for function, whole, state in [("wkt", text, "22P02"), ("wkb", wkb, "22P03")]:
        for end in range(len(whole)):
            found, message = db.error(f"SELECT seam_repair_{function}(%s)", whole[:end])
            assert found == state and int(message.split("offset ")[1].split(":")[0]) <= end


@pytest.mark.parametrize(
    ("function", "argument", "state", "words"),
    [
        ("wkb", struct.pack("<BII", 1, 3, 2**32 - 1), "22P03", "offset 5: a count of 4294967295"),
        ("wkb", struct.pack("<BI2dB", 1, 1, 0, 0, 7), "22P03", "offset 21"),
        ("wkb", struct.pack("<BIIBI2d", 1, 6, 1, 1, 1, 0, 0), "22P03", "offset 10"),
        ("wkb", struct.pack("<BII", 1, 7, 1) * 99999, "54000", "64"),
        ("wkb", struct.pack("<BII", 1, 1016, 0), "0A000", "ST_Dump"),
        ("wkt", "GEOMETRYCOLLECTION(" * 99999, "54000", "64"),
        ("wkt", "POLYGON((0 0,1 x))", "22P02", 'offset 15: expected a number, but found "x))"'),
        ("wkt", "LINESTRING(0 0,1 1 1)", "22P02", "offset 19"),
        ("wkt", "POINT(0 0) POINT(1 1)", "22P02", "offset 11"),
        ("wkt", "POINT(1e300 0)", "22003", "1e300"),
    ],
    ids=range(10),
)
def test_malformed_input(db, function, argument, state, words):
    found, message = db.error(f"SELECT seam_repair_{function}(%s)", argument)
    assert found == state and words in message


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("rule => 'linework'", "'structure', 'even_odd', 'nonzero', 'nesting'"),
        ("orientation => 'left'", "'keep', 'cw', 'ccw'"),
        ("rule => NULL", "rule must not be NULL"),
        ("options => '{\"a\": 1}'", "no options"),
    ],
)
def test_unusable_arguments(db, argument, words):
    assert words in db.error(f"SELECT seam_repair('POINT(0 0)', {argument})")[1]


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (BOW_TIE, ["self_intersection 2 2"]),
        ("POLYGON((0 0,2 2,4 4,4 0,2 2,0 4,0 0))", ["self_intersection 2 2"]),
        ("POLYGON((0 0,9 0,9 9,0 9,0 0,2 5,5 2,0 0))", ["ring_self_touch 0 0"]),
        ("POLYGON((0 0,9 0,9 9,11 11,9 9,0 9,0 0))", ["repeated_segment 10 10"]),
        (f"POLYGON({square(0, 4)},(0 2,2 1,4 2,2 3,0 2))", ["disconnected_interior 0 2"]),
        (f"MULTIPOLYGON(({square(0, 9)}),({square(2, 3)}))", ["nested_shells 2 2"]),
        (
            f"POLYGON({square(0, 9)},{square(1, 5)},{square(2, 3)},{square(20, 21)},"
            "(6 6,8 8,8 6,6 8,6 6),(7 1,7 1,7 1,7 1))",
            [
                "too_few_points 7 1",
                "self_intersection 7 7",
                "hole_outside_shell 20 20",
                "nested_holes 2 2",
            ],
        ),
        (
            "GEOMETRYCOLLECTION(LINESTRING(3 3,3 3),LINESTRING(1 1,NaN 1,2 2))",
            ["too_few_points 3 3", "non_finite_coordinate 1 1"],
        ),
        (
            "010300000001000000" + struct.pack("<I8d", 4, 0, 0, 9, 0, 9, 9, 0, 9).hex(),
            ["unclosed_ring 0 9"],
        ),
    ],
)
def test_defects(db, geometry, expected):
    query = "SELECT concat_ws(' ', kind, ST_X(location), ST_Y(location)) FROM seam_defects(%s)"
    assert db.column(query, geometry) == expected
