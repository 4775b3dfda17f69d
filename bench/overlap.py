"""seam_overlap_agg beside a join on a GiST index, and what a stored quadtree costs and tells."""

from . import racing, report
from .server import Server, peak_memory

ALONE = "SELECT cardinality(seam_overlap_agg(id, geom)) FROM {}"
LAYERED = """SELECT cardinality(seam_overlap_agg(id, geom, layer))
             FROM (SELECT id, geom, 1 AS layer FROM {} UNION ALL SELECT id, geom, 2 FROM {}) u"""
JOIN = """SELECT count(*), count(*) FILTER (WHERE ST_Touches(a.geom, b.geom))
          FROM {} a JOIN {} b ON {} AND ST_Intersects(a.geom, b.geom)"""
PEER = "Join on `ST_Intersects`, with `ST_Touches`"


def japan_lines(server: Server) -> str:
    rail, cycleways = server.dataset("tokyo_rail"), server.dataset("japan_cycleways")
    server.table(
        "japan_lines",
        f"SELECT id, geom FROM {rail} UNION ALL SELECT -id - 1, ST_SetSRID(geom, 6668) "
        f"FROM {cycleways}",
    )
    server.run("CREATE INDEX ON japan_lines USING gist (geom); ANALYZE japan_lines")
    return "japan_lines"


def run(server: Server) -> None:
    racing.heading("Finding overlaps")
    honshu, france = server.dataset("japan_honshu"), server.dataset("france_communes")
    # PostGIS fails on the one invalid commune.
    server.table("communes", f"SELECT id, geom FROM {france} WHERE ST_IsValid(geom, 0)")
    server.run("CREATE INDEX ON communes USING gist (geom); ANALYZE communes")
    for name, table, target in [(honshu, honshu, 10), (france, "communes", 5)]:
        theirs = server.work(JOIN.format(table, table, "a.id < b.id"))
        ours = server.work(ALONE.format(table))
        racing.against(PEER, theirs, (f"{name} against itself", ours, target))
    small = [server.dataset(f"liechtenstein_{name}") for name in ["municipalities", "roads"]]
    for name, tables in [
        (f"{honshu} × railways and cycleways", [honshu, japan_lines(server)]),
        (" × ".join(small), small),
    ]:
        theirs = server.work(JOIN.format(*tables, "true"))
        racing.against(PEER, theirs, (name, server.work(LAYERED.format(*tables)), 2))

    report.heading(
        "seam_overlap_agg on ten times the input",
        "Input",
        "Once",
        "Ten copies",
        "Growth",
        "Peak bytes per vertex",
    )
    for table in [server.dataset("shimane"), france]:
        copies = server.ten_copies(table)
        once, tenfold = server.seconds(ALONE.format(table)), server.seconds(ALONE.format(copies))
        memory = f"{peak_memory(ALONE.format(copies)) / server.vertices(copies):.0f}"
        report.row(
            table,
            report.duration(once),
            report.duration(tenfold),
            report.times(tenfold / once),
            memory,
        )
    stored_trees(server)


def stored_trees(server: Server) -> None:
    """Which railway lines pass through which municipalities, as the thesis asks of two roads."""
    server.table("lines", """SELECT split_part(name, ' ', 1) || split_part(name, ' ', 2) AS name,
                             ST_Collect(geom) AS geom FROM tokyo_rail GROUP BY 1""")  # fmt: skip
    server.table(
        "towns",
        "SELECT id, geom FROM japan_honshu WHERE geom && (SELECT ST_Extent(geom) FROM lines)",
    )
    exact = "SELECT count(*) FROM towns t, lines l WHERE ST_Intersects(t.geom, l.geom)"
    towns, lines = (server.value(f"SELECT count(*) FROM {table}") for table in ["towns", "lines"])
    hits = server.value(exact)
    report.heading(
        f"{towns} municipalities × {lines} railway lines, of which {hits} pairs intersect",
        *(
            "Cell size, degrees",
            "Building",
            "Stored size",
            "Asking of all pairs",
            "False positives",
        ),
    )
    for exponent in range(-4, -17, -3):
        trees = f"""SELECT true AS is_town, seam_quadtree(geom, 2 ^ {exponent}) AS tree FROM towns
                    UNION ALL SELECT false, seam_quadtree(geom, 2 ^ {exponent}) FROM lines"""
        size = f"SELECT sum(length(seam_quadtree_send(tree))) FROM ({trees}) t"
        server.table("trees", trees)
        asking = """SELECT count(*) FROM trees t, trees l
                    WHERE t.is_town AND NOT l.is_town AND seam_may_overlap(t.tree, l.tree)"""
        building, stored = (
            report.duration(server.seconds(size)),
            f"{server.value(size) / 1000:,.0f} kB",
        )
        report.row(
            f"2^{exponent}",
            building,
            stored,
            report.duration(server.seconds(asking)),
            server.value(asking) - hits,
        )
    report.row("Exact, `ST_Intersects`", "", "", report.duration(server.seconds(exact)), 0)
