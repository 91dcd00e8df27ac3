"""Doubts that a program can read; results as inputs, collected, printed and drawn."""

import collections
import io
import json
import math
import pickle
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

import batchmeans as bm
from batchmeans import text
from doubt_codes import codes
from processes import ar1, mm1

RNG = np.random.default_rng(21)
A, B = mm1(0.7).sample(RNG, 1, 40_000)[0], mm1(0.5).sample(RNG, 1, 15_000)[0]
SHORT = ar1(0.99).sample(RNG, 1, 300)[0]
TABLE = np.exp(-0.3 * np.arange(4) + 0.1 * ar1(0.5).sample(RNG, 4, 5000).cumsum(axis=0).T)


def test_doubts_are_empty_just_if_the_result_is_reliable():
    table = bm.estimate({"sound": A[:30_000], "flat": np.ones(30_000), "who": ["a"] * 30_000})
    assert (codes(table["sound"]), codes(table["flat"]), codes(table)) == (
        [],
        ["constant"],
        ["constant"],
    )
    assert len(table["sound"].notes) == 1  # of the skipped column, which is no doubt
    (doubt,) = table["flat"].doubts
    assert str(doubt) == doubt.note
    assert doubt.note in table["flat"].notes


@pytest.mark.parametrize("x", [A, SHORT], ids=["sound", "doubted"])
def test_doubts_survive_a_dict_and_a_pickle(x):
    result = bm.estimate(x)
    again = bm.Estimate(**json.loads(json.dumps(result.to_dict())))
    assert again == result
    assert codes(again) == codes(result) == codes(pickle.loads(pickle.dumps(result)))
    older = {name: value for name, value in result.to_dict().items() if name != "doubts"}
    assert bool(bm.Estimate(**older).doubts) == (not result.reliable)


def test_each_call_gives_an_exported_class():
    made = [bm.quantile(A, 0.5), bm.summary(A), bm.compare([A, B]), bm.covariance(TABLE)]
    assert list(map(type, made)) == [bm.QuantileEstimate, bm.Summary, bm.Comparison, bm.Covariance]


@pytest.mark.parametrize(
    "error", [ValueError("expected a model"), ZeroDivisionError(), KeyError(1)]
)
@pytest.mark.parametrize("options", [{}, {"paired": False}, {"joint": True}])
def test_an_error_of_the_users_function_reaches_the_user(error, options):
    def broken(mean):
        raise error

    with pytest.raises(type(error)) as caught:
        bm.derived(broken, A, **options)
    assert caught.value is error


def test_a_ratio_of_independent_runs_adds_their_relative_variances():
    top, bottom, result = bm.estimate(A), bm.estimate(B), bm.ratio(A, B, paired=False)
    relative = math.hypot(top.standard_error / top.mean, bottom.standard_error / bottom.mean)
    assert result.mean == pytest.approx(A.mean() / B.mean())
    assert result.standard_error == pytest.approx(result.mean * relative)
    assert result.n == len(A) + len(B)
    assert min(top.df, bottom.df) * 0.9 < result.df < max(top.df, bottom.df)
    for other in bm.ratio(top, B, paired=False), bm.derived(np.divide, top, bottom):
        assert other.confidence_interval() == pytest.approx(result.confidence_interval())


def test_a_function_of_one_result_keeps_its_skewness():
    result = bm.estimate(A)
    assert result.skewness > 0
    low, high = bm.derived(lambda mean: 1 - 2 * mean, result).confidence_interval()
    assert ((1 - high) / 2, (1 - low) / 2) == pytest.approx(result.confidence_interval())


def test_results_bring_their_doubts():
    result = bm.difference(bm.quantile(A, 0.9), bm.estimate(SHORT))
    assert result.mean == pytest.approx(np.quantile(A, 0.9) - SHORT.mean())
    assert codes(result) == codes(bm.estimate(SHORT)) != []
    assert not result.reliable


def test_a_result_is_not_independent_of_itself():
    result = bm.estimate(A)
    copy = pickle.loads(pickle.dumps(result))
    assert bm.difference(result, copy).standard_error == 0
    assert bm.ratio(result, result).standard_error == 0
    square = bm.derived(lambda a, b: a * b, result, result)
    assert square.standard_error == pytest.approx(2 * result.mean * result.standard_error)
    with pytest.raises(ValueError, match="same result"):
        bm.compare({"a": result, "b": copy})


