"""The other methods and sizes: their speed, and what they do to the same maps."""

import time

import psycopg

from . import peers, racing, report
from .racing import Times
from .server import Server, counted, peak_memory

METHODS = ["sleeve", "douglas_peucker", "optimal", "voronoi", "rectangle", "angle", "visvalingam"]
PEER_SECONDS = 60


def simplify(tolerance: float, method: str, units: str = "srid") -> str:
    return f"seam_simplify(geom, {tolerance}, method => '{method}', units => '{units}') OVER ()"


def race_geos(server: Server, tolerance: float, jobs: list[tuple[str, str, float]]) -> None:
    table = server.dataset("japan_honshu")
    ours = [
        (f"{name}, {tolerance}", server.work(counted(call, table)), target)
        for name, call, target in jobs
    ]
    racing.against(peers.GEOS_SIMPLIFY, peers.geos_simplifying(server, table, tolerance), *ours)


def race_postgis_topology(server: Server) -> None:
    """The peer is stopped after a while, so the speed-up is a lower bound."""
    table = server.dataset("shimane")
    ours = server.seconds(f"SELECT count(geom) FROM seam_edges('SELECT id, geom FROM {table}')")
    server.run(
        "BEGIN; CREATE EXTENSION postgis_topology; SELECT topology.CreateTopology('peer', 6668)"
    )
    server.run(f"SET LOCAL statement_timeout = '{PEER_SECONDS}s'")
    start, peer = time.perf_counter(), "postgis_topology"
    try:
        server.run(
            f"SELECT topology.TopoGeo_AddPolygon('peer', p.geom) FROM {table}, ST_Dump(geom) p"
        )
    except psycopg.Error as error:
        # A timeout that lands inside GEOS comes back as an internal error.
        if not (isinstance(error, psycopg.errors.QueryCanceled) or "Interrupted" in str(error)):
            raise
        peer += ", stopped unfinished"
    theirs = time.perf_counter() - start
    server.run("ROLLBACK")
    racing.result("`seam_edges` of shimane", Times([ours]), peer, Times([theirs]), 100)


def run(server: Server) -> None:
    racing.heading("The other methods, on japan_honshu")
    exact = [(f"`{method}`", method) for method in ["optimal", "voronoi"]]
    jobs = [(f"`{method}`", simplify(0.0005, method), 3.0) for method in METHODS[4:]]
    jobs.append(("`equal_area`", simplify(0.0005, "equal_area"), 8))
    race_geos(server, 0.0005, jobs + [(name, simplify(0.0005, m), 1) for name, m in exact])
    race_geos(server, 0.005, [(name, simplify(0.005, method), 1) for name, method in exact])
    race_postgis_topology(server)
    report.heading("Peak memory on japan_honshu, 0.0005", "Method", "Bytes per vertex")
    for method in ["sleeve", "equal_area"]:
        peak = peak_memory(counted(simplify(0.0005, method), "japan_honshu"))
        report.row(f"`{method}`", round(peak / server.vertices("japan_honshu")))


def area_errors(server: Server, table: str, call: str) -> list[str]:
    """The worst row's, and what the median polygon keeps. Areas are in stored coordinates."""
    worst, median = server.row(f"""
        WITH s AS (SELECT geom, {call} AS g FROM {table} WHERE ST_Area(geom) > 0)
        SELECT max(abs(ST_Area(g) / ST_Area(geom) - 1)), (
            SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY after.area / before.area)
            FROM s, LATERAL (SELECT path, ST_Area(p.geom) area FROM ST_Dump(s.geom) p) before
            JOIN LATERAL (SELECT path, ST_Area(p.geom) area FROM ST_Dump(g) p) after USING (path))
        FROM s""")
    return [] if worst is None else [f"{worst:.2%}", f"{median:.0%}"]


def compare(server: Server) -> None:
    for table, metres in [("tokyo_subway", 20), ("shimane", 50)]:
        report.heading(
            f"{table} ({server.vertices(server.dataset(table)):,} vertices) at {metres} m",
            *("Method", "Vertices", "Largest distance", "Mean distance", "Total distance"),
            "Area between",
            *(["Worst row's area error", "Median polygon keeps"] if table == "shimane" else []),
            "Time",
        )
        calls = {
            f"`{method}`": simplify(metres, method, "m") for method in [*METHODS, "equal_area"]
        }
        size = server.value(counted(calls["`sleeve`"], table))
        for method in ["distance", "angle", "area"]:
            call = f"seam_simplify_count(geom, {size}, method => '{method}') OVER ()"
            calls[f"Count, by `{method}`"] = call
        for name, call in calls.items():
            vertices, largest, mean, total, area = server.row(f"""
                SELECT sum(ST_NPoints(g)), max(max_distance),
                       sum(mean_distance * segments) / sum(segments), sum(total_distance), sum(area)
                FROM (SELECT geom, {call} AS g FROM {table}) s, seam_deviation(geom, g, 'm'),
                     LATERAL (SELECT count(*) AS segments FROM ST_DumpSegments(g)) n""")
            measures = [
                f"{largest:.0f} m",
                f"{mean:.1f} m",
                f"{total / 1000:,.0f} km",
                f"{area / 1e6:.2f} km²",
                *area_errors(server, table, call),
            ]
            report.row(
                name, vertices, *measures, report.duration(server.seconds(counted(call, table)))
            )
    contraction(server)


def contraction(server: Server) -> None:
    report.heading("shimane at 0.0015", "Variant", "Vertices", "Segments", "Faces", "Time")
    for name, call in {
        "Input": "geom",
        "Junctions may merge": "seam_contract(geom, 0.0015, false) OVER ()",
        "Junctions kept": "seam_contract(geom, 0.0015) OVER ()",
        "Junctions kept, midpoints": "seam_contract(geom, 0.0015, true, true) OVER ()",
        "`ST_Simplify`, row by row": "ST_Simplify(geom, 0.0015)",
    }.items():
        server.table("result", f"SELECT {call} AS geom FROM shimane")
        counts = server.row("""
            SELECT (SELECT count(DISTINCT p.geom) FROM result, ST_DumpPoints(geom) p),
                   (SELECT count(DISTINCT ST_Normalize(s.geom))
                       FROM result, ST_DumpSegments(geom) s),
                   (SELECT sum(ST_NumGeometries(geom)) FROM result)""")
        report.row(name, *counts, report.duration(server.seconds(counted(call, "shimane"))))
