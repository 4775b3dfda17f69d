import os
import re

import psycopg
import pytest
from database import HAS_DATA, Database, load_maps

pytest.register_assert_rewrite("coverages", "guarantees", "pyramids")

TEMPLATE = "maps"
# What some builds of PostGIS lack, by the error that they give. A test is skipped from there on.
LACKS = {
    "Compiled without protobuf-c": "this PostGIS is built without ST_AsMVT",
    r"st_makevalid\(geometry, unknown\) does not": "this PostGIS has no ST_MakeValid by structure",
    r'NaN [^"]*" <-- parse error': "this PostGIS reads no NaN in WKT",
}


def pytest_configure(config):
    # The tests create and drop tables, roles and databases.
    if "/pg_seam." not in os.environ.get("PGHOST", ""):
        raise pytest.UsageError("run the tests with `make test`, which starts a throwaway server")
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        create_database(f"worker_{worker}", f"TEMPLATE {TEMPLATE}")
        os.environ["PGDATABASE"] = f"worker_{worker}"
    elif config.getoption("numprocesses"):
        # Each worker gets a copy, so the maps are loaded once and no two tests share a table.
        create_database(TEMPLATE)
        with Database(dbname=TEMPLATE, measures=False) as template:
            template.run("CREATE EXTENSION pg_seam CASCADE")
            if HAS_DATA:
                load_maps(template)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except (psycopg.Error, AssertionError) as error:
        for words, reason in LACKS.items():
            if re.search(words, str(error)):
                pytest.skip(reason)
        raise


def create_database(name, how=""):
    with Database(measures=False) as db:
        db.run(f"DROP DATABASE IF EXISTS {name}")
        db.run(f"CREATE DATABASE {name} {how}")


@pytest.fixture
def db():
    with Database() as database:
        yield database


@pytest.fixture
def connect(db):
    """Opens further connections to the same database, and runs a first statement in each."""
    opened = []

    def open_one(statement):
        opened.append(Database(measures=False, dbname=db.connection.info.dbname))
        opened[-1].run(statement)
        return opened[-1]

    yield open_one
    for other in opened:
        other.connection.close()


@pytest.fixture
def new_database(db):
    made = {}

    def make(name, encoding="UTF8"):
        db.run(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        made[name] = Database(dbname=name, measures=False, client_encoding="UTF8")
        return made[name]

    yield make
    for name, database in made.items():
        database.connection.close()
        db.run(f"DROP DATABASE {name} WITH (FORCE)")
