"""Seeded layers on small integer grids, where collinear and coincident vertices are the rule."""

import math
import os
import random

# Multiplies the number of cases, for a long run.
EFFORT = int(os.environ.get("SEAM_EFFORT", "1"))
SPACING = 128
UNIT_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def text(points):
    return "(" + ",".join(f"{x!r} {y!r}" for x, y in points) + ")"


def ring(points):
    return text([*points, points[0]])


def scatter(rng, count, size):
    return [(rng.randint(0, size), rng.randint(0, size)) for _ in range(count)]


def walk(rng, size):
    points = scatter(rng, 1, size)
    heading = rng.uniform(0, math.tau)
    for _ in range(rng.randint(1, 14)):
        heading += rng.gauss(0, 0.8)
        step, (x, y) = rng.randint(1, 3), points[-1]
        points.append((x + round(step * math.cos(heading)), y + round(step * math.sin(heading))))
    return points


def star(rng, size):
    ((x, y),), radius = scatter(rng, 1, size), rng.uniform(1, size / 2)
    angles = sorted(rng.uniform(0, math.tau) for _ in range(rng.randint(3, 14)))
    reaches = [(angle, radius * rng.uniform(0.4, 1)) for angle in angles]
    return [(x + round(r * math.cos(a)), y + round(r * math.sin(a))) for a, r in reaches]


def retraced(rng, points):
    """Mostly the same points; now and then they go round again, or there and back."""
    some = points[: rng.randint(1, len(points))]
    return rng.choice([points] * 20 + [points * 2, points * 3, points + some, points + some[::-1]])


def loose_shapes(rng):
    """Lines, points and polygons that may cross, touch, overlap and be invalid."""
    size = rng.choice([6, 12, 30])
    makers = [
        lambda: "LINESTRING" + text(retraced(rng, walk(rng, size))),
        lambda: f"MULTILINESTRING({text(walk(rng, size))},{text(walk(rng, size))})",
        lambda: f"POLYGON({ring(retraced(rng, star(rng, size)))})",
        lambda: f"POLYGON({ring(star(rng, size))},{ring(star(rng, size // 2))})",
        lambda: "MULTIPOINT" + text(scatter(rng, 6, size)),
    ]
    rows = [rng.choice(makers)() for _ in range(rng.randint(1, 5))]
    return rows + rows[: rng.random() < 0.2]


def crowd(rng):
    """A few polygons on so small a grid that three of them often meet along one line."""
    size = rng.choice([2, 3, 4])

    def box_with_spare_vertices():
        (x0, x1), (y0, y1) = (sorted(rng.sample(range(size + 1), 2)) for _ in range(2))
        sides = [
            [(x, y0) for x in range(x0, x1)],
            [(x1, y) for y in range(y0, y1)],
            [(x, y1) for x in range(x1, x0, -1)],
            [(x0, y) for y in range(y1, y0, -1)],
        ]
        return [point for side in sides for point in side if point == side[0] or rng.random() < 0.3]

    makers = [box_with_spare_vertices, lambda: scatter(rng, rng.randint(3, 4), size)]
    return [f"POLYGON({ring(rng.choice(makers)())})" for _ in range(rng.randint(2, 4))]


