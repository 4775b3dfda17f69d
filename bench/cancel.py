"""How long after its statement_timeout a query answers, wherever in its work it is."""

import time
from contextlib import suppress

import psycopg

from . import report
from .server import Server, counted

MOMENTS = 25
QUERIES = {
    "seam_simplify": counted("seam_simplify(geom, 50, units => 'm') OVER ()", "japan_honshu"),
}


def longest_delay(server: Server, query: str) -> float:
    start = time.perf_counter()
    server.run(query)
    whole, delays = time.perf_counter() - start, []
    for moment in range(MOMENTS):
        timeout = max(1, round(1000 * whole * (moment + 0.5) / MOMENTS))
        server.run(f"SET statement_timeout = {timeout}")
        start = time.perf_counter()
        with suppress(psycopg.errors.QueryCanceled):
            server.run(query)
        delays.append(time.perf_counter() - start - timeout / 1000)
        server.run("RESET statement_timeout")
    return max(delays)


def run(server: Server) -> None:
    server.dataset("japan_honshu")
    report.heading(f"Cancelling, at {MOMENTS} moments of a query", "Function", "Longest delay")
    for name, query in QUERIES.items():
        report.row(f"`{name}`", report.duration(longest_delay(server, query)))
