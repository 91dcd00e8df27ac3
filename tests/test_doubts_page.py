"""The page of doubts lists every code, and each of its examples gives the code that it is under."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "doubts.md").read_text(encoding="utf-8")
OPENING, *REST = re.split(r"^### `(\w+)`$", PAGE, flags=re.MULTILINE)
SECTIONS = dict(zip(REST[::2], REST[1::2], strict=True))
CODE_IN_RUST = re.compile(r"fn code\(&?self\).*?\n    }", re.DOTALL)
NAMES_OF_CODES = ("code", "UNSPECIFIED")


def example_in(text):
    return "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def words_in(expression):
    """The texts that an expression can come to, in a plain or a conditional one."""
    if isinstance(expression, ast.IfExp):
        return words_in(expression.body) | words_in(expression.orelse)
    is_text = isinstance(expression, ast.Constant) and isinstance(expression.value, str)
    return {expression.value} if is_text else set()


def codes_in_python(source):
    """Those given to a maker of doubts, and those assigned to a name for a code."""
    place_of_code = {"Doubt": 0, "doubt": 0, "found": 2, "Finding": 3}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.keyword | ast.Assign):
            name = node.arg if isinstance(node, ast.keyword) else ast.unparse(node.targets[0])
            yield from words_in(node.value) if name in NAMES_OF_CODES else ()
        elif isinstance(node, ast.Call):
            place = place_of_code.get(ast.unparse(node.func).rpartition(".")[2])
            if place is not None and place < len(node.args):
                yield from words_in(node.args[place])


def test_the_page_has_the_codes_of_the_source():
    codes = set()
    for file in ROOT.glob("rust/*/src/**/*.rs"):
        for function in CODE_IN_RUST.findall(file.read_text(encoding="utf-8")):
            codes.update(re.findall(r'"(\w+)"', function))
    for file in (ROOT / "python").rglob("*.py"):
        codes.update(codes_in_python(file.read_text(encoding="utf-8")))
    assert sorted(REST[::2]) == sorted(codes - {""})


def test_each_example_gives_its_code(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, wrong = {}, {}
    exec(example_in(OPENING), names)
    assert capsys.readouterr().out.split() == re.findall("```text([^`]*)", OPENING)[0].split()
    for code, text in SECTIONS.items():
        own, _, opening_of_next_part = text.partition("\n## ")
        *steps, last = ast.parse(example_in(own)).body
        exec("\n".join(map(ast.unparse, steps)), names)
        given = [doubt.code for doubt in eval(ast.unparse(last), names).doubts]
        if code not in given:
            wrong[code] = given
        exec(example_in(opening_of_next_part), names)
    assert wrong == {}
