"""Centerlines beside pygeoops, the grid beside ST_ReducePrecision, and the chain beside GEOS."""

from pathlib import Path

import pygeoops

from . import peers, racing, report
from .server import Server, counted


def run(server: Server) -> None:
    racing.heading("Generalizing")
    for table in map(server.dataset, ["oconee_river_areas", "london_water_areas"]):
        ours = server.work(counted("seam_centerline(geom)", table))
        theirs = peers.library_work(server, table, pygeoops.centerline)
        racing.against("pygeoops", theirs, (f"Centerlines of {table}", ours, 15))
    table = server.dataset("japan_honshu")
    ours = server.work(counted("seam_snap(geom, 0.0001) OVER ()", table))
    theirs = server.work(counted("ST_ReducePrecision(geom, 0.0001)", table))
    racing.against("`ST_ReducePrecision`", theirs, (f"`seam_snap` of {table}, 0.0001", ours, 4))
    race_geos(server, "seam_generalize", table, 0.0005, 8)
    for table, distance in [("nlcd_pixels", 30), ("shimane", 0.0005)]:
        race_geos(server, "seam_smooth", server.dataset(table), distance, 1)
    rivers(server)
    orders(server)


def race_geos(server: Server, function: str, table: str, distance: float, target: float) -> None:
    query = counted(f"{function}(geom, {distance}) OVER ()", table)
    job = f"`{function}` of {table}, {distance}, to {server.value(query):,} vertices"
    theirs = peers.geos_simplifying(server, table, distance)
    racing.against(peers.GEOS_SIMPLIFY, theirs, (job, server.work(query), target))


def rivers(server: Server) -> None:
    server.dataset("london_water_areas")
    server.dataset("london_waterways")
    server.run((Path(__file__).parent / "rivers.sql").read_text())
    report.heading(
        "London's water areas and waterways, at a pixel of 50 m",
        *("Options", "Compact lakes that become lines", "Centerline beside a waterway"),
        "Loops under a pixel",
    )
    for options in ["{}", '{"min_elongation": 0, "use_lines": false}']:
        lakes, as_lines, km, loops = server.row(f"SELECT * FROM pg_temp.river_figures('{options}')")
        report.row(f"`{options}`", f"{as_lines} of {lakes}", f"{km:.0f} km", loops)


def orders(server: Server) -> None:
    table = server.dataset("london_water_areas")
    report.heading(
        f"Vertices of {table} ({server.vertices(table):,}) after both steps",
        *("Grid", "Tolerance", "Simplify, then snap", "Snap, then simplify"),
    )
    for grid in [0.00005, 0.0001, 0.0002]:
        for tolerance in [0.00005, 0.0001, 0.0002]:
            steps = [
                f"seam_simplify(geom, {tolerance}) OVER ()",
                f"seam_snap(geom, {grid}) OVER ()",
            ]
            counts = [
                server.value(counted(second, f"(SELECT {first} AS geom FROM {table}) first"))
                for first, second in (steps, steps[::-1])
            ]
            report.row(f"{grid:.5f}", f"{tolerance:.5f}", *counts)
