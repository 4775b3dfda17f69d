"""Curved types and arcs, as GML and file geodatabases bring them."""

import cmath
import math
import random
import struct

import calls
import pytest
from coverages import is_valid_coverage
from guarantees import broken_guarantees
from random_layers import EFFORT, text

NORTH = "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,5 2,10 0),(10 0,10 9,0 9,0 0)))"
SOUTH = "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(10 0,5 2,0 0),(0 0,0 -9,10 -9,10 0)))"
# Each with its linear twin's type.
SAMPLES = {
    "CIRCULARSTRING(0 0,1 1,2 0,3 -1,4 0)": "LINESTRING",
    "CIRCULARSTRING(0 0,1 0,2 0)": "LINESTRING",
    "COMPOUNDCURVE((0 0,1 0),CIRCULARSTRING(1 0,2 1,3 0),(3 0,4 0))": "LINESTRING",
    "SRID=3857;CURVEPOLYGON(CIRCULARSTRING(0 0,8 0,0 0),(3 0,5 0,4 1,3 0))": "POLYGON",
    "MULTICURVE((0 0,1 1),CIRCULARSTRING(2 0,3 1,4 0),COMPOUNDCURVE((5 0,6 0)))": "MULTILINESTRING",
    f"MULTISURFACE({NORTH},((20 0,24 0,24 4,20 0)))": "MULTIPOLYGON",
    "MULTISURFACE(((0 0,4 0,4 4,0 0)))": "MULTIPOLYGON",
    f"GEOMETRYCOLLECTION(POINT(1 1),{NORTH},CIRCULARSTRING EMPTY)": "GEOMETRYCOLLECTION",
    "CIRCULARSTRING ZM (0 0 1 5,1 1 2 5,2 0 4 5)": "LINESTRING",
}
AS_SEGMENTS = "seam_snap(geom, 0) OVER ()"


def notices_of_arcs(db):
    return [notice.split(" arcs")[0] for notice in db.notices if "arcs" in notice]


@pytest.mark.parametrize(("curve", "twin"), SAMPLES.items())
def test_each_type_becomes_its_linear_twin(db, curve, twin):
    db.layer(curve)
    # PostGIS 3.6.0 cannot make segments of an empty arc.
    drawn = curve.replace(",CIRCULARSTRING EMPTY", "")
    assert db.rows(f"""
        SELECT GeometryType(after), ST_SRID(after) = ST_SRID(geom),
               ST_Zmflag(after) = ST_Zmflag(geom),
               ST_HausdorffDistance(after, ST_CurveToLine('{drawn}'::geometry, 256)) < 0.003
        FROM (SELECT geom, {AS_SEGMENTS} AS after FROM layer) s""") == [(twin, True, True, True)]


@pytest.mark.parametrize(
    "call",
    [
        "seam_repair(geom)",
        "seam_repair_wkb(ST_AsEWKB(geom, 'XDR'))",
        "seam_repair_wkt(ST_AsEWKT(geom))",
    ],
)
def test_repair_returns_a_valid_curve_as_it_came(db, call):
    db.layer(*SAMPLES, "CURVEPOLYGON EMPTY")
    assert db.column(f"SELECT id FROM layer WHERE ST_AsEWKB({call}) <> ST_AsEWKB(geom)") == []
    assert db.notices == []


def test_st_isvalid_decides_on_arcs_that_are_tangent(db):
    rng = random.Random(2)
    shell = "CURVEPOLYGON(CIRCULARSTRING(0 0,10 0,0 0),CIRCULARSTRING(0 0,{} {},0 0))"
    db.layer(*(shell.format(rng.randint(1, 9), rng.choice([0, 0, 0.01, 0.1])) for _ in range(60)))
    found = db.rows("""
        SELECT DISTINCT ST_IsValid(geom), ST_AsEWKB(g) = ST_AsEWKB(geom), ST_IsValid(g),
               NOT (ST_IsValid(geom) AND EXISTS (SELECT FROM seam_defects(geom)))
        FROM layer, seam_repair(geom) g ORDER BY 1""")
    assert found == [(False, False, True, True), (True, True, True, True)]


