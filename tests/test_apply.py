"""seam_apply and seam_revert, beside other writers, triggers and roles."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from plans import arguments, make_table, plan, rows_of
from test_table_job import own_schema  # noqa: F401
from test_table_job_safety import STORED, role, session, wait_until_blocked  # noqa: F401

# Rows 2, 4 and 6 each lose an overlap; row 7 is sound.
ROWS = """SELECT id, ST_SnapToGrid(ST_Segmentize(ST_MakeEnvelope(x, 0, x + 10, 10), 1), 1) AS geom
          FROM generate_series(1, 7) id, LATERAL (SELECT id * 20 - 11 * (1 - id % 2)) s(x)"""
APPLY, REVERT = "CALL seam_apply('changes')", "CALL seam_revert('changes')"
AREAS = "SELECT ST_Area(geom) FROM parcels ORDER BY id"
PLANNED = [100, 90, 100, 90, 100, 90, 100]
TRIGGER = """CREATE FUNCTION on_update() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {}; END $$;
             CREATE TRIGGER on_update BEFORE UPDATE ON parcels
             FOR EACH ROW EXECUTE FUNCTION on_update()"""


@pytest.fixture(autouse=True)
def planned(db, own_schema):  # noqa: F811
    make_table(db, ROWS, "Polygon")
    db.run("ALTER TABLE parcels ADD owner text")
    plan(db, "parcels", rule="first")


def refusal(db, command):
    before = rows_of(db, "parcels")
    state, message = db.error(command)
    assert rows_of(db, "parcels") == before
    return state, message


def test_only_changed_rows_are_updated_once_and_with_their_triggers(db):
    db.run("CREATE TABLE audit (id int)")
    db.run(TRIGGER.format("INSERT INTO audit VALUES (new.id); RETURN new"))
    for command, words, updates in [
        (REVERT, "is not applied", 0),
        (APPLY, "3 rows of job.parcels changed. To take that back, run: " + REVERT, 1),
        (APPLY, "is applied already", 1),
        (REVERT, "reverted job.changes: 3 rows", 2),
        (APPLY, "applied job.changes", 3),
    ]:
        db.run(command)
        assert words in db.notices[-1] and db.column("TABLE audit") == [2, 4, 6] * updates


def test_it_runs_in_a_transaction_and_in_a_block_that_catches_errors(db):
    db.run(f"BEGIN; {APPLY}")
    assert db.column(AREAS) == PLANNED
    db.run("ROLLBACK")
    assert set(db.column(AREAS)) == {100}
    db.run(f"DO $$ BEGIN {APPLY}; EXCEPTION WHEN division_by_zero THEN NULL; END $$")
    assert db.column(AREAS) == PLANNED


@pytest.mark.parametrize("command", [APPLY, REVERT])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE parcels SET geom = ST_Reverse(geom)", "2 rows have been edited"),
        ("UPDATE parcels SET geom = NULL", "2 rows have been edited"),
        ("UPDATE parcels SET id = -id", "2 rows have been deleted"),
        ("DELETE FROM parcels", "2 rows have been deleted"),
    ],
)
def test_an_edited_or_deleted_row_stops_all_until_it_leaves_the_plan(db, command, change, words):
    db.run(APPLY if command == REVERT else "SELECT")
    db.run(f"{change} WHERE id IN (4, 6, 7)")
    state, message = refusal(db, command)
    assert state == "55000" and words in message and "row with id 4, row with id 6" in message
    db.run(f"DELETE FROM changes WHERE id > 2; {command}")
    assert "1 row of" in db.notices[-1]


def test_an_edited_and_a_deleted_row_are_named_together(db):
    db.run("UPDATE parcels SET geom = NULL WHERE id = 2; DELETE FROM parcels WHERE id = 6")
    _, message = refusal(db, APPLY)
    assert "2 rows have been edited or deleted" in message
    assert "row with id 2, row with id 6" in message


def test_other_columns_and_rows_may_change(db):
    db.run("""UPDATE parcels SET owner = 'new'; DELETE FROM parcels WHERE id = 7;
              ALTER TABLE parcels ADD more int""")
    db.run(APPLY)
    assert (
        db.column(AREAS) == PLANNED[:-1] and db.column("SELECT owner FROM parcels") == ["new"] * 6
    )


def test_a_reviewer_may_edit_the_new_geometry(db):
    db.run(f"UPDATE changes SET new_geom = ST_Expand(new_geom, -1) WHERE id = 2; {APPLY}")
    assert db.column(AREAS)[1] == 56
    db.run(REVERT)
    assert set(db.column(AREAS)) == {100}


@pytest.mark.parametrize(
    ("body", "state"),
    [
        ("RETURN CASE WHEN new.id < 6 THEN new END", "55000"),
        ("new.geom = ST_Translate(new.geom, new.id / 6, 0); RETURN new", "55000"),
        ("PERFORM 1 / (6 - new.id); RETURN new", "22012"),
    ],
)
def test_a_trigger_that_skips_alters_or_refuses_one_row_stops_all(db, body, state):
    db.run(TRIGGER.format(body))
    assert refusal(db, APPLY)[0] == state


@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK"])
def test_an_edit_that_it_has_to_wait_for(db, session, end):  # noqa: F811
    editor = session()
    editor.run("BEGIN; UPDATE parcels SET geom = ST_Expand(geom, 1) WHERE id = 4")
    with ThreadPoolExecutor() as pool:
        applying = pool.submit(db.run, APPLY)
        wait_until_blocked(session())
        editor.run(end)
    if end == "COMMIT":
        assert "row with id 4" in str(applying.exception())
    assert db.column(AREAS) == (PLANNED if end == "ROLLBACK" else [100] * 3 + [144] + [100] * 3)


def test_two_calls_at_once_update_each_row_once(db, session):  # noqa: F811
    db.run(TRIGGER.format("new.owner = concat(old.owner, 'x'); RETURN new"))
    first = session()
    first.run(f"BEGIN; {APPLY}")
    with ThreadPoolExecutor() as pool:
        second = pool.submit(db.run, APPLY)
        wait_until_blocked(session())
        first.run("COMMIT")
    assert second.exception() is None and "applied already" in db.notices[-1]
    assert db.value("SELECT string_agg(owner, '') FROM parcels") == "xxx"


def test_the_callers_rights_and_row_security_hold(db, role):  # noqa: F811
    db.run("GRANT SELECT ON parcels, changes TO job_reader; SET ROLE job_reader")
    assert refusal(db, APPLY)[0] == "42501"
    db.run("""RESET ROLE; GRANT UPDATE (geom) ON parcels TO job_reader;
              ALTER TABLE parcels ENABLE ROW LEVEL SECURITY;
              CREATE POLICY reading ON parcels FOR SELECT USING (id <> 4);
              CREATE POLICY writing ON parcels FOR UPDATE USING (id <> 6)""")
    for row, policy in [(4, "reading"), (6, "writing")]:
        db.run("SET ROLE job_reader")
        state, message = refusal(db, APPLY)
        assert state == "55000" and "row security" in message and f": row with id {row} " in message
        db.run(f"RESET ROLE; ALTER POLICY {policy} ON parcels USING (true)")
    db.run(f"SET ROLE job_reader; {APPLY}")
    assert db.column(AREAS) == PLANNED


@pytest.mark.parametrize(
    ("change", "state", "words"),
    [
        ("COMMENT ON TABLE changes IS 'mine'", "22023", "is no plan of changes"),
        ("ALTER TABLE parcels RENAME TO lots", "55000", "the table job.parcels"),
        ("ALTER TABLE parcels RENAME geom TO shape", "55000", 'the column "geom"'),
        ("ALTER TABLE parcels DROP id", "55000", 'the column "id"'),
    ],
)
def test_a_plan_that_has_lost_its_mark_or_its_source(db, change, state, words):
    db.run(change)
    found, message = db.error(APPLY)
    assert found == state and words in message


def test_planning_under_row_security_draws_a_warning(db, role):  # noqa: F811
    db.run("""GRANT SELECT ON parcels TO job_reader; GRANT CREATE ON SCHEMA job TO job_reader;
              ALTER TABLE parcels ENABLE ROW LEVEL SECURITY;
              CREATE POLICY reading ON parcels USING (id <> 4); SET ROLE job_reader""")
    assert db.warnings == []
    plan(db, "parcels", changes="partial")
    assert "row security may have hidden" in db.warnings[0]


def test_planning_again_does_not_advise_dropping_the_way_back(db):
    db.run(APPLY)
    state, message = db.error(*arguments("parcels", rule="first"))
    assert state == "42P07" and "it has the old geometries" in message


def test_a_plan_of_a_later_version_is_refused(db):
    comment = db.value("SELECT obj_description('changes'::regclass)")
    db.run("COMMENT ON TABLE changes IS %s", comment.replace("version 1", "version 2"))
    state, message = refusal(db, APPLY)
    assert state == "55000" and "version 2" in message


def test_a_plan_survives_a_dump_a_new_name_and_an_empty_search_path(db, new_database):
    before = rows_of(db, "parcels")
    db.run(APPLY)
    dump = subprocess.check_output(["pg_dump", "-n", "job"], env=db.environment)
    restored = new_database("restored_plan")
    restored.run("CREATE EXTENSION pg_seam CASCADE")
    restore = ["psql", "-qX", "-v", "ON_ERROR_STOP=1"]
    subprocess.run(restore, input=dump, env=restored.environment, check=True, capture_output=True)
    restored.run("""ALTER TABLE job.changes RENAME TO "Kept"; SET search_path = '';
                    CALL public.seam_revert('job."Kept"')""")
    assert rows_of(restored, "job.parcels") == before


def test_postgis_and_pg_seam_in_schemas_of_their_own(new_database):
    apart = new_database("plans_apart")
    apart.run(f"""CREATE SCHEMA "G is"; CREATE EXTENSION postgis SCHEMA "G is";
                  CREATE SCHEMA "se am"; CREATE EXTENSION pg_seam SCHEMA "se am";
                  SET search_path = public, "G is";
                  CREATE TABLE lots AS SELECT id, geom::geometry(Polygon) FROM ({ROWS}) r;
                  INSERT INTO lots VALUES (8, 'POLYGON((0 20,4 24,4 20,0 24,0 20))');
                  ALTER TABLE lots ADD PRIMARY KEY (id); SET search_path = ''""")
    apart.run(
        """CALL "se am".seam_clean_table('public.lots', 'public.plan', batch_vertices => 50)"""
    )
    apart.run(re.search("ALTER TABLE .*;", apart.warnings[0])[0])
    for words in ["applied public.plan", "reverted public.plan"]:
        apart.run(re.search("CALL .*;", apart.notices[-1])[0])
        assert apart.notices[-1].startswith(words)


def test_null_and_what_is_no_table(db):
    assert db.error("CALL seam_apply(NULL)")[0] == "22004"
    assert db.error("CALL seam_revert('parcels_pkey')")[0] == "22023"


def test_a_stored_plan_and_a_stopped_job_of_version_1_still_work(db):
    db.run((STORED / "plan_version_1.sql").read_text())
    before = rows_of(db, "lots")
    db.run("CALL seam_apply('lot_changes')")
    assert db.rows("SELECT * FROM seam_check('SELECT number, geom FROM lots', 1)") == []
    db.run("CALL seam_revert('lot_changes')")
    assert rows_of(db, "lots") == before
    db.notices.clear()
    plan(db, "lots", changes="small", gap=1, batch=10, pinned_column="is_surveyed")
    assert db.notices[0].startswith("3 of ") and rows_of(db, "small") == rows_of(db, "lot_changes")
