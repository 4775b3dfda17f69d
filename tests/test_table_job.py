"""CALL seam_simplify_table."""

import json
from contextlib import contextmanager

import psycopg
import pytest
import random_layers
from cluster import Cluster
from database import PROJECT, Database
from guarantees import METHODS, broken_guarantees, rules_of

CALL = "CALL seam_simplify_table(%s, %s, %s, batch_vertices => %s, options => %s)"
DIGEST = "SELECT md5(string_agg(ST_AsEWKB(geom), '' ORDER BY id)) FROM {}"
TABLES = """SELECT relname FROM pg_class
            WHERE relnamespace = 'job'::regnamespace AND relkind = 'r' ORDER BY 1"""
# A sea with 900 holes, every other one filled by an island, and a ferry across it.
ARCHIPELAGO = """
    CREATE TABLE sea AS WITH isle AS (
        SELECT i, ST_Buffer(ST_Point(i % 30 * 10 + 5, i / 30 * 10 + 5), 4, 6) AS geom
        FROM generate_series(0, 899) i)
    SELECT i AS id, geom FROM isle WHERE i % 2 = 0
    UNION ALL SELECT -1, ST_MakePolygon(ST_ExteriorRing(ST_Buffer(ST_Point(150, 150), 230, 900)),
                                        array_agg(ST_ExteriorRing(geom))) FROM isle
    UNION ALL SELECT -2, ST_MakeLine(ST_Point(i / 10.0, 100 + sin(i / 9.0) / 2))
    FROM generate_series(0, 3000) i;
    ALTER TABLE sea ADD PRIMARY KEY (id)"""
# Holds a job at the end of a batch, so that a test can strike there.
HOLD = """
    CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF new.batch = current_setting('test.hold_at')::int THEN
            RAISE NOTICE 'held';
            PERFORM pg_advisory_xact_lock(1);
        END IF;
        RETURN new;
    END $$;
    CREATE FUNCTION add_hold() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
        IF to_regclass('small_seam_job') IS NOT NULL AND NOT EXISTS (
            SELECT FROM pg_trigger WHERE tgrelid = to_regclass('small_seam_job')
        ) THEN
            CREATE TRIGGER hold BEFORE UPDATE ON small_seam_job
            FOR EACH ROW EXECUTE FUNCTION hold();
        END IF;
    END $$;
    CREATE EVENT TRIGGER add_hold ON ddl_command_end WHEN TAG IN ('COMMENT')
    EXECUTE FUNCTION add_hold()"""


@pytest.fixture(autouse=True)
def own_schema(db):
    db.run("CREATE SCHEMA job; SET search_path = job, public")
    yield
    db.run("RESET ROLE; DROP SCHEMA job CASCADE")


def call(db, source, tolerance, batch, target="small", **options):
    db.run(CALL, source, target, tolerance, batch, json.dumps(options))


def failure(db, source, tolerance=1, batch=1000, target="small", **options):
    return db.error(CALL, source, target, tolerance, batch, json.dumps(options))


def check(db, source, tolerance, method="sleeve"):
    """Asserts the guarantees on the table small, and returns its size over the window's."""
    both = f"(SELECT id, s.geom, small.geom AS result FROM {source} s FULL JOIN small USING (id)) j"
    assert broken_guarantees(db, both, "result", tolerance, rules=rules_of(method)) == {}
    whole = f"seam_simplify(geom, {tolerance}, method => '{method}') OVER ()"
    whole = sum(db.column(f"SELECT ST_NPoints({whole}) FROM {source}"))
    return db.value("SELECT sum(ST_NPoints(geom)) FROM small") / whole


def make_discs(db, count=60):
    db.run(f"""CREATE TABLE discs AS SELECT id, 'disc ' || id AS name,
               ST_Buffer(ST_Point(id * 9, id % 3), 4, 25) AS geom
                   FROM generate_series(1, {count}) id;
               ALTER TABLE discs ADD PRIMARY KEY (id)""")


@contextmanager
def struck_in_batch(db, other, batch, strike):
    """Calls `strike` before the job commits that batch, and expects the job to fail."""

    def on_notice(notice):
        if notice.message_primary == "held":
            strike()
            if not other.connection.closed:
                other.run("SELECT pg_advisory_unlock(1)")

    other.run("SELECT pg_advisory_lock(1)")
    db.run(f"SET test.hold_at = {batch}")
    db.connection.add_notice_handler(on_notice)
    with pytest.raises(psycopg.OperationalError):
        yield
    db.connection.remove_notice_handler(on_notice)


