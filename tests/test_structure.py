"""What import-linter cannot see: the Rust modules, and private names in the command line."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "python" / "batchmeans"


def paths_in(use):
    """`a::{b, c::{d}}` as [a, b] and [a, c, d]."""
    use = re.sub(r"\s+as\s+\w+|\s", "", use)
    while group := re.search(r"((?:\w+::)*)\{([^{}]*)\}", use):
        spread = ",".join(group[1] + each for each in group[2].split(",") if each)
        use = use[: group.start()] + spread + use[group.end() :]
    return [each.split("::") for each in use.split(",") if each]


def rust_imports(source):
    """For each module of a crate, those that define the names that it imports."""
    code = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        text = re.sub(r"//.*", "", file.read_text(encoding="utf-8")).partition("#[cfg(test)]")[0]
        code[parts[:-1] if parts[-1] in ("lib", "mod") else parts] = text

    def uses(module, prefix=""):
        found = re.findall(prefix + r"\buse ([^;]+);", code[module])
        return [path for use in found for path in paths_in(use)]

    def home(module, path):
        first, rest = path[0], path[1:]
        inner = {"crate": (), "super": module[:-1], "self": module}.get(first, (*module, first))
        if inner in code:
            return home(inner, rest) if rest else inner
        passed_on = [each for each in uses(module, r"pub(?:\(\w+\))? ") if each[1:][-1:] == [first]]
        return home(module, passed_on[0]) if passed_on else module

    def named(module):
        inline = re.findall(r"\b(?:crate|super)(?:::\w+)+\b(?!::)", code[module])
        return uses(module) + [each.split("::") for each in inline]

    return {module: {home(module, path) for path in named(module)} - {module} for module in code}


@pytest.mark.parametrize("source", sorted(ROOT.glob("rust/*/src")), ids=lambda p: p.parent.name)
def test_a_crate_has_no_circle_of_imports(source):
    imports = rust_imports(source)
    assert sum(map(len, imports.values())) > len(imports)
    graphlib.TopologicalSorter(imports).prepare()


def test_a_circle_through_a_reexport_is_seen(tmp_path):
    files = {"lib": "pub use a::A;", "a": "use crate::b::{B, C};", "b": "use crate::A;"}
    for name, text in files.items():
        (tmp_path / f"{name}.rs").write_text(text)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(rust_imports(tmp_path)).prepare()


def test_the_command_line_touches_nothing_private():
    for file in (PACKAGE / "_cli").rglob("*.py"):
        for node in ast.walk(ast.parse(text := file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                assert ast.unparse(node.value) in ("self", "cls"), f"{file.name}:{node.lineno}"
        assert not re.search(r"batchmeans(\.| import )_(?!cli|read)", text), file.name
