"""seam_collapse."""

import cmath

import pytest
import random_layers
import shapely

RIVER = "POLYGON((0 0,100 0,100 10,0 10,0 0))"
LAKE = "POLYGON((100 -40,200 -40,200 60,100 60,100 -40))"
# A collection is taken apart, since ST_Intersects takes none.
PIECES = """
    DROP TABLE IF EXISTS pg_temp.piece;
    CREATE TEMP TABLE piece AS SELECT id, p.geom FROM collapsed, ST_Dump({}) p;
    CREATE INDEX ON piece USING gist (geom); ANALYZE piece"""


def pairs(db, column):
    db.run(PIECES.format(column))
    return db.rows("""SELECT DISTINCT a.id, b.id FROM piece a JOIN piece b
                      ON a.id < b.id AND ST_Intersects(a.geom, b.geom) ORDER BY 1, 2""")


def collapse_checked(db, source, arguments, over=""):
    """Asserts that the same rows meet, and returns the share of polygon rows that became lines."""
    call = f"seam_collapse(geom, {arguments}) OVER ({over})"
    db.temp_table("collapsed", f"SELECT id, geom, {call} AS after FROM {source}")
    assert pairs(db, "after") == pairs(db, "geom")
    assert db.column("""SELECT id FROM collapsed WHERE ST_AsEWKB(geom) <> ST_AsEWKB(after) AND NOT (
        ST_Dimension(geom) = 2 AND ST_IsValid(after)
        AND ST_Covers(ST_Buffer(geom, 1e-7), ST_CollectionExtract(after, 2)))""") == []  # fmt: skip
    return db.value(
        "SELECT avg(2 - ST_Dimension(after)) FROM collapsed WHERE ST_Dimension(geom) = 2"
    )


def collapsed(db, *rows):
    db.layer(*rows)
    collapse_checked(db, "layer", 10)
    return db.column("SELECT ST_AsText(after, 9) FROM collapsed ORDER BY id")


def test_narrow_parts_collapse_and_wide_ones_stay(db):
    assert collapsed(db, RIVER, LAKE) == ["LINESTRING(0 5,100 5)", LAKE]
    both = f"MULTIPOLYGON({RIVER[7:].replace('100', '90')},{LAKE[7:]})"
    assert collapsed(db, both) == [
        f"GEOMETRYCOLLECTION(MULTIPOLYGON({LAKE[7:]}),MULTILINESTRING((0 5,90 5)))"
    ]
    assert db.apply("seam_collapse(geom, 9.9 + id % 2) OVER ()", "POINT(500 0)", RIVER)[1] == RIVER


def test_neighbours_run_to_the_same_point(db):
    assert collapsed(db, RIVER, "POLYGON((100 0,200 0,200 10,100 10,100 0))") == [
        "LINESTRING(0 5,100 5)",
        "LINESTRING(100 5,200 5)",
    ]


def test_a_tributary_keeps_the_branch_that_leads_to_it(db):
    assert collapsed(db, RIVER, "POLYGON((28 10,32 10,32 80,28 80,28 10))") == [
        "MULTILINESTRING((0 5,30 5),(30 5,30 10),(30 5,100 5))",
        "LINESTRING(30 10,30 80)",
    ]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("LINESTRING(40 50,40 10)", "MULTILINESTRING((0 5,40 5),(40 5,40 10),(40 5,100 5))"),
        ("LINESTRING(40 50,40 8)", "MULTILINESTRING((0 5,40 5),(40 5,40 8),(40 5,100 5))"),
        ("LINESTRING(40 50,40 -50)", "LINESTRING(0 5,100 5)"),
    ],
)
def test_a_line_that_ended_on_or_in_the_polygon_is_joined(db, line, expected):
    assert collapsed(db, RIVER, line) == [expected, line]


def test_a_line_in_line_with_the_side_that_it_must_reach(db):
    narrow = """POLYGON((4747 1795,4748 1793,4749 1793,4747 1791,4744 1790,4743 1790,4742 1792,
                         4741 1794,4740 1795,4741 1796,4743 1797,4745 1799,4747 1795))"""
    db.layer(narrow, "POLYGON((4741 1793,4742 1794,4744 1792,4741 1789,4740 1792,4741 1793))")
    assert collapse_checked(db, "layer", "22 - id * 11") == 0.5


