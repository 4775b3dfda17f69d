"""Builds pyramids, and checks their promises with PostGIS, GEOS and an MVT decoder of their own."""

import json
from collections import Counter, defaultdict
from itertools import pairwise

import mapbox_vector_tile
import numpy
import pytest
import shapely

WORLD = 2 * 20037508.342789244
AREA = "SELECT sum(ST_Area(geom)) FROM map WHERE layer = 'rows' AND zoom = %s"
EXTENT, BUFFER, PIXEL = 4096, 64, 8
PARTS = ["map_seam_cell", "map_seam_copy", "map_seam_diff", "map_seam_plan"]
TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'tiles' ORDER BY 1"


@pytest.fixture(autouse=True)
def own_schema(db):
    db.run("CREATE SCHEMA tiles; SET search_path = tiles, public")
    yield
    db.run("RESET ALL; DROP SCHEMA tiles CASCADE")


def call(zooms=(0, 12), parents=(), source="source", target="map", batch=5000000, **options):
    """The statement and its parameters."""
    statement = "CALL seam_pyramid(%s, %s, %s, %s, %s::text[], %s, %s)"
    return statement, source, target, *zooms, list(parents), batch, json.dumps(options)


def build(db, *arguments, **options):
    db.notices.clear()
    db.warnings.clear()
    db.run(*call(*arguments, **options))


def fill(db, shapes, srid=3857):
    """Makes source (id, small, large, geom). Two rows share a small parent, and six a large one."""
    db.run(
        """DROP TABLE IF EXISTS source, map;
           CREATE TABLE source AS
           SELECT id::int, (id / 2)::int AS small, 'L' || id / 6 AS large, ST_SetSRID(g, %s) AS geom
           FROM unnest(%s::text[]::geometry[]) WITH ORDINALITY u(g, id);
           ALTER TABLE source ADD PRIMARY KEY (id)""",
        srid,
        [shape if isinstance(shape, str | None) else shape.wkb_hex for shape in shapes],
    )


def step_at(zoom):
    return WORLD / EXTENT / 2**zoom


def on_grid(shapes, zoom):
    """From EPSG:3857 to the zoom's steps, counted from the north-west."""
    return shapely.transform(shapes, lambda xy: (xy * [1, -1] + WORLD / 2) / step_at(zoom))


def in_metres(shapes, zoom):
    return shapely.transform(shapes, lambda xy: (xy * step_at(zoom) - WORLD / 2) * [1, -1])


def content(db, target="map"):
    """The bytes of each row, by its zoom, layer and key."""
    rows = db.rows(f"SELECT zoom, layer, key, properties::text, geom::text FROM {target}")
    found = {row[:3]: row[3:] for row in rows}
    assert len(found) == len(rows)
    return found


def read(db, target="map"):
    """By zoom and layer: each key's properties, and its shape in whole steps."""
    zooms = defaultdict(lambda: defaultdict(dict))
    assert db.rows(f"SELECT zoom, layer, key FROM {target} WHERE NOT ST_IsValid(geom)") == []
    for zoom, layer, key, properties, wkb in db.rows(
        f"SELECT zoom, layer, key, properties, geom::text FROM {target}"
    ):
        shape = on_grid(shapely.from_wkb(wkb), zoom)
        whole = shapely.transform(shape, numpy.round)
        assert not shape.is_empty and shapely.equals_exact(shape, whole, 1e-4)
        zooms[zoom][layer][key] = (properties, whole)
    return zooms


def members(shapes, dimension):
    parts = shapely.get_parts(shapely.get_parts(list(shapes)))
    return parts[shapely.get_dimensions(parts) == dimension]


def segments(lines):
    return [tuple(sorted(ends)) for line in lines for ends in pairwise(line.coords)]


def edges(shapes):
    return segments(shapely.get_rings(members(shapes, 2)))


def outline(shapes):
    """Of a coverage: the segments that no two of its polygons share."""
    return {segment for segment, count in Counter(edges(shapes)).items() if count == 1}


