"""seam_dissolve without a gap width: polygons, lines, points, and the aggregate itself."""

import itertools
import math

import pytest
import random_layers
import shapely
from coverages import is_valid_coverage, made_valid

LEFT = "POLYGON((0 0,2 0,2 2,0 2,0 0))"
RIGHT = "POLYGON((2 0,4 0,4 2,2 2,2 0))"
BOTH = "POLYGON((0 0,2 0,4 0,4 2,2 2,0 2,0 0))"


def dissolved(db, *rows):
    """The same in every order of the rows."""
    results = set()
    for order in itertools.permutations(rows):
        db.layer(*order)
        results.add(db.value("SELECT ST_AsEWKT(seam_dissolve(geom ORDER BY id)) FROM layer"))
    (result,) = results
    return result


POLYGONS = {
    "neighbours": ([LEFT, RIGHT], BOTH),
    "duplicates": ([LEFT, LEFT, "POLYGON((2 0,2 2,4 2,4 0,2 0))"], BOTH),
    "clockwise": (
        ["POLYGON((0 2,2 2,2 0,0 0,0 2))", "POLYGON((2 0,2 2,4 2,4 0,2 0))"],
        "POLYGON((0 2,2 2,4 2,4 0,2 0,0 0,0 2))",
    ),
    "a T-junction": (
        [LEFT, "POLYGON((2 0,3 0,3 1,2 1,2 0))"],
        "POLYGON((0 0,2 0,3 0,3 1,2 1,2 2,0 2,0 0))",
    ),
    "an overlap": (
        [LEFT, "POLYGON((1 1,3 1,3 3,1 3,1 1))"],
        "POLYGON((0 0,2 0,2 1,3 1,3 3,1 3,1 2,0 2,0 0))",
    ),
    "a corner in common": (
        [LEFT, "POLYGON((3 2,3 3,2 2,3 2))"],
        "MULTIPOLYGON(((0 0,2 0,2 2,0 2,0 0)),((3 2,3 3,2 2,3 2)))",
    ),
    "a hole between two rows": (
        ["POLYGON((0 0,2 0,2 1,1 2,2 3,2 4,0 4,0 0))", "POLYGON((2 0,4 0,4 4,2 4,2 0))"],
        "POLYGON((0 0,2 0,4 0,4 4,2 4,0 4,0 0),(2 1,1 2,2 3,2 1))",
    ),
    "an enclave": (
        ["POLYGON((0 0,9 0,0 9,0 0),(1 1,1 2,2 1,1 1))", "POLYGON((1 1,2 1,1 2,1 1))"],
        "POLYGON((0 0,9 0,0 9,0 0))",
    ),
    "a bow-tie": (
        ["POLYGON((0 0,2 2,2 0,0 2,0 0))", RIGHT],
        "MULTIPOLYGON(((0 0,1 1,0 2,0 0)),((1 1,2 0,4 0,4 2,2 2,1 1)))",
    ),
    "a multi stays one": (["MULTIPOLYGON(((0 0,2 0,2 2,0 2,0 0)))", RIGHT],
                          "MULTIPOLYGON(((0 0,2 0,4 0,4 2,2 2,0 2,0 0)))"),
    "a collection": ([f"GEOMETRYCOLLECTION({RIGHT},POINT EMPTY,{LEFT})"], BOTH),
    "null and empty": ([LEFT, None, "SRID=4326;LINESTRING EMPTY", RIGHT], BOTH),
    "SRID, Z and M": (
        ["SRID=3857;POLYGON((0 0 1 5,2 0 3 5,0 2 1 5,0 0 1 5))",
         "SRID=3857;POLYGON((1 0 9 8,3 0 9 8,3 2 7 8,1 0 9 8))"],
        "SRID=3857;POLYGON((0 0 1 5,1 0 2 5,2 0 3 5,3 0 9 8,3 2 7 8,1.5 0.5 2.5 5,0 2 1 5,"
        "0 0 1 5))",
    ),
}  # fmt: skip
LINES = {
    "end to end": (["LINESTRING(0 0,1 0)", "LINESTRING(1 0,1 5)"], "LINESTRING(0 0,1 0,1 5)"),
    "most of its length": (["LINESTRING(0 0,1 0)", "LINESTRING(1 5,1 0)"],
                           "LINESTRING(1 5,1 0,0 0)"),
    "a stretch twice": (["LINESTRING(0 0,6 0)", "LINESTRING(7 0,4 0)"],
                        "LINESTRING(0 0,4 0,6 0,7 0)"),
    "there and back": (["LINESTRING(0 0,3 0,1 0)"], "LINESTRING(0 0,1 0,3 0)"),
    "a crossing": (["LINESTRING(0 0,2 2)", "LINESTRING(0 2,2 0)"],
                   "MULTILINESTRING((0 0,2 2),(0 2,2 0))"),
    "a bent crossing at a vertex": (
        ["LINESTRING(-2 0,0 0,0 2)", "LINESTRING(-1 1,0 0,1 0)"],
        "MULTILINESTRING((-2 0,0 0,0 2),(-1 1,0 0,1 0))",
    ),
    "two corners that touch": (
        ["LINESTRING(-2 0,0 0,0 2)", "LINESTRING(0 -1,0 0,1 0)"],
        "MULTILINESTRING((-2 0,0 0,1 0),(0 -1,0 0,0 2))",
    ),
    "the straightest way": (
        ["LINESTRING(-9 0,0 0)", "LINESTRING(0 0,5 2)", "LINESTRING(0 0,5 -1)"],
        "MULTILINESTRING((-9 0,0 0,5 -1),(0 0,5 2))",
    ),
    "a turn of 45 degrees": (
        ["LINESTRING(-9 0,0 0)", "LINESTRING(0 0,5 5)", "LINESTRING(0 0,5 -5)"],
        "MULTILINESTRING((-9 0,0 0),(0 0,5 -5),(0 0,5 5))",
    ),
    "a loop": (["LINESTRING(1 0,1 1,0 0)", "LINESTRING(0 0,1 0)"], "LINESTRING(0 0,1 0,1 1,0 0)"),
    "measures": (["LINESTRINGM(0 0 1,1 0 2)", "LINESTRINGM(1 0 2,1 5 7)"],
                 "LINESTRINGM(0 0 1,1 0 2,1 5 7)"),
}  # fmt: skip
OTHERS = {
    "points": (["POINT(1 1)", "MULTIPOINT(1 1,0 5)", "POINT(-0 5)"], "MULTIPOINT(0 5,1 1)"),
    "one point twice": (["POINT(1 1)", "POINT(1 1)"], "POINT(1 1)"),
    "mixed": (
        [LEFT, "LINESTRING(-1 1,3 1,3 5)", "MULTIPOINT(1 1,2 2,3 3,9 9)"],
        f"GEOMETRYCOLLECTION({LEFT},LINESTRING(-1 1,0 1),LINESTRING(2 1,3 1,3 5),POINT(9 9))",
    ),
    "all covered": ([LEFT, "LINESTRING(0 0,1 0,1 1)", "POINT(0 1)"], LEFT),
    "what is left keeps its direction": (
        [LEFT, "LINESTRING(0 0,2 2)", "LINESTRING(3 3,2 2)"],
        f"GEOMETRYCOLLECTION({LEFT},LINESTRING(3 3,2 2))",
    ),
    "only null": ([None, None], None),
    "only empty": (["SRID=3857;POINT EMPTY", "SRID=3857;POLYGON EMPTY", None],
                   "SRID=3857;POLYGON EMPTY"),
}  # fmt: skip
CASES = POLYGONS | LINES | OTHERS


