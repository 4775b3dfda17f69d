"""The recipe in examples/shards beside other tables and runs, with databases as its servers."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from database import PROJECT, Database
from guarantees import broken_guarantees
from psycopg.sql import Identifier, Literal
from test_table_job_safety import wait_until_blocked

SERVERS = ["shards_coordinator", "shards_0", "shards_1"]
# Six by six cells with wavy borders, in four strips.
CELLS = """SELECT x * 6 + y AS id, x * 2 / 3 AS region,
                  ST_MakePolygon(ST_MakeLine(ST_Point(ST_X(p.geom) + sin(ST_Y(p.geom) * 3) / 3,
                      ST_Y(p.geom) + sin(ST_X(p.geom) * 3) / 3) ORDER BY path)) AS geom
           FROM generate_series(0, 5) x, generate_series(0, 5) y, ST_DumpPoints(ST_SnapToGrid(
               ST_Segmentize(ST_MakeEnvelope(x * 8, y * 8, x * 8 + 8, y * 8 + 8), 1), 1)) p
           GROUP BY x, y"""
RELATIONS = """SELECT oid, relname FROM pg_class
               WHERE relnamespace = 'public'::regnamespace ORDER BY 1"""


@pytest.fixture(scope="module")
def databases():
    """PostGIS is in a schema that the recipe's search path lacks."""
    with Database(measures=False) as db:
        db.run(f"CREATE DATABASE {SERVERS[0]} TEMPLATE template0")
        with Database(measures=False, dbname=SERVERS[0]) as first:
            first.run("""CREATE SCHEMA gis; CREATE EXTENSION pg_seam SCHEMA gis CASCADE;
                         CREATE EXTENSION postgres_fdw SCHEMA gis""")
        for name in SERVERS[1:]:
            db.run(f"CREATE DATABASE {name} TEMPLATE {SERVERS[0]}")
        yield
        for name in SERVERS:
            db.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def servers(databases):
    opened = [Database(dbname=name, options="-c search_path=public,gis") for name in SERVERS]
    link(opened[0], SERVERS[1:])
    yield opened
    opened[0].run("DROP SERVER shard0, shard1 CASCADE")
    for server in opened:
        server.run('DROP SCHEMA IF EXISTS public, "far away" CASCADE; CREATE SCHEMA public')
        server.connection.close()


def link(db, shards):
    own = db.connection.info
    for number, name in enumerate(shards):
        db.run(f"""
            CREATE SERVER shard{number} FOREIGN DATA WRAPPER postgres_fdw
                OPTIONS (host '{own.host}', port '{own.port}', dbname '{name}', fetch_size '50');
            CREATE USER MAPPING FOR CURRENT_USER SERVER shard{number}
                OPTIONS (user '{own.user}')""")


def make_plots(servers):
    """Two foreign partitions and two local ones, two of them a level down."""
    columns = "id int, region int, geom geometry"
    for shard in servers[1:]:
        shard.run(f"CREATE TABLE plots ({columns})")
    servers[0].run(f"""
        CREATE TABLE plots ({columns}) PARTITION BY LIST (region);
        CREATE FOREIGN TABLE plots0 PARTITION OF plots FOR VALUES IN (0)
            SERVER shard0 OPTIONS (table_name 'plots');
        CREATE TABLE plots1 PARTITION OF plots FOR VALUES IN (1);
        CREATE TABLE east PARTITION OF plots DEFAULT PARTITION BY LIST (region);
        CREATE FOREIGN TABLE plots2 PARTITION OF east FOR VALUES IN (2)
            SERVER shard1 OPTIONS (table_name 'plots');
        CREATE TABLE plots3 PARTITION OF east DEFAULT;
        INSERT INTO plots {CELLS}""")


def run(*arguments):
    return subprocess.run(
        [PROJECT / "examples" / "shards" / "run", *(arguments or ["plots", "1", "1"])],
        env={**os.environ, "PGDATABASE": SERVERS[0]},
        capture_output=True,
        text=True,
    )


def succeeds(*arguments):
    outcome = run(*arguments)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def fails(*arguments):
    outcome = run(*arguments)
    assert outcome.returncode == 1, outcome.stderr
    return outcome.stderr


def has_result(db):
    return db.value("SELECT to_regclass('plots_simplified') IS NOT NULL")


def test_local_and_nested_partitions_are_included_and_a_stale_result_goes(servers):
    db = servers[0]
    make_plots(servers)
    succeeds()
    db.temp_table(
        "joined",
        "SELECT id, p.geom, s.geom AS small FROM plots p FULL JOIN plots_simplified s USING (id)",
    )
    assert db.rows(
        "SELECT count(*), count(*) FILTER (WHERE ST_NPoints(small) < 9) FROM joined"
    ) == [(36, 36)]
    assert broken_guarantees(db, "joined", "small", 1) == {}

    assert succeeds().stderr.count("is finished already") == 4 and has_result(db)
    assert "an earlier run had the tolerance 1" in fails("plots", "2", "1") and has_result(db)
    servers[1].run("UPDATE plots SET geom = ST_Reverse(geom) WHERE id = 0")
    assert "has changed" in fails() and not has_result(db)


