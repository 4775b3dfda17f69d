"""Centerlines beside pygeoops, the grid beside ST_ReducePrecision, and the chain beside GEOS."""

from pathlib import Path

import pygeoops
import shapely

from . import peers, report
from .server import Server, counted


def run(server: Server) -> None:
    report.race_heading("Generalizing")
    for table in map(server.dataset, ["oconee_river_areas", "london_water_areas"]):
        theirs = peers.library_seconds(server, table, pygeoops.centerline)
        ours = server.seconds(counted("seam_centerline(geom)", table))
        report.race(f"Centerlines of {table}", ours, "pygeoops", theirs, 15)
    table = server.dataset("japan_honshu")
    ours = server.seconds(counted("seam_snap(geom, 0.0001) OVER ()", table))
    theirs = server.seconds(counted("ST_ReducePrecision(geom, 0.0001)", table))
    report.race(f"`seam_snap` of {table}, 0.0001", ours, "`ST_ReducePrecision`", theirs, 4)
    query = counted("seam_generalize(geom, 0.0005) OVER ()", table)
    theirs = peers.library_seconds(server, table, lambda g: shapely.coverage_simplify(g, 0.0005))
    job = f"`seam_generalize` of {table}, 0.0005, to {server.value(query):,} vertices"
    report.race(job, server.seconds(query), "GEOS `coverage_simplify`", theirs, 8)
    for table, distance in [("nlcd_pixels", 30), ("shimane", 0.0005)]:
        smoothing(server, server.dataset(table), distance)
    rivers(server)
    orders(server)


def smoothing(server: Server, table: str, distance: float) -> None:
    query = counted(f"seam_smooth(geom, {distance}) OVER ()", table)
    theirs = peers.library_seconds(server, table, lambda g: shapely.coverage_simplify(g, distance))
    job = f"`seam_smooth` of {table}, {distance}, to {server.value(query):,} vertices"
    report.race(job, server.seconds(query), "GEOS `coverage_simplify`", theirs, 1)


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