@pytest.mark.parametrize("maker", [random_layers.mosaic, random_layers.loose_shapes])
def test_random_layers(db, maker):
    random_layers.fill(db, maker, 1, 300, "ST_UnaryUnion(ST_MakeValid(geom, 'method=structure'))")
    assert 0.2 < collapse_checked(db, "layers", "2 + id % 4 * 3", "PARTITION BY layer") < 0.9


def test_oconee(db):
    assert 0.3 < collapse_checked(db, db.dataset("oconee_river_areas"), "40, 'metres'") < 1


def test_london(db):
    areas, lines = db.dataset("london_water_areas"), db.dataset("london_waterways")
    db.temp_table(
        "water", f"SELECT id, geom FROM {areas} UNION ALL SELECT -id - 1, geom FROM {lines}"
    )
    assert 0.3 < collapse_checked(db, "water", "25, 'metres'") < 0.9


def rounded_neighbours(rng):
    """Strips, and triangles with a corner on another's side, turned so that numbers round."""
    length, width = rng.randint(20, 40), rng.randint(2, 6)
    rows = [[(0, 0), (length, 0), (length, width), (0, width)]]
    for _ in range(rng.randint(1, 3)):
        x, reach = rng.randint(0, length), rng.choice([0, 0, 1, width])
        far = [(x + rng.randint(-20, 20), width + rng.randint(1, 30)) for _ in range(2)]
        rows.append([(x, width - reach), *far])
    turn = cmath.exp(1j * rng.uniform(0, 7))
    turned = [[complex(*point) * turn for point in row] for row in rows]
    return [f"POLYGON({random_layers.ring([(p.real, p.imag) for p in row])})" for row in turned]


def test_no_contact_is_lost_to_rounding(db):
    random_layers.fill(db, rounded_neighbours, 1, 1500)
    db.run("DELETE FROM layers WHERE NOT ST_IsValid(geom, 0)")
    call = "seam_collapse(geom, 6 + layer % 2 * 20) OVER (PARTITION BY layer)"
    db.temp_table("collapsed", f"SELECT id, geom, {call} AS after FROM layers")
    before, after = set(pairs(db, "geom")), set(pairs(db, "after"))
    assert len(before) > 2000
    # GEOS 3.10 misses some contacts that are there.
    for pair in before - after:
        both = db.column("SELECT after::text FROM collapsed WHERE id IN (%s, %s)", *pair)
        assert shapely.intersects(*shapely.from_wkb(both)), pair
    distance = (
        "SELECT ST_Distance(a.geom, b.geom) FROM layers a, layers b WHERE (a.id, b.id) = (%s, %s)"
    )
    assert all(db.value(distance, *pair) < 1e-10 for pair in after - before)


@pytest.mark.parametrize(("max_width", "rows"), [
    (6, ["""POLYGON((-37.495331617367405 32.06599295205884,-41.360340081657306 27.476689130021406,
            -12.294749208753524 2.9983021895187165,-8.429740744463627 7.587606011556155,
            -37.495331617367405 32.06599295205884))""",
         """POLYGON((-27.690598841318163 16.669152798347053,-39.92979231156951 2.136357361895164,
            -16.217339286224565 7.00663163762231,-27.690598841318163 16.669152798347053))"""]),
    (20, ["""POLYGON((43.30092417991334 21.65709964804605,32.530177937993976 23.891159940916424,
             28.062057352253237 2.349667457077711,43.30092417991334 21.65709964804605))""",
          """POLYGON((60.92578166669046 18.00136462334908,43.30092417991334 21.65709964804605,
             38.832803594172596 0.11560716420733907,60.92578166669046 18.00136462334908))""",
          """POLYGON((53.0925116725673 19.62613574543662,32.102504777407745 46.448134376059855,
             27.634384191667 24.90664189222114,53.0925116725673 19.62613574543662))"""]),
])  # fmt: skip
def test_rows_within_a_rounding_error_of_each_other_keep_their_pairs(db, max_width, rows):
    db.layer(*rows)
    assert collapse_checked(db, "layer", max_width) > 0
