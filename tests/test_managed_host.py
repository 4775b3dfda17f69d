"""The recipe of docs/managed-hosts.md, on two servers of which only one has pg_seam."""

from contextlib import ExitStack

import pytest
from cluster import PASSWORD, Cluster
from database import PROJECT
from guarantees import broken_guarantees
from manual import SAMPLE, examples, printed

CONNECT, MAKE_TABLE, SIMPLIFY, FIX, REVERT, *ON_THE_HOST = (
    script for script, _ in examples(PROJECT / "docs" / "managed-hosts.md")
)
PARCELS = "SELECT id, geom FROM parcels ORDER BY id"
FAULTS = "SELECT count(*) FROM seam_check('SELECT id, geom FROM managed.parcels', 1)"
PARTITIONED = """
    ALTER TABLE parcels RENAME TO whole;
    CREATE TABLE parcels (LIKE whole INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF parcels FOR VALUES FROM (0) TO (100);
    CREATE TABLE high PARTITION OF parcels DEFAULT;
    INSERT INTO parcels TABLE whole;
    INSERT INTO parcels
    SELECT id + 100, false, ST_MakeEnvelope(id * 9, -9, id * 9 + 5, -5, 25832) FROM whole"""


class Pair:
    def __init__(self, host, own, port):
        self.host, self.own, self.port = host, own, port

    def follow(self, *scripts):
        for script in scripts:
            for theirs, ours in [
                ("'db.example.com', port '5432'", f"'127.0.0.1', port '{self.port}'"),
                ("'require'", "'disable'"),
                ("secret", PASSWORD),
            ]:
                script = script.replace(theirs, ours)
            where = {"-- On your own server": self.own, "-- On the managed host": self.host}
            printed(where[script.splitlines()[0]], [script])


@pytest.fixture(scope="module")
def managed():
    with Cluster(SEAM_PACKAGE="none") as cluster, cluster.connect() as db:
        db.run("CREATE ROLE editor LOGIN PASSWORD %s", PASSWORD)
        yield cluster, db


@pytest.fixture
def pair(managed, new_database):
    cluster, admin = managed
    admin.run("DROP DATABASE IF EXISTS gis WITH (FORCE)")
    admin.run("CREATE DATABASE gis OWNER editor")
    with ExitStack() as stack:
        stack.enter_context(cluster.connect("gis", measures=False)).run("CREATE EXTENSION postgis")
        host = stack.enter_context(cluster.connect("gis", user="editor"))
        host.run(SAMPLE.read_text())
        assert host.value("SELECT count(*) FROM pg_proc WHERE proname ~ '^seam_'") == 0
        yield Pair(host, new_database("workbench"), cluster.port)


def test_a_layer_is_simplified_and_written_back_again_and_again(pair):
    pair.follow(CONNECT, MAKE_TABLE, SIMPLIFY)
    pair.host.run("DELETE FROM towns WHERE id = 9")
    pair.own.run("DROP FOREIGN TABLE managed.towns_small")
    pair.follow(SIMPLIFY)
    pair.host.temp_table(
        "joined",
        "SELECT id, t.geom, s.geom AS small FROM towns t FULL JOIN towns_small s USING (id, name)",
    )
    assert broken_guarantees(pair.host, "joined", "small", 0.00066) == {}
    sizes = "SELECT count(*), sum(ST_NPoints(geom)) / sum(ST_NPoints(small)) > 4 FROM joined"
    assert pair.host.rows(sizes) == [(23, True)]


def test_a_table_is_fixed_and_taken_back_in_both_ways(pair):
    came = pair.host.rows(PARCELS)
    pair.follow(CONNECT, FIX)
    fixed = pair.host.rows(PARCELS)
    assert pair.own.value(FAULTS) == 0
    pair.follow(REVERT)
    assert pair.host.rows(PARCELS) == came and pair.own.value(FAULTS) > 100
    pair.follow(*ON_THE_HOST)
    assert pair.host.rows(PARCELS) == fixed


def test_an_edit_on_the_host_is_not_overwritten(pair):
    pair.follow(CONNECT, FIX, REVERT)
    pair.host.run("UPDATE parcels SET geom = ST_Reverse(geom) WHERE id = 36")
    edited = pair.host.rows(PARCELS)
    assert "row with id 36" in pair.own.error("CALL seam_apply('parcel_changes')")[1]
    with pytest.raises(AssertionError, match="edited since the plan"):
        pair.follow(*ON_THE_HOST)
    assert pair.host.rows(PARCELS) == edited


def test_rows_of_other_partitions_on_the_host_are_not_overwritten(pair):
    pair.host.run(PARTITIONED)
    came = pair.host.rows(PARCELS)
    with pytest.raises(AssertionError, match="also changes rows that are not in the plan"):
        pair.follow(CONNECT, FIX)
    assert pair.host.rows(PARCELS) == came
    pair.follow(*ON_THE_HOST)
    assert pair.own.value(FAULTS) == 0 and pair.host.rows(PARCELS)[99:] == came[99:]


def test_the_other_procedures_take_the_foreign_table(pair):
    pair.follow(CONNECT)
    options = '{"id_column": "id"}'
    pair.own.run("CALL seam_simplify_table('managed.towns', 'small', 1e-4, options => %s)", options)
    pair.own.run("CALL seam_pyramid('managed.towns', 'map', 9, 9, options => %s)", options)
    assert pair.own.value("SELECT count(*) FROM small JOIN map ON key = id::text") == 24
