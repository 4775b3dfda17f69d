"""Runs the manual's examples, checks its links, and holds the reference to the catalog."""

import re

import pytest
from database import PROJECT
from manual import EXAMPLE, PAGES, SAMPLE, examples, printed

# That one needs two servers, and has its own test.
WITH_EXAMPLES = [page for page in PAGES if examples(page) and page.name != "managed-hosts.md"]
ENTRIES = dict(
    re.findall(
        r"^### (seam_\w+)\n\n(.*?)(?=^##)",
        (PROJECT / "docs" / "reference.md").read_text(),
        re.MULTILINE | re.DOTALL,
    )
)
FOR_USERS = """SELECT proname, pg_get_function_arguments(oid), coalesce(proargnames, '{}')
               FROM pg_proc WHERE proname ~ '^seam_' AND proname !~ '_(in|out|send)$'
                AND NOT 'internal'::regtype = ANY (proargtypes)"""


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(new_database, page):
    db = new_database("manual")
    db.run(f"CREATE EXTENSION pg_seam CASCADE; {SAMPLE.read_text()}")
    scripts, shown = zip(*examples(page), strict=True)
    scripts = [own.replace("CREATE EXTENSION", "CREATE EXTENSION IF NOT EXISTS") for own in scripts]
    for expected, found in zip(shown, printed(db, scripts), strict=True):
        assert found == expected if expected else "WARNING" not in found, found


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), (file, anchor)


def as_documented(arguments):
    arguments = re.sub(r", OUT .*|\bIN |::(text\[\]|double precision|\w+)", "", arguments)
    arguments = arguments.replace("double precision", "float8").replace("DEFAULT", "=")
    return arguments.replace("'-1'", "-1")


def test_each_function_has_an_entry_with_its_signature_its_arguments_and_an_example(db):
    functions = db.rows(FOR_USERS)
    assert {name for name, *_ in functions} == set(ENTRIES)
    for name, arguments, names in functions:
        entry = ENTRIES[name]
        assert f"{name}({as_documented(arguments)})" in " ".join(entry.split())
        signature, explanation = entry.split("```")[1:3]
        assert [own for own in names if not re.search(rf"\b{own}\b", signature)] == []
        explained = explanation.replace("| Option |", "`options`") + "`geom`"
        inputs = re.findall(r"(?:^|, )(\w+) ", as_documented(arguments))
        if "the options `" in explanation:
            inputs.remove("options")
        assert [own for own in inputs if f"`{own}`" not in explained] == [], name
        assert any(f"{name}(" in sql and shown for sql, shown in EXAMPLE.findall(entry)), name


def test_each_entry_names_the_version_whose_script_creates_it():
    for name, entry in ENTRIES.items():
        (since,) = re.findall(r"Since\s+(\d+\.\d+\.\d+)", entry)
        (script,) = (PROJECT / "sql").glob(f"*--{since}.sql")
        assert re.search(rf"CREATE (FUNCTION|PROCEDURE|AGGREGATE) {name}\(", script.read_text())
