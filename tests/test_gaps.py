"""seam_gaps: what it finds, and that its widths are those that close it."""

import pytest
import random_layers
import shapely
from test_clean_properties import polygons

SQUARE = "POLYGON((0 0,10 0,10 10,0 10,0 0))"
BESIDE = "POLYGON((10.1 0,20 0,20 10,10.1 10,10.1 0))"
NEEDLE = "POLYGON((-5 -5,5 -5,5 5,-5 5,-5 -5),(0 0,2 0.00001,0.3 0,0 0))"
GAPS = "seam_gaps('SELECT id, geom FROM layer', %s)"


def dense(shape, step):
    return shapely.segmentize(shapely.from_wkt(shape), step).wkt


# The rows, and each crack's ids, width and area.
CRACKS = {
    "parallel": ([SQUARE, BESIDE], [([1, 2], 0.1, 1)]),
    "dense": ([dense(SQUARE, 0.03), dense(BESIDE, 0.7)], [([1, 2], 0.1, 1)]),
    "staggered": ([SQUARE, "POLYGON((10.1 3,20 3,20 15,10.1 15,10.1 3))"], [([1, 2], 0.1, 0.7)]),
    "along a longer side": (
        [SQUARE, "POLYGON((10.1 3,20 3,20 7,10.1 7,10.1 3))"],
        [([1, 2], 0.1, 0.4)],
    ),
    "wedge": ([SQUARE, "POLYGON((10 0,20 0,20 10,10.1 10,10 0))"], [([1, 2], 0.1, 0.5)]),
    "wedge from a side": ([SQUARE, "POLYGON((10 2,20 0,20 8,10.1 8,10 2))"], [([1, 2], 0.1, 0.3)]),
    "beyond an overlap": (
        [SQUARE, "POLYGON((9.9 0,20 0,20 10,10.1 10,9.9 0))"],
        [([1, 2], 0.1, 0.25)],
    ),
    "round a corner": (
        [SQUARE, "POLYGON((10.1 0,20 0,20 20,0 20,0 10.1,10.1 10.1,10.1 0))"],
        [([1, 2], 0.14143, 2.01)],
    ),
    "junction": (
        [SQUARE, BESIDE, "POLYGON((0 10.1,20 10.1,20 20,0 20,0 10.1))"],
        [([1, 2], 0.1, 1), ([1, 3], 0.1, 1), ([2, 3], 0.1, 0.99)],
    ),
    "two rows on one side": (
        [SQUARE, *(shapely.box(10.1, y, 20, y + 5).wkt for y in [0, 5])],
        [([1, 2, 3], 0.1, 1)],
    ),
    "parts of one row": (
        [shapely.MultiPolygon(shapely.from_wkt([SQUARE, BESIDE])).wkt],
        [([1], 0.1, 1)],
    ),
    "in a lake": (
        [SQUARE, BESIDE, (shapely.box(-90, -90, 90, 90) - shapely.box(-50, -50, 50, 50)).wkt],
        [([1, 2], 0.1, 1)],
    ),
}
NO_CRACKS = {
    "corner": "POLYGON((10 10,20 10,20 20,10 20,10 10))",
    "near a corner": "POLYGON((10.1 10.1,20 10,20 20,10 20,10.1 10.1))",
    "notch": "POLYGON((10 0,20 0,20 10,15 10,10 0))",
    "short channel": "POLYGON((12 0,20 0,20 10,12 10,12 0))",
    "shared border": "POLYGON((10 0,20 0,20 10,10 10,10 0))",
    "line": "LINESTRING(10.1 0,10.1 10)",
}


def heap(rng):
    return [row for _ in range(8) for row in polygons(rng)]


def clean_layer(db, arguments):
    cleaned = f"SELECT id, seam_clean(geom, {arguments}) OVER (ORDER BY id) AS geom FROM layer"
    db.run(f"UPDATE layer SET geom = c.geom FROM ({cleaned}) c WHERE c.id = layer.id")


@pytest.mark.parametrize("max_width", [1, 30])
@pytest.mark.parametrize("name", CRACKS)
def test_a_crack_is_found_once_and_closed_by_its_width(db, name, max_width):
    rows, expected = CRACKS[name]
    db.layer(*rows)
    found = db.rows(f"SELECT kind, ids, width, area, ST_Area(geom) FROM {GAPS}", max_width)
    assert [row[:2] for row in found] == [("crack", ids) for ids, *_ in expected]
    for row, (_, width, area) in zip(found, expected, strict=True):
        assert row[2:] == pytest.approx((width, area, area), rel=1e-3)
    widest = max(row[2] for row in found)
    assert db.rows(f"SELECT ids FROM {GAPS}", 0.09) == []
    # Where three cracks meet, the corners are farther apart than the sides.
    clean_layer(db, f"{2 * widest if name == 'junction' else 0}, {widest}")
    assert db.rows(f"SELECT ids FROM {GAPS}", max_width) == []