def ancestors(db, parents, source):
    """For each level and key, the keys from that level up."""
    levels = ["rows", *parents]
    columns = ", ".join(f"{column}::text" for column in ["id", *parents])
    rows = db.rows(f"SELECT {columns} FROM {source}")
    return {level: {row[at]: row[at:] for row in rows} for at, level in enumerate(levels)}


def check(db, parents=(), is_coverage=True, source="source", target="map"):
    """The promises about the table. Parents must nest. Returns what `read` does."""
    zooms = read(db, target)
    families = ancestors(db, parents, source)
    levels = list(families)
    for zoom, layers in zooms.items():
        there = [level for level in levels if level in layers]
        assert there == levels[levels.index(there[0]) :]
        for finer, coarser in pairwise(there):
            check_parents(layers[finer], layers[coarser], families[finer], is_coverage)
        if is_coverage:
            check_coverage(layers, there, families[there[0]])
        if zoom < max(zooms):
            for level in there:
                assert layers[level].keys() <= zooms[zoom + 1][level].keys(), "flicker"
    return dict(zooms)


def check_parents(children, parents, family, is_coverage):
    groups = defaultdict(list)
    for key, (_, shape) in children.items():
        groups[family[key][1]].append(shape)
    assert groups.keys() == parents.keys()
    for key, shapes in groups.items():
        parent = [parents[key][1]]
        if is_coverage:
            assert outline(shapes) == set(edges(parent))
        else:
            union = shapely.union_all(members(shapes, 2))
            assert union.symmetric_difference(shapely.union_all(members(parent, 2))).area == 0
        assert sorted(set(segments(members(shapes, 1)))) == sorted(segments(members(parent, 1)))
        assert set(members(shapes, 0)) == set(members(parent, 0))


def check_coverage(layers, there, family):
    finest = {key: shape for key, (_, shape) in layers[there[0]].items()}
    areas = members(finest.values(), 2)
    # GEOS's own test also refuses a sound coverage in which a hole touches its shell at a node.
    if not shapely.coverage_is_valid(areas):
        assert shapely.union_all(areas).area == sum(shapely.area(areas))
        noded = shapely.get_parts(shapely.union_all(shapely.get_rings(areas)))
        assert set(segments(noded)) == set(edges(areas))
    sides = defaultdict(list)
    for key, shape in finest.items():
        for segment in edges([shape]):
            sides[segment].append(family[key])

    def level_between(a, b=None):
        return (
            b and [level for level, *own in zip(there, a, b, strict=True) if len(set(own)) > 1][-1]
        )

    expected = [(segment, level_between(*both) or "outer") for segment, both in sides.items()]
    drawn = [
        (segment, properties["level"])
        for properties, shape in layers["borders"].values()
        for segment in segments(members([shape], 1))
    ]
    assert sorted(drawn) == sorted(expected)


def linework(shapes):
    parts = [*shapely.get_rings(members(shapes, 2)), *members(shapes, 1), *members(shapes, 0)]
    return shapely.GeometryCollection(parts)


def farthest(shapes, others, spacing=2):
    """How far the linework of `shapes` strays from that of `others`."""
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(linework(shapes), spacing)))
    parts = shapely.get_parts(linework(others))
    pieces = [*shapely.linestrings(segments(members(parts, 1)) or numpy.empty((0, 2, 2)))]
    tree = shapely.STRtree([*pieces, *members(parts, 0)])
    return max(tree.query_nearest(points, return_distance=True, all_matches=False)[1], default=0)


def source_shapes(db, source="source"):
    rows = db.rows(f"SELECT id::text, ST_Transform(geom, 3857)::text FROM {source}")
    return {key: shapely.from_wkb(wkb) for key, wkb in rows if wkb}


def check_distance(db, zooms, source="source", spacing=2):
    """No line or vertex of any zoom is a pixel from the source's."""
    shapes = list(source_shapes(db, source).values())
    for zoom, layers in zooms.items():
        own = [shape for layer in layers.values() for _, shape in layer.values()]
        assert farthest(own, on_grid(shapes, zoom), spacing) < PIXEL, zoom


