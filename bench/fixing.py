"""seam_gaps beside the way round it, and a plan of changes beside the window function."""

from . import racing, report
from .server import Server, best_time, counted, peak_memory

STATES = "'SELECT id, geom FROM us_states'"
CIRCLES = f"""SELECT count((ST_MaximumInscribedCircle(geom)).radius)
              FROM seam_check({STATES}, 'Infinity') WHERE kind = 'gap'"""
# By about two metres, which the gap width closes.
NUDGED = "CASE WHEN id % 100 = 0 THEN ST_Translate(geom, 0.00002, 0.00001) ELSE geom END"
GAP_WIDTH = 0.0001


def run(server: Server) -> None:
    server.dataset("us_states")
    racing.heading("Measuring gaps")
    jobs = [
        (
            f"`seam_gaps` of us_states, up to {width}",
            server.work(f"SELECT count(*) FROM seam_gaps({STATES}, {width})"),
            3,
        )
        for width in ["0.01", "'Infinity'"]
    ]
    racing.against("`seam_check`, then `ST_MaximumInscribedCircle`", server.work(CIRCLES), *jobs)

    copies = server.ten_copies("france_communes")
    server.table("nudged", f"SELECT id, {NUDGED} AS geom FROM {copies}")
    server.run("ALTER TABLE nudged ADD PRIMARY KEY (id)")
    report.heading(
        f"Ten copies of france_communes ({server.vertices(copies):,} vertices), some rows nudged",
        *("Way", "Time", "Times the window's", "Peak memory"),
    )
    window = counted(f"seam_clean(geom, {GAP_WIDTH}) OVER ()", "nudged")
    plan = f"CALL seam_clean_table('nudged', 'changes', {GAP_WIDTH})"

    def plan_anew() -> None:
        server.run("DROP TABLE IF EXISTS changes")
        server.run(plan)

    whole, planned = server.seconds(window), best_time(plan_anew)
    server.run("DROP TABLE changes")
    for name, seconds, command in [
        ("`seam_clean`", whole, window),
        ("`seam_clean_table`", planned, plan),
    ]:
        memory = report.megabytes(peak_memory(command))
        report.row(name, report.duration(seconds), report.times(seconds / whole), memory)
    for name in ["seam_apply", "seam_revert"]:
        seconds = server.seconds_once(f"CALL {name}('changes')")
        changed = server.value("SELECT count(*) FROM changes")
        report.row(f"`{name}`, {changed:,} rows", report.duration(seconds), "", "")
    server.run("DROP TABLE changes, nudged")
