"""Pooling independent runs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import batchmeans as bm
import pooling
import processes
from study import codes, percent_unreliable, score_of

LENGTHS = (100, 2001, 9000)


@pytest.fixture
def runs():
    rng = np.random.default_rng(0)
    return [processes.ar1(0.8).sample(rng, 1, n)[0] for n in LENGTHS]


def numbers(result):
    return np.array([result.mean, result.standard_error, result.df, result.n, result.warmup])


def streamed(x):
    stream = bm.Stream()
    stream.update(x)
    return stream


def test_one_run_is_the_automatic_procedure(runs):
    assert numbers(bm.estimate_runs(runs[2:])) == pytest.approx(numbers(bm.estimate(runs[2])))


def test_batches_stay_within_runs_and_are_centred_on_the_overall_mean():
    runs = [np.random.default_rng(n).normal(size=n) for n in (5, 60, 120)]
    result, everything = bm.estimate_runs(runs), np.concatenate(runs)

    def obm(m):
        squares = factors = 0
        for x in runs:
            size = min(m, len(x))
            sums = np.convolve(x - everything.mean(), np.ones(size), "valid")
            squares += len(x) * np.mean(sums**2) / size
            factors += len(x) * (1 - size / len(everything))
        return squares / factors

    growth = max(obm(result.batch_size) / obm(int(result.batch_size / 8 + 0.5)), 0.5)
    expected = obm(result.batch_size) / (1 - (growth - 1 / growth) / 12)
    assert (result.mean, result.long_run_variance) == pytest.approx((everything.mean(), expected))


def test_many_short_runs_are_one_batch_each():
    chains = processes.ar1(0.5).sample(np.random.default_rng(1), 400, 8)
    result = bm.estimate_runs(chains)
    assert (result.standard_error, result.df) == pytest.approx((stats.sem(chains.mean(1)), 399))
    assert "transpose" in result.notes[0]


def test_replications_are_students_interval(runs):
    expected = stats.ttest_1samp([x.mean() for x in runs], 0).confidence_interval()
    assert bm.estimate_runs(runs, "replications").confidence_interval() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "replications"])
@pytest.mark.parametrize(("scale", "shift"), [(-1, 0), (1, 1e9), (1e-200, 0), (1e200, 0)])
def test_order_shift_and_scale_change_nothing(runs, method, scale, shift):
    plain = bm.estimate_runs(runs, method)
    moved = bm.estimate_runs([scale * x + shift for x in reversed(runs)], method)
    back = np.sort((np.array(moved.confidence_interval()) - shift) / scale)
    assert back == pytest.approx(plain.confidence_interval(), abs=1e-6)


@pytest.mark.parametrize("warmup", [0, 32, "auto"])
def test_streams_give_what_arrays_give(runs, warmup):
    runs = [np.concatenate([[99.0], x]) for x in runs]
    mixed = bm.estimate_runs([streamed(runs[0]), runs[1], streamed(runs[2])], warmup=warmup)
    assert numbers(mixed) == pytest.approx(numbers(bm.estimate_runs(runs, warmup=warmup)))


def test_each_run_has_its_own_warmup(runs):
    runs[1][:40] += 30
    cut = bm.find_warmup(runs[1])
    assert "unsettled_runs" in codes(bm.estimate_runs(runs))
    result = bm.estimate_runs(runs, warmup=[7, "auto", 0])
    assert result.reliable
    assert result.warmup == 7 + cut >= 47
    assert result.mean == pytest.approx(
        np.concatenate([runs[0][7:], runs[1][cut:], runs[2]]).mean()
    )


def test_a_slope_too_slight_for_one_run_is_seen_in_many():
    chains = np.random.default_rng(2).normal(size=(40, 1000)) + np.linspace(0.15, 0, 1000)
    assert bm.estimate(chains.T).reliable.mean() > 0.9
    assert codes(bm.estimate_runs(chains)) == ["unsettled_runs"]


@pytest.mark.parametrize("noise", [0, 1])
def test_runs_stuck_at_different_levels_are_flagged_and_widen_the_interval(noise):
    chains = noise * np.random.default_rng(3).normal(size=(4, 1000)) + [[0], [0], [0], [1]]
    with pytest.warns(bm.UnreliableWarning):
        result = bm.estimate_runs(chains)
    assert "runs_disagree" in codes(result)
    assert result.df == 3
    assert result.standard_error >= 0.999 * stats.sem(chains.mean(axis=1))


def test_columns_keep_their_labels_and_lose_their_own_gaps(runs):
    frames = [pd.DataFrame({"a": x, "b": x**2}) for x in runs]
    frames[1].loc[5, "b"] = np.nan
    with pytest.raises(ValueError, match=r"runs\[1\].*index 5 of b"):
        bm.estimate_runs(frames)
    result = bm.estimate_runs([streamed(frames[0]), *frames[1:]], nan_policy="omit")
    for name in "ab":
        alone = bm.estimate_runs([frame[name].dropna() for frame in frames])
        assert numbers(result[name]) == pytest.approx(numbers(alone))


@pytest.mark.parametrize(
    ("runs", "options", "error", "text"),
    [
        ([], {}, ValueError, "1 or more runs"),
        ([[1, 2]], {"method": "replications"}, ValueError, "2 or more runs"),
        ([[1, 2]], {"method": "obm"}, ValueError, "'replications'"),
        ([1.0, 2.0], {}, ValueError, r"runs\[0\] must be a series"),
        ([[1, 2], []], {}, ValueError, r"runs\[1\], at least 1"),
        ([[1, 2], bm.Stream()], {}, ValueError, r"runs\[1\], at least 1"),
        ([[1, 2], np.ones((2, 2))], {}, ValueError, "same columns"),
        ([[1, 2]] * 2, {"warmup": [0]}, ValueError, "1 entries for 2 runs"),
        (pd.DataFrame({"a": [1, 2]}), {}, TypeError, "list of series"),
        (bm.Stream(), {}, TypeError, "list of series"),
    ],
)
def test_wrong_input_is_named(runs, options, error, text):
    with pytest.raises(error, match=text):
        bm.estimate_runs(runs, **options)


def test_three_unequal_runs_cover():
    results = pooling.experiments(processes.ar1(0.95), [2000, 5000, 13_000], 1000)
    assert score_of(results, 0).coverage == pytest.approx(95, abs=3 * np.sqrt(95 * 5 / 1000))
    assert percent_unreliable(results) < 3


def test_swapped_draws_and_chains_are_caught():
    chains = processes.ar1(0.95).sample(np.random.default_rng(1), 32, 3000)[..., None]
    right, swapped = bm.estimate_runs(chains), bm.estimate_runs(chains.swapaxes(0, 1))
    assert right.reliable.all()
    assert not swapped.reliable.any()
    assert "transpose" in swapped.notes[0]
    assert codes(swapped)[0] == "dependent_runs"
    named = xr.DataArray(chains.T, dims=("parameter", "draw", "chain"))
    assert bm.estimate_runs(named) == right


def test_groups_of_a_frame_are_runs(runs):
    frame = pd.concat(pd.DataFrame({"run": index, "x": run}) for index, run in enumerate(runs))
    assert bm.estimate_runs(frame.groupby("run")["x"]) == bm.estimate_runs(runs)


@pytest.mark.parametrize("method", ["auto", "replications"])
def test_a_stuck_run_or_a_lone_event_is_doubtful_but_a_quiet_run_is_not(method):
    rng = np.random.default_rng(1)
    stuck = bm.estimate_runs([*rng.normal(size=(3, 1000)), np.full(1000, 0.05)], method)
    assert not stuck.reliable
    assert codes(stuck)[0] == "stuck_runs"
    assert not bm.estimate_runs(np.eye(1, 3000, 500).reshape(3, -1), method).reliable
    rare = rng.random((40, 1000)) < 0.002
    assert not rare.any(axis=1).all()
    assert bm.estimate_runs(rare, method).reliable


def test_runs_of_one_value_are_not_too_short():
    assert bm.estimate_runs(np.random.default_rng(1).normal(size=(30, 1))).reliable
