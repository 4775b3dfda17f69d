"""The promises of seam_pyramid on seeded random maps, when built and after each of many edits."""

import random

import pytest
import random_layers
import shapely
import shapely.affinity
from pyramids import (  # noqa: F401
    EXTENT,
    PIXEL,
    build,
    check,
    check_distance,
    check_tile,
    content,
    cut,
    farthest,
    fill,
    in_metres,
    on_grid,
    own_schema,
    read,
    source_shapes,
    stale,
    step_at,
    tiles_round,
)

PARENTS = ["small", "large"]
ALL_LEVELS = {"rows": 0}


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * random_layers.EFFORT))


def placed(shapes, zoom, scale, rng):
    """In `scale` steps of the zoom's grid, round the point where four cells of a small map meet."""
    west, north, east, south = shapely.total_bounds(shapes)
    corner = EXTENT * 2**zoom * rng.choice([1, 2]) // 3
    shift = [corner - round(scale * rng.uniform(a, b)) for a, b in [(west, east), (north, south)]]
    return in_metres(shapely.transform(shapes, lambda xy: xy * scale + shift), zoom)


def mosaic(rng):
    """A coverage of few rows with many parts, with lines and points."""
    rows = shapely.from_wkt(random_layers.mosaic(rng) + ["POINT(0 0)"])
    return [shapely.union_all(shapely.get_parts(row)) for row in rows]


