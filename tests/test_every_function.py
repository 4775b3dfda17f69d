"""What holds for every function, on random layers: Z and M are never made up, and neither the order
of the rows nor the direction and start of the rings decides anything."""

import itertools
import random

import calls
import pytest
import random_layers
import shapely
import shapely.affinity

WINDOWS = {
    "seam_simplify": "(geom, 2)",
    "seam_simplify_ratio": "(geom, 0.6)",
    "seam_simplify_count": "(geom, 25)",
    "seam_contract": "(geom, 4, false, true)",
    "seam_smooth": "(geom, 2)",
    "seam_clean": "(geom, 1, 0.4)",
    "seam_snap": "(geom, 1.5)",
    "seam_drop_small": """(geom, 30, 5, options => '{"keep_rows": false}')""",
    "seam_collapse": "(geom, 4)",
    "seam_generalize": "(geom, 2.5, true)",
}
SCALARS = {
    "seam_repair": "seam_repair(geom)",
    "seam_repair_wkb": "seam_repair_wkb(ST_AsEWKB(geom), 'even_odd')",
    "seam_repair_wkt": "seam_repair_wkt(ST_AsEWKT(geom, 20), 'nesting')",
    "seam_centerline": "seam_centerline(geom, 1)",
}
SHAPES = {
    **{
        name: f"{name}{call} OVER (PARTITION BY layer ORDER BY place)"
        for name, call in WINDOWS.items()
    },
    **SCALARS,
}
# Options that bring in a way of their own.
VARIANTS = {
    "equal_area": "seam_simplify(geom, 2, method => 'equal_area')",
    "free crossings": """seam_simplify(geom, 2, options => '{"keep_crossings": false}')""",
    "lines used": """seam_collapse(geom, 4, options => '{"use_lines": true}')""",
}
SHAPES |= {
    name: f"{call} OVER (PARTITION BY layer ORDER BY place)" for name, call in VARIANTS.items()
}
ROWS = "'SELECT id, geom FROM given ORDER BY place'"
COVERAGE = "'SELECT id, geom FROM given WHERE is_coverage ORDER BY place'"
POLYGONS = "'SELECT id, geom FROM given WHERE ST_Dimension(geom) = 2 ORDER BY place'"
FLAT = "ST_AsText(ST_Normalize(t.geom))"
# The functions that return no row's geometry. Their answers are flat, and compared as sets.
ANSWERS = {
    "seam_width": "SELECT id, seam_width(geom)::float4 FROM given",
    "seam_deviation": """SELECT id, max_distance::float4 FROM given,
                         seam_deviation(geom, ST_Envelope(ST_Force2D(geom)))""",
    "seam_tile_part": f"""SELECT id, {FLAT} FROM given g,
        seam_tile_part(g.geom, 15, 16384, 16383) t(geom) WHERE is_coverage""",
    "seam_defects": "SELECT id, kind FROM given, seam_defects(geom)",
    "seam_check": f"""SELECT kind, ids, area, {FLAT} FROM seam_check({ROWS}, 1) t
                      WHERE kind <> 'invalid'""",
    "seam_gaps": f"SELECT kind, ids, width, area::float4 FROM seam_gaps({ROWS}, 3)",
    "seam_dissolve": f"""SELECT layer, {FLAT} FROM (
        SELECT layer, seam_dissolve(geom, width ORDER BY place) AS geom
        FROM given, unnest('{{0,2}}'::float8[]) width GROUP BY layer, width) t""",
    "seam_overlay": f"SELECT ids, area, {FLAT} FROM seam_overlay({POLYGONS}, NULL, 0.6) t",
    "seam_edges": f"SELECT t::text FROM seam_edges({COVERAGE}) t",
    "seam_nodes": f"SELECT t::text FROM seam_nodes({COVERAGE}) t",
    "seam_faces": f"SELECT id, part, ring, abs(unnest(edges)) FROM seam_faces({COVERAGE})",
    "seam_overlap_agg": "SELECT seam_overlap_agg(id, geom ORDER BY place)::text FROM given",
    "seam_quadtree": "SELECT id, seam_quadtree(geom, 1)::text FROM given",
    "seam_quadtree_agg": "SELECT seam_quadtree_agg(geom, 1 ORDER BY place)::text FROM given",
    "seam_cells": f"SELECT id, {FLAT}, inside FROM given g, seam_cells(seam_quadtree(g.geom, 8)) t",
    "seam_may_overlap": """SELECT a.id, b.id FROM given a JOIN given b USING (layer)
        WHERE seam_may_overlap(seam_quadtree(a.geom, 1), seam_quadtree(b.geom, 1))""",
}


def tiles(rng):
    """Equal squares and halves of squares, among which everything is a tie."""
    rows = []
    for x, y in [(x, y) for x in range(0, 12, 3) for y in range(0, 9, 3)]:
        a, b, c, d = [(x + 3 * i, y + 3 * j) for i, j in random_layers.UNIT_SQUARE]
        rows += rng.choice([[(a, b, c, d)], [(a, b, c), (a, c, d)]])
    return [f"POLYGON({random_layers.ring(points)})" for points in rows]


def nests(rng):
    """Boxes in and nearly on each other, so that some rings consist of other rows' vertices."""

    def box(low, high):
        return shapely.box(low, low, high, high)

    shift = rng.choice([0, 0.1, -0.1])
    host = box(0, 20) - box(5, 15) if rng.random() < 0.5 else box(0, 20)
    return [shape.wkt for shape in [host, box(5 + shift, 15 - shift), box(5.2, 15.2), box(8, 10)]]


