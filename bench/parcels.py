"""A million parcels of five vertices each: the cost of a row with next to nothing in it."""

from . import racing, report
from .server import Server, counted, peak_memory

# Lots of 20 by 30 metres, whose corners are a little off the grid.
PARCELS = """
    SELECT i AS id, ST_MakePolygon(ST_MakeLine(ARRAY(
        SELECT ST_Point(20 * x + sin(7 * x + 13 * y), 30 * y + sin(11 * x + 5 * y))
        FROM unnest('{{0,1,1,0,0}}'::int[], '{{0,0,1,1,0}}'::int[]) corner(east, north),
             LATERAL (SELECT i % 1000 + east AS x, i / 1000 + north AS y) place))) AS geom
    FROM generate_series(0, {} - 1) i"""
JOBS = [
    ("seam_simplify(geom, 2) OVER ()", "ST_Simplify(geom, 2)"),
    ("seam_clean(geom) OVER ()", "ST_MakeValid(geom)"),
    ("seam_snap(geom, 0.1) OVER ()", "ST_ReducePrecision(geom, 0.1)"),
]


def run(server: Server) -> None:
    small = server.table("some_parcels", PARCELS.format(100_000))
    large = server.table("parcels", PARCELS.format(1_000_000))
    report.heading(
        "A million parcels",
        *("Function", "Time", "Times a tenth of them", "Peak bytes per vertex"),
        *("Row by row, without topology", "Its time", "Ours over that"),
    )
    for call, peer in JOBS:
        queries = [counted(call, small), counted(call, large), counted(peer, large)]
        tenth, ours, theirs = racing.in_turns(*map(server.work, queries))
        memory = round(peak_memory(queries[1]) / server.vertices(large))
        ours_name, their_name = (f"`{own.split('(')[0]}`" for own in (call, peer))
        report.row(ours_name, ours, ours.over(tenth), memory, their_name, theirs, ours.over(theirs))
