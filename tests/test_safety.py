"""Cancel, the memory limit, and memory that goes back."""

import subprocess
import threading
import time

import psycopg
import pytest
from calls import DISCS, QUERIES
from cluster import Cluster
from database import Database
from random_layers import EFFORT

MEGABYTE = 1 << 20
# Far longer than any machine needs to notice a cancel; `make bench` measures how long it takes.
PATIENCE_SECONDS = 30
# Every segment crosses nearly every other, which is hours of work in little memory.
ENDLESS = """SELECT seam_simplify(ST_MakeLine(ST_Point(cos(i), sin(i)),
             ST_Point(-cos(i + 0.1), -sin(i + 0.1))), 1) OVER ()
                 FROM generate_series(1, 500000) i"""


every_function = pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)


def threads_of(db):
    """The kernel lists a thread for a moment after it has been joined."""
    tasks = "SELECT count(*) FROM pg_ls_dir('/proc/self/task')"
    deadline = time.monotonic() + 2
    while db.value(tasks) > 1 and time.monotonic() < deadline:
        time.sleep(0.01)
    return db.value(tasks)


def endlessly(db, query):
    """A statement that only repeats the query, so that a timeout falls in the query's own work.

    A lateral join would not do: it calls a set-returning function once and replays its rows.
    """
    db.run(f"""CREATE FUNCTION pg_temp.endlessly() RETURNS void LANGUAGE plpgsql AS
               $$ BEGIN LOOP PERFORM count(q) FROM ({query} OFFSET 0) q; END LOOP; END $$""")
    return "SELECT pg_temp.endlessly()"


def outcome(db, query):
    try:
        return db.rows(query)
    except psycopg.Error as error:
        return error.diag.sqlstate


def test_the_queries_cover_every_function(db):
    """All but the procedure, and the parts of the type and the aggregates."""
    names = db.column("""SELECT DISTINCT proname FROM pg_proc WHERE proname ~ '^seam_'
                         AND proargnames IS NOT NULL AND prokind <> 'p'""")
    # That one needs a pyramid, and is tested with those.
    assert set(names) - {"seam_stale_tiles"} == set(QUERIES)


@every_function
def test_every_memory_limit_gives_the_result_or_the_error(db, query):
    db.temp_table("discs", DISCS.format(250))
    expected, outcomes = db.rows(query), []
    for kilobytes in [64, 700, 2000, 3500, 5000, 7000, 10_000, 14_000, 200_000]:
        db.run(f"SET seam.memory_limit = '{kilobytes}kB'")
        outcomes.append(outcome(db, query))
    assert outcomes[0] == "53200" and outcomes[-1] == expected
    assert all(found in ("53200", expected) for found in outcomes)


@every_function
def test_the_memory_limit_holds_under_an_address_space_cap(db, query):
    """The cap leaves room for the limit and for PostGIS's own copies, but not for the work."""
    # Newer versions of GEOS make coarser buffers than they are asked for.
    dense = "CASE WHEN id < 3 THEN ST_Segmentize(geom, 0.0004) ELSE geom END"
    discs = DISCS.format("CASE WHEN id < 3 THEN 50000 ELSE 4000 END")
    db.temp_table("discs", f"SELECT id, {dense} AS geom FROM ({discs}) coarse")
    db.run("SELECT seam_width('POINT(0 0)'); SET seam.memory_limit = '8MB'; SET seam.threads = 2")
    room = 400 if "ST_Collect" in query else 24
    cap = f"--pid {db.connection.info.backend_pid} --as={db.memory('VmSize') + room * MEGABYTE}"
    db.run(f"COPY (SELECT WHERE false) TO PROGRAM 'prlimit {cap}'")
    state, message = db.error(query)
    assert state == "53200" and "seam.memory_limit" in message
    assert db.value("SELECT seam_width('POLYGON((0 0,9 0,9 1,0 1,0 0))')") == pytest.approx(1)


def test_memory_that_the_system_refuses_is_an_error_too(db):
    db.temp_table("discs", DISCS.format(20_000))
    db.run("SELECT seam_width('POINT(0 0)')")
    cap = f"--pid {db.connection.info.backend_pid} --as={db.memory('VmSize') + 100 * MEGABYTE}"
    db.run(f"COPY (SELECT WHERE false) TO PROGRAM 'prlimit {cap}'")
    assert outcome(db, QUERIES["seam_simplify"]) == "53200" and db.value("SELECT 1") == 1


