"""`Replications` as a source for every question."""

import pickle

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import batchmeans as bm
from doubt_codes import codes

RNG = np.random.default_rng(5)
TABLE = RNG.gamma(4, size=(40, 3)) + np.array([0, 1, 9])
A, B, _ = TABLE.T
RUNS = [RNG.normal(level, size=(n, 2)) for level, n in zip(A, range(200, 240), strict=True)]


def mean_of(x, **options):
    return bm.estimate(bm.Replications(x), **options)


def assert_same(result, expected):
    assert result.method == "replications"
    for name in "mean", "standard_error", "skewness", "n":
        np.testing.assert_allclose(getattr(result, name), getattr(expected, name), rtol=1e-6)


@pytest.mark.parametrize("n", [2, 10, 500])
def test_mean_is_students_bent_for_skewness(n):
    x = np.random.default_rng(n).gamma(9, size=n)
    result = mean_of(x)
    assert (result.mean, result.standard_error) == pytest.approx((x.mean(), stats.sem(x)))
    assert (result.df, result.ess, result.batch_size) == pytest.approx((n - 1, n, 1))
    assert result.skewness == pytest.approx(1.5 * stats.skew(x) / np.sqrt(n), abs=1e-9)
    assert result.reliable


def test_ten_skewed_replications_cover_and_are_trusted():
    result = mean_of(np.random.default_rng(1).gamma(4, size=(10, 5000)))
    low, high = result.confidence_interval()
    assert np.mean((low < 4) & (high > 4)) > 0.935
    assert result.reliable.mean() > 0.98


def test_order_does_not_matter_and_no_warmup_is_found():
    x = np.random.default_rng(1).exponential(size=1000)
    falling = np.sort(x)[::-1]
    assert not bm.estimate(falling).reliable
    assert_same(result := mean_of(falling, warmup="auto"), mean_of(x))
    assert result.reliable
    assert bm.find_warmup(bm.Replications(falling)) == 0
    assert bm.quantile(bm.Replications(falling), 0.5, warmup="auto").reliable
    assert bm.summary(bm.Replications(falling)).reliable


def stream_of(x):
    stream = bm.Stream()
    stream.update(x)
    return stream


@pytest.mark.parametrize(
    "hold",
    [
        pd.DataFrame,
        lambda x: [dict(enumerate(row)) for row in x],
        lambda x: (tuple(row) for row in x),
        lambda x: da.from_array(x, 7),
        stream_of,
        lambda x: [stream_of([row - 1, row + 1]) for row in x],
        lambda x: bm.Runs([da.from_array(np.array([row, row])) for row in x]),
        lambda x: pickle.loads(pickle.dumps(bm.Replications(x))),
    ],
)
def test_containers(hold):
    replications = bm.Replications(hold(TABLE))
    assert_same(bm.estimate(replications), mean_of(TABLE))
    assert_same(bm.estimate(replications[1]), mean_of(B))


def test_an_output_that_a_dict_lacks_is_missing():
    rows = [{"a": 1, "b": 2}, {"a": 2}, {"b": 4, "a": 6}]
    with pytest.raises(ValueError, match="index 1 of b"):
        mean_of(rows)
    assert mean_of(rows, nan_policy="omit").mean.tolist() == [3, 3]


@pytest.mark.parametrize("warmup", [0, 50])
def test_runs_count_by_their_means_after_the_warmup(warmup):
    means, runs = np.array([run[warmup:].mean(axis=0) for run in RUNS]), bm.Runs(RUNS)
    both = bm.Replications(runs)
    assert_same(bm.estimate(both, warmup=warmup), mean_of(means))
    assert_same(bm.estimate(both[1], warmup=warmup), mean_of(means[:, 1]))
    paired = bm.difference(both[0], A, paired=True, warmup=warmup)
    assert_same(paired, mean_of(means[:, 0] - A))
    assert set(codes(bm.estimate(runs))) == {"runs_disagree"}


def test_each_run_loses_its_own_transient():
    runs = np.random.default_rng(1).normal(size=(8, 2000)) + 50 * 0.9 ** np.arange(2000)
    assert mean_of(bm.Runs(runs)).mean > 0.2
    assert abs(mean_of(bm.Runs(runs), warmup="auto").mean) < 0.03


def test_labelled_runs_pair_by_label():
    log = pd.DataFrame({"seed": np.arange(40).repeat(2), "a": A.repeat(2), "b": B.repeat(2)})
    a = bm.Replications(bm.Runs(log.groupby("seed")["a"]))
    b = bm.Replications(bm.Runs(log[::-1].groupby("seed", sort=False)["b"]))
    assert_same(bm.difference(a, b, paired=True, warmup=1), mean_of(A - B))


