"""seam_simplify_table beside other tables, roles and sessions."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from database import PROJECT
from test_table_job import (  # noqa: F401
    HOLD,
    TABLES,
    call,
    check,
    failure,
    make_discs,
    own_schema,
    struck_in_batch,
)

STORED = PROJECT / "tests" / "stored"
PARTS = ["small_seam_job", "small_seam_rows", "small_seam_done"]
LOCKS = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"


@pytest.fixture
def session(connect):
    """Opens further connections to the same schema."""
    return lambda: connect("SET search_path = job, public; SET test.hold_at = -1")


@pytest.fixture
def role(db):
    db.run("CREATE ROLE job_reader; GRANT USAGE ON SCHEMA job TO job_reader")
    yield
    db.run("RESET ROLE; DROP OWNED BY job_reader; DROP ROLE job_reader")


def stop_a_job(db, other):
    make_discs(db, 12)
    db.run(HOLD)
    cancel = f"SELECT pg_cancel_backend({db.connection.info.backend_pid})"
    with struck_in_batch(db, other, 1, lambda: other.run(cancel)):
        call(db, "discs", 1, 300)
    db.run("SET test.hold_at = -1")
    db.notices.clear()


def wait_until_blocked(observer, count=1):
    """Until that many sessions of the observer's database wait for another session."""
    # Autovacuum also holds sessions up for a moment, before they are where the test wants them.
    waiting = """WITH client AS (SELECT pid FROM pg_stat_activity
                     WHERE datname = current_database() AND backend_type = 'client backend')
                 SELECT count(*) FROM client
                 WHERE pg_blocking_pids(pid) && ARRAY(SELECT pid FROM client)"""
    for _ in range(6000):
        if observer.value(waiting) >= count:
            return
        time.sleep(0.01)
    pytest.fail("no session came to wait")


@contextmanager
def held_call(db, holder):
    """Runs a job that waits in its second batch until the block ends."""
    holder.run("SELECT pg_advisory_lock(1)")
    db.run(f"{HOLD}; SET test.hold_at = 1")
    with ThreadPoolExecutor() as pool:
        try:
            job = pool.submit(call, db, "discs", 1, 300)
            wait_until_blocked(holder)
            yield job, pool
        finally:
            holder.run("SELECT pg_advisory_unlock(1)")


@pytest.mark.parametrize("name", ["small", *PARTS])
def test_whatever_has_one_of_its_names_is_found_before_the_first_batch(db, name):
    make_discs(db, 3)
    for kind, definition, state in [
        ("TABLE", "(number int8, geom geometry, pins bytea)", "42P07"),
        ("VIEW", "AS SELECT 1", "42P07"),
        ("INDEX", "ON discs (name)", "42P07"),
        ("TYPE", "AS (a int)", "42P07"),
        ("TYPE", "AS ENUM ()", "42710"),
        ("DOMAIN", "AS int", "42710"),
    ]:
        db.run(f"CREATE {kind} {name} {definition}")
        found, message = failure(db, "discs")
        assert found == state and name in message and db.notices == []
        db.run(f"DROP {kind} {name}")
        assert db.column(TABLES) == ["discs"]


@pytest.mark.parametrize("name", PARTS)
def test_a_table_swapped_in_after_a_stop_is_left_alone(db, session, name):
    stop_a_job(db, session())
    db.run(f"ALTER TABLE {name} RENAME TO aside")
    state, message = failure(db, "discs", 1, 300)
    assert state == "55000" and "lost" in message and name not in message.split("HINT")[1]
    db.run(f"CREATE TABLE {name} (LIKE aside INCLUDING ALL); INSERT INTO {name} TABLE aside")
    assert failure(db, "discs", 1, 300)[0] == "42P07"
    assert db.rows(f"TABLE {name}") == db.rows("TABLE aside")
    db.run(f"DROP TABLE {name}; ALTER TABLE aside RENAME TO {name}")
    call(db, "discs", 1, 300)
    assert db.notices[0].startswith("2 of ")


@pytest.mark.parametrize("name", PARTS[1:])
def test_a_job_of_version_1_leaves_a_users_table_alone(db, name):
    db.run((STORED / "job_version_1.sql").read_text())
    db.run(f"DROP TABLE {name}; CREATE TABLE {name} AS SELECT 1::int8 AS number, 'mine' AS owner")
    assert failure(db, "wave", 1, 12)[0] == "42P07" and db.rows(f"TABLE {name}") == [(1, "mine")]


def test_a_job_saved_in_version_2_resumes(db):
    db.run((STORED / "job_version_2.sql").read_text())
    call(db, "wave_view", 1, 12, "whole", id_column="tag")
    assert "finished already" in db.notices.pop()
    call(db, "wave_view", 1, 12, id_column="tag")
    assert db.notices[0].startswith("3 of ") and db.column(TABLES) == ["small", "wave", "whole"]
    db.run("DELETE FROM wave WHERE geom IS NULL; DELETE FROM small WHERE geom IS NULL")
    assert check(db, "wave", 1) < 1.5


SWAP = """ALTER TABLE {0} RENAME TO aside; CREATE TABLE {0} (LIKE aside INCLUDING ALL);
          INSERT INTO {0} TABLE aside"""


