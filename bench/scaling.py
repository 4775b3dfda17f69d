"""How time and memory grow with the input, on real maps and on shapes made to be slow."""

import math
import time
from dataclasses import dataclass

import psycopg

from . import hard_shapes, report
from .hard_shapes import Job, Shape
from .server import Server, best_time, counted, peak_memory

SIMPLIFY = "seam_simplify(geom, {}) OVER ()"
LINE = "SELECT ST_MakeLine(ST_Point({}, {}) ORDER BY i) AS geom FROM generate_series(1, {{n}}) i"
RING = """ST_MakePolygon(ST_MakeLine(
    ST_Point(r * cos(2 * pi() * (i % {n}) / {n}), r * sin(2 * pi() * (i % {n}) / {n})) ORDER BY i))
    AS geom FROM generate_series(0, {n}) i, LATERAL (SELECT {n} + 9 * sin(i % {n} * 0.37)) s(r)"""
DISCS = """SELECT i AS id, ST_Buffer(ST_Point(i, 0), 0.4, 25) AS geom
           FROM generate_series(1, {n} / 100) i"""
# Each table has about {n} vertices.
PLAIN_SHAPES = [
    ("One ring", "SELECT " + RING, SIMPLIFY.format(3)),
    ("A straight run", LINE.format("i", "2 * i"), SIMPLIFY.format(1)),
    ("A zigzag, Douglas-Peucker", LINE.format("i", "i % 2 * (9 + i / 1000.0)"),
     SIMPLIFY.format("1, method => 'douglas_peucker'")),
    ("Small rows in one partition", DISCS, SIMPLIFY.format(0.01)),
    ("Each in its own partition", DISCS, "seam_simplify(geom, 0.01) OVER (PARTITION BY id)"),
]  # fmt: skip
WHOLE = """SELECT ST_Collect(geom ORDER BY id) AS geom, ST_Collect(new ORDER BY id) AS simplified
           FROM (SELECT *, seam_simplify(geom, {d}) OVER () AS new FROM {t}) s"""
# For ten times the input, crossings and output.
MOST_GROWTH = 15
TIMEOUT_SECONDS = 15
PATIENCE_SECONDS = 1.0


def growth(server: Server, name: str, small: str, large: str, call: str) -> None:
    first, second = (server.seconds(counted(call, table)) for table in (small, large))
    vertices = server.vertices(large)
    memory = f"{peak_memory(counted(call, large)) / vertices:.0f}"
    spent = [report.duration(first), report.duration(second), report.times(second / first)]
    report.row(name, vertices, *spent, memory)


def plain_growth(server: Server) -> None:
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
    for name, query, call in PLAIN_SHAPES:
        small = server.table("small", query.format(n=100_000))
        growth(server, name, small, server.table("large", query.format(n=1_000_000)), call)


@dataclass
class Outcome:
    seconds: float
    # The vertices of the input, and the vertices and ids of the result.
    size: float
    memory: int = 0
    refusal: str = ""


def make_tables(server: Server, shape: Shape, prefix: str) -> list[str]:
    tables = [f"{prefix}_{size}" for size in ("small", "large")]
    for table, size in zip(tables, shape.sizes, strict=True):
        server.run("SELECT setseed(0.1)")
        server.table(table, shape.query.format(n=size))
        server.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
        server.table(f"{table}_whole", WHOLE.format(t=table, d=shape.distance))
    return tables


def outcome_of(job: Job, table: str, distance: float, timeout: int) -> Outcome:
    """In a session of its own, for the sake of its peak memory."""
    with Server() as server:
        vertices, sizes = server.vertices(table), [0.0]
        idle = server.idle_memory()
        server.run(f"SET statement_timeout = '{timeout}s'")

        def once() -> None:
            server.run("DROP TABLE IF EXISTS made, made_seam_job, made_seam_rows, made_seam_done")
            cursor = server.run(job.query.format(t=table, d=distance))
            sizes.append(float(cursor.fetchall()[0][0] or 0) if cursor.description else 0)

        start = time.perf_counter()
        try:
            seconds = best_time(once, PATIENCE_SECONDS)
        except psycopg.errors.QueryCanceled:
            return Outcome(math.inf, vertices)
        except (psycopg.errors.OutOfMemory, psycopg.errors.ProgramLimitExceeded):
            return Outcome(time.perf_counter() - start, vertices, refusal="refused")
        except psycopg.errors.InvalidParameterValue:
            return Outcome(0, vertices, refusal="not taken")
        return Outcome(seconds, vertices + sizes[-1], server.peak_memory() - idle)


def verdict(small: Outcome, large: Outcome) -> str:
    """The growth of the time, and in brackets that of the memory if it is too large."""
    if large.refusal == "not taken":
        return ""
    if large.refusal:
        return f"{large.refusal} after {report.duration(large.seconds)}"
    if math.isinf(large.seconds):
        return "**timed out**"
    # A result that grows faster than the input earns its time.
    excess = max(1, large.size / small.size / 10)
    time_growth = large.seconds / small.seconds / excess
    memory_growth = large.memory / max(small.memory, 2**22) / excess
    text = f"{time_growth:.0f}" + (f" ({memory_growth:.0f})" if memory_growth > MOST_GROWTH else "")
    return f"**{text}**" if max(time_growth, memory_growth) >= MOST_GROWTH + 0.5 else text


def hard_growth(server: Server) -> None:
    shapes = hard_shapes.SHAPES
    tables = [make_tables(server, shape, f"hard_{index}") for index, shape in enumerate(shapes)]
    report.heading(
        f"The growth of the time for ten times the work; the target is {MOST_GROWTH}",
        *("Function", *(shape.name for shape in shapes), "Longest"),
    )
    for job in hard_shapes.JOBS:
        cells, longest = [], 0.0
        for shape, pair in zip(shapes, tables, strict=True):
            if job.needs_polygons and not shape.has_polygons:
                cells.append("")
                continue
            small, large = (outcome_of(job, own, shape.distance, TIMEOUT_SECONDS) for own in pair)
            cells.append(verdict(small, large))
            longest = max(longest, large.seconds)
        report.row(job.name, *cells, report.duration(min(longest, TIMEOUT_SECONDS)))


def run(server: Server) -> None:
    plain_growth(server)
    hard_growth(server)
