"""Every example in the README, the manual, the docstrings and examples/ runs."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import batchmeans as bm

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Python code and, if it comes next, what that prints.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page",  # the recipes and the doubts have tests of their own
    [p for p in PAGES if "```python" in text_of(p) and p.stem not in ("recipes", "doubts")],
    ids=lambda p: p.name,
)
def test_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in EXAMPLE.findall(text_of(page)):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        assert not shown or printed.split() == shown.split()
    plt.close("all")


def anchors_of(page):
    """The headings, as GitHub and the site spell them in a link."""
    prose = re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


@pytest.mark.parametrize("name", bm.__all__)
def test_public_name_is_documented_and_its_examples_hold(name):
    public = getattr(bm, name)
    assert f"`{name}" in text_of(ROOT / "docs" / "reference.md")
    members = [each for _, each in inspect.getmembers(public, inspect.isfunction)]
    for documented in (public, *members):
        text = documented.__doc__ or ""
        examples = doctest.DocTestParser().get_doctest(text, {"bm": bm, "np": np}, name, None, 0)
        assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0
    plt.close("all")


def test_type_checkers_see_the_public_names():
    stub = text_of(Path(bm.__file__).with_suffix(".pyi"))
    assert sorted(re.findall(r" as (\w+)", stub)) == bm.__all__
    assert not hasattr(bm, "no_such_name")


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_runs_without_a_warning(script):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert "95% interval" in done.stdout
    assert not done.stderr
