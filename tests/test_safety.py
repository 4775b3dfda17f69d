"""Cancel, the memory limit, and memory that goes back."""

import threading
import time

import psycopg
import pytest
from database import Database

QUERIES = {
    "seam_simplify": "SELECT ST_NPoints(seam_simplify(geom, 0.01) OVER ()) FROM discs",
}
MEGABYTE = 1 << 20
# Far longer than any machine needs to notice a cancel; `make bench` measures how long it takes.
PATIENCE_SECONDS = 30
# Every segment crosses nearly every other, which is hours of work in little memory.
ENDLESS = """SELECT seam_simplify(ST_MakeLine(ST_Point(cos(i), sin(i)),
             ST_Point(-cos(i + 0.1), -sin(i + 0.1))), 1) OVER () FROM generate_series(1, 500000) i"""


@pytest.fixture(params=QUERIES)
def query(request, db):
    db.temp_table(
        "discs",
        """SELECT id, ST_Buffer(ST_Point(id % 10 * 19, id / 10 * 30), 10, 2000) AS geom
           FROM generate_series(1, 100) id""",
    )
    return QUERIES[request.param]


def threads_of(db):
    return db.value("SELECT count(*) FROM pg_ls_dir('/proc/self/task')")


def test_work_above_the_memory_limit_is_refused_before_it_is_taken(db, query):
    db.run("SELECT seam_simplify('POINT(0 0)', 1) OVER (); SET seam.memory_limit = '1MB'")
    state, message = db.error(query)
    assert state == "53200" and "HINT: Raise seam.memory_limit" in message
    db.run("RESET seam.memory_limit")
    assert db.rows(query)


def test_every_memory_limit_gives_the_result_or_the_error(db, query):
    expected, outcomes = db.rows(query), set()
    for megabytes in [2, 8, 14, 17, 20, 24, 28, 32, 40, 60, 400]:
        db.run(f"SET seam.memory_limit = '{megabytes}MB'")
        try:
            outcomes.add(db.rows(query) == expected)
        except psycopg.errors.OutOfMemory:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_memory_goes_back_after_success_error_timeout_and_limit(db, query):
    def one_round(timeout):
        db.run(query)
        db.run(f"{query} LIMIT 1")
        assert db.error(f"SELECT 1 / (random() * 0)::int FROM ({query} OFFSET 0) q")[0] == "22012"
        db.run(f"SET statement_timeout = {timeout}")
        assert db.error(f"SELECT pg_sleep(60) FROM ({query} OFFSET 0) q")[0] == "57014"
        db.run("RESET statement_timeout")

    one_round(50)
    settled = db.memory("RssAnon")
    for timeout in range(20, 140, 10):
        one_round(timeout)
    assert db.memory("RssAnon") < settled + 8 * MEGABYTE
    assert threads_of(db) == 1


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