@pytest.mark.parametrize("name", CASES)
def test_shapes(db, name):
    rows, expected = CASES[name]
    assert dissolved(db, *rows) == expected
    assert db.warnings == db.notices == []


def test_no_rows_give_null(db):
    assert db.value("SELECT seam_dissolve('POINT(0 0)') WHERE false") is None


def test_one_valid_row_comes_back_as_it_is(db):
    row = "MULTIPOLYGON(((5 5,5 6,5 6,6 5,5 5)),((0 0,4 0,0 4,0 0),(1 0,1 1,2 1,1 0)))"
    assert dissolved(db, row, None) == row


def test_a_row_with_no_extent_is_told_of(db):
    assert dissolved(db, LEFT, "POLYGON((7 7,8 8,9 9,7 7))") == LEFT
    assert "a geometry near 7 7 was left empty" in db.notices[0]
    assert dissolved(db, "SRID=3857;LINESTRING(3 3,3 3)") == "SRID=3857;LINESTRING EMPTY"
    assert "near 3 3" in db.notices[-1]


def test_vertices_that_are_not_finite_are_dropped(db):
    assert dissolved(db, "POLYGON((0 0,2 0,NaN 1,2 2,0 2,0 0))", RIGHT) == BOTH


def test_a_z_that_only_some_rows_have_is_dropped_with_one_warning(db):
    db.layer(LEFT, "POLYGON((2 0 1,4 0 1,4 2 1,2 2 1,2 0 1))")
    query = "SELECT ST_AsEWKT(seam_dissolve(geom)) FROM layer, generate_series(1, 3) n GROUP BY n"
    assert db.column(query) == [BOTH] * 3
    (warning,) = db.warnings
    assert "only some rows of a group have Z or M" in warning


