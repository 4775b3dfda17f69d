"""No way of ending a query or a connection crashes a backend, whenever it strikes.

A crash restarts the whole server, which the bystander's connection would not survive.
"""

import os
import random
import select
import socket
import time
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
from calls import DISCS, QUERIES, WINDOWS
from cluster import Cluster
from random_layers import EFFORT

# A loop, so that the blow always falls in a call and not after it.
REPEATING = "DO $$ BEGIN LOOP {}; END LOOP; END $$"
CALLS = {
    **{name: f"PERFORM count(q) FROM ({query} OFFSET 0) q" for name, query in QUERIES.items()},
    "seam_simplify_table": """CALL seam_simplify_table('discs', 'small', 0.01);
                              DROP TABLE small; COMMIT""",
}
# These never start a thread.
UNTHREADED = {"seam_quadtree", "seam_quadtree_agg", "seam_may_overlap", "seam_cells"}
THREADED = sorted(CALLS.keys() - UNTHREADED)
# Each of these has to be served on the way, and most of them end nothing.
SETTINGS = """SET seam.threads = 3; SET client_min_messages = error;
              SELECT set_config(name, '3ms', false) FROM pg_settings
              WHERE name = 'client_connection_check_interval'"""
# Until pg_seam is loaded, PostGIS's own handler of a cancel is not safe (docs/guarantees.md).
LOADING = "SELECT postgis_lib_version(); LOAD 'pg_seam'"
PATIENCE_SECONDS = 60


@pytest.fixture(scope="module")
def cluster():
    with Cluster() as cluster, cluster.connect() as db:
        db.run(f"CREATE TABLE discs AS {DISCS.format('CASE id WHEN 1 THEN 9000 ELSE 400 END')}")
        db.run("ALTER TABLE discs ADD PRIMARY KEY (id)")
        db.run(f"CREATE SCHEMA large; CREATE TABLE large.discs AS {DISCS.format(4000)}")
        yield cluster


class Victim:
    """A backend that repeats one function."""

    def __init__(self, cluster, name, preamble=None):
        self.db = cluster.connect()
        self.pid = self.db.connection.info.backend_pid
        self.db.run(f"{SETTINGS}; DROP TABLE IF EXISTS small")
        if preamble:
            self.db.run(preamble)
        self.link = self.db.connection.pgconn
        self.link.send_query(REPEATING.format(CALLS[name]).encode())

    def wait_for_threads(self):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while len(os.listdir(f"/proc/{self.pid}/task")) == 1:
            assert time.monotonic() < deadline, "no thread has started"

    def drop_connection(self):
        with socket.socket(fileno=os.dup(self.link.socket)) as line:
            line.shutdown(socket.SHUT_RDWR)

    def last_words(self):
        """The SQLSTATE that the query ends with. Afterwards the backend is gone."""
        state = None
        with suppress(psycopg.OperationalError):
            while self.link.is_busy():
                assert select.select([self.link.socket], [], [], PATIENCE_SECONDS)[0]
                self.link.consume_input()
        with suppress(psycopg.OperationalError):
            state = self.link.get_result().error_field(psycopg.pq.DiagnosticField.SQLSTATE)
        self.db.connection.close()
        wait_until_gone(self.pid)
        return state and state.decode()


def wait_until_gone(pid):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while Path(f"/proc/{pid}").exists():
        assert time.monotonic() < deadline, "the backend works on"
        time.sleep(0.002)


def tries(way):
    """Every function, each with a moment in seconds. `make test-all` makes over 500 tries."""
    rng = random.Random(way)
    return [(name, rng.choice([0, 0, rng.uniform(0, 0.03)])) for name in THREADED * EFFORT]


def has_setting(db, name):
    return db.value("SELECT current_setting(%s, true)", name) is not None


@pytest.mark.parametrize("way", ["lost client", "terminate", "cancel"])
def test_a_blow_while_threads_run(cluster, way):
    with cluster.connect() as bystander:
        if way == "lost client" and not has_setting(bystander, "client_connection_check_interval"):
            pytest.skip("this server does not look for lost clients")
        for name, moment in tries(way):
            victim = Victim(cluster, name)
            time.sleep(moment)
            victim.wait_for_threads()
            if way == "lost client":
                victim.drop_connection()
            else:
                bystander.run(f"SELECT pg_{way}_backend({victim.pid})")
            expected = {"lost client": None, "terminate": "57P01", "cancel": "57014"}[way]
            assert victim.last_words() == expected, name
            assert bystander.value("SELECT 1") == 1
    assert "terminated by signal" not in cluster.log()


