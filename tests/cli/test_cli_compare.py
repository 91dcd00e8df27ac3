"""Files or groups as different systems. The library's comparison of the arrays is the reference."""

import json

import numpy as np
import pytest

import batchmeans as bm
from cli_support import assert_agrees, lines, run, run_json, save, series, text

SYSTEMS = {
    "a": series(3000, 1, level=10),
    "b": series(2000, 2, level=10.02),
    "c": series(4000, 3, level=12),
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, values in SYSTEMS.items():
        save(tmp_path / name, text("x,y", lines(values, -values)))
    return list(SYSTEMS)


@pytest.mark.parametrize("best", ["min", "max"])
@pytest.mark.parametrize("as_groups", [False, True])
def test_files_or_groups_are_compared(files, tmp_path, best, as_groups):
    if as_groups:
        rows = [f"{name},{x}" for name, values in SYSTEMS.items() for x in values]
        files = [save(tmp_path / "long", text("design,x", rows)), "--group", "design"]
    flags = ["--compare", best, "--column", "x", "--warmup", 100, "--confidence", 0.9]
    records = json.loads(run_json(*files, *flags).out)
    expected = bm.compare(SYSTEMS, best, confidence_level=0.9, warmup=100)
    assert [record["system"] for record in records] == list(SYSTEMS)
    contenders = {record["system"] for record in records if record["contender"]}
    assert contenders == set(expected.contenders)
    assert ("c" in contenders) == (best == "max")
    means = np.array([values[100:].mean() for values in SYSTEMS.values()])
    percent = 100 * (means / getattr(means, best)() - 1)
    assert [record["percent_from_best"] for record in records] == pytest.approx(percent)
    assert [record["difference_high"] for record in records] == pytest.approx(expected.high)
    assert_agrees(records[2], bm.estimate(SYSTEMS["c"], warmup=100), level=0.9)


def test_each_column_has_its_own_best_and_worse_is_a_positive_share(files):
    records = json.loads(run_json(*files, "--compare", "min").out)
    assert [r["system"] for r in records if r["name"] == "y" and r["contender"]] == ["c"]
    assert min(record["percent_from_best"] for record in records) == 0
    table = run(*files, "--compare", "min", "--column", "x").out.splitlines()
    assert table[3].split()[:2] == ["x", "c"]
    assert table[3].split()[-3:] == [f"{records[2]['percent_from_best']:+.1f}%", "no", "yes"]


def test_quantiles_are_compared(files):
    records = json.loads(
        run_json(*files, "--compare", "max", "--quantile", 0.9, "--column", "x").out
    )
    assert [record["contender"] for record in records] == [False, False, True]
    assert records[0]["mean"] == bm.quantile(SYSTEMS["a"], 0.9).mean


def test_a_doubt_about_one_file_stays_with_it(files, tmp_path):
    save(tmp_path / "b", (tmp_path / "b").read_text()[:-4])
    records = json.loads(run_json(*files, "--compare", "min", "--column", "x").out)
    assert [record["doubts"] for record in records] == [[], ["cut_short"], []]


@pytest.mark.parametrize("flags", ["a", "a a", "a b --until 1%", "a --group x --where x=0"])
def test_what_cannot_be_compared(files, flags):
    outcome = run(*flags.split(), "--compare", "min")
    assert (outcome.status, outcome.out) == (2, "")


def test_files_that_disagree_are_pointed_at_compare(files):
    record = run_json("a", "c", "--column", "x").records["x"]
    advice = " ".join(record["notes"])
    assert "runs_disagree" in record["doubts"]
    assert "--compare min" in advice
    assert "replications" not in advice


def test_advice_on_replications_names_the_flag(tmp_path):
    path = save(tmp_path / "days.csv", text("x", lines(series(12, 1))))
    assert "--method replications" in " ".join(run(path).out.split())
