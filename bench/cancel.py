"""How long after its statement_timeout a query answers, wherever in its work it is."""

import time
from contextlib import suppress

import psycopg

from . import report
from .server import Server, counted

MOMENTS = 8
WINDOWS = {
    "seam_simplify": "(geom, 50, units => 'm')",
    "seam_simplify_ratio": "(geom, 0.5)",
    "seam_simplify_count": "(geom, 3000000)",
    "seam_contract": "(geom, 0.0002, false)",
    "seam_smooth": "(geom, 0.0001)",
    "seam_clean": "(geom, 0.0001)",
    "seam_snap": "(geom, 0.0001)",
    "seam_drop_small": "(geom, 1e-6)",
    "seam_generalize": "(geom, 0.0005)",
}
ROWS = "'SELECT id, geom FROM japan_honshu'"
SHIFTED = "'SELECT id, ST_Translate(geom, 0.001, 0) FROM shimane'"
# The table one_row has one invalid multipolygon of about a million vertices.
ONE_ROW = """SELECT ST_Collect(p.geom) AS geom, ST_AsText(ST_Collect(p.geom)) AS wkt,
                    ST_AsBinary(ST_Collect(p.geom)) AS wkb
             FROM (SELECT geom FROM japan_honshu ORDER BY id LIMIT 150) first, ST_Dump(geom) p"""
QUERIES = {
    **{name: counted(f"{name}{call} OVER ()", "japan_honshu") for name, call in WINDOWS.items()},
    "equal_area": counted(
        "seam_simplify(geom, 0.0005, method => 'equal_area') OVER ()", "japan_honshu"
    ),
    "seam_collapse": counted("seam_collapse(geom, 0.01) OVER ()", "shimane"),
    "seam_repair": counted("seam_repair(geom)", "one_row"),
    "seam_repair_wkb": counted("seam_repair_wkb(wkb)", "one_row"),
    "seam_repair_wkt": counted("seam_repair_wkt(wkt)", "one_row"),
    "seam_defects": "SELECT count(*) FROM one_row, seam_defects(geom)",
    "seam_centerline": counted("seam_centerline(geom, 0.01)", "one_row"),
    "seam_width": "SELECT seam_width(geom) FROM one_row",
    "seam_deviation": "SELECT seam_deviation(geom, ST_Envelope(geom)) FROM one_row",
    "seam_check": f"SELECT count(*) FROM seam_check({ROWS}, 0.0001)",
    "seam_gaps": f"SELECT count(*) FROM seam_gaps({ROWS}, 0.01)",
    "seam_dissolve": "SELECT ST_NPoints(seam_dissolve(geom, 30, 'm')) FROM japan_honshu",
    "seam_overlay": f"SELECT count(*) FROM seam_overlay({ROWS}, {SHIFTED}, 0.0001)",
    **{
        name: f"SELECT count(*) FROM {name}({ROWS})"
        for name in ["seam_edges", "seam_nodes", "seam_faces"]
    },
    "seam_overlap_agg": "SELECT cardinality(seam_overlap_agg(id, geom)) FROM japan_honshu",
    "seam_quadtree": "SELECT pg_column_size(seam_quadtree(geom, 0.00005)) FROM one_row",
    "seam_may_overlap": """SELECT seam_may_overlap(seam_quadtree(geom, 0.00005),
                           seam_quadtree(ST_Translate(geom, 9, 0), 0.00005)) FROM one_row""",
    "seam_quadtree_agg": "SELECT pg_column_size(seam_quadtree_agg(geom, 0.0002)) FROM japan_honshu",
    "seam_pyramid": "CALL seam_pyramid('japan_honshu', 'cancelled', 2, 10)",
    "seam_cells": "SELECT count(*) FROM one_row, seam_cells(seam_quadtree(geom, 0.001))",
}


def longest_delay(server: Server, query: str) -> float:
    start = time.perf_counter()
    server.run(query)
    whole, delays = time.perf_counter() - start, []
    for moment in range(MOMENTS):
        timeout = max(1, round(1000 * whole * (moment + 0.5) / MOMENTS))
        # A pyramid would go on where it was stopped.
        server.run("DROP TABLE IF EXISTS cancelled, cancelled_seam_plan")
        server.run(f"SET statement_timeout = {timeout}")
        start = time.perf_counter()
        with suppress(psycopg.errors.QueryCanceled):
            server.run(query)
        delays.append(time.perf_counter() - start - timeout / 1000)
        # A timeout that fires just as the query ends may cancel the next statement.
        with suppress(psycopg.errors.QueryCanceled):
            server.run("SELECT")
        server.run("RESET statement_timeout")
    return max(delays)


def run(server: Server) -> None:
    server.dataset("japan_honshu")
    server.dataset("shimane")
    server.table("one_row", ONE_ROW)
    report.heading(f"Cancelling, at {MOMENTS} moments of a query", "Function", "Longest delay")
    for name, query in QUERIES.items():
        report.row(f"`{name}`", report.duration(longest_delay(server, query)))
