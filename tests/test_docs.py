"""Runs every SQL example of the README and the docs, and checks their links."""

import re

import pytest
from database import PROJECT

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
# What the examples call towns, roads and rivers.
TABLES = """
    CREATE EXTENSION pg_seam CASCADE;
    CREATE TABLE towns (id int PRIMARY KEY, name text, geom geometry(Geometry, 4326));
    CREATE TABLE roads (LIKE towns INCLUDING ALL);
    CREATE TABLE rivers (LIKE towns INCLUDING ALL);
    INSERT INTO towns SELECT row_number() OVER (), 'town', ST_Segmentize(geom, 0.0005)
    FROM ST_HexagonGrid(0.01, ST_MakeEnvelope(9, 47, 9.05, 47.05, 4326));
    INSERT INTO roads VALUES (1, 'road', 'SRID=4326;LINESTRING(9 47,9.02 47.0201,9.04 47.04)');
    INSERT INTO rivers SELECT id, 'river', ST_Buffer(geom, 0.0001) FROM roads"""


def examples(page):
    """Each with the rows that a `text` block right after it shows, if any."""
    return re.findall(r"```sql\n(.*?)```(?:\n\n```text\n(.*?)```)?", page.read_text(), re.DOTALL)


def output(db, cursor):
    """The last statement's rows, or the notices of a CALL."""

    def text(value):
        return "{" + ",".join(map(str, value)) + "}" if isinstance(value, list) else str(value)

    if cursor.description is None:
        return [f"NOTICE:  {notice.removesuffix(' HINT: None')}" for notice in db.notices]
    return [" | ".join(map(text, row)) for row in cursor.fetchall()]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples(new_database, page):
    db = new_database("manual")
    db.run(TABLES)
    for example, shown in examples(page):
        for statement in filter(str.strip, re.split(r";(?: *--.*)?\n", example)):
            db.notices.clear()
            cursor = db.run(statement.replace("CREATE EXTENSION", "CREATE EXTENSION IF NOT EXISTS"))
        if shown:
            assert output(db, cursor) == shown.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^):#]+)[^):]*\)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_has_every_function_and_argument(db):
    reference = (PROJECT / "docs" / "reference.md").read_text()
    names = db.column("""SELECT DISTINCT unnest(proname::text || proargnames) FROM pg_proc
                         WHERE proname ~ '^seam_' AND proargnames IS NOT NULL""")
    assert [name for name in names if not re.search(rf"\b{name}\b", reference)] == []
