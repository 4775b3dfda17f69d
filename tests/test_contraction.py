"""seam_contract."""

import pytest
import random_layers
from coverages import is_valid_coverage
from guarantees import broken_guarantees

VARIANTS = [(True, False), (False, False), (True, True), (False, True)]
ALWAYS = {"3 every ring and part survives", "3 valid stays valid", "2 vertex for vertex"}
ALWAYS |= {"5 points and the vertices under them stay", "6 no new overlap", "pinned rows stay"}
# Three rows meet at (9 10) and three at (10 10).
CROSSROADS = [
    "POLYGON((0 0,9 10,0 20,0 0))",
    "POLYGON((0 0,20 0,10 10,9 10,0 0))",
    "POLYGON((20 0,20 20,10 10,20 0))",
    "POLYGON((0 20,9 10,10 10,20 20,0 20))",
]
INTERIORS_CHANGED = """
    SELECT a.id FROM pair JOIN shape a ON a.id = pair.a JOIN shape b ON b.id = pair.b
    WHERE CASE WHEN a.was_valid AND b.was_valid THEN
        ST_Relate(a.before, b.before, 'T********') <> ST_Relate(a.after, b.after, 'T********')
        AND 1 NOT IN (ST_Dimension(a.before), ST_Dimension(b.before)) END"""


def check(db, source, length, keep_junctions, midpoint, over=""):
    pinned = "id % 13 = 0"
    call = f"seam_contract(geom, {length}, {keep_junctions}, {midpoint}, pinned => {pinned})"
    broken = set(broken_guarantees(db, source, f"{call} OVER ({over})", "'Infinity'", pinned))
    if not keep_junctions:
        broken &= ALWAYS
    elif midpoint:
        # The check of sides takes the new vertices for old ones.
        broken -= {"1 original vertices", "3 and 5 sides stay"}
    assert broken == set() and db.column(INTERIORS_CHANGED) == []
    return db.value("SELECT sum(ST_NPoints(after)) / sum(ST_NPoints(before))::float8 FROM result")


@pytest.mark.parametrize(("keep_junctions", "midpoint"), VARIANTS)
def test_random_layers(db, keep_junctions, midpoint):
    arguments = ("2 + layer % 5 * 3", keep_junctions, midpoint, "PARTITION BY layer")
    random_layers.fill_with_coverages(db, str(arguments), 150)
    assert check(db, "layers", *arguments) < 0.95
    random_layers.fill(db, random_layers.loose_shapes, str(arguments), 400)
    assert check(db, "layers", *arguments) < 0.95


@pytest.mark.parametrize("keep_junctions", [True, False])
def test_midpoints_that_round_make_no_crossing(db, keep_junctions):
    random_layers.fill(db, random_layers.mosaic, 1, 400, "ST_UnaryUnion(geom)")
    db.run("DELETE FROM layers WHERE ST_Dimension(geom) < 2")
    db.run("UPDATE layers SET geom = ST_Affine(geom, 0.1, 0.03, -0.07, 0.1, 1e7, 3e6)")
    call = f"seam_contract(geom, 0.6 + layer % 4 * 0.4, {keep_junctions}, true)"
    assert is_valid_coverage(db, f"SELECT {call} OVER (PARTITION BY layer) FROM layers")


@pytest.mark.parametrize(("keep_junctions", "midpoint"), VARIANTS[:3])
def test_shimane_keeps_its_faces(db, keep_junctions, midpoint):
    call = f"seam_contract(geom, 0.0015, {keep_junctions}, {midpoint}) OVER ()"
    db.temp_table("small", f"SELECT id, {call} AS geom FROM {db.dataset('shimane')}")
    faces = "ST_NumGeometries(ST_Polygonize(ARRAY[ST_Union(ST_Boundary(geom))]))"
    counts = f"SELECT sum(ST_NRings(geom)), {faces}, sum(ST_NPoints(geom)) FROM "
    before, after = db.rows(counts + "shimane")[0], db.rows(counts + "small")[0]
    assert before[:2] == after[:2] and after[2] < before[2] / 10
    assert is_valid_coverage(db, "SELECT geom FROM small")


def test_the_shortest_goes_first_and_ends_stay(db):
    line = "LINESTRING(0 0 0,10 0 0,11 0 4,13 0 4,20 9 9,20.5 9 9)"
    assert db.apply("seam_contract(geom, 2.2, midpoint => true) OVER ()", line) == [
        "LINESTRING(0 0 0,10.5 0 2,13 0 4,20.5 9 9)"
    ]
    assert db.apply("seam_contract(geom, 0.5) OVER ()", line) == [line]


def test_junctions_merge_only_when_allowed(db):
    assert db.apply("seam_contract(geom, 2) OVER ()", *CROSSROADS) == CROSSROADS
    assert db.apply("seam_contract(geom, 2, false, true) OVER ()", *CROSSROADS) == [
        "POLYGON((0 0,9.5 10,0 20,0 0))",
        "POLYGON((0 0,20 0,9.5 10,0 0))",
        "POLYGON((20 0,20 20,9.5 10,20 0))",
        "POLYGON((0 20,9.5 10,20 20,0 20))",
    ]


def test_a_short_line_and_a_small_ring_survive(db):
    rows = ["LINESTRING(0 0,1 0)", "LINESTRING(1 0,2 0)", "LINESTRING(2 0,3 0)"]
    rows += ["POLYGON((5 5,6 5,5 6,5 5))"]
    assert db.apply("seam_contract(geom, 9, false, true) OVER ()", *rows) == rows


@pytest.mark.parametrize("line", ["LINESTRING(1 0,2 0,1 0)", "LINESTRING(1 0,2 0,1 0,2 0)"])
def test_a_line_that_goes_there_and_back_survives(db, line):
    rows = ["LINESTRING(1 20,1 0,1 -20)", "LINESTRING(2 20,2 0,2 -20)", line]
    assert db.apply("seam_contract(geom, 2, false) OVER ()", *rows) == rows
