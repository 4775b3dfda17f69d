"""seam_pyramid beside other tables, roles and sessions; stopped, dumped, and as stored."""

import itertools
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from database import PROJECT
from pyramids import (  # noqa: F401
    PARTS,
    TABLES,
    build,
    call,
    check,
    content,
    cut,
    fill,
    own_schema,
    stale,
    tiles_round,
)
from test_pyramid_properties import PARENTS, country, placed
from test_table_job_safety import wait_until_blocked

ZOOMS = (5, 7)
MERGE = """UPDATE source SET geom = (SELECT ST_Union(geom) FROM source WHERE id < 3) WHERE id = 1;
           DELETE FROM source WHERE id = 2"""


@pytest.fixture(autouse=True)
def source(db, own_schema):  # noqa: F811
    rng = random.Random(0)
    fill(db, placed(country(rng, 20, 3000), 7, 1, rng))


@pytest.fixture
def session(connect):
    return lambda: connect("SET search_path = tiles, public")


def before_each_commit(db, action):
    """Every transaction of a call ends by saving its state."""
    db.run(f"""CREATE OR REPLACE FUNCTION interfere() RETURNS trigger LANGUAGE plpgsql
               AS $$ BEGIN {action}; RETURN NULL; END $$;
               DROP TRIGGER IF EXISTS interfere ON map_seam_plan;
               CREATE TRIGGER interfere AFTER INSERT ON map_seam_plan
               FOR EACH ROW EXECUTE FUNCTION interfere()""")


def in_single_steps(db, *arguments, **options):
    """Repeats the call, and lets each take one step of work more than checking the source."""
    db.run("CREATE SEQUENCE IF NOT EXISTS steps")
    before_each_commit(
        db,
        """IF NEW.state IS DISTINCT FROM current_setting('test.state') OR currval('steps') > 2
           THEN PERFORM nextval('steps'); END IF;
           IF nextval('steps') > 5 THEN RAISE query_canceled; END IF""",
    )
    for calls in itertools.count(1):
        db.run(
            "SELECT setval('steps', 1), set_config('test.state', state, false) FROM map_seam_plan"
        )
        try:
            build(db, *arguments, **options)
        except psycopg.errors.QueryCanceled:
            assert calls < 200
            yield calls
        else:
            db.run("DROP FUNCTION interfere CASCADE")
            return


def stop_after_reading(db, *arguments, **options):
    """A first call that fails once it has saved some work."""
    db.run("""CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
                  IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands()
                             WHERE object_identity ~ '_seam_next$')
                  THEN RAISE query_canceled; END IF; END $$;
              CREATE EVENT TRIGGER refuse ON ddl_command_end EXECUTE FUNCTION refuse()""")
    assert db.error(*call(*arguments, **options))[0] == "57014"
    db.run("DROP FUNCTION refuse CASCADE")


@pytest.mark.parametrize("options", [{}, {"max_tile_kb": 7, "min_zooms": {"rows": 5}}])
def test_a_call_that_is_stopped_again_and_again_comes_to_the_same_result(db, options):
    build(db, ZOOMS, PARENTS, target="whole", **options)
    stop_after_reading(db, ZOOMS, PARENTS, batch=300, **options)
    stops = 0
    for stops in in_single_steps(db, ZOOMS, PARENTS, batch=300, **options):  # noqa: B007
        assert db.rows("SELECT to_regclass('map'), to_regproc('map_tile')") == [(None, None)]
    assert stops >= 3 and content(db) == content(db, "whole")

    before, tiles = content(db), stale(db)
    db.run(MERGE)
    for stops in in_single_steps(db, ZOOMS, PARENTS, **options):
        assert content(db) == before and stale(db) == tiles
        if stops == 2:
            db.run("DELETE FROM source WHERE id = 9")
    build(db, ZOOMS, PARENTS, target="whole", **options)
    assert before != content(db) == content(db, "whole") and stale(db) == stale(db, "whole")


@contextmanager
def held_refresh(db, holder, condition):
    """Runs a refresh that waits before its first commit at which its state meets the condition."""
    before_each_commit(db, f"IF {condition} THEN PERFORM pg_advisory_xact_lock(1); END IF")
    holder.run("SELECT pg_advisory_lock(1)")
    with ThreadPoolExecutor() as pool:
        try:
            refresh = pool.submit(build, db, ZOOMS, PARENTS)
            wait_until_blocked(holder)
            yield refresh, pool
        finally:
            holder.run("SELECT pg_advisory_unlock(1)")


