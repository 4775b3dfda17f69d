"""Prints a digest of what every function returns and says on the real maps, one call to a line.

Two versions give the same results if they print the same lines. Arguments pick the calls that
contain one of them.
"""

import hashlib
import sys
from collections.abc import Iterator

import psycopg

from .server import DATA, Server

# These take every call. The larger maps take the first of each kind, to keep the run short.
SMALL_MAP_VERTICES = 120_000
METHODS = ["douglas_peucker", "optimal", "visvalingam", "voronoi", "rectangle", "angle"]

TILES = "SELECT *, digested_tile(z, x, y) FROM seam_stale_tiles('digested')"


def window_calls(step: float) -> Iterator[tuple[bool, str]]:
    """Each with whether large maps take it. `step` is about five segments long."""
    yield True, f"seam_simplify(geom, {step})"
    yield True, f"seam_simplify(geom, {step * 20} * (id % 3), pinned => id % 7 = 0)"
    yield True, "seam_simplify_ratio(geom, 0.1)"
    yield True, f"seam_contract(geom, {step})"
    yield True, f"seam_clean(geom, {step / 5})"
    yield True, f"seam_snap(geom, {step / 5})"
    yield True, f"seam_drop_small(geom, {100 * step**2}, {10 * step})"
    yield True, f"seam_generalize(geom, {step})"
    yield True, f"seam_smooth(geom, {step})"
    yield False, f"""seam_simplify(geom, {step}, options => '{{"keep_crossings": false}}')"""
    for method in [*METHODS, "equal_area"]:
        yield False, f"seam_simplify(geom, {step}, method => '{method}')"
    yield False, f"seam_simplify(geom, {step * 5}, false)"
    yield False, "seam_simplify(geom, 30, units => 'metres')"
    yield False, "seam_simplify_ratio(geom, 0.3, method => 'area')"
    yield False, "seam_simplify_count(geom, 500)"
    yield False, f"seam_contract(geom, {step * 3}, false, true)"
    yield False, "seam_clean(geom)"
    yield False, f"seam_clean(geom, {step}, {step / 50}, 'max_area')"
    yield False, f"seam_snap(geom, {step * 2})"
    yield False, f"seam_collapse(geom, {step})"
    yield False, f"seam_generalize(geom, {step / 10})"
    yield False, f"seam_generalize(geom, {step * 5}, id % 5 = 0)"
    yield False, "seam_generalize(geom, 20, true, 'metres')"


def queries(table: str, step: float) -> Iterator[tuple[bool, str]]:
    for is_for_all, call in window_calls(step):
        yield is_for_all, f"SELECT id, {call} OVER () FROM {table} ORDER BY id"
    rows = f"'SELECT id, geom FROM {table}'"
    yield True, f"SELECT id, seam_repair(geom) FROM {table} ORDER BY id"
    yield True, f"SELECT id, d.* FROM {table}, seam_defects(geom) d"
    yield True, f"SELECT seam_overlap_agg(id, geom) FROM {table}"
    yield True, f"SELECT * FROM seam_check({rows}, {step})"
    yield False, f"SELECT * FROM seam_gaps({rows}, {step})"
    yield True, f"SELECT seam_dissolve(geom) FROM {table} GROUP BY id % 3 ORDER BY id % 3"
    yield False, f"SELECT seam_dissolve(geom, {step}) FROM {table}"
    yield False, f"SELECT * FROM seam_overlay({rows}, NULL, {step / 5})"
    yield False, f"SELECT seam_overlap_agg(id, geom, id % 2) FROM {table}"
    yield False, f"SELECT seam_quadtree_agg(geom, {step}) FROM {table}"
    for name in ["edges", "nodes", "faces"]:
        yield False, f"SELECT * FROM seam_{name}({rows})"
    tree = f"seam_quadtree(geom, {step * 5})"
    bent = f"ST_SnapToGrid(geom, {step})"
    for call in [
        f"seam_repair({bent})",
        f"seam_repair({bent}, 'even_odd', 'ccw')",
        f"seam_repair_wkb(ST_AsEWKB({bent}))",
        f"seam_repair_wkt(ST_AsEWKT({bent}))",
        f"seam_centerline(geom, {step})",
        "seam_width(geom)",
        f"seam_deviation(geom, ST_SimplifyPreserveTopology(geom, {step}))",
        f"seam_cells({tree})",
        f"seam_may_overlap({tree}, lag({tree}) OVER (ORDER BY id))",
    ]:
        yield False, f"SELECT id, {call} FROM (TABLE {table} ORDER BY id LIMIT 60) first"
    yield (
        True,
        f"CALL seam_simplify_table('{table}', 'digested', {step}, batch_vertices => 30000)",
    )
    yield False, f"CALL seam_pyramid('{table}', 'digested', 6, 12)"


def digest(server: Server, query: str) -> str:
    lines: list[str] = []

    def note(notice: psycopg.errors.Diagnostic) -> None:
        lines.append(f"{notice.message_primary} {notice.message_detail} {notice.message_hint}")

    server.connection.add_notice_handler(note)
    try:
        if query.startswith("CALL"):
            server.run("DROP TABLE IF EXISTS digested")
            server.run(query)
            query = "TABLE digested ORDER BY id" if "_table" in query else TILES
        count, rows = server.row(
            f"SELECT count(*), left(md5(string_agg(md5(r::text), '')), 16) FROM ({query}) r"
        )
        outcome = f"{count} rows {rows}"
    except psycopg.Error as error:
        note(error.diag)
        outcome = f"error {error.sqlstate}"
    server.connection.remove_notice_handler(note)
    return f"{outcome} {hashlib.md5(repr(lines).encode()).hexdigest()[:8]}"


def main(picks: list[str]) -> None:
    names = sorted({path.name.split(".")[0] for path in DATA.glob("*.tsv.gz")})
    if not names:
        sys.exit(f"The real maps are not in {DATA}. Set SEAM_DATA to their folder.")
    with Server() as server:
        server.run("SET client_min_messages = warning")
        for name in names:
            table = server.dataset(name)
            vertices = server.vertices(table)
            length = server.value(f"SELECT sum(ST_Length(geom) + ST_Perimeter(geom)) FROM {table}")
            step = float(f"{5 * length / vertices:.1g}")
            for is_for_all, query in queries(table, step):
                is_picked = not picks or any(pick in query for pick in picks)
                if is_picked and (is_for_all or vertices <= SMALL_MAP_VERTICES):
                    print(digest(server, query), query, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