def mosaic(rng):
    """Triangles of a jittered grid, by owner. Their unions are a coverage with holes, islands and
    parts that touch at points."""
    size, jitter, owners = rng.randint(3, 8), rng.choice([0, 0, 1]), rng.randint(2, 5)
    grid = {
        (i, j): (5 * i + rng.randint(-jitter, jitter), 5 * j + rng.randint(-jitter, jitter))
        for i in range(size + 1)
        for j in range(size + 1)
    }
    seeds = [(rng.uniform(0, size), rng.uniform(0, size), k % owners) for k in range(2 * owners)]
    pieces = [[] for _ in range(owners)]
    for i in range(size):
        for j in range(size):
            a, b, c, d = grid[i, j], grid[i + 1, j], grid[i + 1, j + 1], grid[i, j + 1]
            for piece in rng.choice([[(a, b, c, d)], [(a, b, c), (a, c, d)]]):
                x, y = i + rng.gauss(0.5, 0.6), j + rng.gauss(0.5, 0.6)
                owner = min(seeds, key=lambda s: math.hypot(s[0] - x, s[1] - y))[2]
                pieces[owner].append(f"({ring(piece)})")
    # The first owner is the sea.
    rows = [f"MULTIPOLYGON({','.join(own)})" for own in pieces[1:] if own]
    border = [grid[i, size // 2] for i in range(size + 1)]
    extras = ["LINESTRING" + text(border), "MULTIPOINT" + text(scatter(rng, 8, 5 * size))]
    return rows + [extra for extra in extras if rng.random() < 0.4]


def fill(db, maker, seed, count, shaping="geom"):
    """Fills layers (layer, id, geom) with `count` layers side by side."""
    rng = random.Random(seed)
    rows = [(layer, row) for layer in range(count * EFFORT) for row in maker(rng)]
    db.temp_table(
        "layers",
        f"""SELECT layer, id::int,
                   ST_Translate({shaping}, layer %% 50 * {SPACING}, layer / 50 * {SPACING}) AS geom
            FROM unnest(%s::int[], %s::text[]) WITH ORDINALITY u(layer, wkt, id),
                 ST_GeomFromText(wkt) geom""",
        [layer for layer, _ in rows],
        [row for _, row in rows],
    )


def fill_with_coverages(db, seed, count):
    """Every third row loses its collinear vertices, which leaves T-junctions."""
    shaping = """CASE WHEN ST_Dimension(geom) < 2 THEN geom
                      WHEN id %% 3 = 0 THEN ST_Simplify(ST_UnaryUnion(geom), 0)
                      ELSE ST_UnaryUnion(geom) END"""
    fill(db, mosaic, seed, count, shaping)


def tangle(rng, origin=0, step=1, nudges=0.0):
    """A multipolygon of random rings. With `nudges`, that share of the coordinates is one
    floating-point step off the grid."""
    size, earlier = rng.choice([2, 3, 5, 9]), []

    def place(value):
        value = origin + value * step
        is_nudged = value != 0 and rng.random() < nudges
        return math.nextafter(value, rng.choice([-math.inf, math.inf])) if is_nudged else value

    def random_ring():
        if earlier and rng.random() < 0.05:
            points = rng.choice(earlier)[:: rng.choice([1, -1])]
        elif rng.random() < 0.4:
            (x0, y0), (x1, y1) = scatter(rng, 2, size)
            points = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        else:
            points = scatter(rng, rng.choice([3, 3, 3, 4, 5, 9]), size)
        earlier.append(points)
        return ring(retraced(rng, [(place(x), place(y)) for x, y in points]))

    def polygon():
        frame = [ring([(place(x * size), place(y * size)) for x, y in UNIT_SQUARE])]
        rings = frame[: rng.random() < 0.3] + [random_ring() for _ in range(rng.choice([1, 1, 2]))]
        return f"({','.join(rings)})"

    return f"MULTIPOLYGON({','.join(polygon() for _ in range(rng.choice([1, 1, 2, 3])))})"


def fill_with_tangles(db, seed, count, **placing):
    """Fills the table tangles (id, geom)."""
    rng = random.Random(str(seed))
    db.temp_table(
        "tangles",
        "SELECT id::int, g::geometry geom FROM unnest(%s::text[]) WITH ORDINALITY u(g, id)",
        [tangle(rng, **placing) for _ in range(count * EFFORT)],
    )


def eastward_walks(seed, count, length):
    """Walks that never go back in x, so that the guard has nothing to do."""
    rng = random.Random(seed)
    for _ in range(count):
        x, y, points = 0, 0, []
        for _ in range(rng.randint(3, length)):
            points.append((x := x + rng.choice([0.05, 0.3, 1]), y := y + rng.gauss(0, 0.8)))
        yield points
