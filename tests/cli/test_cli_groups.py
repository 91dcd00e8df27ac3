"""Long tables and weights, in every combination with the other flags."""

import csv
import io
import json

import numpy as np
import pytest

import batchmeans as bm
import programs
from batchmeans._cli import main
from cli_support import assert_agrees, lines, means, of, run, save, series, text

N = 400
RNG = np.random.default_rng(5)
KEYS = [(policy, number) for policy in ("fifo", "lifo") for number in (1, 2)]
X = {key: series(N, seed, level=5 + 3 * (key[0] == "lifo")) for seed, key in enumerate(KEYS)}
W = {key: RNG.integers(0, 9, N) / 4 for key in KEYS}
T = {key: RNG.integers(1, 9, N).cumsum() for key in KEYS}
ROWS = [f"{p},{r},{T[p, r][i]},{W[p, r][i]},{X[p, r][i]}" for i in range(N) for p, r in KEYS]
TABLE = text("policy,run,t,w,x", ROWS)


def weighted_quantile(x, w, q):
    order = np.argsort(x)
    return x[order][np.searchsorted(np.cumsum(w[order]), q * w.sum())]


@pytest.mark.parametrize("runs", ["--by run", "--where run=2"])
@pytest.mark.parametrize("weight", ["", "--weight w"])
@pytest.mark.parametrize("time", ["", "--time t"])
@pytest.mark.parametrize("quantile", ["", "--quantile 0.25 --quantile 0.9"])
@pytest.mark.parametrize("until", ["", "--until 0.001"])
def test_the_flags_combine(tmp_path, runs, weight, time, quantile, until):
    flags = f"--group policy {runs} {weight} {time} {quantile} {until} --column x --format json"
    outcome = run(save(tmp_path / "data", TABLE), *flags.split())
    assert outcome.status == 0, outcome.err
    records = json.loads(outcome.out)
    levels = [0.25, 0.9] if quantile else [None]
    labels = [(each["group"], each.get("quantile")) for each in records]
    assert labels == [(policy, q) for policy in ("fifo", "lifo") for q in levels]
    for record, (policy, q) in zip(records, labels, strict=True):
        keys = [(policy, number) for number in ((1, 2) if "--by" in runs else (2,))]
        x = np.concatenate([X[key] for key in keys])
        spells = np.concatenate(
            [np.diff(T[k], append=T[k][-1]) if time else np.ones(N) for k in keys]
        )
        w = spells * (np.concatenate([W[key] for key in keys]) if weight else 1)
        if q is None:
            assert record["mean"] == pytest.approx(np.average(x, weights=w), rel=1e-12)
        else:  # the definitions of a sample's quantile differ by one observation
            low, high = (weighted_quantile(x, w, q + side / N) for side in (-1, 1))
            assert low <= record["mean"] <= high
        assert record["n"] == pytest.approx(spells.sum())
        assert record["low"] < record["mean"] < (record["high"] or np.inf)


def test_groups_of_runs_give_the_result_of_the_library(read):
    records = json.loads(read(TABLE, "--group policy --by run --column x --warmup 10").out)
    for record in records:
        assert_agrees(record, bm.estimate_runs([X[record["group"], r] for r in (1, 2)], warmup=10))


def test_where(read):
    assert means(read(TABLE, "--where policy=lifo --where run=2.0 --column x")) == {
        "x": of(X["lifo", 2])
    }
    both = read(TABLE, "--where policy=fifo --where policy=lifo --where 2=1 --column x")
    assert means(both) == {"x": of(X["fifo", 1], X["lifo", 1])}
    assert "only in letter case: 'fifo'" in read(TABLE, "--where policy=FIFO").err
    assert "no rows with policy=FIFO" in read(TABLE, "--where policy=FIFO").err
    assert list(means(read(TABLE, "--where policy=fifo --where run=1"))) == ["w", "x"]


def test_rows_that_are_filtered_out_need_not_be_sound(read):
    content = TABLE + "other,1,0,-1,broken\n"
    assert means(read(content, "--where policy=fifo --where run=1 --weight w --time t"))
    outcome = read(content, "--group policy --column x")
    assert outcome.status == 2
    assert [record["group"] for record in json.loads(outcome.out)] == ["fifo", "lifo"]


def test_groups_are_matched_across_files(tmp_path):
    paths = [save(tmp_path / f"{r}", text("policy,run,t,w,x", ROWS[r - 1 :: 2])) for r in (1, 2)]
    found = means(run(*paths, "--group", "policy", "--column", "x", "--format", "json"))
    assert found == {("x", p): of(X[p, 1], X[p, 2]) for p in ("fifo", "lifo")}


def test_groups_and_quantiles_in_each_format(tmp_path):
    path = save(tmp_path / "data", TABLE.replace("lifo", "=1\x1b"))
    flags = [path, "--group", "policy", "--column", "x", "--quantile", "0.1", "--quantile", "0.9"]
    table = run(*flags).out.splitlines()
    assert [line.split()[:3] for line in table[:2]] == [
        ["column", "group", "q"],
        ["x", "fifo", "0.1"],
    ]
    assert "\x1b" not in "".join(table)
    rows = list(csv.DictReader(io.StringIO(run(*flags, "--format", "csv").out)))
    assert (rows[3]["group"], rows[3]["quantile"]) == ("'=1\\x1b", "0.9")


