"""The rules for the functions that take a query."""

import pytest

FUNCTIONS = ["seam_check", "seam_edges", "seam_nodes", "seam_faces"]
SQUARE = "'POLYGON((0 0,9 0,9 9,0 9,0 0))'::geometry"

pytestmark = pytest.mark.parametrize("function", FUNCTIONS)


@pytest.mark.parametrize(
    ("query", "state", "words"),
    [
        (None, "22004", "query must not be NULL"),
        (f"SELECT {SQUARE}", "22023", "but returns (geometry) HINT: Write it as SELECT id, geom"),
        (f"SELECT 'a', {SQUARE}", "22023", "(text, geometry)"),
        ("SELECT 1, 'POINT(0 0)'::geography", "22023", "(integer, geography)"),
        (f"SELECT NULL::int, {SQUARE}", "22004", "row 1 of the query"),
        (f"VALUES (7, {SQUARE}), (7, NULL)", "22023", "id 7 more than once"),
        (f"VALUES (7, {SQUARE}), (-9, 'SRID=4326;POINT(1 1)')", "22023", "row with id -9: mixed"),
        ("SELECT 5::int2, 'TIN(((0 0,1 0,0 1,0 0)))'::geometry", "0A000", "row with id 5"),
        ("SELECT id, geom FROM absent", "42P01", "absent"),
        ("SELECT 1; SELECT 2", "42P11", "multi-query"),
        ("", "22023", "must be a SELECT"),
        ("public.towns", "22023", '"public.towns" HINT: Write it as SELECT'),
    ],
)
def test_unusable_queries(db, function, query, state, words):
    found, message = db.error(f"SELECT * FROM {function}(%s)", query)
    assert found == state and words in message


def test_no_rows_and_null_rows_give_nothing(db, function):
    for query in [f"SELECT 1, {SQUARE} LIMIT 0", "VALUES (1, NULL::geometry), (2, 'POINT EMPTY')"]:
        assert db.rows(f"SELECT * FROM {function}(%s)", query) == []


def test_the_query_cannot_write_and_the_caller_still_can(db, function):
    with db.connection.transaction(force_rollback=True):
        db.run(f"""CREATE TABLE log AS SELECT 1 AS id, {SQUARE} AS geom;
            CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS 'DELETE FROM log RETURNING id'""")
        for query in ["DELETE FROM log RETURNING *", f"SELECT purge(), {SQUARE}"]:
            db.run("SAVEPOINT before")
            assert db.error(f"SELECT * FROM {function}(%s)", query)[0] in ("0A000", "25006")
            db.run("ROLLBACK TO before")
        db.run(f"SELECT * FROM {function}('TABLE log')")
        assert db.value("SELECT purge()") == 1


def test_a_role_reads_no_more_than_it_could_directly(db, function):
    with db.connection.transaction(force_rollback=True):
        db.run(f"CREATE TABLE secret AS SELECT 1, {SQUARE}; CREATE ROLE analyst; SET ROLE analyst")
        assert db.error(f"SELECT * FROM {function}('TABLE secret')")[0] == "42501"
