"""Small cases with known answers, the shapes that break other simplifiers among them."""

import pytest
from guarantees import simplify_checked

BUMP = "POLYGON((0 0,20 0,20 10,11 10,10 13,9 10,0 10,0 0))"
BOX = "POLYGON((0 0,20 0,20 10,0 10,0 0))"
WEST = "POLYGON((0 0,10 0,11 3,9 6,10 10,0 10,0.5 5,0 0))"
EAST = "POLYGON((10 0,20 0,20 10,10 10,9 6,11 3,10 0))"


@pytest.fixture(params=["sleeve", "douglas_peucker"])
def simplified(db, request):
    def run(tolerance, *geometries, pinned="false"):
        db.layer(*geometries)
        simplify_checked(db, "layer", tolerance, request.param, pinned)
        return db.column("SELECT ST_AsEWKT(after) FROM result ORDER BY id")

    return run


def test_a_bump_within_the_tolerance_goes(simplified):
    assert simplified(3, BUMP) == [BOX]
    assert "10 13" in simplified(2.5, BUMP)[0]


def test_a_shared_border_is_simplified_once(simplified):
    assert simplified(2, WEST, EAST) == [
        "POLYGON((0 0,10 0,10 10,0 10,0 0))",
        "POLYGON((10 0,20 0,20 10,10 10,10 0))",
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [BUMP[:-1] + ",(9.8 11,10.2 11,10 12,9.8 11))"],
        [BUMP, "POLYGON((9.8 11,10.2 11,10 12,9.8 11))"],
        [BUMP, "POINT(10 11)"],
        [BUMP, "POINT(10 13)"],
        [BUMP, "LINESTRING(10 11,10 12)"],
        ["LINESTRING(0 10,10 13,20 10)", "POINT(10 11)"],
        ["LINESTRING(0 10,10 13,20 10)", "POINT(10 10)"],
        ["MULTIPOLYGON(((0 10,10 13,20 10,20 30,0 30,0 10)),((9 11,11 11,10 12,9 11)))"],
    ],
    ids=["hole", "row", "point", "station", "line", "side", "on the shortcut", "part"],
)
def test_a_shortcut_jumps_nothing(simplified, rows):
    assert "10 13" in simplified(3, *rows)[0]


def test_the_first_vertex_of_a_ring_goes_if_it_may(simplified):
    ring = "POLYGON((10 11,0 10,0 0,20 0,20 10,10 11))"
    assert simplified(2, ring) == ["POLYGON((0 10,0 0,20 0,20 10,0 10))"]
    assert simplified(2, ring, "POINT(10 10.5)")[0] == ring


def test_filled_holes_that_touch_each_other_and_the_shell(simplified):
    first, second = "(0 5,3 3,5 4,6 5,5 6,3 7,0 5)", "(6 5,8 3,10 3,12 5,10 7,8 7,6 5)"
    host = f"POLYGON((0 0,20 0,20 10,0 10,0 5,0 0),{first},{second})"
    result = simplified(100, host, f"POLYGON({first})", f"POLYGON({second})")
    assert [row.count(",") for row in result[1:]] == [3, 3]


def test_parts_that_touch_at_two_points_stay_apart(simplified):
    parts = "MULTIPOLYGON(((0 0,5 1,10 0,5 9,0 0)),((0 0,5 -9,10 0,5 -2,0 0)))"
    assert simplified(3, parts) == ["MULTIPOLYGON(((0 0,10 0,5 9,0 0)),((0 0,5 -9,10 0,5 -2,0 0)))"]


def test_a_border_with_vertices_on_one_side_only(simplified):
    rows = ["POLYGON((0 0,4 0,4 8,0 8,0 0))", "POLYGON((4 0,8 0,8 5,4 5,4 2,4 0))"]
    assert simplified(0, *rows) == [
        "POLYGON((0 0,4 0,4 5,4 8,0 8,0 0))",
        "POLYGON((4 0,8 0,8 5,4 5,4 0))",
    ]


def test_a_pixel_staircase_becomes_a_diagonal(simplified):
    stairs = ",".join(f"{i} {i},{i + 1} {i}" for i in range(30))
    rows = [f"POLYGON(({stairs},30 30,0 30,0 0))", f"POLYGON(({stairs},30 30,40 -5,0 0))"]
    assert simplified(1, *rows) == [
        "POLYGON((0 0,30 30,0 30,0 0))",
        "POLYGON((0 0,30 30,40 -5,0 0))",
    ]


