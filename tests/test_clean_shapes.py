"""Small cases of seam_clean and seam_check, the shapes that break other tools among them."""

import pytest
from coverages import clean_checked


def box(left, bottom, right, top):
    return f"POLYGON(({left} {bottom},{right} {bottom},{right} {top},{left} {top},{left} {bottom}))"


# A frame round a slit that is 1 wide. Row 1 lines its left half from above.
SLIT = [box(0, 1, 60, 9), box(60, 1, 100, 9), box(0, -9, 45, 0), box(45, -9, 100, 0)]
SLIT += [box(-9, -9, 0, 9), box(100, -9, 109, 9)]


def cleaned(db, rows, column="ST_AsEWKT(after)", **arguments):
    db.layer(*rows)
    clean_checked(db, "layer", over="ORDER BY id", **arguments)
    return db.column(f"SELECT {column} FROM cleaned ORDER BY id")


def faults(db, rows, arguments=""):
    db.layer(*rows)
    check = f"seam_check('SELECT id * 10, geom FROM layer'{arguments})"
    return db.rows(f"SELECT kind, ids, area, ST_AsEWKT(ST_Normalize(geom)) FROM {check}")


@pytest.mark.parametrize(
    ("rule", "area"),
    [
        ("longest_border", 94),
        (" Merge_Longest_Border", 94),
        ("max_area", 100),
        ("MERGE_MIN_AREA", 94),
        ("first", 100),
        ("MERGE_MIN_INDEX", 100),
    ],
)
def test_overlap_rules(db, rule, area):
    # The overlap is a triangle, with two of its sides towards the smaller row.
    rows = [box(0, 0, 10, 10), "POLYGON((7 10,10 6,12 6,12 11,8 11,7 10))"]
    found = cleaned(db, rows, "ST_Area(after)", rule=rule)
    assert found[0] == area and sum(found) == 112.5


def test_an_enclave_keeps_its_area_and_its_bytes(db):
    rows = [box(0, 0, 10, 10), box(2, 2, 8, 8), box(4, 4, 6, 6)]
    assert cleaned(db, rows, "ST_Area(after)") == [64, 32, 4]
    assert cleaned(db, rows)[2] == rows[2] and db.warnings == []


def test_a_duplicate_ends_empty_with_a_warning(db):
    rows = ["SRID=3857;" + box(0, 0, 9, 9)] * 3
    assert cleaned(db, rows) == [rows[0]] + ["SRID=3857;POLYGON EMPTY"] * 2
    assert [warning.split(" by ")[0] for warning in db.warnings] == ["2 rows were left empty"]


@pytest.mark.parametrize("rule", ["longest_border", "max_area", "min_area"])
def test_rows_that_snapping_or_repairing_makes_equal_have_one_winner(db, rule):
    bow_tie = "POLYGON((20 0,24 4,24 0,20 4,20 0))"
    triangles = "MULTIPOLYGON(((20 0,22 2,20 4,20 0)),((24 0,24 4,22 2,24 0)))"
    db.layer(box(0, 0, 10, 10), box(0.1, 0.1, 10.1, 10.1), bow_tie, triangles)
    call = f"seam_clean(geom, 0, 1, '{rule}')"
    areas = f"SELECT ST_Area({call} OVER (ORDER BY {{}})) FROM layer ORDER BY id"
    assert db.column(areas.format("id")) == db.column(areas.format("id DESC"))
    assert sorted(db.column(areas.format("id"))) == [0, 0, 8, 100]


def test_a_ring_of_a_neighbours_vertices_has_its_own_rows_heights_and_direction(db):
    host = "POLYGON((0 0 100 7,0 10 100 7,10 10 200 7,10 0 200 7,0 0 100 7))"
    assert cleaned(db, [host, box(1, 4, 2, 6)])[0] == (
        host[:-1] + ",(1 4 100 7,2 4 100 7,2 6 100 7,1 6 100 7,1 4 100 7))"
    )


def test_thin_triangles_that_cross_come_to_rest(db):
    rows = [
        "POLYGON((77.7 51.8,2.4 24.7,2.1 24.7,77.7 51.8))",
        "POLYGON((1.8 26.4,78.2 50.1,85.6 35.8,1.8 26.4))",
        "POLYGON((3.1 23,77 53.5,70.9 53.7,3.1 23))",
    ]
    assert sum(cleaned(db, rows, "ST_NPoints(after)", snap_distance=0.1)) <= 69


def test_a_wedge_is_not_zipped_up_from_its_tip(db):
    slope = ",".join(f"{x} {x / 100}" for x in range(101))
    rows = [box(0, -9, 100, 0), f"POLYGON(({slope},100 9,0 9,0 0))"]
    assert cleaned(db, rows, "ST_Area(after)", snap_distance=0.1) == pytest.approx([900, 850])
    # Where the wedge is narrow all along, it is a crack.
    assert sum(cleaned(db, rows, "ST_Area(after)", snap_distance=1.1)) > 1799


def test_a_border_gets_the_vertices_of_its_other_side(db):
    rows = [box(0, 0, 4, 4), box(4, 0, 8, 2), box(4, 2, 8, 4), "LINESTRING(0 3,9 3)", "POINT(4 1)"]
    assert cleaned(db, rows[:3]) == ["POLYGON((0 0,4 0,4 2,4 4,0 4,0 0))", *rows[1:3]]
    assert db.apply("seam_clean(geom) OVER ()", *rows)[1:] == rows[1:]


