"""seam_simplify beside GEOS, mapshaper and PostGIS: cost and quality."""

from collections.abc import Callable

from . import peers, report
from .peers import Cost
from .server import Server, counted, peak_memory

# With the speed-up over GEOS to reach.
JOBS = [
    ("japan_honshu", 0.0005, 25),
    ("shimane", 0.0005, 10),
    ("france_communes", 0.002, 8),
    ("denver_blocks", 30, 8),
]
# The count makes the window hold its whole partition, as ours must.
COPY = "CASE WHEN count(*) OVER () > 0 THEN ST_GeomFromEWKB(ST_AsEWKB(geom)) END"


def in_sql(server: Server, table: str, call: str) -> Cost:
    server.table("result", f"SELECT id, {call} AS geom FROM {table}")
    query = counted(call, table)
    return Cost(server.seconds(query), peak_memory(query))


def quality(server: Server, table: str, tolerance: float) -> list[object]:
    """Of the table result: vertices, rings lost, invalid rows and the worst deviation."""
    *counts, deviation = server.row(f"""
        SELECT sum(ST_NPoints(r.geom)), sum(ST_NRings(t.geom) - coalesce(ST_NRings(r.geom), 0)),
               count(*) FILTER (WHERE NOT ST_IsValid(r.geom, 0)),
               max(pg_temp.deviation(pg_temp.linework(ST_SetSRID(t.geom, 0)),
                                     pg_temp.linework(ST_SetSRID(r.geom, 0)), {tolerance}))
        FROM {table} t LEFT JOIN result r USING (id)""")
    return [*counts, f"{deviation / tolerance:.2f}"]


def compare(server: Server, table: str, tolerance: float) -> dict[str, Cost]:
    report.heading(
        f"{table} ({server.vertices(table):,} vertices), tolerance {tolerance}",
        *("Tool", "Time", "Peak memory", "Vertices", "Rings lost", "Invalid rows"),
        "Worst deviation ÷ tolerance",
    )
    tools: dict[str, Callable[[], Cost]] = {
        "`seam_simplify`": lambda: in_sql(
            server, table, f"seam_simplify(geom, {tolerance}) OVER ()"
        ),
        "GEOS": lambda: peers.simplify_with_geos(table, tolerance),
        "mapshaper": lambda: peers.simplify_with_mapshaper(server, table, tolerance),
        "`ST_SimplifyPreserveTopology`": lambda: in_sql(
            server, table, f"ST_SimplifyPreserveTopology(geom, {tolerance})"
        ),
    }
    costs = {}
    for name, tool in tools.items():
        cost = costs[name] = tool()
        spent = [report.duration(cost.seconds), report.megabytes(cost.memory)]
        report.row(name, *spent, *quality(server, table, tolerance))
    return costs


def run(server: Server) -> None:
    costs = [compare(server, server.dataset(table), tolerance) for table, tolerance, _ in JOBS]
    report.race_heading("seam_simplify against GEOS")
    for (table, _, target), cost in zip(JOBS, costs, strict=True):
        ours, theirs = cost["`seam_simplify`"].seconds, cost["GEOS"].seconds
        report.race(table, ours, "GEOS `coverage_simplify`", theirs, target)
    report.heading(
        "The floor: a window function that only copies its rows", "Table", "Floor", "Ours"
    )
    for (table, *_), cost in zip(JOBS, costs, strict=True):
        copy = server.seconds(counted(COPY, table))
        report.row(table, report.duration(copy), report.duration(cost["`seam_simplify`"].seconds))