def tiles_round(db, zooms, target="map"):
    """All tiles that the pyramid's box comes near."""
    box = shapely.from_wkb(db.value(f"SELECT ST_Extent(geom)::geometry::text FROM {target}"))
    found = []
    for zoom in zooms if box else []:
        west, north, east, south = on_grid(box, zoom).bounds
        columns, rows = [
            range(max(0, int((a - 100) // EXTENT)), min(2**zoom, int((b + 100) // EXTENT) + 1))
            for a, b in [(west, east), (north, south)]
        ]
        found += [(zoom, x, y) for x in columns for y in rows]
    return found


def cut(db, tiles, target="map"):
    """The bytes of each tile."""
    rows = db.rows(
        f"""SELECT z, x, y, {target}_tile(z, x, y)
            FROM unnest(%s::int[], %s::int[], %s::int[]) t(z, x, y)""",
        *([tile[at] for tile in tiles] for at in range(3)),
    )
    return {row[:3]: bytes(row[3]) for row in rows}


def stale(db, target="map"):
    tiles = db.rows("SELECT * FROM seam_stale_tiles(%s)", target)
    assert len(set(tiles)) == len(tiles)
    return set(tiles)


def decode(tile):
    """By layer: each feature's properties and shape."""
    layers = mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})
    assert all(layer["extent"] == EXTENT and layer["features"] for layer in layers.values())
    return {
        name: [
            (own["properties"], shapely.geometry.shape(own["geometry"]))
            for own in layer["features"]
        ]
        for name, layer in layers.items()
    }


def check_tile(place, tile, zooms):
    """The tile has the features that the table has there, with no vertex moved."""
    z, x, y = place
    zoom = min(z, max(zooms))
    frame = shapely.box(-BUFFER, -BUFFER, EXTENT + BUFFER, EXTENT + BUFFER)
    inner = shapely.box(0, 0, EXTENT, EXTENT)
    decoded = decode(tile)
    assert decoded.keys() <= zooms.get(zoom, {}).keys()
    for layer, features in zooms.get(zoom, {}).items():
        stored, found = defaultdict(list), defaultdict(list)
        for properties, shape in features.values():
            own = shapely.transform(
                shape, lambda xy: xy * 2 ** (z - zoom) - [x * EXTENT, y * EXTENT]
            )
            if own.intersects(frame):
                shown = {name: value for name, value in properties.items() if value is not None}
                stored[json.dumps(shown, sort_keys=True)].append(own)
        for properties, shape in decoded.get(layer, []):
            assert (
                shape.is_valid
                and -BUFFER <= min(shape.bounds) <= max(shape.bounds) <= EXTENT + BUFFER
            )
            # A shell runs clockwise on the screen, where y grows downward.
            assert all(polygon.exterior.is_ccw for polygon in members([shape], 2))
            found[json.dumps(properties, sort_keys=True)].append(shape)
        assert found.keys() <= stored.keys()
        for name, shapes in stored.items():
            corners = [
                {
                    xy
                    for xy in map(tuple, shapely.get_coordinates(own))
                    if 0 <= min(xy) <= max(xy) <= EXTENT
                }
                for own in [shapes, found[name]]
            ]
            a, b = [shapely.union_all(members(own, 2)) & inner for own in [shapes, found[name]]]
            # A cut at the frame is rounded, which turns its segment by under half a step.
            assert a.is_empty and b.is_empty or (a ^ b).buffer(-0.5).is_empty
            assert corners[0] == corners[1], (place, layer, name)


def squares(count, side, gap=0):
    """In steps, from the middle of a tile."""
    places = [
        (1000 + x * (side + gap), 1000 + y * (side + gap))
        for x in range(count)
        for y in range(count)
    ]
    return [shapely.box(x, y, x + side, y + side) for x, y in places]


def counts(db, layer):
    return dict(db.rows("SELECT zoom, count(*) FROM map WHERE layer = %s GROUP BY 1", layer))


def heaviest(db, zooms):
    return max(map(len, cut(db, tiles_round(db, zooms)).values()))
