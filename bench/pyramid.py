"""seam_pyramid beside tippecanoe; a refresh; single tiles; and the memory for a large table."""

import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import report
from .racing import in_turns
from .server import Server, peak_memory

TIPPECANOE = Path(sys.executable).parent / "tippecanoe"
PEER_FLAGS = ["-q", "-Z2", "-z10", "--no-simplification-of-shared-nodes", "--no-tile-size-limit"]
# The map has no regions, so departments that lie together stand in for them.
COMMUNES = """
    SELECT id, name, department, region, geom
    FROM (SELECT *, left(name, 2) AS department FROM france_communes) own JOIN (
        SELECT department, ST_ClusterKMeans(middle, 13) OVER (ORDER BY department) AS region
        FROM (SELECT left(name, 2) AS department, ST_Centroid(ST_Extent(geom)) AS middle
              FROM france_communes GROUP BY 1) departments) regions USING (department)"""
SOURCES = {
    "japan_honshu": ("SELECT *, id / 1000 AS prefecture FROM japan_honshu", "prefecture"),
    "france_communes": (COMMUNES, "department, region"),
}
MERGE = """
    WITH pair AS (SELECT a.id, b.id AS other, ST_Union(a.geom, b.geom) AS geom
                  FROM source a, source b
                  WHERE a.id = {} AND ST_Relate(a.geom, b.geom, 'F***1****') ORDER BY b.id LIMIT 1),
         gone AS (DELETE FROM source USING pair WHERE source.id = other)
    UPDATE source SET geom = pair.geom FROM pair WHERE source.id = pair.id"""
LEAST_SPEED_UP = 3
TILE = "SELECT length(map_tile({}, {}, {}))"


def run(server: Server) -> None:
    report.heading(
        "Zooms 2 to 10 with parents, and every tile",
        *("Table", "Build", "Cutting, 1 session", "Cutting, 2 sessions", "tippecanoe"),
        *("Speed-up", "With 2 sessions", "Target", "Largest tile"),
    )
    for name, (query, parents) in SOURCES.items():
        server.dataset(name)
        server.run("DROP TABLE IF EXISTS map")
        server.table("source", query)
        server.run("ALTER TABLE source ADD PRIMARY KEY (id)")
        call = f"CALL seam_pyramid('source', 'map', 2, 10, '{{{parents}}}')"
        build, cuts = race(server, name, call)

    report.heading("A pyramid in use", "Job", "Measured", "Target")
    refreshes = []
    for commune in range(3000, 35000, 7000):
        server.run(MERGE.format(commune))
        refreshes.append(server.seconds_once(call))
    refresh = statistics.median(refreshes)
    share = f"{report.duration(refresh)}, {refresh / build:.1%} of the build"
    report.row("A refresh of france_communes after two are merged, median of five", share, "10%")
    times = [seconds for seconds, _ in cuts]
    report.row("One of its tiles, median", report.duration(statistics.median(times)), "10 ms")
    report.row("Its slowest tile", report.duration(max(times)), "")

    server.run("DROP TABLE map")
    table = server.ten_copies("japan_honshu")
    server.run(f"CREATE VIEW copies AS SELECT *, id / 1000 AS prefecture FROM {table}")
    start = time.perf_counter()
    memory = peak_memory("""CALL seam_pyramid('copies', 'map', 2, 12, '{prefecture}',
                                              options => '{"id_column": "id"}')""")
    both = f"{report.megabytes(memory)}, in {report.duration(time.perf_counter() - start)}"
    report.row("Zooms 2 to 12 of ten copies of japan_honshu", both, "1 GB")
    server.run("DROP VIEW copies; DROP TABLE map, source")


def race(server: Server, name: str, call: str) -> tuple[float, list[tuple[float, int]]]:
    """Prints a row, and returns the time of the build, and the time and size of each tile."""
    tiles: list[tuple[int, int, int]] = []
    cuts: list[tuple[float, int]] = []

    def forget() -> None:
        server.run("DROP TABLE IF EXISTS map")

    def list_tiles() -> None:
        tiles[:] = server.run("SELECT * FROM seam_stale_tiles('map')").fetchall()

    def cut_alone() -> None:
        cuts[:] = cut(tiles)

    def cut_in_two() -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(cut, [tiles[::2], tiles[1::2]]))

    with tempfile.TemporaryDirectory() as folder:
        source = f"{folder}/source.fgb"
        subprocess.run(["ogr2ogr", source, "PG:", "source", "-nlt", "PROMOTE_TO_MULTI"], check=True)
        command = [str(TIPPECANOE), *PEER_FLAGS, "-f", "-o", f"{folder}/map.mbtiles", source]
        _, build, _, alone, shared, peer = in_turns(
            *(forget, lambda: server.run(call), list_tiles, cut_alone, cut_in_two),
            lambda: subprocess.run(command, check=True),
        )
    ratios = [peer.over(build + alone, LEAST_SPEED_UP), peer.over(build + shared)]
    largest = f"{max(size for _, size in cuts) / 1000:.0f} kB"
    report.row(name, build, alone, shared, peer, *ratios, f"{LEAST_SPEED_UP}×", largest)
    return statistics.median(build.seconds), cuts


def cut(tiles: list[tuple[int, int, int]]) -> list[tuple[float, int]]:
    """The time and the size of each, from a session of its own."""
    found = []
    with Server() as server:
        for tile in tiles:
            start = time.perf_counter()
            size = server.value(TILE.format(*tile))
            found.append((time.perf_counter() - start, size))
    return found