def test_arcs_are_read_as_segments(db):
    result = dissolved(db, "CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))", "POLYGON EMPTY")
    assert shapely.from_wkt(result).area == pytest.approx(math.pi, rel=1e-3)
    assert "has arcs" in db.notices[0]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("ST_SetSRID(geom, 4325 + id)", "22023", "row 2 of the group: mixed SRIDs"),
        ("'TIN(((0 0,1 0,0 1,0 0)))'::geometry", "0A000", "ST_Dump"),
        ("geom, -1", "22023", "gap_width must be zero or more, but is -1"),
        ("geom, 'NaN'", "22023", "gap_width must be zero or more, but is NaN"),
        ("geom, NULL", "22004", "gap_width must not be NULL"),
        ("geom, id", "22023", "row 2 of the group: gap_width is 2, but 1 in the first row"),
        ("geom, 1, (ARRAY['srid', 'M'])[id]", "22023", "units is 'metres', but 'srid'"),
        ("geom, 1, 'feet'", "22023", "metres"),
        ("geom, 1, 'metres'", "22023", "needs a SRID"),
        ("ST_SetSRID(ST_Scale(geom, 1, 50), 4326), 1, 'm'", "22003", "beyond the pole"),
    ],
)
def test_errors(db, arguments, code, words):
    db.layer(LEFT, RIGHT)
    found, message = db.error(f"SELECT seam_dissolve({arguments}) FROM layer")
    assert found == code and words in message


def test_as_a_window_and_in_grouping_sets(db):
    db.layer(LEFT, "POLYGON((1 1,3 1,3 3,1 3,1 1))", RIGHT)
    area = "ST_Area(seam_dissolve(geom) OVER (ORDER BY id {}))"
    assert db.column(f"SELECT {area.format('')} FROM layer") == [4, 7, 10]
    assert db.column(f"SELECT {area.format('ROWS 1 PRECEDING')} FROM layer") == [4, 7, 7]
    rollup = "SELECT ST_Area(seam_dissolve(geom)) FROM layer GROUP BY ROLLUP (id = 2) ORDER BY 1"
    assert db.column(rollup) == [4, 8, 10]


def test_many_groups_give_their_memory_back(db):
    db.temp_table(
        "rings",
        "SELECT i, ST_Buffer(ST_Point(i, 0), 0.4, 5000) AS geom FROM generate_series(1, 40) i",
    )
    query = "SELECT ST_NPoints(seam_dissolve(geom)) FROM rings GROUP BY i / {}"
    db.run(query.format(1))
    before = db.memory("RssAnon")
    assert sum(db.column(query.format(9))) == 40 * 20_001
    db.error(query.format(9).replace("geom)", "geom, 30 - i)"))
    assert db.memory("RssAnon") - before < 12 << 20


def groups(db):
    """Of the table layers: each layer's rows, and its result."""
    query = """SELECT array_agg(ST_AsBinary(geom)), ST_AsBinary(seam_dissolve(geom))
               FROM layers GROUP BY layer"""
    return [(shapely.from_wkb(rows), shapely.from_wkb(result)) for rows, result in db.rows(query)]


def members(shapes, dimension):
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


