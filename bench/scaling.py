"""How time and memory grow with the input, on real maps and on shapes made to be slow."""

from . import report
from .server import Server, counted, peak_memory

SIMPLIFY = "seam_simplify(geom, {}) OVER ()"
LINE = "SELECT ST_MakeLine(ST_Point({}, {}) ORDER BY i) AS geom FROM generate_series(1, {{n}}) i"
RING = """ST_MakePolygon(ST_MakeLine(
    ST_Point(r * cos(2 * pi() * (i % {n}) / {n}), r * sin(2 * pi() * (i % {n}) / {n})) ORDER BY i))
    AS geom FROM generate_series(0, {n}) i, LATERAL (SELECT {n} + 9 * sin(i % {n} * 0.37)) s(r)"""
HOLES = """
    SELECT ST_MakePolygon(ST_ExteriorRing(ST_Segmentize(ST_MakeEnvelope(0, 0, 1010, {n} / 100), 5)),
        array_agg(ST_ExteriorRing(ST_Buffer(ST_Point(5 + i % 100 * 10, 5 + i / 100 * 10), 3, 2))))
        AS geom FROM generate_series(0, {n} / 10 - 1) i"""
DISCS = """SELECT i AS id, ST_Buffer(ST_Point(i, 0), 0.4, 25) AS geom
           FROM generate_series(1, {n} / 100) i"""
# Each table has about {n} vertices.
SHAPES = [
    ("One ring", "SELECT " + RING, SIMPLIFY.format(3)),
    ("One ring, huge tolerance", "SELECT " + RING, SIMPLIFY.format(1e12)),
    ("A hole for every ten vertices", HOLES, SIMPLIFY.format(4)),
    ("A spiral", LINE.format("i * cos(i / 40.0)", "i * sin(i / 40.0)"), SIMPLIFY.format(500)),
    ("The spiral, huge tolerance", LINE.format("i * cos(i / 40.0)", "i * sin(i / 40.0)"),
     SIMPLIFY.format(1e12)),
    ("A straight run", LINE.format("i", "2 * i"), SIMPLIFY.format(1)),
    ("A zigzag, Douglas-Peucker", LINE.format("i", "i % 2 * (9 + i / 1000.0)"),
     SIMPLIFY.format("1, method => 'douglas_peucker'")),
    ("Small rows in one partition", DISCS, SIMPLIFY.format(0.01)),
    ("Each in its own partition", DISCS, "seam_simplify(geom, 0.01) OVER (PARTITION BY id)"),
]  # fmt: skip


def growth(server: Server, name: str, small: str, large: str, call: str) -> None:
    first, second = (server.seconds(counted(call, table)) for table in (small, large))
    vertices = server.vertices(large)
    memory = f"{peak_memory(counted(call, large)) / vertices:.0f}"
    spent = [report.duration(first), report.duration(second), report.times(second / first)]
    report.row(name, vertices, *spent, memory)


def run(server: Server) -> None:
    report.heading(
        "seam_simplify on ten times the input",
        *("Input", "Vertices", "A tenth of it", "All of it", "Growth", "Peak bytes per vertex"),
    )
    for table, tolerance in [
        ("shimane", 0.0005),
        ("denver_blocks", 30),
        ("france_communes", 0.002),
    ]:
        copies = server.ten_copies(table)
        growth(server, f"Ten copies of {table}", table, copies, SIMPLIFY.format(tolerance))
    for name, query, call in SHAPES:
        small = server.table("small", query.format(n=100_000))
        growth(server, name, small, server.table("large", query.format(n=1_000_000)), call)
