"""What seam_clean promises, checked by PostGIS and by GEOS's coverage validator."""

import math
from collections import Counter, defaultdict

import numpy as np
import shapely


def is_valid_coverage(db, query):
    shapes = shapely.from_wkb(db.column(f"SELECT ST_AsBinary(geom) FROM ({query}) q(geom)"))
    shapes = shapes[~shapely.is_empty(shapes)]
    refused = shapely.get_parts(shapely.coverage_invalid_edges(shapes))
    refused = refused[~shapely.is_empty(refused)]
    # GEOS judges a corner by one ring at a time, so it refuses a neighbour's edge that ends where
    # two rings of a polygon touch.
    touches = shapely.MultiPoint(list(ring_touches(shapes)) if len(refused) else [])
    return shapely.is_valid(shapes).all() and shapely.intersects(refused, touches).all()


def ring_touches(shapes):
    for polygon in shapely.get_parts(shapes):
        rings = Counter(point for ring in shapely.get_rings(polygon) for point in set(ring.coords))
        yield from (point for point, count in rings.items() if count > 1)


def clean_checked(db, source, gap_width=0, snap_distance=-1, rule="longest_border", over=""):
    """Cleans `source` (id, geom) into the table cleaned (id, geom, after), and asserts that the
    result is a valid coverage at rest. `over` may use the source's other columns."""
    call = f"seam_clean({{}}, {gap_width}, {snap_distance}, '{rule}') OVER ({over})"
    db.temp_table("cleaned", f"SELECT *, {call.format('geom')} AS after FROM {source}")
    assert is_valid_coverage(db, "SELECT after FROM cleaned")
    faults = "SELECT kind, ids, area FROM seam_check('SELECT id, after FROM cleaned', %s) LIMIT 3"
    assert db.rows(faults, gap_width) == []
    again = f"SELECT id, after, {call.format('after')} AS again FROM cleaned"
    assert db.column(f"SELECT id FROM ({again}) a WHERE ST_AsEWKB(after) <> ST_AsEWKB(again)") == []


def wound_round(ring):
    """What a ring winds round. GEOS's own repair loses some of that where the ring has spikes."""
    if (plain := shapely.Polygon(ring)).is_valid:
        return plain
    start, end = np.array(ring.coords[:-1]), np.array(ring.coords[1:])

    def winding(point):
        a, b = start - point.coords[0], end - point.coords[0]
        angles = np.arctan2(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0], (a * b).sum(axis=1))
        return round(angles.sum() / math.tau)

    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.LineString(ring))]))
    return shapely.union_all([face for face in faces if winding(face.point_on_surface())])


def made_valid(shape):
    """Each shell less its holes, and the holes that do not even touch it."""
    if shape.is_valid:
        return shape
    areas = []
    for polygon in shapely.get_parts(shape):
        shell, *holes = map(wound_round, shapely.get_rings(polygon))
        inside = shapely.union_all([hole for hole in holes if shell.intersects(hole)])
        if not shell.is_empty:
            areas += [shell - inside, *(hole for hole in holes if not shell.intersects(hole))]
    return shapely.union_all(areas)


def repaired_by_geos(db, table, column="geom", group="true"):
    """Each row's id, group, and area by the rule `structure`, with no help from pg_seam."""
    rows = db.rows(f"SELECT id, {group}, ST_AsBinary(ST_Force2D({column})) FROM {table}")
    return [(row, key, made_valid(shapely.from_wkb(shape))) for row, key, shape in rows]


def unions(db, column, group="true", margin=0):
    """The union of each group of the table cleaned, of its rows less a margin."""
    groups = defaultdict(list)
    for _, key, shape in repaired_by_geos(db, "cleaned", column, group):
        groups[key].append(shape.buffer(-margin) if margin else shape)
    return [shapely.union_all(groups[key]) for key in sorted(groups)]


def lost_and_gained(db, group="true"):
    """The area that the union of the table cleaned has lost and gained."""
    before, after = unions(db, "geom", group), unions(db, "after", group)
    return tuple(
        shapely.area(shapely.difference(*pair)).sum() for pair in [(before, after), (after, before)]
    )