def test_results_cannot_be_paired_or_warmed_up():
    a, b = bm.estimate(A), bm.estimate(B)
    for call in lambda: bm.difference(a, b, paired=True), lambda: bm.ratio(a, b, warmup=10):
        with pytest.raises(TypeError, match="result"):
            call()


def test_results_meet_by_label_and_one_goes_with_each():
    first = bm.estimate({"a": A[:9000], "b": B[:9000]})
    second = bm.estimate({"b": A[9000:15_000], "a": B[9000:]})
    assert bm.difference(first, second)["a"].mean == first["a"].mean - second["a"].mean
    baseline = bm.estimate(A[20_000:])
    assert bm.ratio(first, baseline)["b"].mean == first["b"].mean / baseline.mean
    with pytest.raises(ValueError, match="same columns"):
        bm.difference(first, bm.estimate({"a": A, "c": A}))


def test_compare_takes_results_as_it_takes_runs():
    runs = {"a": A, "b": B, "c": B[::-1] + 0.01}
    results = {name: bm.estimate(x) for name, x in runs.items()}
    for given in results, bm.collect(results), results | {"a": A}:
        pd.testing.assert_frame_equal(bm.compare(given).to_frame(), bm.compare(runs).to_frame())
    tails = bm.compare({name: bm.quantile(x, 0.9) for name, x in runs.items()}, best="max")
    assert (tails.contenders, tails.estimates["a"].quantile) == (["a"], np.quantile(A, 0.9))


@pytest.mark.parametrize("make", [np.asarray, pd.DataFrame, lambda x: bm.Runs(np.split(x, 2))])
def test_a_joint_function_is_each_of_its_values_apart(make):
    def mass(c):
        return np.log(c[:-1] / c[1:])

    joint = bm.derived(mass, make(TABLE), joint=True)
    for t in range(3):
        pair = (make(TABLE[:, own : own + 1]) for own in (t, t + 1))
        apart = bm.derived(lambda a, b: np.log(a / b), *(getattr(x, "values", x) for x in pair))
        assert joint[t].confidence_interval() == pytest.approx(apart[0].confidence_interval())


