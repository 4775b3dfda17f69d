"""seam_overlay."""

from collections import defaultdict

import pytest
import random_layers
import shapely
from coverages import is_valid_coverage, made_valid
from shapely import box

FIRST = "SELECT id, geom FROM layer WHERE id > 0"
SECOND = "SELECT -id, geom FROM layer WHERE id < 0"


def overlay(db, first, second=None, sliver_width=0, columns="ids, other_ids, area"):
    """The ids of each layer count from 1."""
    db.layer(
        *(shape if isinstance(shape, str | None) else shape.wkt for shape in first + (second or []))
    )
    db.run("UPDATE layer SET id = %s - id WHERE id > %s", len(first), len(first))
    other = None if second is None else SECOND
    return db.rows(f"SELECT {columns} FROM seam_overlay(%s, %s, %s)", FIRST, other, sliver_width)


def test_one_layer(db):
    assert overlay(
        db, [box(0, 0, 4, 4), None, "POINT EMPTY", box(2, 2, 5, 5), box(0, 0, 4, 4)]
    ) == [
        ([1, 4, 5], [], 4),
        ([1, 5], [], 12),
        ([4], [], 5),
    ]


def test_two_layers_give_a_row_for_each_connected_piece(db):
    assert sorted(overlay(db, [box(0, 1, 5, 2)], [box(1, 0, 2, 4)])) == [
        ([], [1], 1),
        ([], [1], 2),
        ([1], [], 1),
        ([1], [], 3),
        ([1], [1], 1),
    ]


def test_a_layer_may_be_empty(db):
    assert overlay(db, [], [box(0, 0, 1, 1)]) == [([], [1], 1)]
    assert overlay(db, [box(0, 0, 1, 1)], []) == [([1], [], 1)]
    assert overlay(db, []) == []


def test_the_members_of_a_collection_count_as_one_row(db):
    both = shapely.GeometryCollection([box(0, 0, 2, 1), box(1, 0, 3, 1)])
    assert overlay(db, [both, box(2.5, 0, 4, 1)]) == [
        ([1], [], 2.5),
        ([1, 2], [], 0.5),
        ([2], [], 1),
    ]
    wide = shapely.GeometryCollection([box(0, 0, 3, 3), box(2, 3, 3, 12)])
    assert overlay(db, [wide, box(3, 0, 9, 12)], sliver_width=1) == [([1], [], 18), ([2], [], 72)]


def test_invalid_rows_are_repaired_and_those_with_no_area_are_named(db):
    rows = ["POLYGON((0 0,2 2,2 0,0 2,0 0))"], ["POLYGON((5 5,6 6,7 7,5 5))"]
    assert overlay(db, *rows) == [([1], [], 1), ([1], [], 1)]
    (warning,) = db.warnings
    assert "for want of any area: row with id 1 in other_query (near 5 5)" in warning


def test_a_piece_has_the_srid_direction_and_z_of_its_row_in_the_first_layer(db):
    first = ["SRID=3857;POLYGON((0 0 0,0 4 0,8 4 8,8 0 8,0 0 0))"]
    second = ["SRID=3857;POLYGON((6 0,9 0,9 4,6 4,6 0))", "SRID=3857;POLYGON((1 1,2 1,1 2,1 1))"]
    shapes = overlay(db, first, second, columns="ST_AsEWKT(geom)")
    assert [shape.removeprefix("SRID=3857;POLYGON") for (shape,) in shapes] == [
        "((8 0,9 0,9 4,8 4,8 0))",
        "((0 0 0,0 4 0,6 4 6,6 0 6,0 0 0),(1 1 0,2 1 2,1 2 0,1 1 0))",
        "((6 4 6,8 4 8,8 0 8,6 0 6,6 4 6))",
        "((1 1 0,1 2 0,2 1 2,1 1 0))",
    ]


def test_area_and_sliver_width_are_in_the_units(db):
    db.layer(*(f"SRID=4326;{box(x, 60, x + 1, 61).wkt}" for x in (10, 10.999)))
    query = """SELECT area / ST_Area(ST_Segmentize(geom, 0.001)::geography)
               FROM seam_overlay('TABLE layer', sliver_width => %s, units => 'metres')"""
    assert db.column(query, 50) == pytest.approx([1] * 3, rel=1e-4)
    assert len(db.column(query, 60)) == 2


