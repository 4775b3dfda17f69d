"""The declared surface, and the upgrade from every release."""

import hashlib
import json
import re
import tomllib

import pytest
from calls import DISCS, QUERIES
from database import PROJECT
from test_quadtree import VERSION_1

VERSION = re.search(r"default_version = '(.*)'", (PROJECT / "pg_seam.control").read_text())[1]
RELEASED = dict(line.split()[::-1] for line in (PROJECT / "sql" / "released.sha256").open())
VERSIONS = sorted({VERSION} | {name.removesuffix(".sql").split("--")[-1] for name in RELEASED})
CATALOG = """
    SELECT pg_describe_object(classid, objid, 0) || coalesce(
               E'\\n    (' || pg_get_function_arguments(p.oid) || E')\\n    '
               || concat_ws(' ', pg_get_function_result(p.oid), 'kind=' || prokind::text,
                            'volatile=' || provolatile::text, 'parallel=' || proparallel::text,
                            'strict=' || proisstrict, 'definer=' || prosecdef,
                            'cost=' || procost), '')
           || E'\\n    ' || coalesce(obj_description(objid, classid::regclass::text), 'NO COMMENT')
    FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'pg_seam'
    LEFT JOIN pg_proc p ON p.oid = objid
    WHERE deptype = 'e' AND pg_describe_object(classid, objid, 0) NOT LIKE '%[]'
    ORDER BY 1"""
USER_OBJECTS = f"""
    CREATE TABLE shapes AS SELECT 1 AS id, 'LINESTRING(0 0,5 1,9 0)'::geometry AS geom,
                                  '{VERSION_1}'::seam_quadtree AS tree;
    CREATE VIEW small AS SELECT ST_AsText(seam_simplify(geom, 2) OVER ()),
                                seam_may_overlap(tree, tree), tree::text FROM shapes"""
USER_RESULT = [("LINESTRING(0 0,9 0)", True, VERSION_1)]


def test_the_catalog_is_the_declared_surface(db):
    found = "\n".join(db.column(CATALOG)) + "\n"
    declared = (PROJECT / "sql" / "surface.txt").read_text()
    if db.connection.info.server_version < 140000:
        declared = declared.replace("IN ", "")
    assert found == declared
    assert "NO COMMENT" not in found and "definer=true" not in found
    assert db.value("""SELECT bool_and(procost IN (1, 50, 250, 5000)) FROM pg_proc
                       WHERE proname ~ '^seam_' AND prokind <> 'p'""")


def test_released_scripts_are_frozen():
    for name, digest in RELEASED.items():
        assert hashlib.sha256((PROJECT / "sql" / name).read_bytes()).hexdigest() == digest, name


def test_all_files_name_one_version():
    meta = json.loads((PROJECT / "META.json").read_text())
    crate = tomllib.loads((PROJECT / "Cargo.toml").read_text())["package"]
    assert {meta["version"], meta["provides"]["pg_seam"]["version"], crate["version"]} == {VERSION}
    assert (PROJECT / "debian" / "changelog").read_text().startswith(f"pg-seam ({VERSION}) ")
    assert re.search(r"^## (\S+)", (PROJECT / "CHANGELOG.md").read_text(), re.M)[1] == VERSION
    assert (PROJECT / meta["provides"]["pg_seam"]["file"]).exists()


@pytest.mark.parametrize("version", VERSIONS)
def test_every_release_updates_to_what_a_fresh_install_is(db, new_database, version):
    old = new_database("updated")
    old.run(f"CREATE EXTENSION pg_seam VERSION '{version}' CASCADE; {USER_OBJECTS}")
    old.run("ALTER EXTENSION pg_seam UPDATE")
    assert old.column(CATALOG) == db.column(CATALOG) and old.rows("TABLE small") == USER_RESULT
    # The comparison would notice what an update script had left out.
    old.run("ALTER FUNCTION seam_width COST 50")
    assert old.column(CATALOG) != db.column(CATALOG)


def test_the_library_gives_the_same_results_under_the_catalog_of_0_1_0(new_database):
    old = new_database("not_updated")
    old.run(f"""CREATE EXTENSION pg_seam VERSION '0.1.0' CASCADE;
                CREATE TABLE discs AS {DISCS.format(3)}; ALTER TABLE discs ADD PRIMARY KEY (id)""")
    released = old.column("""SELECT DISTINCT proname FROM pg_proc WHERE proname ~ '^seam_'
                             AND prokind <> 'p' AND NOT 'internal'::regtype = ANY (proargtypes)
                             AND proname !~ '_(in|out|send)$'""")

    def results(target):
        old.run("CALL seam_simplify_table('discs', %s, 1, batch_vertices => 300)", target)
        made = old.rows(f"SELECT * FROM {target} ORDER BY id")
        return [made, *(old.rows(QUERIES[name]) for name in released)]

    before = results("before")
    old.run("ALTER EXTENSION pg_seam UPDATE")
    assert len(released) == 25 and all(before) and results("after") == before


@pytest.mark.parametrize("is_updated", [False, True])
def test_what_0_1_0_stored_works_before_and_after_the_update(new_database, is_updated):
    old = new_database("stored_by_0_1_0")
    old.run("CREATE EXTENSION pg_seam VERSION '0.1.0' CASCADE")
    old.run((PROJECT / "tests" / "stored" / "release_0.1.0.sql").read_text())
    if is_updated:
        old.run("ALTER EXTENSION pg_seam UPDATE")
    old.run("SET search_path = kept, public; REFRESH MATERIALIZED VIEW halved")
    answers = dict(old.rows("TABLE answers"))
    digest = "SELECT md5(string_agg(t::text, '' ORDER BY t::text)) FROM {} t"
    assert (
        len(answers) == 6 and {name: old.value(digest.format(name)) for name in answers} == answers
    )

    again = "CALL seam_simplify_table(%s, %s, 1, batch_vertices => 7, options => %s)"
    for source, target, options, first_words in [
        ("reach", "finished", "{}", '"kept"."finished" is finished already'),
        ("reach", "unfinished", "{}", "3 of 4 batches"),
        ("reach_view", "of_view", '{"id_column": "id"}', "3 of 4 batches"),
    ]:
        old.notices.clear()
        old.run(again, source, target, options)
        old.run(again, source, target, options)
        assert old.notices[0].startswith(first_words) and "finished already" in old.notices[-1]
        assert old.value(digest.format(target)) == old.value(digest.format("finished"))
    old.run("UPDATE reach SET name = '' WHERE id = 1")
    assert old.error(again, "reach", "finished", "{}")[0] == "42P07"


def test_the_update_finds_postgis_in_another_schema(new_database):
    old = new_database("updated_apart")
    old.run("""CREATE SCHEMA "G is"; CREATE EXTENSION postgis SCHEMA "G is"; CREATE SCHEMA seam;
               CREATE EXTENSION pg_seam VERSION '0.1.0' SCHEMA seam; SET search_path = ''""")
    labels = "SELECT provolatile FROM pg_proc WHERE proname ~ '^seam_simplify_(ratio|count)$'"
    assert old.column(labels) == ["i", "i"]
    old.run("ALTER EXTENSION pg_seam UPDATE")
    assert old.column(labels) == ["s", "s"]