def country(rng, count, size):
    """A coverage with ragged borders, some lakes and some islands."""
    points = [(rng.uniform(0, size), rng.uniform(0, size) ** 2 / size) for _ in range(count)]
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(points)))
    borders = shapely.union_all(
        shapely.boundary(cells & shapely.box(0, 0, size, size)), grid_size=0.001
    )
    reach = size / count**0.5 / 25

    def ragged(line):
        first, *inner, last = shapely.segmentize(line, 2 * reach).coords
        moved = [(x + rng.gauss(0, reach / 2), y + rng.gauss(0, reach / 2)) for x, y in inner]
        return shapely.LineString([first, *moved, last])

    lines = [ragged(line) for line in shapely.get_parts(shapely.line_merge(borders))]
    for _ in range(count // 4):
        centre = shapely.Point(rng.uniform(-0.2, 1) * size, rng.uniform(0, size))
        lines.append(centre.buffer(reach * rng.uniform(0.1, 3), 2).exterior)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    kept = [face for face in faces if rng.random() > 0.05]
    return sorted(kept, key=lambda face: (face.centroid.x // (size / 4), face.centroid.y))


@seeds(60)
def test_a_coverage_of_a_few_steps_lines_up_at_every_zoom(db, seed):
    rng = random.Random(seed)
    fill(db, placed(mosaic(rng), 6, rng.choice([0.1, 0.25, 0.5, 1, 2, 7]), rng))
    method = rng.choice(["sleeve", "douglas_peucker", "equal_area"])
    build(db, (2, 6), PARENTS, method=method, min_zooms=rng.choice([{}, ALL_LEVELS]))
    check_distance(db, check(db, PARENTS), spacing=0.5)


@seeds(40)
def test_dirty_rows_give_valid_layers_that_line_up(db, seed):
    rng = random.Random(seed)
    rows = random_layers.loose_shapes(rng) + random_layers.crowd(rng) + [random_layers.tangle(rng)]
    fill(db, placed(shapely.from_wkt(rows), 5, rng.choice([0.5, 1, 3, 11]), rng))
    build(db, (2, 5), PARENTS, method=rng.choice(["sleeve", "equal_area"]), min_zooms=ALL_LEVELS)
    check(db, PARENTS, is_coverage=False)


@seeds(12)
def test_each_tile_has_what_the_table_has_there(db, seed):
    rng = random.Random(seed)
    shapes = country(rng, 12, 40) if seed % 2 else mosaic(rng)
    shapes = shapely.transform(shapes, lambda xy: xy * rng.choice([8, 32, 192]) + 5 * EXTENT - 256)
    fill(db, in_metres(shapes, 4))
    build(db, (3, 4), PARENTS)
    zooms = read(db)
    tiles = cut(db, tiles_round(db, range(2, 6)))
    for place, tile in tiles.items():
        check_tile(place, tile, zooms)
    assert {place for place, tile in tiles.items() if tile and place[0] < 5} <= stale(db)


@seeds(6)
def test_a_row_that_nothing_is_merged_into_stays_within_a_pixel_both_ways(db, seed):
    rng = random.Random(seed)
    shapes = [shape for shape in country(rng, 30, 4000) if shape.area > 40000]
    fill(db, placed(shapes, 9, 1, rng))
    build(db, (7, 9), method=["sleeve", "douglas_peucker", "equal_area"][seed % 3])
    originals = source_shapes(db)
    for zoom, layers in read(db).items():
        assert layers["rows"].keys() == originals.keys()
        for key, (_, shape) in layers["rows"].items():
            original = on_grid(originals[key], zoom)
            if not original.interiors:
                # What is narrower than a step closes up, and cuts off what lies beyond it.
                wide = max(shapely.get_parts(original.buffer(-0.5)), key=shapely.area).buffer(0.51)
                assert farthest([shape], [original]) < PIXEL
                assert farthest([original.boundary & wide], [shape]) < PIXEL


@seeds(4)
def test_neither_the_order_of_rows_and_rings_nor_batches_nor_threads_change_a_byte(db, seed):
    rng = random.Random(seed)
    fill(db, placed(country(rng, 40, 900), 8, 1, rng))
    build(db, (4, 8), PARENTS)
    db.run("""CREATE TABLE other AS SELECT id, small, large, ST_Reverse(geom) AS geom
              FROM source ORDER BY md5(id::text); SET seam.threads = 1""")
    build(db, (4, 8), PARENTS, "other", "again", 50, id_column="id")
    assert content(db, "again") == content(db)


def edit(db, rng):
    """Changes the source so that it is a coverage still. Returns round what."""
    ids = db.column("SELECT id FROM source ORDER BY id")
    one, new = rng.choice(ids), max(ids) + 1
    own = f"(SELECT geom FROM source WHERE id = {one})"
    other = db.value(f"SELECT min(id) FROM source WHERE ST_Relate(geom, {own}, 'F***1****')") or one
    place = db.value(f"SELECT ST_Collect(geom)::text FROM source WHERE id IN ({one}, {other})")
    core = f"ST_Buffer(geom, -sqrt(ST_Area(geom)) / {rng.choice([3, 9])}, 1)"
    db.run(
        rng.choice(
            [
                f"DELETE FROM source WHERE id = {one}",
                f"UPDATE source SET note = '{rng.random()}' WHERE id = {one}",
                f"""UPDATE source SET (small, large) =
                    (SELECT small, large FROM source WHERE id = {other}) WHERE id = {one}""",
                f"UPDATE source SET small = {new}, large = 'N{new}' WHERE id = {one}",
                f"""UPDATE source SET geom = ST_Union(geom, {own}) WHERE id = {other};
                    DELETE FROM source WHERE id = {one} AND id <> {other}""",
                f"UPDATE source SET geom = {core} WHERE id = {one}",
                f"""INSERT INTO source SELECT {new}, small, large, {core}
                    FROM source WHERE id = {one};
                    UPDATE source SET geom = ST_Difference(geom, {core}) WHERE id = {one}""",
                f"UPDATE source SET id = {new} WHERE id = {one}",
                f"UPDATE source SET geom = ST_Boundary({core}) WHERE id = {one}",
            ]
        )
    )
    return shapely.from_wkb(place)


@seeds(8)
def test_a_refresh_keeps_every_promise_and_names_every_changed_tile(db, seed):
    rng = random.Random(seed)
    fill(db, placed(country(rng, 40, 9000), 7, 1, rng))
    db.run("ALTER TABLE source ADD note text")
    parents = PARENTS if seed % 4 else []
    options = {"max_tile_kb": 500 if seed % 2 else 5}
    build(db, (4, 7), parents, **options)
    places = tiles_round(db, range(4, 8))
    tiles, rows = cut(db, places), content(db)
    for _ in range(5):
        plan = db.value("SELECT state::json ->> 'plan' FROM map_seam_plan")
        edited = shapely.union_all([edit(db, rng) for _ in range(rng.choice([1, 1, 3]))])
        build(db, (4, 7), parents, **options)
        zooms = check(db, parents)
        check_distance(db, zooms, spacing=16)
        before, tiles = tiles, cut(db, places)
        assert {place for place in places if tiles[place] != before[place]} <= stale(db)
        assert max(map(len, tiles.values())) <= 1000 * options["max_tile_kb"]
        before, rows = rows, content(db)
        if plan == db.value("SELECT state::json ->> 'plan' FROM map_seam_plan") and seed % 2:
            for zoom, layers in zooms.items():
                near = on_grid(edited, zoom).buffer(8 * PIXEL)
                far = [key for key, own in layers["rows"].items() if not own[1].intersects(near)]
                assert all(before[zoom, "rows", key] == rows[zoom, "rows", key] for key in far)
    if seed % 2:
        build(db, (4, 7), parents, target="fresh", min_zooms=first_zooms(zooms, parents))
        assert content(db, "fresh") == rows


def first_zooms(zooms, parents):
    return {
        level: min(zoom for zoom, layers in zooms.items() if layers.get(level))
        for level in ["rows", *parents]
    }


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE map SET geom = ST_Translate(geom, 1, 0)",
        "UPDATE map SET geom = ST_Translate(geom, {step}, 0) WHERE zoom = 7 AND layer = 'large'",
        "UPDATE map SET geom = ST_Translate(geom, 20 * {step}, 0) WHERE zoom = 7",
        "UPDATE map SET properties = '{{\"level\": \"rows\"}}' WHERE layer = 'borders'",
        """INSERT INTO map SELECT zoom, layer, 'twin', properties, geom
           FROM map WHERE layer = 'borders' LIMIT 1""",
        "DELETE FROM map WHERE zoom = 7 AND layer = 'rows'",
    ],
    ids=["off the grid", "parent apart", "too far", "wrong level", "border twice", "flicker"],
)
def test_each_check_can_fail(db, damage):
    rng = random.Random(0)
    fill(db, placed(country(rng, 20, 3000), 7, 1, rng))
    build(db, (6, 7), PARENTS)
    check_distance(db, check(db, PARENTS))
    db.run(damage.format(step=step_at(7)))
    with pytest.raises(AssertionError):
        check_distance(db, check(db, PARENTS))