MAKERS = {
    "mosaic": random_layers.mosaic,
    "crowd": random_layers.crowd,
    "loose": random_layers.loose_shapes,
    "tangles": lambda rng: [random_layers.tangle(rng) for _ in range(3)],
}


@pytest.mark.parametrize("name", MAKERS)
def test_random_layers_give_what_geos_gives(db, name):
    random_layers.fill(db, MAKERS[name], name, 300)
    for rows, result in groups(db):
        polygons = members(rows, 2)
        land = shapely.union_all([made_valid(polygon) for polygon in polygons])
        ours = shapely.MultiPolygon(list(members(result, 2)))
        assert ours.is_valid and ours.symmetric_difference(land).area < 1e-9, rows
        borders = shapely.union_all(shapely.boundary(polygons))
        assert all(borders.distance(shapely.points(shapely.get_coordinates(ours))) < 1e-9)

        lines = shapely.union_all([line for line in members(rows, 1) if line.length > 0])
        # GEOS's buffer can lose a part of the land.
        left = lines.difference(land.buffer(1e-9)).difference(land).length
        assert shapely.length(members(result, 1)).sum() == pytest.approx(left, abs=1e-5), rows
        higher = [*members(rows, 1), land]
        higher = [shape for shape in higher if shape.length > 0]
        points = {p.coords[0] for p in members(rows, 0) if all(p.distance(higher) > 1e-9)}
        assert [point.coords[0] for point in members(result, 0)] == sorted(points), rows


@pytest.mark.parametrize("gap", ["", ", 1.5"])
@pytest.mark.parametrize("name", MAKERS)
def test_any_order_gives_the_same_bytes(db, name, gap):
    random_layers.fill(db, MAKERS[name], name, 200, "ST_Force3D(ST_Rotate(geom, layer %% 2), id)")
    db.run("INSERT INTO layers SELECT layer, -id, ST_Reverse(geom) FROM layers WHERE id % 5 = 0")
    orders = ["id", "id DESC", "md5(id::text)"]
    results = ", ".join(f"ST_AsEWKB(seam_dissolve(geom{gap} ORDER BY {by}))" for by in orders)
    assert all(a == b == c for a, b, c in db.rows(f"SELECT {results} FROM layers GROUP BY layer"))


def pile(rng):
    """A coverage under so many discs that they are united a few at a time."""
    centres = [shapely.Point(rng.uniform(5, 12), rng.uniform(5, 12)) for _ in range(60)]
    discs = [centre.buffer(rng.uniform(2, 5), 3).wkt for centre in centres]
    return [*(row for row in random_layers.mosaic(rng) if "POLYGON" in row), *discs]


def test_a_pile_gives_what_geos_gives_in_any_order(db):
    random_layers.fill(db, pile, "pile", 60)
    for rows, result in groups(db):
        land = shapely.union_all(members(rows, 2))
        assert result.is_valid and result.symmetric_difference(land).area < 1e-9
        rings = shapely.get_rings(shapely.get_parts(result))
        assert min(shapely.area(shapely.polygons(rings))) > 1e-9, "a hairline is left"
    results = [f"seam_dissolve(ST_Force3D(geom, id) ORDER BY id {way})" for way in ("", "DESC")]
    for one, other in db.rows(f"SELECT {', '.join(results)} FROM layers GROUP BY layer"):
        assert one == other and shapely.from_wkb(one).has_z


@pytest.mark.parametrize("call", ["seam_dissolve(geom)", "seam_dissolve(ST_Collect(all_rows), 1)"])
@pytest.mark.parametrize(
    "shape", ["ST_Buffer(ST_Point(sin(i), cos(1.7 * i)), 2)", "ST_MakeEnvelope(0, 0, i, 10)"]
)
def test_a_pile_needs_no_memory_for_its_inner_crossings(db, shape, call):
    rows = f"SELECT {shape} AS geom FROM generate_series(1, 2000) i"
    db.temp_table("pile", f"{rows} UNION ALL SELECT 'POLYGON((1 1,2 2,3 3,1 1))'")
    db.run("SET seam.memory_limit = '16MB'")
    source = "pile" if "geom" in call else "(SELECT array_agg(geom) FROM pile) s(all_rows)"
    assert db.value(f"SELECT ST_Area({call}) FROM {source}") == pytest.approx(
        db.value("SELECT ST_Area(ST_Union(geom)) FROM pile WHERE ST_Area(geom) > 0")
    )
    assert len(db.notices) == (source == "pile")


