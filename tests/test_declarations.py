"""A C function that is declared otherwise than it is defined gives an error, and reads no datum."""

import re
from dataclasses import dataclass, replace

import pytest
from database import PROJECT

MISMATCH = "42P13"
SQUARE = "'POLYGON((0 0,9 0,9 9,0 9,0 0))'::geometry"
SYMBOLS = sorted(
    name
    for path in (PROJECT / "src" / "pg" / "functions").glob("*.rs")
    for name in re.findall(r"\bfn (seam_\w+)", path.read_text())
)
DECLARED = """
    SELECT prosrc, proargtypes::regtype[]::text[], prokind::text, proretset,
           prorettype::regtype::text,
           ARRAY(SELECT type::regtype::text FROM unnest(proallargtypes, proargmodes) u(type, mode)
                 WHERE mode IN ('o', 't'))
    FROM pg_proc WHERE probin = '$libdir/pg_seam' ORDER BY pronargs"""


@dataclass
class Declaration:
    symbol: str
    arguments: list[str]
    kind: str
    is_set: bool
    result: str
    columns: list[str]

    def create(self, db, name="alias"):
        parameters = ", ".join([*self.arguments, *(f"OUT {type}" for type in self.columns)])
        body = f"AS '$libdir/pg_seam', '{self.symbol}' LANGUAGE c"
        if self.kind == "p":
            db.run(f"CREATE PROCEDURE {name}({parameters}) {body}")
        else:
            result = f"{'SETOF' * self.is_set} {self.result} {'WINDOW' * (self.kind == 'w')}"
            db.run(f"CREATE FUNCTION {name}({parameters}) RETURNS {result} {body}")

    def error(self, db):
        """Of a call in which each integer is a bad pointer, and all else is NULL."""
        values = ", ".join("8" if type == "integer" else f"NULL::{type}" for type in self.arguments)
        call = f"SELECT alias({values}) {'OVER ()' * (self.kind == 'w')}"
        with db.connection.transaction(force_rollback=True):
            self.create(db)
            return db.error(f"CALL alias({values})" if self.kind == "p" else call)


def declared(db, symbol):
    """Its longest form."""
    return {row[0]: Declaration(*row) for row in db.rows(DECLARED)}[symbol]


def each_changed(types):
    for index, type in enumerate(types):
        yield [*types[:index], "text" if type == "integer" else "integer", *types[index + 1 :]]


@pytest.fixture
def scratch(db):
    with db.connection.transaction(force_rollback=True):
        yield db


def test_the_script_declares_every_symbol(db):
    assert sorted({row[0] for row in db.rows(DECLARED)}) == SYMBOLS


@pytest.mark.parametrize("symbol", SYMBOLS)
def test_every_symbol_refuses_other_arguments_results_and_kinds(db, symbol):
    right = declared(db, symbol)
    if "internal" in right.arguments:
        # SQL can pass no such value. The tests below reach these through aggregates.
        arguments = [type.replace("internal", "integer") for type in right.arguments]
        right = replace(right, arguments=arguments, result="integer")
    cases = [
        *((replace(right, arguments=types), "takes") for types in each_changed(right.arguments)),
        (replace(right, arguments=[*right.arguments, "integer"]), "takes"),
        (replace(right, arguments=right.arguments[:-1]), "takes"),
        (replace(right, arguments=[]), "takes"),
    ]
    if right.result not in ("integer", "void"):
        cases.append((replace(right, result="integer", columns=[]), "returns"))
    if right.columns:
        others = [*each_changed(right.columns), [*right.columns, "integer"]]
        cases += [(replace(right, columns=types), "returns") for types in others]
    for kind, is_set in [("f", False), ("f", True), ("w", False), ("p", False)]:
        if (kind, is_set) != (right.kind, right.is_set):
            wrong = replace(right, kind=kind, is_set=is_set, result="integer", columns=[])
            cases.append((wrong, "is a"))
    for wrong, words in cases:
        state, message = wrong.error(db)
        assert state == MISMATCH and f"pg_seam's {symbol}, which {words}" in message, wrong


