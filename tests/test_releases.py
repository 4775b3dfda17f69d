"""The declared surface, the upgrade from every release, and the ways to install."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tomllib

import pytest
from cluster import Cluster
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
    assert found == (PROJECT / "sql" / "surface.txt").read_text()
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


def make(*arguments):
    command = ["make", "-s", "--no-print-directory", "-C", PROJECT, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_uninstall_removes_all_that_install_made(tmp_path):
    make("install", f"DESTDIR={tmp_path}")
    assert len([name for *_, names in os.walk(tmp_path) for name in names]) >= 3
    make("uninstall", f"DESTDIR={tmp_path}")
    assert [name for *_, names in os.walk(tmp_path) for name in names] == []


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="this is not a Debian system")
def test_the_debian_package_runs_the_main_job(db):
    package = make("deb").splitlines()[-1]
    major = db.connection.info.server_version // 10000
    fields = subprocess.check_output(["dpkg-deb", "-f", package, "Package", "Depends"], text=True)
    assert f"postgresql-{major}-seam" in fields and f"postgresql-{major}-postgis-3" in fields
    assert "libc6" in fields
    with Cluster(SEAM_PACKAGE=package) as cluster, cluster.connect() as packaged:
        packaged.run(USER_OBJECTS)
        assert packaged.rows("TABLE small") == USER_RESULT
