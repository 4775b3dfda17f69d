"""seam_simplify beside GEOS, mapshaper and PostGIS: cost and quality."""

import tempfile
from collections.abc import Callable

from . import peers, racing, report
from .server import Server, counted, peak_memory

# With the speed-up over GEOS to reach.
JOBS = [
    ("japan_honshu", 0.0005, 60),
    ("shimane", 0.0005, 30),
    ("france_communes", 0.002, 15),
    ("denver_blocks", 30, 12),
]
LARGE = ["japan_honshu", "france_communes"]
WITH_STEPS = ["japan_honshu", "shimane"]
SECOND_THREAD_TARGET = 1.6
# The count makes the window hold its whole partition, as ours must.
FLOOR = "CASE WHEN count(*) OVER () > 0 THEN geom END"
HAS_COVERAGE_SIMPLIFY = "SELECT count(*) > 0 FROM pg_proc WHERE proname = 'st_coveragesimplify'"


def in_sql(server: Server, table: str, call: str) -> int:
    server.table("result", f"SELECT id, {call} AS geom FROM {table}")
    return peak_memory(counted(call, table))


def quality(server: Server, table: str, tolerance: float) -> list[object]:
    """Of the table result: vertices, rings lost, invalid rows and the worst deviation."""
    *counts, deviation = server.row(f"""
        SELECT sum(ST_NPoints(r.geom)), sum(ST_NRings(t.geom) - coalesce(ST_NRings(r.geom), 0)),
               count(*) FILTER (WHERE NOT ST_IsValid(r.geom, 0)),
               max(pg_temp.deviation(pg_temp.linework(ST_SetSRID(t.geom, 0)),
                                     pg_temp.linework(ST_SetSRID(r.geom, 0)), {tolerance}))
        FROM {table} t LEFT JOIN result r USING (id)""")
    return [*counts, f"{deviation / tolerance:.2f}"]


def compare(server: Server, table: str, tolerance: float) -> None:
    report.heading(
        f"{table} ({server.vertices(table):,} vertices), tolerance {tolerance}",
        *("Tool", "Peak memory", "Vertices", "Rings lost", "Invalid rows"),
        "Worst deviation ÷ tolerance",
    )
    # Each fills the table result, and gives its peak memory.
    tools: dict[str, Callable[[], int]] = {
        "`seam_simplify`": lambda: in_sql(
            server, table, f"seam_simplify(geom, {tolerance}) OVER ()"
        ),
        "GEOS": lambda: peers.simplify_with_geos(table, tolerance),
        "mapshaper": lambda: peers.simplify_with_mapshaper(server, table, tolerance),
        "`ST_SimplifyPreserveTopology`": lambda: in_sql(
            server, table, f"ST_SimplifyPreserveTopology(geom, {tolerance})"
        ),
    }
    for name, tool in tools.items():
        memory = tool()
        report.row(name, report.megabytes(memory), *quality(server, table, tolerance))


def run_quality(server: Server) -> None:
    for table, tolerance, _ in JOBS:
        compare(server, server.dataset(table), tolerance)


def race(server: Server, table: str, tolerance: float, folder: str) -> dict[str, racing.Times]:
    def work(call: str, setting: str = "") -> racing.Work:
        query = counted(call, table)
        return server.work(f"SET LOCAL {setting}; {query}" if setting else query)

    simplify = f"seam_simplify(geom, {tolerance}) OVER ()"
    jobs = {
        "ours": work(simplify),
        "alone": work(simplify, "seam.threads = 1"),
        "roomy": work(simplify, "work_mem = '256MB'"),
        "floor": work(FLOOR),
        "plain": work(f"ST_Simplify(geom, {tolerance})"),
        "geos": peers.geos_simplifying(server, table, tolerance),
        "mapshaper": peers.mapshaper_simplifying(table, tolerance, folder),
    }
    if table in WITH_STEPS:
        jobs["seam_simplify_ratio"] = work("seam_simplify_ratio(geom, 0.1) OVER ()")
        jobs["seam_contract"] = work(f"seam_contract(geom, {tolerance}) OVER ()")
    if server.value(HAS_COVERAGE_SIMPLIFY):
        jobs["coverage"] = work(f"ST_CoverageSimplify(geom, {tolerance}) OVER ()")
    return dict(zip(jobs, racing.in_turns(*jobs.values()), strict=True))


def run(server: Server) -> None:
    all_times = {}
    for table, tolerance, _ in JOBS:
        with tempfile.TemporaryDirectory() as folder:
            all_times[table] = race(server, server.dataset(table), tolerance, folder)
    racing.heading("Simplifying against GEOS")
    for table, _, target in JOBS:
        times = all_times[table]
        for job, own in [("ours", target), ("seam_simplify_ratio", 8), ("seam_contract", 8)]:
            if job in times:
                name = f"`{job.replace('ours', 'seam_simplify')}`, {table}"
                racing.result(name, times[job], peers.GEOS_SIMPLIFY, times["geos"], own)
    report.heading(
        "What seam_simplify costs",
        *("Table", "Floor", "`ST_Simplify`", "Ours over that", "One thread over two"),
        *(
            "Speed-up with room in `work_mem`",
            "mapshaper over ours",
            "`ST_CoverageSimplify` over ours",
            "Bytes per vertex",
        ),
    )
    for table, tolerance, _ in JOBS:
        times = all_times[table]
        ours = times["ours"]
        memory = peak_memory(counted(f"seam_simplify(geom, {tolerance}) OVER ()", table))
        report.row(
            *(table, times["floor"], times["plain"], ours.over(times["plain"])),
            times["alone"].over(ours, SECOND_THREAD_TARGET if table in LARGE else 0),
            times["geos"].over(times["roomy"]),
            times["mapshaper"].over(ours),
            times["coverage"].over(ours) if "coverage" in times else "not in this PostGIS",
            f"{memory / server.vertices(table):.1f}",
        )
