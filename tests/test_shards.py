"""The recipe in examples/shards, on a coordinator and two shards."""

import subprocess
from contextlib import ExitStack

from cluster import PASSWORD, Cluster
from database import PROJECT
from guarantees import broken_guarantees

RECIPE = [PROJECT / "examples" / "shards" / "run", "blocks", "30", "500"]
# A diagonal border, so that the shards' boxes overlap.
REGION = "(ST_XMin(geom) + ST_YMin(geom) > 4850000)::int"
# Stops a shard's job just as it makes its target.
STALL = """
    CREATE FUNCTION stall() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
        IF to_regclass('blocks_inner') IS NOT NULL
           AND to_regclass('blocks_inner_seam_job') IS NOT NULL THEN
            RAISE NOTICE 'stalled';
            PERFORM pg_sleep(600);
        END IF;
    END $$;
    CREATE EVENT TRIGGER stall ON ddl_command_end EXECUTE FUNCTION stall()"""


def set_up(db, shards):
    columns = "id int NOT NULL, region int, geom geometry"
    db.run(
        f"CREATE EXTENSION postgres_fdw; CREATE TABLE blocks ({columns}) PARTITION BY LIST (region)"
    )
    for region, shard in enumerate(shards):
        with shard.connect() as own:
            own.run(f"CREATE TABLE blocks ({columns}, PRIMARY KEY (id))")
            own.run("CREATE INDEX ON blocks USING gist (geom)")
        db.run(f"""
            CREATE SERVER shard{region} FOREIGN DATA WRAPPER postgres_fdw
                OPTIONS (host '127.0.0.1', port '{shard.port}', dbname 'postgres',
                    fetch_size '500');
            CREATE USER MAPPING FOR postgres SERVER shard{region}
                OPTIONS (user 'postgres', password '{PASSWORD}');
            CREATE FOREIGN TABLE blocks{region} PARTITION OF blocks FOR VALUES IN ({region})
                SERVER shard{region} OPTIONS (table_name 'blocks')""")
    db.run(f"INSERT INTO blocks SELECT id, {REGION}, geom FROM {db.dataset('denver_blocks')}")


def test_a_shard_that_stops_midway_gives_an_error_and_a_rerun_completes():
    with ExitStack() as stack:
        coordinator, *shards = (stack.enter_context(Cluster()) for _ in range(3))
        db = stack.enter_context(coordinator.connect())
        set_up(db, shards)
        with shards[1].connect() as own:
            own.run(STALL)
        run = subprocess.Popen(
            RECIPE, env=coordinator.environment, stderr=subprocess.PIPE, text=True
        )
        assert any("stalled" in line for line in run.stderr)
        shards[1].control("stop")
        assert f"port='{shards[1].port}'" in run.stderr.read().split("The shard")[1]
        assert run.wait() == 1 and db.value("SELECT to_regclass('blocks_simplified')") is None

        shards[1].control("start")
        with shards[1].connect() as own:
            own.run("DROP EVENT TRIGGER stall")
        subprocess.run(RECIPE, env=coordinator.environment, check=True)
        # PostgreSQL 13 does not renew a connection to a server that has restarted.
        db = stack.enter_context(coordinator.connect())
        db.temp_table(
            "joined",
            """SELECT id, b.geom, s.geom AS small
               FROM denver_blocks b FULL JOIN blocks_simplified s USING (id)""",
        )
        assert broken_guarantees(db, "joined", "small", 30) == {}
        whole = sum(db.column("SELECT ST_NPoints(seam_simplify(geom, 30) OVER ()) FROM joined"))
        assert db.value("SELECT sum(ST_NPoints(small)) FROM joined") < 1.02 * whole
        assert 0 < db.value("SELECT avg(travels::int) FROM blocks_inner") < 0.15