def test_differences():
    a, b = bm.Replications(A), bm.Replications(B)
    for pair in (a, b), (a, B), (A, b):
        assert_same(bm.difference(*pair, paired=True), mean_of(A - B))
    apart, welch = bm.difference(a, b), stats.ttest_ind(A, B, equal_var=False)
    assert (apart.mean / apart.standard_error, apart.df) == pytest.approx((welch[0], welch.df))


def test_functions_of_means_and_weights():
    a, b, ratio = bm.Replications(A), bm.Replications(B), A.mean() / B.mean()
    expected = mean_of(ratio + (A - ratio * B) / B.mean())
    assert_same(bm.ratio(a, b), expected)
    assert_same(bm.derived(np.divide, a, b), expected)
    assert_same(bm.derived(lambda m: m[0] / m[1], bm.Replications(TABLE), joint=True), expected)
    assert_same(mean_of(A / B, weights=B), expected)


def test_quantile_agrees_with_order_statistics():
    x = np.random.default_rng(1).exponential(size=400)
    result = bm.quantile(bm.Replications(x), 0.75)
    exact = stats.quantile_test(x, p=0.75).confidence_interval()
    assert result.confidence_interval() == pytest.approx(tuple(exact), rel=0.04)
    assert codes(bm.quantile(bm.Replications(x[:30]), 0.95)) == ["thin_tail"]
    x[0] = np.inf
    assert bm.quantile(bm.Replications(x), 0.75).reliable


def test_covariance_is_the_samples():
    joint = bm.covariance(bm.Replications(TABLE))
    np.testing.assert_allclose(joint.long_run_covariance, np.cov(TABLE.T))
    assert joint.df.tolist() == [39] * 3
    assert joint.reliable.all()


@pytest.mark.parametrize("paired", [False, True])
def test_compare(paired):
    long = pd.DataFrame(TABLE[:10]).melt(ignore_index=False)
    by_dict = {key: bm.Replications(TABLE[:10, key]) for key in range(3)}
    grouped = bm.Replications(long.groupby("variable")["value"])
    for systems in bm.Replications(TABLE[:10]), by_dict, grouped:
        choice = bm.compare(systems, "max", paired)
        assert (choice.contenders, choice.reliable) == ([2], True)
        assert_same(choice.estimates, mean_of(TABLE[:10]))


def test_groups():
    grouped = bm.Replications(pd.DataFrame(TABLE).groupby(np.arange(40) // 20))
    assert_same(bm.estimate(grouped)[1], mean_of(TABLE[20:]))
    np.testing.assert_allclose(bm.covariance(grouped)[1].long_run_covariance, np.cov(TABLE[20:].T))


def test_plot():
    axes = bm.plot(bm.Replications(A[:10]))
    assert axes.flat[0].get_xlabel() == "replications"
    assert "unreliable" not in axes.flat[0].figure.get_suptitle()
    plt.close("all")


def test_doubts():
    assert codes(equal := mean_of([2.5] * 10)) == ["constant"]
    assert "seed" in equal.notes[0]
    assert codes(rare := mean_of([0] * 29 + [1])) == ["heavy_tail"]
    assert rare.n_for(half_width=1) >= 250


def test_what_may_be_replications_is_pointed_there():
    assert "Replications" in bm.estimate(A[:10]).notes[0]
    assert "Replications(Runs(" in bm.estimate_runs(RUNS).notes[0]
    assert "Replications" in bm.estimate_runs([[each] for each in A]).notes[0]
    assert not mean_of(bm.Runs([[each] for each in A])).notes
    with pytest.raises(ValueError, match="Replications"):
        bm.estimate_runs(list(A))
    with pytest.raises(TypeError, match="Replications"):
        bm.estimate([{"a": 1}, {"a": 2}])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: mean_of(A, method="obm"), ValueError, "no batches"),
        (lambda: mean_of(TABLE, batch_size=4), ValueError, "no batches"),
        (lambda: bm.covariance(bm.Replications(TABLE), 4), ValueError, "no batches"),
        (lambda: mean_of([1.0]), bm.TooFewError, "at least 2"),
        (lambda: mean_of(bm.Runs([A])), bm.TooFewError, "at least 2"),
        (lambda: mean_of([{"a": 1}, 2]), TypeError, "replication 1"),
        (lambda: mean_of(bm.Runs([A, [1, np.nan]])), ValueError, "missing value"),
        (lambda: bm.ratio(bm.Replications(A), bm.Runs(TABLE)), ValueError, "one row for each"),
        (lambda: bm.estimate_runs([bm.Replications(A)] * 2), TypeError, "one table"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_list_of_whole_runs_is_pointed_to_runs():
    runs = list(np.random.default_rng(1).normal(size=(10, 500)))
    (note,) = (each for each in mean_of(runs).notes if "Runs(" in each or "axis" in each)
    assert "axis" not in note


def test_an_output_gives_its_numbers():
    days = bm.Replications({"a": A, "b": -A})
    np.testing.assert_array_equal(days["b"], -A)
    assert np.mean(days["a"]) == A.mean()
