"""The tools outside the database: GEOS by way of shapely, and mapshaper."""

import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import shapely

from .server import PROJECT, Server, status_bytes

TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")
MAPSHAPER = TARGET / "npm" / "node_modules" / ".bin" / "mapshaper"
GEOS_SIMPLIFY = "GEOS `coverage_simplify`"


def read(server: Server, table: str) -> tuple[list[int], Any]:
    rows = server.run(f"SELECT id, ST_AsBinary(geom) FROM {table} ORDER BY id").fetchall()
    return [id for id, _ in rows], shapely.from_wkb([wkb for _, wkb in rows])


def library_work(server: Server, table: str, call: Callable[[Any], object]) -> Callable[[], object]:
    """A library call alone, with the geometries read already."""
    _, geometries = read(server, table)
    return lambda: call(geometries)


def geos_simplifying(server: Server, table: str, tolerance: float) -> Callable[[], object]:
    return library_work(server, table, lambda shapes: shapely.coverage_simplify(shapes, tolerance))


def _simplify_with_geos(table: str, tolerance: float) -> int:
    with Server() as server:
        idle = status_bytes(os.getpid(), "VmRSS")
        ids, geometries = read(server, table)
        results = shapely.coverage_simplify(geometries, tolerance)
        memory = status_bytes(os.getpid(), "VmHWM") - idle
        server.table("result", "SELECT 0 AS id, NULL::geometry AS geom LIMIT 0")
        with server.connection.cursor().copy("COPY result FROM STDIN") as copy:
            for row in zip(ids, shapely.to_wkb(results, hex=True), strict=True):
                copy.write_row(row)
        return memory


def simplify_with_geos(table: str, tolerance: float) -> int:
    """Fills the table result. Runs in a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_simplify_with_geos, table, tolerance).result()


def mapshaper_simplifying(table: str, tolerance: float, folder: str) -> Callable[[], int]:
    """The command alone, from shapefile to shapefile. It gives its peak memory."""
    source, result = Path(folder, "source.shp"), Path(folder, "result.shp")
    query = f"SELECT id AS row_id, ST_SetSRID(geom, 0) FROM {table}"
    subprocess.run(["ogr2ogr", source, "PG:", "-sql", query], check=True)
    options = ["-simplify", "dp", f"interval={tolerance}", "planar", "keep-shapes"]

    def command() -> int:
        process = subprocess.Popen([str(MAPSHAPER), source, "-quiet", *options, "-o", result])
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError(f"mapshaper failed on {table}")
        return 1024 * usage.ru_maxrss

    return command


def simplify_with_mapshaper(server: Server, table: str, tolerance: float) -> int:
    """Fills the table result, and gives the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        memory = mapshaper_simplifying(table, tolerance, folder)()
        load = ["-nln", "mapshaper", "-nlt", "GEOMETRY", "-overwrite", "-lco", "GEOMETRY_NAME=geom"]
        result = Path(folder, "result.shp")
        subprocess.run(["ogr2ogr", "-f", "PostgreSQL", "PG:", result, *load], check=True)
    server.table("result", "SELECT row_id::int AS id, geom FROM mapshaper")
    return memory