def test_repair_mends_an_invalid_curve_as_segments(db):
    crossed = "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,5 5,10 0),(10 0,5 9,0 0)))"
    unclosed = "curvepolygon(compoundcurve(circularstring(0 0,1 1,2 0),(2 -1,0 -1)))"
    db.layer(crossed, crossed)
    assert (
        db.column("SELECT GeometryType(g) FROM layer, seam_repair(geom) g WHERE ST_IsValid(g)")
        == ["MULTIPOLYGON"] * 2
    )
    assert notices_of_arcs(db) == ["at least 1 row has"]
    area = db.value("SELECT ST_Area(seam_repair_wkt(%s))", unclosed)
    assert area == pytest.approx(2 + math.pi / 2, rel=1e-3)
    state, message = db.error("SELECT seam_repair_wkt('MULTISURFACE(POINT(0 0))')")
    assert state == "22P02" and "offset 13" in message


def test_z_and_m_run_through_the_middle_point(db):
    db.layer("CIRCULARSTRING ZM (0 0 1 5,1 1 2 5,2 0 4 5)")
    line = f"(SELECT {AS_SEGMENTS} FROM layer)"
    points = db.rows(f"SELECT ST_Z(geom), ST_M(geom) FROM ST_DumpPoints({line})")
    assert len(points) == 65 and points[::16] == [(1, 5), (1.5, 5), (2, 5), (3, 5), (4, 5)]


@pytest.mark.parametrize("query", calls.QUERIES.values(), ids=calls.QUERIES)
def test_every_function_takes_arcs_and_says_so_once(db, query):
    db.temp_table(
        "discs",
        """SELECT id, format('CURVEPOLYGON(CIRCULARSTRING(%s 0,%s 0,%1$s 0))',
                             id * 19, id * 19 + 20)::geometry AS geom
           FROM generate_series(1, 4) id""",
    )
    assert db.rows(query) and len(notices_of_arcs(db)) == 1


@pytest.mark.parametrize("name", calls.WINDOWS)
def test_a_shared_arc_stays_shared(db, name):
    db.layer(NORTH, SOUTH, "CURVEPOLYGON((10 0,20 0,10 9,10 0))")
    call = f"{name}{calls.WINDOWS[name].replace('30', '0')} OVER ()"
    db.temp_table("result", f"SELECT id, {call} AS geom FROM layer")
    assert notices_of_arcs(db) == ["2 rows have"]
    assert db.value("SELECT count(DISTINCT ST_HasArc(geom)) FROM result WHERE id < 3") == 1
    assert is_valid_coverage(db, "SELECT ST_CurveToLine(geom, 32, 0, 1) FROM result")
    assert db.rows("SELECT * FROM seam_check('TABLE result', 1)") == []


def test_random_arcs_have_the_same_segments_from_both_sides(db):
    rng, arcs, lengths = random.Random(1), [], []
    for _ in range(500 * EFFORT):
        origin, size = rng.choice([0, 1, 4e5, 6e6]), 10 ** rng.uniform(-3, 3)
        a, b, c = (complex(origin + size * rng.random(), size * rng.random()) for _ in range(3))
        arcs.append(f"CIRCULARSTRING{text((point.real, point.imag) for point in (a, b, c))}")
        half_turn = abs(cmath.phase((c - b) / (b - a)))
        lengths.append(abs(c - a) * half_turn / math.sin(half_turn))
    db.layer(*arcs)
    backward = AS_SEGMENTS.replace("geom", "ST_Reverse(geom)")
    found = db.rows(f"""SELECT ST_Length({AS_SEGMENTS}),
                               ST_AsBinary({AS_SEGMENTS}) = ST_AsBinary(ST_Reverse({backward}))
                        FROM layer ORDER BY id""")
    assert found == [(pytest.approx(length, rel=2e-4), True) for length in lengths]