def test_a_users_own_relation_stops_the_run_before_any_change(servers):
    make_plots(servers)
    db, shard, _ = servers
    for server, kind, name, definition in [
        (db, "VIEW", "plots_simplified", "AS SELECT id, geom FROM plots"),
        (db, "TABLE", "plots_finished", "(id int, geom geometry)"),
        (db, "TABLE", "plots_inner", "()"),
        (db, "TYPE", "plots2_inner", "AS ENUM ()"),
        (db, "TABLE", "plots1_inner", "()"),
        (shard, "TABLE", "plots_border", "(id int PRIMARY KEY, is_deferred boolean)"),
        (shard, "VIEW", "plots_marked", "AS TABLE plots"),
        (shard, "TABLE", "plots_inner", "()"),
        (shard, "TABLE", "plots_inner_seam_done", "()"),
    ]:
        server.run(f"CREATE {kind} {name} {definition}")
        before = [each.rows(RELATIONS) for each in servers]
        assert f"public.{name} already exists" in fails()
        assert [each.rows(RELATIONS) for each in servers] == before
        server.run(f"DROP {kind} {name}")


def test_any_names_a_geography_and_the_options_of_server_and_table(servers):
    db, shard, _ = servers
    name = "My \"plots'; \\ " + "é" * 22
    table = Identifier(name).as_string()
    # The shard's view can be made only with this setting, which needs all of libpq's quoting.
    setting = Literal(r"-c test.word=it's\ a\\b").as_string()
    shard.run("""CREATE SCHEMA "far away";
        CREATE TABLE "far away".own ("the id" text, travels int, shape geography);
        CREATE FUNCTION expect_word() RETURNS event_trigger LANGUAGE plpgsql
            AS $$ BEGIN ASSERT current_setting('test.word') = 'it''s a\\b'; END $$;
        CREATE EVENT TRIGGER word ON ddl_command_start WHEN TAG IN ('CREATE VIEW')
            EXECUTE FUNCTION expect_word()""")
    db.run(f"""
        ALTER SERVER shard0 OPTIONS (ADD options {setting});
        CREATE TABLE {table} (id text, travels int, geom geography) PARTITION BY LIST (travels);
        CREATE FOREIGN TABLE "a b" (id text OPTIONS (column_name 'the id'), travels int,
                                    geom geography OPTIONS (column_name 'shape'))
            SERVER shard0 OPTIONS (schema_name 'far away', table_name 'own');
        ALTER TABLE {table} ATTACH PARTITION "a b" FOR VALUES IN (0, 1);
        CREATE TABLE {Identifier(name + "2").as_string()} PARTITION OF {table} DEFAULT;
        INSERT INTO {table} SELECT 'c' || id, region, ST_Scale(geom, 1e-3, 1e-3)
        FROM ({CELLS}) c""")
    view = succeeds(name, "111", "0.001").stdout.removeprefix("The result is the view ")
    found = f"""SELECT count(*), pg_typeof(geom)::text FROM {view}
                WHERE ST_NPoints(geom::geometry) < 9 GROUP BY 2"""
    assert db.rows(found) == [(36, "geography")]

    db.run("ALTER SERVER shard0 OPTIONS (ADD sslmode 'unheard-of')")
    assert 'invalid sslmode value: "unheard-of"' in fails(name, "111", "0.001")


def test_a_second_run_waits_and_a_change_during_the_run_is_noticed(servers):
    db, shard, _ = servers
    make_plots(servers)
    # Holds the shard after all outlines are made.
    shard.run("""
        CREATE FUNCTION hold() RETURNS event_trigger LANGUAGE plpgsql
            AS $$ BEGIN PERFORM pg_advisory_xact_lock(1); END $$;
        CREATE EVENT TRIGGER hold ON ddl_command_start WHEN TAG IN ('CREATE VIEW')
            EXECUTE FUNCTION hold();
        SELECT pg_advisory_lock(1)""")
    with ThreadPoolExecutor() as pool:
        try:
            first = pool.submit(fails)
            wait_until_blocked(shard)
            second = pool.submit(succeeds)
            wait_until_blocked(db)
            shard.run("UPDATE plots SET geom = ST_Reverse(geom) WHERE id = 0")
        finally:
            shard.run("SELECT pg_advisory_unlock(1)")
    assert "has changed during the run" in first.result()
    assert "waiting for another run" in second.result().stderr
    assert db.value("SELECT count(*) FROM plots_simplified") == 36


def test_mistakes_are_named_and_change_nothing(servers):
    make_plots(servers)
    before = [each.rows(RELATIONS) for each in servers]
    assert "has no partitions" in fails("plots1", "1", "1")
    assert "tolerance" in fails("plots", "-1", "1")
    assert "cell_size" in fails("public.plots", "1", "0")
    assert [each.rows(RELATIONS) for each in servers] == before


def test_a_run_over_what_the_recipe_of_0_1_0_left(servers):
    db = servers[0]
    for server, name in zip(servers, ["coordinator", "shard0", "shard1"], strict=True):
        dump = (PROJECT / "tests" / "stored" / "shards_0.1.0" / f"{name}.sql").read_text()
        server.run(dump.replace("public.geometry", "gis.geometry"))
    result = "SELECT id, ST_AsText(geom) FROM plots_simplified ORDER BY id"
    before = db.rows(result)
    db.run("ALTER TABLE plots_finished ADD note text")
    assert "not marked" in fails()
    db.run("ALTER TABLE plots_finished DROP note")
    for _ in range(2):
        assert succeeds().stderr.count("is finished already") == 2
        assert len(before) == 6 and db.rows(result) == before
