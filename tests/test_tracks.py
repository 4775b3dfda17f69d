"""The option keep_crossings."""

import pytest
import random_layers
from guarantees import METHODS, RULES, broken_guarantees, rules_of, with_free_crossings

FREE = """options => '{"keep_crossings": false}'"""
KNOT = "LINESTRING(0 0,500 0,503 3,500 3,503 -1,1000 0)"
STRAIGHT = "LINESTRING(0 0,1000 0)"
SIZES = ["seam_simplify_ratio(geom, 0.3, {})", "seam_simplify_count(geom, 2, {})"]
CALLS = [f"{call.format(FREE)} OVER ()" for call in ["seam_simplify(geom, 50, {})", *SIZES]]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("track", [KNOT, "LINESTRING(0 0,500 0,503 3,500 3,500 0,1000 0)"])
def test_a_knot_goes_only_if_asked(db, call, track):
    assert db.apply(call, track) == [STRAIGHT]
    assert db.apply(call.replace("false", "true"), track) != [STRAIGHT]


def test_a_track_that_stands_still_loses_its_jitter_but_a_spur_stays_shared(db):
    still = "LINESTRING(0 0,500 0,501 0,500 0,501 0,501 1,500 0,1000 0)"
    assert db.apply(CALLS[0], still) == [STRAIGHT]
    spur = "LINESTRING(0 0,500 0,501 99,500 300,501 99,500 0,1000 0)"
    assert db.apply(CALLS[0], spur) == ["LINESTRING(0 0,500 0,500 300,500 0,1000 0)"]


def test_a_common_vertex_is_a_crossing_but_a_stretch_needs_no_common_vertex(db):
    rows = ["LINESTRING(0 0,500 9,1000 0)", "LINESTRING(0 2,500 9,1000 2)"]
    assert db.apply(CALLS[0], *rows) == [STRAIGHT, "LINESTRING(0 2,1000 2)"]
    rows = ["LINESTRING(0 0,9 3,300 9,600 12,990 3,1000 0)",
            "LINESTRING(0 30,9 20,400 10,700 13,990 20,1000 30)"]  # fmt: skip
    assert all("400 10,600 12" in line for line in db.apply(CALLS[0], *rows))


def test_lines_stop_crossing_but_keep_what_they_share(db):
    weaving = ["LINESTRING(0 0,300 9,600 -9,1000 0)", "LINESTRING(0 2,300 -9,600 9,1000 2)"]
    assert db.apply(CALLS[0], *weaving) == [STRAIGHT, "LINESTRING(0 2,1000 2)"]
    branch = "LINESTRING(300 9,300 500)"
    assert db.apply(CALLS[0], weaving[0], branch) == ["LINESTRING(0 0,300 9,1000 0)", branch]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("firm", ["POINT(500 5)", "POLYGON((499 5,501 5,500 6,499 5))"])
def test_points_and_polygons_stay_on_their_side(db, call, firm):
    rows = ["LINESTRING(0 0,500 20,1000 0)", firm]
    assert db.apply(call, *rows) == rows


@pytest.mark.parametrize("call", CALLS)
def test_a_track_does_not_come_to_lie_on_a_ring_that_another_one_touches(db, call):
    rows = ["LINESTRING(0 0,2 -1,4 0)", "LINESTRING(1 5,2 0,3 5)", "POLYGON((0 0,9 0,9 9,0 9,0 0))"]
    assert db.apply(call, *rows)[0] == rows[0]


def tracks_among_shapes(rng):
    walks = [random_layers.walk(rng, 8) for _ in range(3)]
    shared = walks[0][rng.randrange(len(walks[0])) :] + walks[1]
    lines = ["LINESTRING" + random_layers.text(points) for points in [*walks, shared]]
    return lines + random_layers.loose_shapes(rng)


@pytest.mark.parametrize(
    ("call", "tolerance", "rules"),
    [(f"seam_simplify(geom, 3, method => '{name}', {{}})", 3, rules_of(name)) for name in METHODS]
    + [(call, "'Infinity'", RULES) for call in SIZES],
    ids=[*METHODS, "ratio", "count"],
)
def test_all_else_still_holds(db, call, tolerance, rules):
    random_layers.fill(db, tracks_among_shapes, call, 120)
    free = f"{call.format(FREE)} OVER (PARTITION BY layer)"
    assert broken_guarantees(db, "layers", free, tolerance, rules=with_free_crossings(rules)) == {}
    kept = sum(db.column(f"SELECT ST_NPoints({free.replace('false', 'true')}) FROM layers"))
    assert db.value("SELECT sum(ST_NPoints(after)) FROM result") < kept


def test_the_rule_for_shared_ends_can_fail(db):
    random_layers.fill(db, tracks_among_shapes, 1, 50)
    rules = with_free_crossings(RULES)
    broken = broken_guarantees(db, "layers", "ST_Simplify(geom, 3, true)", 3, rules=rules)
    assert "2 shared ends and stretches stay" in broken