def test_a_crack_closes_and_the_outer_border_stays(db):
    west = "POLYGON((0 0,9.99 0,10 0,10 10,0 10,0 0))"
    rows = [west, "POLYGON((10.001 0,20 0,20 10,10.001 10,10.002 5,10.001 0))"]
    assert cleaned(db, rows, snap_distance=0) == rows
    assert cleaned(db, rows, snap_distance=0.1) == [
        "POLYGON((0 0,9.99 0,10 0,10.002 5,10 10,0 10,0 0))",
        "POLYGON((10 0,20 0,20 10,10 10,10.002 5,10 0))",
    ]


def test_a_lake_stays_and_a_gap_as_wide_as_the_width_is_filled(db):
    total = sum(cleaned(db, SLIT, "ST_Area(after)", gap_width=0.999))
    assert sum(cleaned(db, SLIT, "ST_Area(after)", gap_width=1)) == total + 100


def test_a_long_gap_gives_no_neighbour_a_spike(db):
    cleaned(db, SLIT, gap_width=1)
    assert db.value("SELECT max(ST_HausdorffDistance(geom, after, 0.01)) FROM cleaned") < 9
    assert db.value("SELECT max(ST_NumGeometries(after)) FROM cleaned") == 1


def test_z_and_m_stay_each_rows_own(db):
    rows = ["POLYGON((0 0 0 1,4 0 4 1,4 4 8 1,0 4 4 1,0 0 0 1))", box(3, 1, 9, 3)]
    assert cleaned(db, rows, rule="min_area") == [
        "POLYGON((0 0 0 1,4 0 4 1,4 1 5 1,3 1 5.5 1,3 3 6.5 1,4 3 7 1,4 4 8 1,0 4 4 1,0 0 0 1))",
        "POLYGON((3 1,4 1,9 1,9 3,4 3,3 3,3 1))",
    ]


def test_collections_and_non_finite_vertices(db):
    rows = [
        f"GEOMETRYCOLLECTION(POINT(1 1),{box(0, 0, 4, 4)})",
        "POLYGON((2 0,9 0,NaN 2,9 4,2 4,2 0))",
    ]
    assert db.apply("seam_clean(geom, overlap_rule => 'max_area') OVER ()", *rows) == [
        f"GEOMETRYCOLLECTION(POINT(1 1),{box(0, 0, 2, 4)})",
        "POLYGON((2 0,4 0,9 0,9 4,4 4,2 4,2 0))",
    ]


def test_each_kind_of_fault(db):
    bow_tie, diamond = "POLYGON((20 0,24 4,24 0,20 4,20 0))", "POLYGON((2 4,3 5,1 5,2 4))"
    holed = box(30, 0, 39, 9)[:-1] + ",(31 1,35 1,35 2,31 2,31 1))"
    rows = [box(0, 0, 4, 4), box(4, 0, 8, 2), box(7, 1, 9, 3), bow_tie, diamond, holed]
    assert faults(db, rows, ", 1") == [
        ("invalid", [40], 0, "MULTIPOINT(22 2)"),
        ("overlap", [20, 30], 1, "POLYGON((7 1,7 2,8 2,8 1,7 1))"),
        ("gap", [60], 4, "POLYGON((31 1,31 2,35 2,35 1,31 1))"),
        ("unmatched", [10, 20], 0, "LINESTRING(4 0,4 2)"),
        ("unmatched", [10, 50], 0, "POINT(2 4)"),
    ]


@pytest.mark.parametrize(
    ("intruder", "place"),
    [
        ("POLYGON((4 2,6 1,6 3,4 2))", "POINT(4 2)"),
        ("POLYGON((4 0,6 0,6 4,4 4,4 2,4 0))", "LINESTRING(4 0,4 2,4 4)"),
    ],
)
def test_a_third_row_has_a_vertex_on_a_matching_border(db, intruder, place):
    found = faults(db, [box(4, 0, 8, 4), box(0, 0, 4, 4), intruder])
    assert [fault for fault in found if 20 in fault[1]] == [("unmatched", [10, 20, 30], 0, place)]


def test_widths_and_areas_in_metres(db):
    # At 60 degrees north, 0.001 degrees of longitude are 55.8 m.
    rows = ["SRID=4326;" + box(0, 59, 2, 61)[:-1] + ",(1 60,1.001 60,1.001 60.01,1 60.01,1 60))"]
    assert faults(db, rows, ", 55, 'metres'") == []
    ((_, _, area, gap),) = faults(db, rows, ", 56, 'metres'")
    assert area == pytest.approx(db.value("SELECT ST_Area(%s::geography)", gap), rel=1e-6)
    filled = "ST_NRings(seam_clean(geom, {}, units => 'm') OVER ())"
    assert db.rows(f"SELECT {filled.format(55)}, {filled.format(56)} FROM layer") == [(2, 1)]


def test_the_warning_of_seam_simplify_points_here(db):
    db.apply("seam_simplify(geom, 1) OVER ()", box(0, 0, 4, 4), box(2, 2, 6, 6))
    assert "seam_check" in db.warnings[0] and "seam_clean" in db.warnings[0]
