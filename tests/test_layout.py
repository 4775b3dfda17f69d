"""The source keeps to the layers of docs/architecture.md."""

import graphlib
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "src"
# Each may import only from those after it.
LAYERS = ["pg", "pipeline", "ops", "reshape", "planar", "layer", "geometry", "base"]
PG_LAYERS = ["functions", "job", "boundary"]


def modules_in(folder):
    """The code of each file, without comments and strings, by the path of its module."""
    modules = {}
    for file in folder.rglob("*.rs"):
        path = file.relative_to(folder).with_suffix("").parts
        code = re.sub(
            r"""'"'|r#".*?"#|"(?:\\.|[^"\\])*"|//[^\n]*""", "", file.read_text(), flags=re.S
        )
        modules[path[:-1] if path[-1] in ("mod", "lib") else path] = code
    return modules


def paths_in(tree):
    """a::{b, c::{self, d}} names a::b, a::c and a::c::d."""
    tree = re.sub(r"\s+", "", re.sub(r" as \w+", "", tree))
    while inner := re.search(r"([\w:$]*)\{([^{}]*)\}", tree):
        flat = ",".join(inner[1] + item for item in inner[2].split(",") if item)
        tree = tree[: inner.start()] + flat + tree[inner.end() :]
    return [tuple(path.removesuffix("::self").split("::")) for path in tree.split(",")]


def defining_module(modules, here, path):
    """Follows a path through re-exports. None if it leaves the crate."""
    first, *rest = path
    if first == "crate":
        inner = ()
    elif first in ("self", "super"):
        inner = here[:-1] if first == "super" else here
    elif (*here, first) in modules:
        inner = (*here, first)
    else:
        return None
    for index, name in enumerate(rest):
        if name != "super" and (*inner, name) not in modules:
            for tree in re.findall(r"^pub(?:\(\w+\))? use ([^;]+);", modules[inner], re.M):
                for export in paths_in(tree):
                    if export[-1] == name:
                        onward = (*export, *rest[index + 1 :])
                        return defining_module(modules, inner, onward) or inner
            break
        inner = inner[:-1] if name == "super" else (*inner, name)
    return inner


def imports_of(modules, here):
    """A re-export is no import. Of a file's unit tests, only paths from the root count."""
    code, _, tests = modules[here].partition("#[cfg(test)]\nmod tests {")
    code = re.sub(r"^pub(\(\w+\))? use (?!crate|super)[^;]+;", "", code, flags=re.M)
    trees = re.findall(r"\buse ([^;]+);", code) + re.findall(r"\buse (crate[^;]+);", tests)
    trees += re.findall(r"\b(?:crate|super)(?:::\w+)+", re.sub(r"\buse [^;]+;", "", code))
    children = [module[-1] for module in modules if module[:-1] == here and module]
    trees += [path for child in children for path in re.findall(rf"(?<![\w:]){child}::\w+", code)]
    found = {defining_module(modules, here, path) for tree in trees for path in paths_in(tree)}
    return found - {None, here, ()}


def rank(module):
    inner = PG_LAYERS.index(module[1]) if module[0] == "pg" and module[1:] else 0
    return LAYERS.index(module[0]), inner


def upward_imports(modules):
    return [
        (here, there)
        for here in modules
        for there in imports_of(modules, here)
        if here and rank(there) < rank(here)
    ]


def circle(modules):
    try:
        graphlib.TopologicalSorter({here: imports_of(modules, here) for here in modules}).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.fixture(scope="module")
def modules():
    return modules_in(SOURCE)


def test_the_folders_are_the_layers_that_the_docs_list():
    assert sorted(entry.name for entry in SOURCE.iterdir()) == sorted([*LAYERS, "lib.rs"])
    page = (SOURCE.parent / "docs" / "architecture.md").read_text()
    assert re.findall(r"^\| `(\w+)/` \|", page, re.M) == LAYERS


def test_no_import_points_up(modules):
    assert upward_imports(modules) == []


def test_no_files_import_each_other(modules):
    assert circle(modules) is None


def test_only_the_boundary_is_unsafe(modules):
    unsafe = {module[:2] for module, code in modules.items() if re.search(r"\bunsafe\b", code)}
    assert unsafe == {("pg", "boundary")}


def test_a_let_binds_one_thing(modules):
    tuple_of_values = re.compile(r"^ *let \([^=;]*\)(: [^=;]*)? =\s*\([^;]*,[^;]*\);", re.M)
    assert [match[0] for code in modules.values() for match in tuple_of_values.finditer(code)] == []


@pytest.mark.parametrize(
    ("code", "is_upward", "is_circle"),
    [
        ("use std::ops::Range;", False, False),
        ("use crate::{base::Limit, ops::{self, Run}};", True, True),
        ("fn f() { crate::ops::Run::new() }", True, True),
        ("use super::Limit;", False, True),
        ("use super::limit::Limit;", False, True),
    ],
)
def test_the_checks_see_through_braces_and_re_exports(code, is_upward, is_circle):
    modules = {
        (): "",
        ("ops",): "use crate::base::Limit;",
        ("base",): "pub use error::Error;\npub use limit::Limit;",
        ("base", "limit"): "use super::Error;",
        ("base", "error"): code,
    }
    assert bool(upward_imports(modules)) == is_upward
    assert bool(circle(modules)) == is_circle


def test_the_names_and_the_examples_in_the_docs_are_in_the_source():
    source = " ".join(" ".join(file.read_text() for file in SOURCE.rglob("*.rs")).split())
    docs = SOURCE.parent / "docs"
    names = re.findall(r"`(\w+)`", (docs / "glossary.md").read_text())
    examples = re.findall(r"```rust\n(.*?)```", (docs / "architecture.md").read_text(), re.S)
    assert names and examples
    assert [
        name for name in names if not re.search(rf"(struct|enum|trait|type|pub) {name}\b", source)
    ] == []
    assert [example for example in examples if " ".join(example.split()) not in source] == []
