"""seam_dissolve and seam_overlay beside PostGIS and GEOS, and at ten times the size."""

import shapely

from . import peers, racing, report
from .server import Server, counted, peak_memory

# ST_Union fails on invalid rows, so both sides get these.
COMMUNES = """SELECT id, name, CASE WHEN ST_IsValid(geom, 0) THEN geom ELSE seam_repair(geom) END
              AS geom FROM {}"""
CLUSTERS = "SELECT id, ST_Transform(seam_repair(geom), 32643) AS geom FROM {}"
CLOSING = "ST_Buffer(ST_Union(ST_Buffer(geom, 15, 'join=mitre')), -15, 'join=mitre')"
JOIN = """SELECT sum(ST_NPoints(ST_Intersection(a.geom, b.geom)))
          FROM {} a JOIN {} b ON ST_Intersects(a.geom, b.geom)"""
OVERLAY = """SELECT sum(ST_NPoints(geom))
             FROM seam_overlay('SELECT id, geom FROM {}', 'SELECT id, geom FROM {}')"""
DISSOLVE = "seam_dissolve(geom)"
BRIDGE = "seam_dissolve(geom, 30)"


def coverage_union(server: Server, table: str) -> racing.Work:
    """By prefecture, the library calls alone."""
    ids, shapes = peers.read(server, table)
    groups = [shapes[[id // 1000 == key for id in ids]] for key in {id // 1000 for id in ids}]
    return lambda: [shapely.coverage_union_all(group) for group in groups]


def races(server: Server, communes: str, clusters: str, denver: list[str]) -> None:
    def race(job: str, rows: str, call: str, peer: str, theirs: str, target: float) -> racing.Work:
        ours = server.work(counted(call, rows))
        racing.against(peer, server.work(counted(theirs, rows)), (job, ours, target))
        return ours

    racing.heading("Dissolving and overlaying")
    union = ["`ST_Union`", "ST_Union(geom)"]
    departments = f"{communes} GROUP BY left(name, 2)"
    race("france_communes by département", departments, DISSOLVE, union[0], union[1], 20)
    honshu, job = server.dataset("japan_honshu"), "japan_honshu by prefecture"
    ours = race(job, f"{honshu} GROUP BY id / 1000", DISSOLVE, union[0], union[1], 40)
    racing.against("GEOS `coverage_union`", coverage_union(server, honshu), (job, ours, 3))
    job = "mumbai_slum_clusters with a gap of 30 m"
    race(job, clusters, BRIDGE, "Buffer, union, negative buffer", CLOSING, 3)
    job = "denver_blocks twice, in 10,150 groups of two"
    pairs = f"{denver[0]}, generate_series(1, 2) copy GROUP BY id / 2, copy"
    race(job, pairs, DISSOLVE, union[0], union[1], 1)
    job = "Discs of 4,000 feet round denver_blocks"
    discs = server.table(
        "discs", f"SELECT ST_Buffer(ST_Centroid(geom), 4000) geom FROM {denver[0]}"
    )
    race(job, discs, DISSOLVE, union[0], union[1], 1)
    ours, theirs = (server.work(query.format(*denver)) for query in (OVERLAY, JOIN))
    racing.against("Indexed join with `ST_Intersection`", theirs, (" × ".join(denver), ours, 6))


def growth(server: Server, job: str, tables: list[str], query: str) -> None:
    copies = [server.ten_copies(table) for table in tables]
    once, tenfold = (server.seconds(query.format(*own)) for own in (tables, copies))
    memory = peak_memory(query.format(*copies)) / sum(map(server.vertices, copies))
    spent = [report.duration(once), report.duration(tenfold), report.times(tenfold / once)]
    report.row(job, *spent, f"{memory:.0f}")


def run(server: Server) -> None:
    communes = server.table("communes", COMMUNES.format(server.dataset("france_communes")))
    clusters = server.table("clusters", CLUSTERS.format(server.dataset("mumbai_slum_clusters")))
    denver = [server.dataset(name) for name in ["denver_blocks", "denver_precincts_2020"]]
    races(server, communes, clusters, denver)

    report.heading(
        "Dissolving and overlaying ten times the input",
        *("Job", "Once", "Ten times", "Growth", "Peak bytes per vertex"),
    )
    growth(server, "shimane as one group", ["shimane"], counted(DISSOLVE, "{}"))
    growth(server, "france_communes as one group", ["france_communes"], counted(DISSOLVE, "{}"))
    growth(server, "mumbai_slum_clusters", [clusters], counted(DISSOLVE, "{}"))
    growth(server, "The same with a gap of 30 m", [clusters], counted(BRIDGE, "{}"))
    growth(server, " × ".join(denver), denver, OVERLAY)