def test_a_sliver_goes_to_the_longest_border(db):
    rows = [box(0, 0, 10, 10), box(9, 2, 20, 8)]
    assert len(overlay(db, rows, sliver_width=0.99)) == 3
    assert overlay(db, rows, sliver_width=1) == [([1], [], 100), ([2], [], 60)]


def test_slivers_side_by_side_go_together(db):
    rows = [box(0, 0, 3, 3), box(3, 0, 4, 10), box(4, 0, 5, 10), box(5, 0, 9, 4)]
    assert overlay(db, rows, sliver_width=1) == [([1], [], 9), ([4], [], 36)]
    (notice,) = db.notices
    assert "2 rows were left empty as slivers were given away: row with id 2 (near 4 0)" in notice


def test_the_second_layer_is_aligned_to_the_first(db):
    blocks = [box(0, 0, 10, 10), box(10, 0, 20, 10), box(20, 0, 20.5, 10)]
    precincts = [box(0, 0, 10.5, 10), box(10.5, 0, 20.2, 9.5), box(20.2, 0, 21, 10)]
    assert overlay(db, blocks, precincts, 1) == [
        ([], [3], 5),
        ([1], [1], 100),
        ([2], [2], 100),
        ([3], [3], 5),
    ]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("$$SELECT 7, 'LINESTRING(0 0,1 1)'::geometry$$", "0A000",
         "row with id 7: seam_overlay takes only polygons, but found a line"),
        ("'TABLE layer', $$SELECT 7, 'GEOMETRYCOLLECTION(POINT(0 0))'::geometry$$", "0A000",
         "row with id 7 in other_query: seam_overlay takes only polygons, but found a point"),
        ("'TABLE layer', 'SELECT id, ST_SetSRID(geom, 4326) FROM layer'", "22023",
         "row with id 1 in other_query: mixed SRIDs"),
        ("'TABLE layer', 'TABLE layer UNION ALL TABLE layer'", "22023",
         "found the id 1 more than once in other_query"),
        ("'TABLE layer', 'SELECT geom FROM layer'", "22023", "other_query must return an integer"),
        ("'SELECT id, geom::geography FROM layer'", "22023", "Cast it with ::geometry"),
        ("'TABLE layer', 'layer'", "22023", "other_query must be a SELECT"),
        ("'TABLE layer', 'SELECT NULL::int, geom FROM layer'", "22004", "row 1 of the other_query"),
        ("NULL", "22004", "query must not be NULL"),
        ("'TABLE layer', sliver_width => -1", "22023", "sliver_width must be zero or more"),
        ("'TABLE layer', options => '{\"snap\": 1}'", "22023", "snap"),
    ],
)  # fmt: skip
def test_errors(db, arguments, code, words):
    db.layer(box(0, 0, 1, 1).wkt)
    found, message = db.error(f"SELECT * FROM seam_overlay({arguments})")
    assert found == code and words in message


def pieces_of(db, first, second, sliver_width=0):
    """Fills the table pieces, and checks what holds for any call."""
    db.temp_table("pieces", "SELECT * FROM seam_overlay(%s, %s, %s)", first, second, sliver_width)
    assert db.value("""SELECT bool_and(GeometryType(geom) = 'POLYGON' AND ST_IsValid(geom)
                           AND abs(area - ST_Area(geom)) <= 1e-9 * ST_Perimeter(geom) ^ 2 + 1e-12)
                       FROM pieces""")
    assert is_valid_coverage(db, "SELECT ST_Force2D(geom) FROM pieces")


def misfits(db, query, column):
    """The rows that their pieces do not add up to."""
    areas = dict(db.rows(f"SELECT unnest({column}), sum(area) FROM pieces GROUP BY 1"))
    rows = db.rows(f"SELECT id, ST_AsBinary(ST_Force2D(geom)) FROM ({query}) q(id, geom)")
    whole = {row: made_valid(shapely.from_wkb(shape)).area for row, shape in rows}
    return [row for row in whole if areas.get(row, 0) != pytest.approx(whole[row], 1e-8, 1e-10)]


def polygons(maker):
    return lambda rng: [row for row in maker(rng) if "POLYGON" in row]


MAKERS = {
    "crowd": random_layers.crowd,
    "loose": polygons(random_layers.loose_shapes),
    "tangles": lambda rng: [random_layers.tangle(rng) for _ in range(3)],
}
HALVES = [f"SELECT id, geom FROM layers WHERE id % 2 = {rest}" for rest in (0, 1)]