def test_each_group_stops_when_it_is_precise(read):
    calm, wild = series(8000, 1), 5 + 3 * (series(8000, 2) - 5)
    table = text("g,x", [f"calm,{x}" for x in calm], [f"wild,{x}" for x in wild])
    records = json.loads(read(table, "--group g --until 0.4").out)
    assert records[0]["n"] < records[1]["n"] < 8000
    assert all(each["reliable"] and each["high"] - each["low"] <= 0.8 for each in records)


def test_omnet(read):
    a, b = X["fifo", 1], X["lifo", 1]
    log = programs.omnet([a, b])
    assert means(read(log, "--group 1 --column 4")) == {
        ("column 4", "0"): of(a),
        ("column 4", "1"): of(b),
    }
    pooled = read(log, "--column 4 --strict")
    assert pooled.status == 3
    assert "--group 1" in pooled.err
    assert "--group" in read(log, "--time 3 --column 4").err


def test_too_many_groups(read):
    outcome = read(text("k,x", lines(range(10_001), range(10_001))), "--group k")
    assert outcome.status == 2
    assert "line 10002: --group takes up to 10000 groups" in outcome.err


CHAIN, WEIGHTS = X["fifo", 1], W["fifo", 1] + 0.5
WEIGHTED = pytest.approx((np.average(CHAIN, weights=WEIGHTS), N))


def test_weights_are_found_where_the_header_makes_it_plain(read):
    rows = lines(WEIGHTS, CHAIN**2, CHAIN, delimiter=" ")
    cobaya = text("#  weight  minuslogpost  a", rows)
    assert means(read(cobaya))["a"] == WEIGHTED
    assert_agrees(read(cobaya).records["a"], bm.estimate(CHAIN, weights=WEIGHTS))
    assert means(read(cobaya, "--weight none"))["a"] == of(CHAIN)
    for content, name, flag in (
        (text("weight height a", rows), "b", "weight"),
        (text(rows), "c_1.txt", "1"),
    ):
        unsure = read(content, "--column 3", name=name)
        assert list(means(unsure).values()) == [of(CHAIN)]
        assert f"--weight {flag}" in unsure.err
        assert list(means(read(content, f"--column 3 --weight {flag}")).values()) == [WEIGHTED]


@pytest.mark.parametrize("flags", ["--method obm", "--batch-size 20", "--warmup auto"])
def test_weights_with_other_methods(read, flags):
    assert means(read(text("w,x", lines(WEIGHTS, CHAIN)), f"--weight w {flags}"))["x"] == WEIGHTED


@pytest.mark.parametrize(("row", "cause"), [("-1,2", "cannot be -1"), ("NA,2", "'NA' is not")])
def test_a_bad_weight_names_its_line(read, row, cause):
    outcome = read(text("w,x", lines(WEIGHTS, CHAIN), row), "--weight w")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"line {N + 2}, column 1 (w): " in outcome.err
    assert cause in outcome.err


def test_a_missing_value_takes_its_weight_with_it(read):
    table = text("w,x", "50,NA", lines(WEIGHTS, CHAIN), "NA,50")
    assert means(read(table, "--weight w --nan-policy omit")) == {"x": WEIGHTED}


@pytest.mark.parametrize("until", ["", "--until 1e-9"])
def test_a_few_weights_that_dominate_are_doubted(read, until):
    weights = np.where(np.arange(N) % 40 == 0, 1, 1e-6)
    with pytest.warns(bm.UnreliableWarning):
        expected = bm.estimate(CHAIN, weights=weights)
    record = read(text("w,x", lines(weights, CHAIN)), f"--weight w {until}").records["x"]
    assert record["ess"] == pytest.approx(expected.ess)
    assert {doubt.code for doubt in expected.doubts} <= set(record["doubts"])


def test_weights_that_are_all_zero(read):
    outcome = read(text("w,x", lines(0 * WEIGHTS, CHAIN)), "--weight w")
    assert (outcome.status, outcome.out) == (2, "")
    assert "weight" in outcome.err


@pytest.mark.parametrize("weight", [[], ["--weight", "w"]])
def test_a_pipe_gives_the_quantiles_of_the_file(tmp_path, monkeypatch, capsys, weight):
    flags = [
        "--quantile",
        "0.9",
        "--column",
        "x",
        "--by",
        "run",
        "--where",
        "policy=lifo",
        "--format",
        "json",
        *weight,
    ]
    exact = run(save(tmp_path / "data", TABLE), *flags).records["x"]
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(TABLE.encode())))
    )
    assert main(flags) == 0
    assert json.loads(capsys.readouterr().out) == [exact]


def test_labels_within_runs_are_pointed_to_group(tmp_path):
    rows = [f"{'AB'[at % 2]},{at // 200},{value}" for at, value in enumerate(series(600))]
    path = save(tmp_path / "both.csv", text("policy,run,wait", rows))
    assert "--group policy" in run(path, "--by", "run").err


@pytest.mark.parametrize(("step", "is_advised"), [(lambda at: at * at, True), (float, False)])
def test_irregular_times_are_pointed_to_time(tmp_path, step, is_advised):
    rows = [f"{step(at)},{value}" for at, value in enumerate(series(600))]
    path = save(tmp_path / "events.csv", text("time,queue", rows))
    assert ("--time time" in run(path).err) == is_advised


def test_an_infinity_is_not_omitted_without_a_word_on_time_outs(tmp_path):
    values = np.append(series(600), np.inf)[::-1]
    np.save(tmp_path / "x.npy", values)
    for path in save(tmp_path / "x.csv", text("x", list(map(str, values)))), tmp_path / "x.npy":
        assert "time-out" in run(path).err
        assert "time-out" in run(path, "--nan-policy", "omit").err