def test_readers_see_the_old_map_until_the_new_one_is_whole_and_a_second_call_waits(db, session):
    build(db, ZOOMS, PARENTS)
    places = tiles_round(db, range(5, 8))
    old = cut(db, places)
    db.run(MERGE)
    reader, second, steady = session(), session(), session()
    steady.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM map")
    with held_refresh(db, reader, "NEW.state::json ->> 'published' = '2'") as (refresh, pool):
        reader.run("SET lock_timeout = '20s'")
        assert cut(reader, places) == old and stale(reader) >= {
            place for place in old if old[place]
        }
        waiting = pool.submit(build, second, ZOOMS, PARENTS)
        wait_until_blocked(reader, 2)
    refresh.result(), waiting.result()
    assert cut(reader, places) != old == cut(steady, places)
    assert (
        "waiting for another call" in second.notices[0]
        and "no tile has changed" in second.notices[-1]
    )


def test_an_edit_during_a_call_does_not_wait_and_is_left_for_the_next(db, session):
    build(db, ZOOMS, PARENTS)
    db.run(MERGE)
    editor = session()
    with held_refresh(db, editor, "NEW.state::json ->> 'ready' = '7'") as (refresh, _):
        editor.run("SET lock_timeout = '20s'; DELETE FROM source WHERE id = 9")
    refresh.result()
    assert (7, "rows", "9") in content(db) and (7, "rows", "2") not in content(db)
    build(db, ZOOMS, PARENTS)
    assert (7, "rows", "9") not in content(db)
    check(db, PARENTS)


@pytest.mark.parametrize("name", ["map", *PARTS, "map_seam_next"])
def test_whatever_has_one_of_its_names_is_left_alone(db, name):
    for kind, definition in [("TABLE", "(zoom int)"), ("VIEW", "AS SELECT 1"), ("SEQUENCE", "")]:
        db.run(f"CREATE {kind} {name} {definition}")
        state, message = db.error(*call(ZOOMS))
        assert state == "42P07" and name in message
        db.run(f"DROP {kind} {name}")
        assert db.column(TABLES) == ["source"]


def test_a_function_or_type_of_its_name_is_found_before_any_work(db):
    db.run("CREATE FUNCTION map_tile(a int, b int, c int) RETURNS int LANGUAGE sql AS 'SELECT 7'")
    state, message = db.error(*call(ZOOMS))
    assert state == "42P07" and "map_tile" in message and db.value("SELECT map_tile(0, 0, 0)") == 7
    db.run("DROP FUNCTION map_tile; CREATE TYPE map AS ENUM ()")
    assert db.error(*call(ZOOMS))[0] == "42P07" and db.column(TABLES) == ["source"]


def test_other_arguments_are_refused_until_the_target_is_dropped(db):
    build(db, ZOOMS, PARENTS)
    build(db, ZOOMS, ["Small", "large"], batch=99, method="Sleeve", max_tile_kb=500, id_column="id")
    db.run("CREATE TABLE other (LIKE source INCLUDING ALL)")
    for arguments, words in [
        (call((5, 8), PARENTS), "its max_zoom is 7, not 8"),
        (call(ZOOMS, ["small"]), "its parents is"),
        (call(ZOOMS, PARENTS, "other"), "its source is tiles.source, not tiles.other"),
        (call(ZOOMS, PARENTS, columns=["id"]), "its columns is all"),
    ]:
        state, message = db.error(*arguments)
        assert state == "55000" and words in message and 'DROP TABLE "tiles"."map"' in message
    db.run("DROP TABLE map")
    build(db, (5, 8), ["small"])
    assert sorted(check(db, ["small"])) == [5, 6, 7, 8]
    db.run(f"DROP TABLE map, other, {', '.join(PARTS)}; DROP FUNCTION map_tile")
    assert db.column(TABLES) == ["source"]