def turn(a, b):
    """In degrees, for two segments that leave one point."""
    first, second = (math.atan2(end[1] - start[1], end[0] - start[0]) for start, end in (a, b))
    return 180 - abs(math.degrees(math.remainder(first - second, math.tau)))


def test_no_two_ends_are_left_that_should_be_joined(db):
    def walks(rng):
        return ["LINESTRING" + random_layers.text(random_layers.walk(rng, 4)) for _ in range(9)]

    random_layers.fill(db, walks, "walks", 200)
    for _, result in groups(db):
        lines = [list(line.coords) for line in members(result, 1)]
        inner = {point for line in lines for point in line[1:-1]}
        inner |= {line[0] for line in lines if line[0] == line[-1]}
        ends = [end for line in lines if line[0] != line[-1] for end in (line[:2], line[:-3:-1])]
        for point, meeting in itertools.groupby(sorted(ends), lambda end: end[0]):
            meeting = list(meeting)
            assert len(meeting) != 2 or point in inner
            assert all(turn(a, b) > 44.999 for a, b in itertools.combinations(meeting, 2))


def test_a_star_pairs_every_spoke(db):
    spokes = """SELECT ST_MakeLine('POINT(0 0)', ST_Point(side * 9999, side * i + (side + 1) * 400))
                FROM generate_series(1, 2000) i, unnest('{-1,1}'::int[]) side"""
    assert db.value(f"SELECT ST_NumGeometries(seam_dissolve(g)) FROM ({spokes}) s(g)") == 2000


@pytest.mark.parametrize(
    ("table", "group"),
    [
        ("shimane", "id % 3"),
        ("denver_blocks", "id / 500"),
        ("us_states", "id % 2"),
        ("kanpur_wards", "true"),
        ("navi_mumbai_wards", "true"),
        ("bangalore_wards", "id / 100"),
        ("mumbai_slum_clusters", "true"),
        ("london_water_areas", "true"),
        ("nlcd_pixels", "name"),
    ],
)
def test_real_maps_have_the_area_that_geos_finds(db, table, group):
    results = db.rows(f"""
        SELECT ST_IsValid(ours), ST_Area(ours), ST_Area(theirs), ST_Zmflag(ours) = flag
        FROM (SELECT seam_dissolve(geom) AS ours, max(ST_Zmflag(geom)) AS flag,
                     ST_Union(ST_MakeValid(geom, 'method=structure')) AS theirs
              FROM {db.dataset(table)} t, LATERAL (SELECT {group}) s(key) GROUP BY key) g""")
    for is_valid, ours, theirs, keeps_dimensions in results:
        assert is_valid and keeps_dimensions and ours == pytest.approx(theirs, rel=1e-9)


def test_the_groups_of_a_coverage_are_a_coverage_of_the_same_vertices(db):
    communes = f"(SELECT * FROM {db.dataset('france_communes')} WHERE name < '20') c"
    db.temp_table("parents", f"SELECT seam_dissolve(geom) FROM {communes} GROUP BY left(name, 2)")
    assert is_valid_coverage(db, "TABLE parents")
    vertices = "SELECT ST_AsBinary(p.geom) FROM {}, ST_DumpPoints({}) p"
    parents, children = (
        vertices.format("parents", "seam_dissolve"),
        vertices.format(communes, "c.geom"),
    )
    # The one invalid commune crosses itself.
    assert len(db.rows(f"{parents} EXCEPT {children}")) <= 1


@pytest.mark.parametrize("table", ["tokyo_rail", "liechtenstein_roads", "london_waterways"])
def test_real_lines_keep_their_length_in_fewer_pieces(db, table):
    ours, theirs, pieces, merged = db.rows(f"""
        SELECT ST_Length(ours), ST_Length(theirs), ST_NumGeometries(ours),
               ST_NumGeometries(ST_LineMerge(theirs))
        FROM (SELECT seam_dissolve(geom) AS ours, ST_Union(geom) AS theirs
              FROM {db.dataset(table)}) g""")[0]
    assert ours == pytest.approx(theirs, rel=1e-9) and pieces < merged