@pytest.mark.long
def test_a_first_cancel_that_falls_within_an_allocation(cluster):
    """PostGIS's signal handler allocates on its first run. About one cancel in 300 strikes so."""
    with cluster.connect() as bystander:
        for _ in range(200 * EFFORT):
            victim = Victim(cluster, "seam_collapse")
            victim.wait_for_threads()
            bystander.run(f"SELECT pg_cancel_backend({victim.pid})")
            assert victim.last_words() == "57014"


@pytest.mark.parametrize("way", ["client_connection_check_interval", "transaction_timeout"])
def test_a_fatal_error_is_due_while_threads_read_an_aggregates_state(cluster, way):
    """PostgreSQL frees that state on its way out. Only in a long step can a thread outlive it."""
    rng = random.Random(way)
    with cluster.connect() as bystander:
        if not has_setting(bystander, way):
            pytest.skip(f"this server has no {way}")
        for _ in range(25 * EFFORT):
            is_timeout = way == "transaction_timeout"
            setting = f"SET {way} = {rng.randint(20, 200) if is_timeout else 1}"
            victim = Victim(
                cluster, "seam_overlap_agg", f"SET search_path = large, public; {setting}"
            )
            if not is_timeout:
                time.sleep(rng.uniform(0, 0.08))
                victim.wait_for_threads()
                victim.drop_connection()
            victim.last_words()
            assert bystander.value("SELECT 1") == 1
    assert "terminated by signal" not in cluster.log()


@pytest.mark.parametrize(
    ("timeout", "state"), [("statement_timeout", "57014"), ("transaction_timeout", "25P04")]
)
def test_a_timeout_at_any_moment(cluster, timeout, state):
    rng = random.Random(timeout)
    with cluster.connect() as bystander:
        if not has_setting(bystander, timeout):
            pytest.skip(f"this server has no {timeout}")
        for name, _ in tries(timeout):
            # The procedure commits, and a short transaction would never time out.
            most = 8 if name == "seam_simplify_table" else 90
            victim = Victim(cluster, name, f"{LOADING}; SET {timeout} = {rng.randint(5, most)}")
            assert victim.last_words() == state, name
            assert bystander.value("SELECT 1") == 1
    assert "terminated by signal" not in cluster.log()


@pytest.mark.parametrize("name", WINDOWS)
def test_an_idle_timeout_while_a_cursor_holds_a_result(cluster, name):
    with cluster.connect() as bystander, cluster.connect() as victim:
        victim.run(f"BEGIN; DECLARE result CURSOR FOR {QUERIES[name]}; FETCH result")
        victim.run("SET idle_in_transaction_session_timeout = 1")
        wait_until_gone(victim.connection.info.backend_pid)
        assert bystander.value("SELECT 1") == 1


def test_a_lock_timeout_halfway_through_a_query_argument(cluster):
    rows = "SELECT id, geom FROM discs WHERE id < 90 OR pg_advisory_xact_lock(1) IS NULL"
    with cluster.connect() as bystander, cluster.connect() as victim:
        bystander.run("SELECT pg_advisory_lock(1)")
        victim.run("SET lock_timeout = 20")
        assert victim.error("SELECT * FROM seam_check(%s)", rows)[0] == "55P03"
        assert bystander.value("SELECT 1") == 1


def test_interrupts_that_end_nothing_leave_the_results_the_same(cluster):
    with cluster.connect() as db:
        expected = [db.rows(QUERIES[name]) for name in THREADED if name in QUERIES]
        db.run(SETTINGS)
        assert [db.rows(QUERIES[name]) for name in THREADED if name in QUERIES] == expected


def test_the_backend_and_its_threads_keep_their_choice_of_processors(cluster):
    victim = Victim(cluster, "seam_overlap_agg", "SET search_path = large, public")
    allowed = os.sched_getaffinity(0)
    seen = []
    while len(seen) < 200:
        victim.wait_for_threads()
        with suppress(ProcessLookupError):
            tasks = map(int, os.listdir(f"/proc/{victim.pid}/task"))
            seen.append(all(os.sched_getaffinity(task) == allowed for task in tasks))
        time.sleep(0.001)
    with cluster.connect() as bystander:
        bystander.run(f"SELECT pg_cancel_backend({victim.pid})")
    # A thread is barred from one for some microseconds.
    assert victim.last_words() == "57014" and seen.count(True) > 150


def test_a_fast_shutdown_while_threads_run(cluster):
    names = [name for name, _ in tries("shutdown")]
    for start in range(0, len(names), 4):
        victims = [Victim(cluster, name) for name in names[start : start + 4]]
        victims[-1].wait_for_threads()
        cluster.control("stop", "fast")
        assert {victim.last_words() for victim in victims} == {"57P01"}
        cluster.control("start")
    assert "terminated by signal" not in cluster.log()
    assert "not properly shut down" not in cluster.log()
