"""seam_repair beside ST_MakeValid, and seam_clean and seam_check beside GEOS."""

import shapely

from . import peers, racing
from .server import Server, counted

SQUARES = """
    SELECT ST_Collect(geom) AS geom FROM (
        SELECT ST_Expand(ST_Point(10 + i % 200 * 3, i / 200 * 3), 1)
            FROM generate_series(0, 39999) i
        UNION ALL SELECT 'POLYGON((0 0,4 4,4 0,0 4,0 0))') parts(geom)"""
STRUCTURE = "ST_MakeValid(geom, 'method=structure')"


def run(server: Server) -> None:
    racing.heading("Repairing and cleaning")
    for job, table, peer, target in [
        ("corine_2018418", server.dataset("corine_2018418"), STRUCTURE, 5),
        ("40,000 squares and a bow-tie", server.table("squares", SQUARES), STRUCTURE, 50),
        ("japan_honshu, all valid", server.dataset("japan_honshu"), "ST_MakeValid(geom)", 2),
    ]:
        ours, theirs = (server.work(counted(call, table)) for call in ("seam_repair(geom)", peer))
        racing.against(f"`{peer}`", theirs, (f"Repair {job}", ours, target))
    for table, target in [("france_communes", 8), ("us_states", 3)]:
        ours = server.work(counted("seam_clean(geom) OVER ()", server.dataset(table)))
        valid = server.table("valid", f"SELECT id, {STRUCTURE} AS geom FROM {table}")
        theirs = peers.library_work(server, valid, shapely.coverage_clean)
        racing.against("GEOS `coverage_clean`", theirs, (f"Clean {table}", ours, target))
    ours = server.work("SELECT count(*) FROM seam_check('SELECT id, geom FROM france_communes')")
    theirs = peers.library_work(server, "france_communes", shapely.coverage_invalid_edges)
    racing.against("GEOS `coverage_invalid_edges`", theirs, ("Check france_communes", ours, 2))