@pytest.mark.parametrize(
    "damage",
    [
        *(f"DROP TABLE {part}" for part in PARTS),
        "DELETE FROM map_seam_plan",
        "UPDATE map_seam_plan SET state = replace(state, 'first_zooms\":[', 'first_zooms\":[1,')",
        "UPDATE map_seam_cell SET linework = substr(linework, 1, 99)",
    ],
)
def test_a_damaged_pyramid_keeps_its_tiles_and_tells_how_to_start_over(db, damage):
    build(db, ZOOMS, PARENTS)
    before = content(db)
    db.run(f"{damage}; {MERGE}")
    assert (
        "drop" in db.error(*call(ZOOMS, PARENTS))[1].split("HINT")[1].lower()
        and content(db) == before
    )
    db.run("DROP TABLE map")
    build(db, ZOOMS, PARENTS)
    check(db, PARENTS)


def test_a_renamed_target_is_not_taken_for_another(db):
    build(db, ZOOMS)
    build(db, ZOOMS, target="green")
    db.run("DROP TABLE map; ALTER TABLE green RENAME TO map")
    assert "its name is green, not map" in db.error(*call(ZOOMS))[1]
    assert db.error("SELECT seam_stale_tiles('map')")[0] == "55000"
    state, message = db.error("SELECT seam_stale_tiles('source')")
    assert state == "22023" and "is no pyramid" in message


def test_it_runs_with_the_callers_rights_and_a_reader_needs_only_the_target(db):
    db.run("""CREATE ROLE map_maker; CREATE ROLE map_reader;
              GRANT ALL ON SCHEMA tiles TO map_maker, map_reader;
              GRANT SELECT (id, small, geom) ON source TO map_maker, map_reader;
              ALTER TABLE source ENABLE ROW LEVEL SECURITY;
              CREATE POLICY few ON source USING (id < 4)""")
    try:
        db.run("SET ROLE map_maker")
        state, message = db.error(*call(ZOOMS))
        assert state == "42501" and '"large"' in message
        build(db, ZOOMS, columns=["small"])
        assert {key for _, layer, key in content(db) if layer == "rows"} == {"1", "2", "3"}
        tiles = cut(db, stale(db))
        db.run("""GRANT SELECT ON map TO map_reader;
                  COMMENT ON FUNCTION map_tile IS '{"attribution": "me"}';
                  RESET ROLE; UPDATE source SET small = 0; SET ROLE map_maker""")
        build(db, ZOOMS, columns=["small"])
        assert db.value("SELECT obj_description('map_tile'::regproc)") == '{"attribution": "me"}'
        db.run("SET ROLE map_reader")
        assert any(cut(db, tiles).values()) and cut(db, tiles) != tiles
        assert db.error(*call(ZOOMS, columns=["small"]))[0] == "42501"
    finally:
        db.run("RESET ROLE; DROP OWNED BY map_maker, map_reader; DROP ROLE map_maker, map_reader")


@pytest.mark.parametrize(
    ("key", "shown"),
    [
        ("md5(id::text)::uuid", "c4ca4238-a0b9-2382-0dcc-509a6f75849b"),
        ("date '2020-01-01' + id", "2020-01-02"),
        ("json_build_array(id)", "[1]"),
        ("(SELECT string_agg(md5(id || '.' || n), '') FROM generate_series(1, 400) n)", None),
    ],
    ids=["uuid", "date", "json", "long"],
)
def test_a_key_may_have_any_type(db, key, shown):
    db.run(f"CREATE VIEW keyed AS SELECT {key} AS key, geom FROM source; SET datestyle = German")
    build(db, ZOOMS, source="keyed", id_column="key", columns=[])
    before = content(db)
    db.run("DELETE FROM source WHERE id = 1; RESET datestyle")
    build(db, ZOOMS, source="keyed", id_column="key", columns=[])
    (gone,) = {key for _, layer, key in before.keys() - content(db).keys() if layer == "rows"}
    assert gone == shown or (shown is None and len(gone) == 12800)


