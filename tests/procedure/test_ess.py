"""The fitted effective sample size, against known truths."""

import numpy as np
import pytest

import batchmeans as bm
import precision
import processes as p


def sample(process, n, seed=0):
    return process.sample(np.random.default_rng(seed), 1, n)[0]


@pytest.mark.parametrize(
    ("process", "n", "best"),
    [
        # The least error that knowing the model's form allows, in %.
        (p.NORMAL, 1000, 100 * np.sqrt(2 / 1000)),
        (p.ar1(0.9), 2000, 100 * np.sqrt((2 + 4 * 19) / 2000)),
        (p.ar1(-0.9), 20_000, 100 * np.sqrt((2 + 4 / 19) / 20_000)),
        (p.ar1(0.5), 100, 100 * np.sqrt((2 + 4 * 3) / 100)),
    ],
    ids=["iid", "0.9", "-0.9", "short"],
)
def test_an_autoregression_is_fitted_about_as_well_as_it_can_be(process, n, best):
    assert precision.errors(process, n, 300)[0] < 1.15 * best + 4


@pytest.mark.parametrize(
    ("process", "n"),
    [(p.SLOW_UNDER_NOISE, 50_000), *precision.BEYOND_THE_MODEL[:5]],
    ids=lambda each: getattr(each, "name", each),
)
def test_what_the_model_misses_is_found_in_the_blocks(process, n):
    fitted, cautious = precision.errors(process, n, 100)
    assert fitted < cautious


def test_four_independent_chains_are_worth_their_length():
    assert precision.error_of_chains(p.NORMAL, 4, 1000, 500) < 5


def test_short_chains_are_worth_what_their_means_are():
    chains = p.ar1(0.9).sample(np.random.default_rng(1), 4000, 20)
    lags = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    assert bm.estimate_runs(chains).ess == pytest.approx(4000 / np.mean(0.9**lags), rel=0.05)


def test_a_stream_and_a_path_have_it_too():
    x = sample(p.ar1(0.9), 200_000)
    stream = bm.Stream()
    for chunk in np.array_split(x, 7):
        stream.update(chunk)
    assert stream.estimate().ess == pytest.approx(bm.estimate(x).ess, rel=1e-6)
    assert bm.estimate(x).autocorrelation_time == pytest.approx(19, rel=0.08)
    path = bm.time_average(np.arange(len(x)) / 2, x)
    assert path.autocorrelation_time == pytest.approx(19 / 2, rel=0.25)


def test_a_named_method_keeps_the_ess_of_its_own_variance():
    x = sample(p.ar1(0.9), 5000)
    result = bm.estimate(x, "obm", 100)
    assert result.ess == pytest.approx(len(x) * x.var(ddof=1) / result.long_run_variance)


@pytest.mark.parametrize("n", [2, 5, 12, 13, 100, 129, 4000])
def test_it_is_a_positive_number_whatever_the_series(n):
    t = np.arange(n)
    walk = sample(p.NORMAL, n).cumsum()
    result = bm.estimate(np.c_[t, t % 2, t % 3, np.sin(t), 0.9**t, t == 1, walk, walk.cumsum()])
    ordinary = result.standard_error > 0
    assert np.isfinite(result.ess[ordinary]).all()
    assert (result.ess > 0).all()


@pytest.mark.parametrize(
    "process", [p.ar1(0.9), p.ar1(-0.9), p.RINGING], ids=lambda each: each.name
)
def test_a_sample_of_the_lags_does_for_a_long_series(process):
    fitted, cautious = precision.errors(process, 10**6, 10)
    assert fitted < cautious


def test_a_series_that_never_moves_is_worth_one_value():
    result = bm.estimate(np.full(2000, 0.3))
    assert (result.ess, result.autocorrelation_time) == (1, 2000)


@pytest.mark.parametrize("step", [0.1, 0.3])
def test_ringing_under_noise_is_not_fitted_with_too_few_coefficients(step):
    fitted, cautious = precision.errors(p.under_noise(p.oscillator(step), 0.2), 1024, 300)
    assert fitted < min(50, 1.15 * cautious)


def test_the_interval_for_the_variance_covers_when_a_block_holds_whole_periods():
    # A period is 31.4 steps, and a block 64.
    covered = precision.variance_coverage(p.oscillator(0.2, friction=0.02), 20_000, 150)
    assert covered > 95 - 3 * np.sqrt(95 * 5 / 150)