def test_the_error_names_the_argument_and_both_types(db):
    wrong = replace(declared(db, "seam_width"), arguments=["geometry", "integer"])
    assert wrong.error(db)[1].startswith(
        "alias(geometry,integer) does not match pg_seam's seam_width, "
        "which takes units as text, not integer HINT:"
    )


@pytest.mark.parametrize("type", ["geography", "bytea", "seam_quadtree"])
def test_a_type_that_is_stored_alike_is_no_geometry(db, type):
    wrong = replace(declared(db, "seam_width"), arguments=[type, "text"])
    assert wrong.error(db)[0] == MISMATCH


def test_a_type_that_is_named_alike_is_no_geometry(scratch):
    scratch.run("CREATE SCHEMA other; CREATE TYPE other.geometry AS ENUM ('point')")
    wrong = replace(declared(scratch, "seam_width"), arguments=["other.geometry", "text"])
    assert wrong.error(scratch)[0] == MISMATCH


def test_arguments_may_be_domains_but_results_may_not(scratch):
    scratch.run("CREATE DOMAIN shape AS geometry; CREATE DOMAIN size AS float8")
    assert scratch.value(f"SELECT seam_snap({SQUARE}::shape, 1::size) OVER () = {SQUARE}")
    right = replace(declared(scratch, "seam_snap"), arguments=["shape", "size", "jsonb"])
    right.create(scratch, "snap")
    assert scratch.value(f"SELECT snap({SQUARE}, 1, '{{}}') OVER () = {SQUARE}")
    assert replace(right, result="shape").error(scratch)[0] == MISMATCH


def test_renamed_functions_and_types_work(scratch):
    scratch.run("ALTER TYPE seam_quadtree RENAME TO tree")
    scratch.run("ALTER FUNCTION seam_quadtree_in RENAME TO tree_in")
    tree = f"seam_quadtree({SQUARE}, 1)::text::tree"
    assert scratch.value(f"SELECT seam_may_overlap({tree}, {tree})")


def test_a_column_list_is_checked_at_each_call_site(scratch):
    replace(declared(scratch, "seam_defects"), columns=[]).create(scratch)
    query = f"SELECT * FROM alias({SQUARE}) AS t(kind text, location {{}})"
    assert scratch.rows(query.format("geometry")) == []
    assert scratch.error(query.format("integer"))[0] == MISMATCH


@pytest.mark.parametrize("change", ["ALTER ATTRIBUTE a TYPE text", "DROP ATTRIBUTE b"])
def test_an_altered_result_type(scratch, change):
    scratch.run(f"ALTER TYPE seam_overlap {change}")
    query = f"SELECT seam_overlap_agg(id, {SQUARE}) FROM generate_series(1, 2) id"
    assert scratch.error(query)[0] == MISMATCH


@pytest.mark.parametrize(
    ("step", "final", "arguments", "values", "words"),
    [
        (
            "seam_quadtree_step",
            "seam_overlap_result",
            "geometry, float8",
            f"{SQUARE}, 1",
            "another",
        ),
        ("seam_overlap_step", "seam_quadtree_result", "int8, geometry", f"1, {SQUARE}", "another"),
        ("int8_avg_accum", "seam_overlap_result", "int8", "1", "another"),
        ("int8_avg_accum", "seam_quadtree_recv", "int8", "1", "for binary input"),
    ],
)
def test_an_aggregate_of_parts_that_do_not_fit(scratch, step, final, arguments, values, words):
    parts = f"SFUNC = {step}, STYPE = internal, FINALFUNC = {final}"
    scratch.run(f"CREATE AGGREGATE mixed({arguments}) ({parts})")
    state, message = scratch.error(f"SELECT mixed({values})")
    assert state == MISMATCH and words in message


def test_two_arguments_of_one_type_cannot_change_places(scratch):
    arguments = ["geom geometry", "min_length float8", "min_area float8", "text", "jsonb"]
    Declaration("seam_drop_small", arguments, "w", False, "geometry", []).create(scratch)
    state, message = scratch.error(f"SELECT alias({SQUARE}, 1, 2, 'srid', '{{}}') OVER ()")[:2]
    assert state == MISMATCH
    assert "takes min_area in the place of min_length" in message