def test_a_line_along_a_border_and_a_duplicate_follow_it(simplified):
    result = simplified(2, WEST, EAST, EAST, "LINESTRING(10 10,9 6,11 3,10 0)")
    assert result[2:] == ["POLYGON((10 0,20 0,20 10,10 10,10 0))", "LINESTRING(10 10,10 0)"]


def test_lines_cross_where_they_did(simplified):
    rows = ["LINESTRING(0 0,1 1,2 0,4 1,6 0,7 1,8 0)", "LINESTRING(3 -5,3 5)"]
    assert simplified(2, *rows) == ["LINESTRING(0 0,2 0,4 1,8 0)", rows[1]]


def test_each_row_keeps_its_own_z_and_m(simplified):
    rows = [
        "LINESTRING(0 0 1 2,5 1 3 4,10 0 5 6)",
        "LINESTRINGM(10 0 7,5 1 8,0 0 9)",
        "LINESTRING(20 0 0,30 0 10)",
        "LINESTRING(24 0,30 0)",
    ]
    assert simplified(2, *rows) == [
        "LINESTRING(0 0 1 2,10 0 5 6)",
        "LINESTRINGM(10 0 7,0 0 9)",
        "LINESTRING(20 0 0,24 0 4,30 0 10)",
        rows[3],
    ]


def test_tolerance_zero_removes_only_repeated_and_collinear_vertices(simplified):
    assert simplified(0, "LINESTRING(0 0,0 0,1 1,2 2,3 3.0000000001,4 4,2 8,3 6)") == [
        "LINESTRING(0 0,2 2,3 3.0000000001,4 4,3 6,2 8,3 6)"
    ]


def test_an_infinite_tolerance_leaves_a_triangle(simplified):
    assert simplified("'Infinity'", BUMP)[0].count(",") == 3


def test_a_shared_edge_takes_the_smaller_tolerance(simplified):
    assert simplified("CASE id WHEN 1 THEN 2 ELSE 0.1 END", WEST, EAST) == [
        "POLYGON((0 0,10 0,11 3,9 6,10 10,0 10,0 0))",
        EAST,
    ]


def test_a_pinned_row_holds_its_neighbours(simplified):
    assert simplified(2, WEST, EAST, pinned="id = 2") == [
        "POLYGON((0 0,10 0,11 3,9 6,10 10,0 10,0 0))",
        EAST,
    ]


def test_the_boundary_can_be_frozen(db):
    assert db.apply(
        "seam_simplify(geom, 2, false) OVER ()", WEST, EAST, "LINESTRING(30 0,31 5,30 9)"
    ) == [
        "POLYGON((0 0,10 0,10 10,0 10,0.5 5,0 0))",
        "POLYGON((10 0,20 0,20 10,10 10,10 0))",
        "LINESTRING(30 0,30 9)",
    ]


def test_dirty_input_is_simplified_with_one_warning(db, simplified):
    bow_tie = "POLYGON((30 0,40 10,41 5,40 0,30 10,30 0))"
    overlapping = "POLYGON((-5 -5,5 -5,5 5,-5 5,-5 -5))"
    assert simplified(3, BUMP, bow_tie, overlapping)[:2] == [
        BOX,
        "POLYGON((30 0,40 10,40 0,30 10,30 0))",
    ]
    (warning,) = db.warnings
    assert warning.startswith("found 3 crossings")


@pytest.mark.parametrize("threads", [1, 3])
def test_each_crossing_at_a_vertex_is_counted_once(db, threads):
    db.run(f"SET seam.threads = {threads}")
    db.run("""
        SELECT count(g) FROM (
            SELECT seam_simplify(ST_Translate(bow_tie, 3 * i, 0), 0) OVER () AS g
            FROM ST_GeomFromText('POLYGON((0 0,1 1,2 2,2 0,1 1,0 2,0 0))') bow_tie,
                 generate_series(1, 9000) i) s""")
    (warning,) = db.warnings
    assert warning.startswith("found 9000 crossings")


def test_clean_input_and_crossing_lines_draw_no_warning(db, simplified):
    simplified(2, WEST, EAST, "LINESTRING(-5 4,30 4)")
    assert db.warnings == []


def test_collections_go_member_by_member(db):
    shape = "GEOMETRYCOLLECTION(POINT EMPTY,MULTIPOINT(50 1,51 2),GEOMETRYCOLLECTION({},{}))"
    before = shape.format(BUMP, "MULTILINESTRING(EMPTY,(30 0,31 5,30 9))")
    after = shape.format(BOX, "MULTILINESTRING(EMPTY,(30 0,30 9))")
    assert db.apply("seam_simplify(geom, 3) OVER ()", before) == [after]