@pytest.mark.parametrize("name", MAKERS)
def test_random_pieces_are_in_exactly_the_rows_that_they_name(db, name):
    random_layers.fill(db, MAKERS[name], name, 200)
    pieces_of(db, *HALVES)
    assert misfits(db, HALVES[0], "ids") == misfits(db, HALVES[1], "other_ids") == []
    ids, rows = zip(*db.rows("SELECT id, ST_AsBinary(geom) FROM layers"), strict=True)
    tree = shapely.STRtree([made_valid(row) for row in shapely.from_wkb(rows)])
    listed = "SELECT ids, other_ids, ST_AsBinary(geom) FROM pieces WHERE area > 1e-6"
    for own, others, piece in db.rows(listed):
        middle = shapely.maximum_inscribed_circle(shapely.from_wkb(piece)).coords[0]
        covering = sorted(ids[row] for row in tree.query(shapely.Point(middle), "intersects"))
        assert [own, others] == [[row for row in covering if row % 2 == rest] for rest in (0, 1)]


@pytest.mark.parametrize("has_two_layers", [False, True])
@pytest.mark.parametrize("name", MAKERS)
def test_random_slivers_stay_only_where_no_neighbour_may_take_them(db, name, has_two_layers):
    random_layers.fill(db, MAKERS[name], name, 200)
    queries = HALVES if has_two_layers else ["SELECT id, geom FROM layers", None]
    whole = db.value("SELECT sum(area) FROM seam_overlay(%s, %s)", *queries)
    pieces_of(db, *queries, 0.7)
    assert db.value("SELECT sum(area) FROM pieces") == pytest.approx(whole)
    assert not has_two_layers or misfits(db, HALVES[0], "ids") == []
    sides = defaultdict(list)
    for ids, others, piece in db.rows("SELECT ids, other_ids, ST_AsBinary(geom) FROM pieces"):
        piece = shapely.from_wkb(piece)
        for ring in shapely.get_rings(piece):
            for side in zip(ring.coords, ring.coords[1:], strict=False):
                sides[frozenset(side)].append((ids, others, piece))
    for one, other in (pair for pair in sides.values() if len(pair) == 2):
        assert one[:2] != other[:2]
        if one[0] == other[0] or not has_two_layers:
            # GEOS's negative buffer can lose a small core, so its largest circle has the last word.
            thin = [own[2] for own in (one, other) if own[2].buffer(-0.345).is_empty]
            assert all(shapely.maximum_inscribed_circle(own, 1e-4).length > 0.345 for own in thin)


@pytest.mark.parametrize("table", ["navi_mumbai_wards", "us_states", "london_water_areas"])
def test_real_rows_are_the_sum_of_their_pieces(db, table):
    query = f"SELECT id, geom FROM {db.dataset(table)}"
    pieces_of(db, query, None)
    assert misfits(db, query, "ids") == []
    backwards = "SELECT md5(array_agg(p)::text) FROM seam_overlay(%s) p"
    assert db.value(backwards, query) == db.value(backwards, f"{query} ORDER BY id DESC")


def test_denver(db):
    tables = [db.dataset(name) for name in ["denver_blocks", "denver_precincts_2020"]]
    blocks, precincts = (f"SELECT id, geom FROM {table}" for table in tables)
    pieces_of(db, blocks, precincts)
    assert misfits(db, blocks, "ids") == misfits(db, precincts, "other_ids") == []
    unlike_geos = db.rows(f"""
        SELECT * FROM (SELECT a.id, b.id, ST_Area(ST_Intersection(a.geom, b.geom))
                       FROM {tables[0]} a JOIN {tables[1]} b ON a.geom && b.geom) t(a, b, theirs)
        FULL JOIN (SELECT a, b, sum(area) AS ours FROM pieces, unnest(ids) a, unnest(other_ids) b
                   GROUP BY 1, 2) o USING (a, b)
        WHERE abs(coalesce(ours, 0) - coalesce(theirs, 0)) > 1e-3""")
    assert unlike_geos == []

    slivers = "SELECT count(*) FROM pieces WHERE ids <> '{}' AND ST_IsEmpty(ST_Buffer(geom, -1.4))"
    assert db.value(slivers) > 4000
    pieces_of(db, blocks, precincts, 3)
    assert db.value(slivers) < 5 and misfits(db, blocks, "ids") == []
