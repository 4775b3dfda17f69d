"""seam_simplify_table beside the window function, and how much of a sharded table must travel."""

import subprocess

from . import report
from .server import PROJECT, Server, best_time, peak_memory

TOLERANCE = 0.0005
CELL_SIZE = 0.01


def run(server: Server) -> None:
    table = server.ten_copies("japan_honshu")
    report.heading(
        f"Ten copies of japan_honshu ({server.vertices(table):,} vertices), tolerance {TOLERANCE}",
        *("Way", "Time", "Peak memory", "Vertices"),
    )
    window = f"SELECT id, seam_simplify(geom, {TOLERANCE}) OVER () AS geom FROM {table}"
    for name, command in {
        "`CREATE TABLE AS` with `seam_simplify`": f"CREATE TABLE small AS {window}",
        "`seam_simplify_table`": f"CALL seam_simplify_table('{table}', 'small', {TOLERANCE})",
    }.items():

        def anew(command: str = command) -> None:
            server.run("DROP TABLE IF EXISTS small")
            server.run(command)

        seconds = best_time(anew)
        server.run("DROP TABLE small")
        memory = report.megabytes(peak_memory(command))
        report.row(name, report.duration(seconds), memory, server.vertices("small"))
    server.run("DROP TABLE small")

    report.heading("What travels to the coordinator", "Table", "Shards", "Rows", "Vertices")
    travel(server, "japan_honshu", TOLERANCE, 2, "id")
    travel(server, "japan_honshu", TOLERANCE, 4, "id")
    travel(server, "france_communes", 0.002, 4, "ST_XMin(geom)")


def travel(server: Server, name: str, tolerance: float, count: int, order: str) -> None:
    """Runs the shards' step of the recipe on one server, for one shard after another."""
    dealt = f"SELECT id, geom, ntile({count}) OVER (ORDER BY {order}) AS shard"
    server.table("dealt", f"{dealt} FROM {server.dataset(name)}")
    names = ["table=own", "border=border", "marked=marked", "inner=inside", "units=srid"]
    variables = [*names, f"tolerance={tolerance}", f"cell_size={CELL_SIZE}", "ON_ERROR_STOP=1"]
    step = PROJECT / "examples" / "shards" / "2_simplify.sql"
    command = ["psql", "-Xq", *(f"-v{variable}" for variable in variables), "-f", str(step)]
    rows = vertices = 0
    for shard in range(1, count + 1):
        server.table("own", f"SELECT id, geom FROM dealt WHERE shard = {shard}")
        server.run("ALTER TABLE own ADD PRIMARY KEY (id); CREATE INDEX ON own USING gist (geom)")
        outline = f"seam_quadtree_agg(ST_Envelope(geom), {CELL_SIZE})::text"
        others = server.value(f"SELECT {outline} FROM dealt WHERE shard <> {shard}")
        subprocess.run(command, input=others, text=True, check=True, capture_output=True)
        found = server.row("SELECT count(*), sum(ST_NPoints(geom)) FROM inside WHERE travels")
        rows, vertices = rows + found[0], vertices + found[1]
        server.run("DROP VIEW marked; DROP TABLE inside")
    whole = server.value("SELECT count(*) FROM dealt")
    report.row(name, count, f"{rows / whole:.1%}", f"{vertices / server.vertices(name):.1%}")
