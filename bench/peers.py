"""The tools outside the database: GEOS by way of shapely, and mapshaper."""

import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from .server import PROJECT, Server, best_time, status_bytes

TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")
MAPSHAPER = TARGET / "npm" / "node_modules" / ".bin" / "mapshaper"


@dataclass
class Cost:
    seconds: float
    memory: int


def read(server: Server, table: str) -> tuple[list[int], Any]:
    rows = server.run(f"SELECT id, ST_AsBinary(geom) FROM {table} ORDER BY id").fetchall()
    return [id for id, _ in rows], shapely.from_wkb([wkb for _, wkb in rows])


def library_seconds(server: Server, table: str, call: Callable[[Any], object]) -> float:
    """The time of a library call alone, with the geometries read already."""
    _, geometries = read(server, table)
    return best_time(lambda: call(geometries))


def _simplify_with_geos(table: str, tolerance: float) -> Cost:
    with Server() as server:
        idle = status_bytes(os.getpid(), "VmRSS")
        ids, geometries = read(server, table)
        start = time.perf_counter()
        results = shapely.coverage_simplify(geometries, tolerance)
        seconds = time.perf_counter() - start
        memory = status_bytes(os.getpid(), "VmHWM") - idle
        if seconds < 3:
            seconds = best_time(lambda: shapely.coverage_simplify(geometries, tolerance))
        server.table("result", "SELECT 0 AS id, NULL::geometry AS geom LIMIT 0")
        with server.connection.cursor().copy("COPY result FROM STDIN") as copy:
            for row in zip(ids, shapely.to_wkb(results, hex=True), strict=True):
                copy.write_row(row)
        return Cost(seconds, memory)


def simplify_with_geos(table: str, tolerance: float) -> Cost:
    """Fills the table result. Runs in a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_simplify_with_geos, table, tolerance).result()


def simplify_with_mapshaper(server: Server, table: str, tolerance: float) -> Cost:
    """Fills the table result. The time is that of the command, shapefile to shapefile."""
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "source.shp"), Path(folder, "result.shp")
        query = f"SELECT id AS row_id, ST_SetSRID(geom, 0) FROM {table}"
        subprocess.run(["ogr2ogr", source, "PG:", "-sql", query], check=True)
        options = ["-simplify", "dp", f"interval={tolerance}", "planar", "keep-shapes"]
        start = time.perf_counter()
        process = subprocess.Popen([str(MAPSHAPER), source, "-quiet", *options, "-o", result])
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            raise RuntimeError(f"mapshaper failed on {table}")
        load = ["-nln", "mapshaper", "-nlt", "GEOMETRY", "-overwrite", "-lco", "GEOMETRY_NAME=geom"]
        subprocess.run(["ogr2ogr", "-f", "PostgreSQL", "PG:", result, *load], check=True)
    server.table("result", "SELECT row_id::int AS id, geom FROM mapshaper")
    return Cost(seconds, 1024 * usage.ru_maxrss)