def test_clean_keeps_arcs_but_for_the_rows_that_share_one_with_a_changed_row(db):
    apart = "CURVEPOLYGON(CIRCULARSTRING(50 0,60 0,50 0))"
    rows = [NORTH, SOUTH, apart, "CIRCULARSTRING(1 1,2 2,3 1)"]
    assert db.apply("seam_clean(geom) OVER ()", *rows) == rows
    found = db.apply("seam_clean(geom) OVER ()", *rows, "POLYGON((4 -8,6 -8,5 -12,4 -8))")
    assert [row.split("(")[0] for row in found[:2]] == ["POLYGON"] * 2 and found[2:4] == rows[2:]


def test_a_pinned_row_keeps_its_arcs(db):
    found = db.apply("seam_simplify(geom, 1, pinned => id = 1) OVER ()", NORTH, SOUTH)
    assert found[0] == NORTH and found[1].count(",") > 16


def test_otterlo_is_a_clean_coverage_and_simplifies_as_one(db):
    name = db.dataset("otterlo_curves")
    assert db.rows(f"SELECT * FROM seam_check('SELECT id, geom FROM {name}')") == []
    assert notices_of_arcs(db) == ["876 rows have"]
    changed = f"""SELECT id FROM (SELECT id, geom, seam_clean(geom) OVER () AS g FROM {name}) s
                  WHERE ST_AsEWKB(g) <> ST_AsEWKB(geom)
                     OR ST_AsEWKB(seam_repair(geom)) <> ST_AsEWKB(geom)"""
    assert db.column(changed) == []
    both = f"""(SELECT id, {AS_SEGMENTS} AS geom, seam_simplify(geom, 0.3) OVER () AS small,
                       ST_Area(geom) AS area FROM {name}) both_ways"""
    assert broken_guarantees(db, both, "small", 0.3) == {}
    assert is_valid_coverage(db, "SELECT after FROM result")
    assert db.value(f"SELECT sum(abs(ST_Area(geom) - area)) / sum(area) FROM {both}") < 1e-4


def odd_curve(rng, type_code):
    """Binary that PostGIS stores unchecked: open rings, short and empty sections, flat arcs."""
    inner = {9: [2, 8], 10: [2, 8, 9], 11: [2, 8, 9], 12: [10], 7: [2, 8, 9, 10, 11, 12]}.get(
        type_code
    )
    if inner:
        members = [odd_curve(rng, rng.choice(inner)) for _ in range(rng.choice([0, 1, 1, 1, 2]))]
    else:
        points = [
            (rng.randint(0, 3), rng.randint(0, 3)) for _ in range(rng.choice([0, 2, 2, 2, 3, 4, 4]))
        ]
        points += points[: rng.random() < 0.8]
        members = [struct.pack("<dd", *point) for point in points]
    return struct.pack("<BII", 1, type_code, len(members)) + b"".join(members)


def test_odd_curves_are_repaired_and_simplified_without_an_error(db):
    rng = random.Random(3)
    curves = [
        odd_curve(rng, rng.choice([7, 8, 9, 10, 10, 10, 11, 12])).hex()
        for _ in range(1500 * EFFORT)
    ]
    db.layer(*curves)
    assert db.value(
        "SELECT count(seam_repair_wkb(decode(g, 'hex'))) FROM unnest(%s::text[]) g", curves
    ) == len(curves)
    db.run("SELECT count(*) FROM layer, seam_defects(geom)")
    db.run("SELECT seam_simplify(geom, 1) OVER (PARTITION BY id) FROM layer")
    changed = """SELECT ST_IsValid(g, 0) FROM layer, seam_repair(geom) g
                 WHERE ST_AsEWKB(g) <> ST_AsEWKB(geom)"""
    assert set(db.column(changed)) == {True}
