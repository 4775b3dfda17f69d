"""The extension among schemas, views, dumps, encodings, roles and parallel plans."""

import subprocess

import pytest

TOWNS = """
    CREATE TABLE public.towns AS SELECT id, "g is".ST_SetSRID("g is".ST_Buffer(
        "g is".ST_Point(id, 45), 0.4), 4326) AS geom FROM generate_series(1, 5) id"""
VIEW = """
    CREATE MATERIALIZED VIEW public.small AS
    SELECT id, "se""am".seam_simplify(geom, 5000, units => 'metres') OVER () AS geom,
           "se""am".seam_quadtree("se""am".seam_centerline(geom), 0.1) AS tree
    FROM public.towns"""
CONTENT = 'SELECT "g is".ST_AsText(geom) || tree::text FROM public.small ORDER BY id'


def test_own_schemas_an_empty_path_refresh_dump_and_restore(new_database):
    first = new_database("dumped")
    first.run('CREATE SCHEMA "g is"; CREATE EXTENSION postgis SCHEMA "g is"')
    first.run('CREATE SCHEMA "se""am"; CREATE EXTENSION pg_seam SCHEMA "se""am"')
    first.run(f"SET search_path = ''; {TOWNS}; {VIEW}; REFRESH MATERIALIZED VIEW public.small")
    content = first.column(CONTENT)
    assert len(content) == 5 and all(3 < row.count(",") < 16 for row in content)

    second = new_database("restored")
    dump = subprocess.run(["pg_dump", "-Fc", "dumped"], check=True, capture_output=True).stdout
    subprocess.run(["pg_restore", "--exit-on-error", "-d", "restored"], input=dump, check=True)
    assert second.column(CONTENT) == content


def test_cascade_installs_postgis(new_database):
    database = new_database("cascaded")
    database.run("CREATE EXTENSION pg_seam CASCADE")
    query = "SELECT ST_AsText(seam_simplify('LINESTRING(0 0,5 1,9 0)', 2) OVER ())"
    assert database.value(query) == "LINESTRING(0 0,9 0)"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("UTF8", "市町村"), ("EUC_JP", "市町村"), ("LATIN1", "forêt"), ("SQL_ASCII", "forêt")],
)
def test_errors_and_notices_quote_names_in_any_encoding(new_database, encoding, name):
    database = new_database("encoded", encoding)
    database.run("CREATE EXTENSION pg_seam CASCADE")
    database.run("CREATE TABLE towns (id int PRIMARY KEY, geom geometry)")
    database.run("INSERT INTO towns VALUES (1, 'POINT(0 0)')")
    state, message = database.error("SELECT seam_repair(geom, %s) FROM towns", name)
    assert state == "22023" and f'"{name}"' in message
    for _ in range(2):
        database.run("CALL seam_simplify_table('towns', %s, 1)", name)
    assert f'"{name}" is finished already' in database.notices[-1]


def test_a_parallel_worker_gives_the_same_result(db):
    # The planner keeps a window in the leader, unless it is inside a function.
    with db.connection.transaction(force_rollback=True):
        db.run("""CREATE FUNCTION discs() RETURNS SETOF bytea LANGUAGE sql PARALLEL SAFE AS $$
            SELECT ST_AsEWKB(seam_simplify(ST_Buffer(ST_SetSRID(ST_Point(i, 0), 4326), 0.4, 9000),
                                           50, units => 'm') OVER ())
                                               FROM generate_series(1, 4) i $$""")
        alone = db.column("SELECT discs()")
        db.force_parallel_plans()
        assert db.column("EXPLAIN SELECT discs()")[0].startswith("Gather")
        assert db.column("SELECT discs()") == alone