@pytest.fixture(scope="module")
def layers():
    """Rows as (layer, is_coverage, shape). Every other layer is turned, so that numbers round."""
    rng, rows = random.Random("every function"), []
    makers = [random_layers.mosaic, tiles, random_layers.loose_shapes, random_layers.crowd, nests]
    for layer in range(200 * random_layers.EFFORT):
        maker = makers[layer % len(makers)]
        shapes = shapely.from_wkt(maker(rng))
        if maker is random_layers.mosaic:
            shapes = [shapely.union_all(shapely.get_parts(shape)) for shape in shapes]
        # Of two identical rows, the first wins.
        for shape in {segments_of(shape): shape for shape in shapes}.values():
            shape = shapely.affinity.rotate(shape, 17 * (layer % 2), origin=(0, 0))
            shape = shapely.affinity.translate(shape, layer % 20 * 128, layer // 20 * 128)
            rows.append((layer, maker is tiles, shape))
    return rows


def segments_of(shape):
    """What a shape is, whatever its repeated points and its paths' order, direction and start."""
    paths = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        paths += list(shapely.get_rings(part)) if part.geom_type == "Polygon" else [part]
    steps = [frozenset(step) for path in paths for step in itertools.pairwise(path.coords)]
    points = {point for path in paths for point in path.coords}
    return frozenset(step for step in steps if len(step) == 2) | points


def disguised(shape, rng):
    """The same shape, with each ring starting anywhere and running either way."""

    def ring(own):
        points = list(own.coords)[:-1][:: rng.choice([1, -1])]
        start = rng.randrange(len(points))
        return points[start:] + points[: start + 1]

    if shape.geom_type == "MultiPolygon":
        return shapely.MultiPolygon([disguised(part, rng) for part in shape.geoms])
    if shape.geom_type == "Polygon":
        return shapely.Polygon(ring(shape.exterior), [ring(hole) for hole in shape.interiors])
    return shape


def give(db, layers, seed=None, dressing="geom"):
    """Fills given (id, layer, place, is_coverage, geom); with a seed, shuffled and disguised."""
    rng = random.Random(seed)
    shapes = [(disguised(shape, rng) if seed else shape).wkb_hex for *_, shape in layers]
    db.temp_table(
        "given",
        f"""SELECT id::int, layer, {"md5(id::text)" if seed else "id"} AS place, is_coverage,
                   {dressing} AS geom
            FROM unnest(%s::int[], %s::bool[], %s::text[]::geometry[])
                 WITH ORDINALITY u(layer, is_coverage, geom, id)""",
        [row[0] for row in layers],
        [row[1] for row in layers],
        shapes,
    )


def results(db, name):
    query = f"SELECT ST_AsBinary({SHAPES[name]}) FROM given ORDER BY id"
    return shapely.from_wkb(db.column(query))


def test_every_function_is_here():
    assert (SHAPES.keys() - VARIANTS.keys()) | ANSWERS.keys() == calls.QUERIES.keys()


@pytest.mark.parametrize("name", SHAPES)
def test_order_direction_and_start_give_the_same_shapes(db, layers, name):
    give(db, layers)
    plain = results(db, name)
    assert sum(shape != row[2] for shape, row in zip(plain, layers, strict=True)) > 40
    give(db, layers, seed=name)
    pairs = enumerate(zip(plain, results(db, name), strict=True))
    assert [layers[row][0] for row, (a, b) in pairs if segments_of(a) != segments_of(b)] == []


@pytest.mark.parametrize("name", ANSWERS)
def test_order_direction_and_start_give_the_same_answers(db, layers, name):
    answers = []
    for seed in [None, name]:
        give(db, layers, seed)
        answers.append(set(map(str, db.rows(ANSWERS[name]))))
    assert answers[0] and answers[0] ^ answers[1] == set()


@pytest.mark.parametrize(
    "dressing",
    [
        "ST_Force4D(geom, 100.1, -7.3)",
        # Flat rows have nothing to give to those that take over their vertices.
        "CASE WHEN id %% 2 = 0 THEN geom ELSE ST_Force4D(geom, 100.1, -7.3) END",
        "ST_Affine(ST_Force4D(geom, 0, -7.3), 1, 0, 0, 0, 1, 0, 0.3, 0.7, 0, 0, 0, 50)",
    ],
    ids=["constant", "beside flat rows", "sloping"],
)
@pytest.mark.parametrize("name", SHAPES)
def test_z_and_m_stay_within_the_range_of_the_input(db, layers, name, dressing):
    give(db, layers, dressing=dressing)
    db.temp_table("result", f"SELECT layer, geom, {SHAPES[name]} AS after FROM given")
    assert db.value("SELECT bool_and(ST_Zmflag(geom) = ST_Zmflag(after)) FROM result")
    ranges = """SELECT layer, min(ST_Z(p.geom)) AS low, max(ST_Z(p.geom)) AS high,
                       min(ST_M(p.geom)) AS least, max(ST_M(p.geom)) AS most
                FROM result, ST_DumpPoints({}) p WHERE ST_Z(p.geom) IS NOT NULL GROUP BY 1"""
    beyond = db.rows(f"""
        SELECT * FROM ({ranges.format("after")}) a
        JOIN ({ranges.format("result.geom")}) b USING (layer)
        WHERE NOT (a.low >= b.low AND a.high <= b.high AND a.least = -7.3 AND a.most = -7.3)""")
    assert beyond == []


@pytest.mark.parametrize("name", ["seam_clean", "seam_drop_small"])
def test_z_and_m_settle_no_tie_between_rows_that_differ_in_the_plane(db, layers, name):
    give(db, layers)
    flat = results(db, name)
    give(db, layers, dressing="ST_Force3D(geom, id)")
    assert list(shapely.force_2d(results(db, name))) == list(flat)
