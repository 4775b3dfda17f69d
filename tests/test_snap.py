"""seam_snap."""

import pytest
import random_layers
from coverages import is_valid_coverage

PROMISES = {
    "on the grid": """NOT EXISTS (
        SELECT FROM ST_DumpPoints(after) p, unnest(ARRAY[ST_X(p.geom), ST_Y(p.geom)]) v
        WHERE v::text::numeric % size::text::numeric <> 0)""",
    "valid stays valid": "ST_IsValid(after, 0) OR NOT ST_IsValid(geom, 0)",
    "the type stays": "ST_Dimension(ST_Multi(after)) = ST_Dimension(geom) OR ST_IsEmpty(after)",
    "within half a diagonal": "CASE WHEN ST_IsEmpty(after) OR ST_Dimension(geom) = 0 THEN true ELSE"
    " pg_temp.farthest(pg_temp.linework(after), pg_temp.linework(geom), size) <= 0.70711 * size"
    " OR NOT ST_IsValid(geom, 0) END",
    "twice is once": "ST_AsEWKB(again) = ST_AsEWKB(after)",
}


def snap_checked(db, source, size, over=""):
    db.temp_table(
        "snapped",
        f"""SELECT *, seam_snap(after, size) OVER ({over}) AS again FROM (
            SELECT *, ({size})::float8 AS size, seam_snap(geom, {size}) OVER ({over}) AS after
                FROM {source}) s""",
    )
    query = "SELECT id FROM snapped WHERE ({}) IS NOT TRUE LIMIT 3"
    assert {
        name: ids for name, test in PROMISES.items() if (ids := db.column(query.format(test)))
    } == {}


@pytest.mark.parametrize(
    ("shaping", "size"),
    [
        ("geom", "2 + layer % 5 * 2"),
        (
            "ST_Rotate(geom, layer, ST_Point(layer % 50 * 128, layer / 50 * 128))",
            "1 + layer % 4 * 2",
        ),
        (
            "ST_SnapToGrid(ST_Scale(geom, 0.01, 0.01), 0.01)",
            "(ARRAY[0.02, 0.04, 0.1])[1 + layer % 3]",
        ),
    ],
)
def test_a_coverage_stays_one(db, shaping, size):
    random_layers.fill(db, random_layers.mosaic, shaping, 300, "ST_UnaryUnion(geom)")
    db.run(f"UPDATE layers SET geom = {shaping}")
    snap_checked(db, "layers", size, "PARTITION BY layer")
    assert is_valid_coverage(db, "SELECT after FROM snapped WHERE ST_Dimension(geom) = 2")


def test_nothing_comes_to_cross(db):
    random_layers.fill(db, random_layers.loose_shapes, 1, 1500)
    snap_checked(db, "layers", "2 + layer % 3", "PARTITION BY layer")
    assert db.column("""
        SELECT a.id FROM snapped a JOIN snapped b ON a.layer = b.layer AND a.id < b.id
        WHERE ST_IsValid(a.geom, 0) AND ST_IsValid(b.geom, 0) AND EXISTS (
            SELECT FROM ST_DumpSegments(a.after) s, ST_DumpSegments(b.after) t
                WHERE ST_Crosses(s.geom, t.geom))
        AND NOT ST_Intersects(pg_temp.linework(a.geom),
            pg_temp.linework(b.geom))""") == []  # fmt: skip


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("shimane", 0.0005),
        ("denver_precincts_2020", 50),
        ("tokyo_rail", 0.001),
        ("kanpur_wards", 100),
    ],
)
def test_real_maps(db, name, size):
    snap_checked(db, db.dataset(name), size)
    assert name != "shimane" or is_valid_coverage(db, "SELECT after FROM snapped")


@pytest.mark.parametrize(
    "rows",
    [
        ["POLYGON((0 0,100 1,99 1,0 0))"],
        ["LINESTRING(0 0,9 4,9 4)", "LINESTRING(0 4,9 0)", "POINT(2 1)"],
    ],
)
def test_what_is_on_the_grid_stays_whatever_moves_elsewhere(db, rows):
    assert db.apply("seam_snap(geom, 1) OVER ()", *rows, "POINT(50.3 50.5)") == [
        *rows,
        "POINT(50 51)",
    ]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["LINESTRING(0 0,9 4)", "POINT(2.1 1.1)"], ["LINESTRING(0 0,2 1,9 4)", "POINT(2 1)"]),
        # A point that does not move bends a segment only if it would change sides.
        (["LINESTRING(0 0,9 4.1)", "POINT(2 1)"], ["LINESTRING(0 0,9 4)", "POINT(2 1)"]),
        (["LINESTRING(0 0.4,9 4.4)", "POINT(2 1)"], ["LINESTRING(0 0,2 1,9 4)", "POINT(2 1)"]),
        (["POLYGON((9.2 9,9 0,0 0,0 9,9.2 9))"], ["POLYGON((9 9,9 0,0 0,0 9,9 9))"]),
        (["LINESTRING(0.1 0 1,0.2 0 2,5 0 3)"], ["LINESTRING(0 0 1,5 0 3)"]),
        (
            ["POLYGON((0 0,4 1.9,9 1.9,13 0,13 4,9 2.1,4 2.1,0 4,0 0))"],
            ["MULTIPOLYGON(((0 0,4 2,0 4,0 0)),((9 2,13 0,13 4,9 2)))"],
        ),
    ],
)
def test_known_answers(db, rows, expected):
    assert db.apply("seam_snap(geom, 1) OVER ()", *rows) == expected


def test_emptied_rows_are_counted(db):
    rows = ["POLYGON((0 0,9 0,9 0.2,0 0))", "MULTILINESTRING((5 5,5.1 5))", "POINT EMPTY"]
    assert db.apply("seam_snap(geom, 1) OVER ()", *rows) == [
        "POLYGON EMPTY",
        "MULTILINESTRING EMPTY",
        "POINT EMPTY",
    ]
    assert [notice.split(":")[0] for notice in db.notices] == [
        "2 rows were left empty by rounding to the grid"
    ]


def test_decimal_coordinates_print_short(db):
    query = (
        "SELECT ST_X(g)::text, ST_Y(g)::text "
        "FROM (SELECT seam_snap('POINT(133.136321 -0.00004)', 0.0001) OVER () g) s"
    )
    assert db.rows(query) == [("133.1363", "0")]


def test_unusable_grids(db):
    assert db.apply("seam_snap(geom, 0) OVER ()", "POINT(0.5 1e9)") == ["POINT(0.5 1000000000)"]
    for size, words in [
        ("'Infinity'", "Infinity"),
        ("-1", "-1"),
        ("1e-9", "A grid_size of 0.0001 fits"),
    ]:
        assert words in db.error(f"SELECT seam_snap(geom, {size}) OVER () FROM layer")[1]
