import os

import pytest
from database import Database

pytest.register_assert_rewrite("coverages", "guarantees")


def pytest_configure():
    # The tests create and drop tables, roles and databases.
    if "/pg_seam." not in os.environ.get("PGHOST", ""):
        raise pytest.UsageError("run the tests with `make test`, which starts a throwaway server")


@pytest.fixture
def db():
    with Database() as database:
        yield database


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