def test_a_key_of_two_columns(db):
    db.run("ALTER TABLE source DROP CONSTRAINT source_pkey, ADD PRIMARY KEY (large, id)")
    build(db, ZOOMS)
    assert (7, "rows", "(L0,1)") in content(db)


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_any_names_and_schemas_an_empty_path_and_a_dump(new_database, encoding):
    first = new_database("dumped_pyramid", encoding)
    first.run("""CREATE SCHEMA "g is"; CREATE EXTENSION postgis SCHEMA "g is";
                 CREATE SCHEMA "se""am"; CREATE EXTENSION pg_seam SCHEMA "se""am";
                 CREATE SCHEMA "my 'maps"; SET search_path = '';
                 CREATE TABLE public."t owns" AS
                 SELECT 'é' || x AS z, x / 2 AS "s", x / 2 AS "forêt $$ \\",
                        "g is".ST_MakeEnvelope(x, 0, x + 1, 1, 4326) AS own
                 FROM generate_series(0, 3) x""")
    target = '''"my 'maps"."Forêt"'''
    refresh = f"""CALL "se""am".seam_pyramid('public."t owns"', $t${target}$t$, 3, 4,
                  ARRAY['forêt $$ \\'], options => '{{"id_column": "z"}}')"""
    tile = """SELECT "my 'maps"."Forêt_tile"(4, 8, 7)"""
    first.run(refresh)
    assert all(text.encode(encoding) in first.value(tile) for text in ["é3", "forêt $$ \\"])
    assert ("maps read tiles as UTF-8" in "".join(first.warnings)) == (encoding != "UTF8")

    second = new_database("restored_pyramid", encoding)
    dump = subprocess.run(
        ["pg_dump", "-Fc", "dumped_pyramid"], check=True, capture_output=True
    ).stdout
    subprocess.run(
        ["pg_restore", "--exit-on-error", "-d", "restored_pyramid"], input=dump, check=True
    )
    second.run("SET search_path = ''")
    second.run(refresh)
    assert second.value(tile) == first.value(tile) and "no tile has changed" in second.notices[-1]
    second.run("""DELETE FROM public."t owns" WHERE z = 'é3'""")
    second.run(refresh)
    assert "é3".encode(encoding) not in second.value(tile)
    assert (4, 8, 7) in second.rows(f"""SELECT * FROM "se""am".seam_stale_tiles($t${target}$t$)""")


def test_it_works_where_all_tables_are_published(db):
    db.run("CREATE PUBLICATION everything FOR ALL TABLES")
    try:
        build(db, ZOOMS)
        db.run(MERGE)
        build(db, ZOOMS)
        assert (7, "rows", "2") not in content(db)
    finally:
        db.run("DROP PUBLICATION everything")


def test_it_commits_so_it_refuses_a_transaction_block(db):
    with db.connection.transaction(force_rollback=True):
        assert db.error(*call(ZOOMS))[0] == "2D000"


def test_too_little_memory_is_an_error_from_which_it_goes_on(db):
    db.run("UPDATE source SET geom = ST_Segmentize(geom, 20); SET seam.memory_limit = '1MB'")
    state, message = db.error(*call(ZOOMS))
    assert state == "53200" and "batch_vertices" in message
    db.run("RESET seam.memory_limit")
    build(db, ZOOMS)
    assert (7, "rows", "1") in content(db)


def test_a_pyramid_of_format_version_1_serves_refreshes_and_resumes(db):
    db.run("DROP SCHEMA IF EXISTS kept CASCADE")
    db.run((PROJECT / "tests" / "stored" / "pyramid_version_1.sql").read_text())
    db.run("SET search_path = kept, public")
    try:
        arguments = {"zooms": (3, 5), "parents": ["large"], "collapse_column": "is_river"}
        tiles = {row[:3]: bytes(row[3]) for row in db.rows("TABLE tiles_then")}
        assert cut(db, tiles) == tiles and stale(db) == set(db.rows("TABLE stale_then"))
        before = content(db)
        build(db, **arguments)
        assert content(db) == before and stale(db) == set()
        db.run("DELETE FROM source WHERE id = 1")
        for target in ["map", "unfinished"]:
            build(db, **arguments, target=target)
            assert check(db, ["large"], target=target)[5]["rows"].keys() == set("23456")
        assert content(db)[5, "rows", "6"] == before[5, "rows", "6"]
        db.run("COMMENT ON TABLE map IS 'Made by seam_pyramid, version 2: {}'")
        assert "later release" in db.error(*call(**arguments))[1]
    finally:
        db.run("DROP SCHEMA kept CASCADE")