@pytest.mark.parametrize(
    ("name", "tolerance", "batch"),
    [
        ("shimane", 0.0005, 5000),
        pytest.param("denver_blocks", 30, 2000, marks=pytest.mark.long),
        ("tokyo_rail", 0.0005, 300),
        ("bangalore_wards", 0.001, 2000),
    ],
)
def test_real_maps_in_tiny_batches(db, name, tolerance, batch):
    call(db, db.dataset(name), tolerance, batch)
    assert check(db, name, tolerance) == pytest.approx(1, abs=0.02) and len(db.notices) >= 19
    assert "batches done, 100% of the vertices, about 0 s left" in db.notices[-1]
    assert db.column(TABLES) == ["small"]


@pytest.mark.parametrize("method", METHODS)
def test_random_layers_with_rows_that_reach_across_all_batches(db, method):
    random_layers.fill_with_coverages(db, method, 60)
    db.run("""CREATE TABLE mixed AS SELECT id, geom FROM layers WHERE id % 2 = 0
              UNION ALL SELECT -ST_Dimension(p.geom) - 1, ST_Collect(p.geom)
              FROM layers, ST_Dump(geom) p WHERE id % 6 = 1 GROUP BY 1;
              ALTER TABLE mixed ADD PRIMARY KEY (id)""")
    db.run("CALL seam_simplify_table('mixed', 'small', 4, %s, batch_vertices => 20)", method)
    assert check(db, "mixed", 4, method) < 1.1


def test_a_huge_row_among_many_small_ones(db):
    db.run(ARCHIPELAGO)
    call(db, "sea", 0.2, 1000)
    assert check(db, "sea", 0.2) == pytest.approx(1, abs=0.02)


def test_memory_follows_the_batch_and_not_the_table(db):
    make_discs(db, 6000)
    db.run("INSERT INTO discs VALUES (0, 'frame', ST_MakeEnvelope(0, -9, 60000, 9))")
    db.run("SET seam.memory_limit = '6MB'")
    _, message = db.error("SELECT seam_simplify(geom, 0.1) OVER () FROM discs")
    assert "CALL seam_simplify_table" in message
    call(db, "discs", 0.1, 20_000)
    assert db.value("SELECT count(*) FROM small WHERE ST_NPoints(geom) < 20") == 6001


@pytest.mark.parametrize(
    ("target", "name"),
    [("my \\'towns\"", "my \\'towns\""), ('job."A.b"', "A.b"), ("Ab", "ab"), ("é" * 31, "é" * 31)],
)
def test_the_target_has_all_columns_a_key_and_an_index_under_any_names(db, target, name):
    source = '"a ""b\'; c"'
    db.run(f"""
        CREATE TABLE {source} ("the key" text, number int, "Géo m" geometry(LineString, 3857),
                               pins jsonb, other geometry, PRIMARY KEY ("the key", number));
        INSERT INTO {source} VALUES ('x', 1, 'SRID=3857;LINESTRING(0 0,5 1,9 0)', '[1]',
            'POINT(1 1)'),
            ('x', 2, NULL, NULL, NULL), ('y', 1, 'SRID=3857;LINESTRING EMPTY', NULL, NULL)""")
    assert "Géo m, other" in failure(db, source)[1]
    call(db, source, 2, 1, target, geom_column="Géo m")
    columns = '"the key", number, ST_AsText("Géo m"), pins, ST_AsText(other)'
    table = db.value("SELECT quote_ident(%s)", name)
    assert db.rows(f"SELECT {columns} FROM {table} ORDER BY 1, 2") == [
        ("x", 1, "LINESTRING(0 0,9 0)", [1], "POINT(1 1)"),
        ("x", 2, None, None, None),
        ("y", 1, "LINESTRING EMPTY", None, None),
    ]
    indexes = " ".join(db.column("SELECT indexdef FROM pg_indexes WHERE tablename = %s", name))
    assert 'btree ("the key", number)' in indexes and 'gist ("Géo m")' in indexes
    assert 3857 in db.column("SELECT srid FROM geometry_columns WHERE f_table_name = %s", name)


def test_views_empty_tables_and_an_empty_path(db):
    make_discs(db)
    db.run("CREATE VIEW nothing AS SELECT * FROM discs WHERE false; SET search_path = ''")
    db.run("CALL public.seam_simplify_table('job.nothing', 'job.small', 1, options => %s)",
           json.dumps({"id_column": "id"}))  # fmt: skip
    db.run("CALL public.seam_simplify_table('job.discs', 'job.tiny', 1, batch_vertices => 999)")
    assert db.rows("SELECT (SELECT count(*) FROM job.small), count(*) FROM job.tiny") == [(0, 60)]


