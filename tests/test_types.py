"""The examples of the README and the manual pass ``mypy --strict``, and mistakes do not."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

RESULTS = """
import numpy as np
import pandas as pd
import batchmeans as bm

x = np.random.default_rng(1).normal(size=(1000, 2))
one, many = bm.estimate(x[:, 0]), bm.estimate(pd.DataFrame(x, columns=["a", "b"]))
"""
NATURAL_USES = """
a_float: float = one.mean + 2 * one.standard_error / one.n**0.5 - abs(one.skewness)
a_count: int = 2 * one.n + one.warmup + round(one.ess) + len(x[one.warmup :])
a_flag: bool = one.reliable and 0 < one.ess <= 2 * one.n
a_text: str = f"{one.mean:.3f} {round(one.mean, 2)} {float(one.df)} {one.n:,} {one:.2f}"
a_float = (1 + 2 * many.mean / many.standard_error**2)["a"] + many["b"].mean + many.mean.loc["b"]
a_float = (many.mean - x.mean(axis=0)).max() + (many.n / many.ess).mean() + (many.n * 0.5).sum()
a_flag = (many.ess > 100).all() and (many.n == 1000).all() and (~many.reliable).any()
low, high = many.confidence_interval()
a_float = ((low < 0) & (0 < high)).mean() + np.sqrt(high - low).sum() + max(low)
an_array = many.mean[many.reliable].to_numpy() + np.asarray(many.mean.round(2).tolist())
codes: list[str] = [doubt.code for doubt in one.doubts]
a_float = bm.quantile(x[:, 0], 0.9).quantile + bm.summary(x).r_hat.max()
a_float = bm.covariance(x).long_run_covariance[0, 1] + bm.compare(x).estimates.mean[0]
"""
MISTAKES = [
    "one.mean.no_such_thing",
    "(2 * one.mean).no_such_thing",
    "many.n['a'].no_such_thing",
    "one.reliable.no_such_thing",
    "one.confidence_interval().low.no_such_thing",
    "one.r_hat",
    "a_text: str = one.mean",
    "bm.estimate(x, warmup='find')",
]


def programs_in(page):
    """The page's Python, with all its other lines blank. Each recipe is a program of its own."""
    program, is_code = [], False
    for line in page.read_text(encoding="utf-8").splitlines():
        if page.name == "recipes.md" and line.startswith("## "):
            yield "\n".join(program)
            program = [""] * len(program)
        is_code = is_code and line != "```"
        program.append(line if is_code else "")
        is_code = is_code or line == "```python"
    yield "\n".join(program)


def test_the_examples_pass_and_mistakes_do_not(tmp_path):
    programs = {
        f"{page.stem.replace('-', '_')}_{at}.py": program
        for page in PAGES
        for at, program in enumerate(programs_in(page))
        if program.strip()
    }
    assert len(programs) > 15
    programs["natural.py"] = RESULTS + NATURAL_USES
    programs["mistakes.py"] = RESULTS + "\n".join(MISTAKES)
    for name, program in programs.items():
        (tmp_path / name).write_text(program, encoding="utf-8")

    # The project's settings add to --strict only which other libraries' types are not read.
    command = [sys.executable, "-m", "mypy", "--strict", "--no-error-summary"]
    files = [tmp_path / name for name in programs]
    done = subprocess.run(command + files, cwd=ROOT, capture_output=True, text=True, check=False)
    assert not done.stderr
    assert not [line for line in done.stdout.splitlines() if "mistakes.py" not in line], done.stdout
    refused = {int(line) for line in re.findall(r"mistakes\.py:(\d+): error", done.stdout)}
    first = RESULTS.count("\n") + 1
    assert refused == set(range(first, first + len(MISTAKES)))


def test_the_natural_uses_run():
    exec(RESULTS + NATURAL_USES, {})
