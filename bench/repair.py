"""seam_repair beside ST_MakeValid, and seam_clean and seam_check beside GEOS."""

import shapely

from . import peers, report
from .server import Server, counted

SQUARES = """
    SELECT ST_Collect(geom) AS geom FROM (
        SELECT ST_Expand(ST_Point(10 + i % 200 * 3, i / 200 * 3), 1)
            FROM generate_series(0, 39999) i
        UNION ALL SELECT 'POLYGON((0 0,4 4,4 0,0 4,0 0))') parts(geom)"""
STRUCTURE = "ST_MakeValid(geom, 'method=structure')"


def run(server: Server) -> None:
    report.race_heading("Repairing and cleaning")
    for job, table, peer, target in [
        ("corine_2018418", server.dataset("corine_2018418"), STRUCTURE, 5),
        ("40,000 squares and a bow-tie", server.table("squares", SQUARES), STRUCTURE, 50),
        ("japan_honshu, all valid", server.dataset("japan_honshu"), "ST_MakeValid(geom)", 2),
    ]:
        ours, theirs = (
            server.seconds(counted(call, table)) for call in ("seam_repair(geom)", peer)
        )
        report.race(f"Repair {job}", ours, f"`{peer}`", theirs, target)
    for table, target in [("france_communes", 8), ("us_states", 3)]:
        ours = server.seconds(counted("seam_clean(geom) OVER ()", server.dataset(table)))
        valid = server.table("valid", f"SELECT id, {STRUCTURE} AS geom FROM {table}")
        theirs = peers.library_seconds(server, valid, shapely.coverage_clean)
        report.race(f"Clean {table}", ours, "GEOS `coverage_clean`", theirs, target)
    ours = server.seconds("SELECT count(*) FROM seam_check('SELECT id, geom FROM france_communes')")
    theirs = peers.library_seconds(server, "france_communes", shapely.coverage_invalid_edges)
    report.race("Check france_communes", ours, "GEOS `coverage_invalid_edges`", theirs, 2)