def test_mistakes_are_named_and_leave_nothing_behind(db):
    make_discs(db)
    db.run("CREATE TABLE keyless AS SELECT id % 2 AS id, nullif(id, 9) AS holed, geom FROM discs")
    db.run("CREATE TABLE mine_seam_job ()")
    for arguments, state, words in [
        ({"source": "discs_pkey"}, "22023", "discs_pkey is no table"),
        ({"source": "keyless"}, "22023", "id_column"),
        ({"source": "keyless", "id_column": "id"}, "22023", "more than once"),
        ({"source": "keyless", "id_column": "holed"}, "22004", "NULL"),
        ({"source": "discs", "geom_column": "name"}, "22023", "choices are: geom"),
        ({"source": "discs", "density": {}}, "22023", "id_column, geom_column"),
        ({"source": "discs", "batch": 0}, "22023", "batch_vertices"),
        ({"source": "discs", "tolerance": -1}, "22023", "tolerance"),
        ({"source": "discs", "target": "discs"}, "42P07", "already exists"),
        ({"source": "discs", "target": "mine"}, "42P07", "mine_seam_job"),
        ({"source": "discs", "target": "x" * 64}, "22023", "63 bytes"),
    ]:
        found, message = failure(db, **arguments)
        assert found == state and words in message, message
    db.run("UPDATE discs SET geom = ST_SetSRID(geom, 4326) WHERE id = 42")
    assert "mixed SRIDs" in (message := failure(db, "discs")[1]) and "row with id 4" in message
    with db.connection.transaction(force_rollback=True):
        assert failure(db, "discs")[0] == "2D000"
    assert db.column(TABLES) == ["discs", "keyless", "mine_seam_job"]


def test_it_runs_with_the_callers_rights(db):
    make_discs(db)
    db.run("CREATE ROLE job_clerk; GRANT ALL ON SCHEMA job TO job_clerk; SET ROLE job_clerk")
    try:
        assert failure(db, "discs")[0] == "42501"
        db.run("RESET ROLE; GRANT SELECT ON discs TO job_clerk; SET ROLE job_clerk")
        call(db, "discs", 1, 1000)
        assert db.value("SELECT tableowner FROM pg_tables WHERE tablename = 'small'") == "job_clerk"
    finally:
        db.run("RESET ROLE; DROP OWNED BY job_clerk; DROP ROLE job_clerk")


def test_a_cancelled_job_resumes_but_only_as_it_was(db):
    db.run(f"{ARCHIPELAGO}; ALTER TABLE sea ADD name text; {HOLD}")
    call(db, "sea", 0.2, 200, "whole")
    cancel = f"SELECT pg_cancel_backend({db.connection.info.backend_pid})"
    for batch in [0, 7, 20]:
        with Database() as other, struck_in_batch(db, other, batch, lambda o=other: o.run(cancel)):
            call(db, "sea", 0.2, 200)
        assert "small" not in db.column(TABLES)
    for arguments, words in [
        ((0.3, 200), "tolerance is 0.2, not 0.3"),
        ((0.2, 9), "batch_vertices"),
    ]:
        state, message = failure(db, "sea", *arguments)
        assert state == "55000" and words in message and "DROP TABLE" in message
    db.run("UPDATE sea SET name = 'x' WHERE id = 4")
    assert "has changed" in failure(db, "sea", 0.2, 200)[1]
    db.run("UPDATE sea SET name = NULL")
    db.notices.clear()
    call(db, "sea", 0.2, 200)
    assert db.notices[0].startswith("21 of ")
    assert db.value(DIGEST.format("small")) == db.value(DIGEST.format("whole"))
    call(db, "sea", 0.2, 200)
    assert "finished already" in db.notices[-1] and failure(db, "sea", 0.3, 200)[0] == "42P07"


@pytest.mark.parametrize("change", ["name = ''", "geom = ST_Translate(geom, 1, 0)"])
def test_a_source_that_changes_during_the_call(db, change):
    make_discs(db)
    db.run(HOLD)
    update = f"UPDATE job.discs SET {change} WHERE id = 60"
    with Database() as other, struck_in_batch(db, other, 1, lambda: other.run(update)):
        call(db, "discs", 1, 1000)
    assert "small" not in db.column(TABLES)


def test_a_job_resumes_after_the_server_has_crashed():
    with Cluster() as cluster:
        with cluster.connect() as db:
            call(db, db.dataset("tokyo_rail"), 0.0005, 100, "whole")
            db.run(HOLD)
        for batch in [0, 30, 90]:
            db, other = cluster.connect(), cluster.connect()
            with db, struck_in_batch(db, other, batch, lambda o=other: crash(cluster, o)):
                call(db, "tokyo_rail", 0.0005, 100)
            cluster.control("start")
        with cluster.connect() as db:
            db.run("SET test.hold_at = -1")
            call(db, "tokyo_rail", 0.0005, 100)
            assert db.notices[0].startswith("91 of ")
            assert db.value(DIGEST.format("small")) == db.value(DIGEST.format("whole"))


def crash(cluster, other):
    cluster.control("stop")
    other.connection.close()


def test_a_job_saved_in_version_1_resumes(db):
    db.run((PROJECT / "tests" / "stored" / "job_version_1.sql").read_text())
    call(db, "wave", 1, 12)
    assert db.notices[0].startswith("3 of ") and check(db, "wave", 1) < 1.5