@pytest.mark.parametrize("name", NO_CRACKS)
def test_what_is_no_crack(db, name):
    db.layer(SQUARE, NO_CRACKS[name], None, "POLYGON EMPTY")
    assert db.rows(f"SELECT kind FROM {GAPS}", "Infinity") == []


def test_a_gap_has_its_rows_width_area_and_shape(db):
    frame = shapely.box(-5, -5, 15, 15) - shapely.box(-1, 0, 10, 10)
    db.layer(f"SRID=3857;{frame.wkt}", f"SRID=3857;{SQUARE}")
    shape = "ST_Equals(geom, ST_MakeEnvelope(-1, 0, 0, 10, 3857))"
    found = f"SELECT kind, ids, width, area, {shape} FROM {GAPS}"
    assert db.rows(found, 1) == [("gap", [1, 2], 1, 10, True)]
    assert db.rows(found, 0.999) == db.rows(found, 0) == []


def test_a_needle_is_as_wide_as_its_circle_and_is_filled(db):
    db.layer(NEEDLE)
    assert db.value(f"SELECT width FROM {GAPS}", 1) == pytest.approx(1.5e-6, rel=1e-3)
    assert db.apply("ST_MakePoint(ST_NRings(seam_clean(geom, 0.0001) OVER ()), 0)", NEEDLE) == [
        "POINT(1 0)"
    ]


@pytest.mark.parametrize(
    "hole", [shapely.Point(0, 0).buffer(10, 500), shapely.box(-10, -10, 10, 10)]
)
def test_a_round_or_square_gap_with_many_vertices(db, hole):
    db.layer((shapely.box(-20, -20, 20, 20) - hole.segmentize(0.04)).wkt)
    assert db.value(f"SELECT width FROM {GAPS}", 99) == 20


def test_widths_and_areas_are_in_the_units(db):
    db.layer(SQUARE, BESIDE)
    db.run("""UPDATE layer SET geom = ST_SetSRID(
              ST_Translate(ST_Scale(geom, 0.001, 0.001), 0, 60), 4326)""")
    ours, theirs = db.rows("""
        SELECT ARRAY[width, area], ARRAY[ST_Distance('POINT(0 60)'::geography, 'POINT(0.0001 60)'),
                                         ST_Area(geom::geography)]
        FROM seam_gaps('SELECT id, geom FROM layer', 6, 'metres')""")[0]
    assert ours == pytest.approx(theirs, rel=2e-3)


def test_the_gaps_of_random_layers_are_those_of_the_check_and_close_at_their_width(db):
    random_layers.fill(db, heap, "widths", 150)
    layers = "'SELECT id, geom FROM layers'"
    db.temp_table("gaps", f"SELECT * FROM seam_gaps({layers}, 40) WHERE kind = 'gap'")
    checked = f"SELECT ids, area, geom FROM seam_check({layers}, %s) WHERE kind = 'gap'"
    widths = db.column("SELECT width FROM gaps ORDER BY 1")
    for width in widths[:: len(widths) // 6]:
        for limit in [width, width * 0.999]:
            ours = "SELECT ids, area, geom FROM gaps WHERE width <= %s"
            assert db.rows(ours, limit) == db.rows(checked, limit)
    assert len(widths) > 100 and db.value("""
        SELECT bool_and(ST_IsEmpty(ST_Buffer(geom, -0.51 * width, 32))
                        AND NOT ST_IsEmpty(ST_Buffer(geom, -0.49 * width, 32)))
        FROM gaps WHERE width > 1e-3""")


@pytest.mark.parametrize("name", ["us_states", "navi_mumbai_wards", "denver_precincts_2020"])
def test_real_maps(db, name):
    db.temp_table(
        "layer",
        f"SELECT id, ST_MakeValid(geom, 'method=structure') AS geom FROM {db.dataset(name)}",
    )
    rows = db.rows(f"SELECT kind, width, area, ST_AsBinary(geom) FROM {GAPS}", "Infinity")
    land = shapely.union_all(shapely.from_wkb(db.column("SELECT ST_AsBinary(geom) FROM layer")))
    for kind, width, area, shape in rows:
        shape = shapely.from_wkb(shape)
        size = max(abs(side) for side in shape.bounds)
        assert shape.is_valid and area == pytest.approx(shape.area, abs=1e-14 * size * shape.length)
        if width > 1e-8 * size:
            circle = 2 * shapely.maximum_inscribed_circle(shape, width / 500).length
            assert circle < 1.01 * width and (kind == "crack" or circle > 0.99 * width)
            assert kind == "gap" or (shape & land).area < 1e-3 * area
    assert {row[0] for row in rows} == {"gap", "crack"}


def test_bad_arguments(db):
    db.layer(SQUARE)
    for arguments, words in [
        ("-1", "max_width"),
        ("'NaN'", "max_width"),
        ("1, 'metres'", "SRID"),
        ("""1, options => '{"width": 1}'""", "width"),
    ]:
        state, message = db.error(f"SELECT * FROM seam_gaps('TABLE layer', {arguments})")
        assert state == "22023" and words in message