@every_function
def test_no_growth_over_many_calls_with_errors_timeouts_and_limits(db, query):
    db.temp_table("discs", DISCS.format(8).replace("100", "12"))
    query = query.replace("0.01", "0.3")
    endless = endlessly(db, query)

    def outcomes_of_five_ways(turn):
        ways = [
            query,
            f"{query} LIMIT 1",
            f"SELECT 1 / (length(q::text) * 0) FROM ({query} OFFSET 0) q",
            # Varied, so that timeouts also fall in the late steps of a call, such as its warnings.
            f"SET LOCAL statement_timeout = {1 + turn % 8}; {endless}",
            f"SET LOCAL seam.memory_limit = 64; {query}",
        ]
        return [outcome_of_all(db, way) for way in ways]

    for turn in range(20):
        assert outcomes_of_five_ways(turn)[:4] == [None, None, "22012", "57014"]
    settled = db.memory("RssAnon")
    for turn in range(70 * EFFORT):
        outcomes_of_five_ways(turn)
    assert db.memory("RssAnon") < settled + MEGABYTE
    # What had leaked would count against the limit.
    db.run("SET seam.memory_limit = 64; SELECT seam_repair('POLYGON((0 0,4 4,4 0,0 4,0 0))')")


def outcome_of_all(db, statements):
    try:
        db.run(statements)
    except psycopg.Error as error:
        return error.diag.sqlstate


@every_function
def test_a_timeout_in_the_middle_of_large_input_leaves_no_thread_and_no_memory(db, query):
    db.temp_table("discs", DISCS.format(1000))
    endless = endlessly(db, query)
    for timeout in [30, 100, 300]:
        assert outcome_of_all(db, f"SET LOCAL statement_timeout = {timeout}; {endless}") == "57014"
    assert threads_of(db) == 1
    db.run("SET seam.memory_limit = 64; SELECT seam_repair('POLYGON((0 0,4 4,4 0,0 4,0 0))')")


@every_function
def test_parallel_plans_and_a_role_with_no_rights(db, query):
    with db.connection.transaction(force_rollback=True):
        db.run(f"CREATE TABLE discs AS {DISCS.format(100)}")
        expected = db.rows(query)
        db.run("CREATE ROLE analyst; GRANT SELECT ON discs TO analyst; SET ROLE analyst")
        db.run("SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0")
        db.force_parallel_plans()
        assert db.rows(query) == expected


def test_eight_clients_on_loopback_get_the_same_results(tmp_path):
    with Cluster() as cluster, cluster.connect() as db:
        db.run(f"CREATE TABLE discs AS {DISCS.format(100)}")
        scripts = []
        for name, query in QUERIES.items():
            digest = f"(SELECT md5(string_agg(q::text, '')) FROM ({query}) q)"
            check = f"SELECT 1 / ({digest} = '{db.value(f'SELECT {digest}')}')::int"
            (tmp_path / name).write_text(check)
            scripts += ["-f", tmp_path / name]
        command = ["pgbench", "-n", "-h", "127.0.0.1", "-c", "8", "-t", str(10 * EFFORT), *scripts]
        environment = {**cluster.environment, "PGOPTIONS": "-c client_min_messages=error"}
        run = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert run.returncode == 0 and "aborted" not in run.stderr, run.stderr


def test_input_with_too_many_crossings_is_refused(db):
    star = """ST_MakePolygon(ST_MakeLine(ST_Point(cos(i % 99999 * 3.1), sin(i % 99999 * 3.1))))
              FROM generate_series(0, 99999) i"""
    db.run("SET seam.memory_limit = '100MB'")
    assert db.error(f"SELECT seam_repair(g) FROM (SELECT {star}) s(g)")[0] == "53200"


@pytest.mark.parametrize("threads", [1, 4])
def test_a_timeout_ends_endless_work(db, threads):
    db.run(f"SET seam.threads = {threads}; SET statement_timeout = '2s'")
    assert db.error(ENDLESS)[0] == "57014"
    assert threads_of(db) == 1


@pytest.mark.parametrize(("signal", "state"), [("cancel", "57014"), ("terminate", "57P01")])
def test_a_signal_ends_endless_work_and_spares_the_server(db, signal, state):
    victim = Database()
    victim.run("SET seam.threads = 3")
    pid = victim.value("SELECT pg_backend_pid()")

    def send_once_threads_run():
        deadline = time.monotonic() + PATIENCE_SECONDS
        tasks = f"SELECT count(*) FROM pg_ls_dir('/proc/{pid}/task')"
        while db.value(tasks) == 1 and time.monotonic() < deadline:
            time.sleep(0.01)
        db.run(f"SELECT pg_{signal}_backend({pid})")

    sender = threading.Thread(target=send_once_threads_run)
    sender.start()
    assert victim.error(ENDLESS)[0] == state
    sender.join()
    victim.connection.close()
    assert db.value("SELECT 1") == 1
