"""seam_deviation."""

import math

import pytest
import random_layers


def deviation(db, original, simplified, units="srid"):
    query = "SELECT * FROM seam_deviation(%s::geometry, %s::geometry, %s)"
    return db.rows(query, original, simplified, units)[0]


@pytest.mark.parametrize(
    ("original", "simplified", "expected"),
    [
        ("LINESTRING(0 0,2 1,4 0,6 -2,8 0,12 0)", "LINESTRING(0 0,8 0,12 0)", (2, 1, 3, 6)),
        ("LINESTRING(0 0,2 1,4 0)", "LINESTRING(4 0,0 0)", (1, 1, 1, 2)),
        ("LINESTRING(0 0,4 0)", "LINESTRING(0 1,4 1)", (1, 1, 2, 4)),
        ("POLYGON((2 -1,4 0,4 4,0 4,0 0,2 -1))", "POLYGON((0 0,4 0,4 4,0 4,0 0))", (1, 0.25, 1, 2)),
        # The farthest point is in the middle of a segment, and no vertex is away at all.
        (
            "MULTILINESTRING((0 0,0 1),(8 0,8 1))",
            "MULTILINESTRING((0 0,8 0),(0 1,8 1))",
            (4, 0, 0, 8),
        ),
        # The vertex (5 4) is nearer to the last segment, but the first stands for it.
        (
            "LINESTRING(0 0,5 4,10 0,10 5,0 5)",
            "LINESTRING(0 0,10 0,10 5,0 5)",
            (3.1235, 4 / 3, 1, 20),
        ),
        ("POLYGON((0 0,4 0,4 4,0 0))", "POLYGON EMPTY", (math.inf, math.inf, math.inf, 8)),
        ("POINT(0 0)", "POINT(3 4)", (5, 5, 5, 0)),
        ("POINT EMPTY", "POINT EMPTY", (0, 0, 0, 0)),
    ],
)
def test_known_answers(db, original, simplified, expected):
    assert deviation(db, original, simplified) == pytest.approx(expected, abs=1e-4)


def test_null_and_mixed_srids(db):
    assert deviation(db, None, "POINT(0 0)") == (None,) * 4
    _, message = db.error("SELECT seam_deviation('POINT(0 0)', 'SRID=4326;POINT(0 0)')")
    assert message.startswith("simplified: mixed SRIDs")


def test_random_polygons_against_postgis(db):
    random_layers.fill(db, random_layers.mosaic, 1, 60, "ST_UnaryUnion(geom)")
    rows = db.rows("""
        SELECT max_distance, ST_HausdorffDistance(ST_Boundary(geom), ST_Boundary(g), 0.01),
               area, ST_Area(ST_SymDifference(geom, g)), total_distance,
               (SELECT sum(ST_Distance(p.geom, ST_Boundary(g))) FROM ST_DumpPoints(geom) p
                WHERE p.path[cardinality(p.path)] > 1)
        FROM layers, ST_Translate(ST_SimplifyPreserveTopology(geom, 4), 0.3, 0.1) g,
             seam_deviation(geom, g) WHERE ST_Dimension(geom) = 2 AND ST_IsValid(g, 0)""")
    assert len(rows) > 50
    for farthest, sampled, *pairs in rows:
        assert sampled - 1e-9 <= farthest <= sampled + 0.3
        assert pairs[::2] == pytest.approx(pairs[1::2])


def test_metres_agree_with_a_local_projection(db):
    rows = db.rows(f"""
        SELECT (seam_deviation(geom, g, 'metres')).*,
               (seam_deviation(ST_Transform(geom, 6671), ST_Transform(g, 6671))).*
        FROM (SELECT geom, seam_simplify(geom, 50, units => 'm') OVER () g
              FROM {db.dataset("shimane")}) s""")
    for row in rows:
        assert 45 < row[0] <= 50 and row[:4] == pytest.approx(row[4:], rel=5e-3)