@pytest.mark.parametrize(
    ("change", "state"),
    [
        ("ALTER TABLE discs ADD z int DEFAULT 7", "55000"),
        ("ALTER TABLE discs DROP name", "55000"),
        ("ALTER TABLE discs RENAME name TO title", "55000"),
        ("ALTER TABLE discs ALTER id TYPE int8", "55000"),
        ("DROP TABLE discs", "55000"),
        (SWAP.format("discs"), "55000"),
        (SWAP.format("small_seam_done"), "42P07"),
        (SWAP.format("small_seam_rows"), "42P07"),
    ],
)
def test_a_table_that_is_altered_between_two_batches(db, session, change, state):
    make_discs(db, 12)
    db.run("SET default_transaction_isolation = 'repeatable read'")
    holder, changer = session(), session()
    with held_call(db, holder) as (job, pool):
        changed = pool.submit(changer.run, change)
        wait_until_blocked(holder, 2)
    assert changed.result() and job.exception().sqlstate == state
    assert set(db.column(TABLES)) - {"aside", "discs"} == set(PARTS) and db.value(LOCKS) == 0


def test_a_target_that_appears_during_the_call_is_left_alone(db, session):
    make_discs(db, 12)
    holder = session()
    with held_call(db, holder) as (job, _):
        holder.run("CREATE TABLE small AS SELECT 'mine'")
    assert job.exception().sqlstate == "42P07" and db.value("TABLE small") == "mine"


@pytest.mark.parametrize("isolation", ["read committed", "repeatable read", "serializable"])
def test_a_second_call_waits_and_finds_the_target_finished(db, session, isolation):
    make_discs(db, 12)
    holder, second = session(), session()
    second.run("SET default_transaction_isolation = %s", isolation)
    with held_call(db, holder) as (job, pool):
        waiting = pool.submit(call, second, "discs", 1, 300)
        wait_until_blocked(holder, 2)
        # A call for another target does not wait. The setting keeps HOLD's triggers off it.
        holder.run("SET session_replication_role = replica")
        call(holder, "discs", 1, 9999, "unrelated")
    assert job.exception() is None and waiting.exception() is None
    assert ["waiting" in second.notices[0], "finished already" in second.notices[1]] == [True] * 2
    assert db.value(LOCKS) == second.value(LOCKS) == 0
    assert second.value("SHOW transaction_isolation") == isolation


def test_a_waiting_call_takes_over_from_a_cancelled_one(db, session):
    make_discs(db, 12)
    holder, second = session(), session()
    with held_call(db, holder) as (job, pool):
        waiting = pool.submit(call, second, "discs", 1, 300)
        wait_until_blocked(holder, 2)
        holder.run("SELECT pg_cancel_backend(%s)", db.connection.info.backend_pid)
        waiting.result()
    assert isinstance(job.exception(), psycopg.errors.QueryCanceled) and db.value(LOCKS) == 0
    assert second.notices[1].startswith("2 of ") and db.column(TABLES) == ["discs", "small"]


def test_it_runs_in_a_block_unless_that_catches_errors(db):
    make_discs(db, 3)
    block = "DO $$ BEGIN CALL seam_simplify_table('discs', 'small', 1); {} END $$"
    db.run(block.format("EXCEPTION WHEN invalid_transaction_termination THEN NULL;"))
    assert db.column(TABLES) == ["discs"] and db.value(LOCKS) == 0
    db.run(block.format(""))
    assert db.column(TABLES) == ["discs", "small"] and db.value(LOCKS) == 0


def test_rights_are_checked_before_the_first_batch(db, role):
    make_discs(db, 3)
    db.run("GRANT SELECT (id, geom) ON discs TO job_reader; SET ROLE job_reader")
    for words, mend in [
        ('column "name"', "GRANT SELECT (name) ON discs TO job_reader"),
        ("schema job", "GRANT CREATE ON SCHEMA job TO job_reader"),
    ]:
        state, message = failure(db, "discs")
        assert state == "42501" and words in message and db.notices == []
        db.run(f"RESET ROLE; {mend}; SET ROLE job_reader")
    assert failure(db, "discs", target="nowhere.small")[0] == "3F000" and db.notices == []
    call(db, "discs", 1, 100)
    assert db.value("SELECT count(name) FROM small WHERE ST_NPoints(geom) < 20") == 3


def test_the_target_has_the_rows_that_the_caller_may_see(db, role):
    make_discs(db, 6)
    db.run("""GRANT SELECT ON discs TO job_reader; GRANT CREATE ON SCHEMA job TO job_reader;
              ALTER TABLE discs ENABLE ROW LEVEL SECURITY;
              CREATE POLICY even ON discs USING (id % 2 = 0); SET ROLE job_reader""")
    call(db, "discs", 1, 100)
    assert db.column("SELECT id FROM small WHERE ST_NPoints(geom) < 20 ORDER BY 1") == [2, 4, 6]
    db.run("RESET ROLE")
    assert failure(db, "discs", 1, 100)[0] == "42P07"


def test_the_job_of_another_role_is_refused_at_once(db, session, role):
    stop_a_job(db, session())
    db.run("""GRANT ALL ON ALL TABLES IN SCHEMA job TO job_reader;
              GRANT CREATE ON SCHEMA job TO job_reader; SET ROLE job_reader""")
    state, message = failure(db, "discs", 1, 300)
    assert state == "42501" and "another role" in message and db.notices == []