def test_a_joint_function_takes_labels_and_gives_them():
    frame = pd.DataFrame(TABLE, columns=list("wxyz"))
    result = bm.derived(lambda m: {"sum": m["w"] + m["x"], "last": m[-1]}, frame, joint=True)
    assert result["last"].standard_error == pytest.approx(bm.estimate(frame["z"]).standard_error)
    groups = frame.groupby(np.arange(5000) // 2500)
    by_group = bm.derived(lambda m: m["w"] / m["x"], groups, joint=True)
    assert by_group[1].mean == pytest.approx(TABLE[2500:, 0].mean() / TABLE[2500:, 1].mean())


def test_a_function_of_a_table_says_that_it_went_by_columns():
    assert len(bm.derived(np.log, TABLE).notes) == 1
    assert bm.derived(np.log, TABLE[:, 0]).notes == ()


def test_collect_gives_each_result_back():
    results = {0.7: bm.quantile(A, 0.9), 0.5: bm.quantile(B, 0.9), 0.99: bm.quantile(SHORT, 0.9)}
    sweep = bm.collect(results, names="load")
    for key, result in results.items():
        assert (sweep[key], codes(sweep[key])) == (result, codes(result))
        assert sweep[key].confidence_interval(0.8) == result.confidence_interval(0.8)
    assert sweep.to_frame().index.name == "load"
    assert repr(sweep).split()[:3] == ["load", "0.9", "quantile"]
    with pytest.raises(TypeError, match="one kind"):
        bm.collect({1: bm.estimate(A), 2: bm.quantile(A, 0.5)})


def test_means_of_different_calls_are_collected_by_what_they_share():
    both = bm.collect({"chain": bm.summary(A), "run": bm.estimate(B)})
    assert (type(both), both["chain"].mean) == (bm.Estimate, bm.estimate(A).mean)


def test_a_series_that_a_target_does_not_name_needs_no_more():
    needed = bm.estimate({"a": A, "b": A}).n_for(half_width={"a": 0.01})
    assert needed["b"] == len(A) < needed["a"]


def test_keys_keep_their_names():
    design, result = collections.namedtuple("design", "servers rule"), bm.estimate({"wait": A})
    named = bm.collect({design(1, "fifo"): result, design(2, "lifo"): result})
    assert named.to_frame().index.names == ["servers", "rule", None]
    series = pd.Series([result["wait"]] * 2, pd.Index([1, 2], name="servers"), dtype=object)
    assert bm.collect(series).to_frame().index.name == "servers"
    table = {"day": np.arange(len(A)) % 2, "wait": A}
    for groups in pd.DataFrame(table).groupby("day")["wait"], pl.DataFrame(table).group_by("day"):
        assert bm.quantile(groups, 0.5).to_frame().index.name == "day"
        assert bm.compare(groups).to_frame().index.name == "day"


def test_the_notebook_shows_what_the_text_does():
    result = bm.quantile(A, 0.99, warmup=1234)
    for fact in "0.99 quantile", "1,234", "auto", text.count(result.batch_size):
        assert fact in repr(result)
        assert fact in result._repr_html_()


def test_a_note_on_many_series_counts_them_and_leads_with_the_worst():
    chains = RNG.normal(size=(4, 500, 60))
    chains[0, :, 40:] *= np.linspace(2, 3, 20)
    chains[0, :, 47] *= 5
    result = bm.summary(chains)
    (note,) = (doubt.note for doubt in result.doubts if doubt.code == "r_hat")
    assert note.startswith("20 of 60 series, the worst being series 47: ")
    shown = {line.split()[0] for line in repr(result).splitlines()}
    assert shown >= set(map(str, np.flatnonzero(~result.reliable)))


@pytest.mark.parametrize("scale", [1, 1e-5, -1e9])
def test_a_number_is_never_printed_as_a_false_zero(scale):
    assert float(text.rounded(102.6 * scale, abs(12_000 * scale))) == pytest.approx(100 * scale)
    assert text.rounded(0, 0.12) == "0.00"


def test_a_result_prints_where_there_is_no_plus_minus_sign(monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp866"))
    print(bm.estimate(A), f"{bm.estimate(A):.2f}", flush=True)
    assert out.buffer.getvalue().count(b"+/-") == 2


def segments(ax):
    return np.array(ax.collections[0].get_segments())


def test_a_sweep_is_drawn_at_its_keys():
    results = {0.7: bm.estimate(A), 0.5: bm.estimate(B)}
    (ax,) = bm.plot(bm.collect(results, names="$load"))
    expected = [[[key, end] for end in each.confidence_interval()] for key, each in results.items()]
    np.testing.assert_allclose(segments(ax), expected)
    ax.figure.canvas.draw()  # which fails if the name is taken for a formula
    plt.close("all")


def test_the_panels_of_a_sweep_over_two_parameters_have_one_scale():
    results = {(a, b): bm.estimate(a * b * B) for a in (1, 2) for b in (1, 10)}
    first, second = bm.plot(bm.collect(results, names=["a", "b"]))
    assert first.get_ylim() == second.get_ylim()
    assert first.get_ylim()[0] < B.mean() < 20 * B.mean() < first.get_ylim()[1]
    plt.close("all")


def test_a_label_of_a_group_a_quantile_and_a_column_may_be_flat():
    groups = pd.DataFrame({"x": B, "y": 2 * B}).groupby(np.arange(len(B)) % 2)
    result = bm.quantile(groups, [0.5, 0.9])
    assert result[1, 0.9, "y"].mean == result[1, (0.9, "y")].mean == np.quantile(2 * B[1::2], 0.9)


def test_a_comparison_and_a_table_of_results_are_drawn():
    comparison = bm.compare({"a": A, "b": B})
    _, differences = bm.plot(comparison)
    np.testing.assert_allclose(segments(differences)[:, :, 0].T, [comparison.low, comparison.high])
    table = bm.collect(
        {name: bm.estimate({"x": x, "y": -x}) for name, x in zip("ab", (A, B), strict=True)}
    )
    assert [ax.get_title("left") for ax in bm.plot(table)] == ["x", "y"]
    assert len(bm.plot(table, column="y")) == 1
    plt.close("all")


@pytest.mark.parametrize("combine", [bm.difference, bm.ratio])
def test_results_from_the_same_seeds_are_combined_with_a_note(combine):
    def outputs(seed):
        luck = np.random.default_rng(seed).normal()
        return {"a": 5 + luck, "b": 4 - luck}

    first, longer, other = (
        bm.replicate(outputs, n, seed=s) for n, s in [(30, 1), (40, 1), (30, 2)]
    )
    for pair in (first["a"], first["b"]), (first, longer):
        assert "same seeds" in combine(*pair).notes[0]
    assert "same seeds" not in " ".join(combine(first["a"], other["b"]).notes)


def test_a_dict_of_results_is_pointed_to_collect():
    with pytest.raises(TypeError, match="collect"):
        bm.plot({"a": bm.estimate(A), "b": bm.estimate(B)})
