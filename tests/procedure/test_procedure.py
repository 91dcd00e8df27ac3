"""The automatic procedure against a transcription of docs/procedure.md, and its invariances."""

import dataclasses

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import batchmeans as bm
import processes


def by_the_manual(x, block):
    """Batch size, σ², df and skewness, for whole blocks that neither ring nor have long memory."""
    z = x.reshape(-1, block).mean(axis=1) - x.mean()
    k = len(z)

    def batch_means(m):
        return sliding_window_view(z, m).mean(axis=1)

    def obm(m):
        return k * m / (k - m) * np.mean(batch_means(m) ** 2)

    memory = obm(1) / x.var()
    for m in (2**j for j in range(1, 20) if 2**j <= k / 3):
        noise = max(2.5, np.log2(k / 10) / 2) / np.sqrt(3 * (k / m - 1))
        memory = max(memory, 5 * m * (abs(obm(m) / obm(m // 2) - 1) - noise))
    m = max(1, int(k / min(5 + 0.6 * np.sqrt(k / memory), max(8, k / 5)) + 0.5))
    short = max(1, int(m / 8 + 0.5))
    growth = max(obm(m) / obm(short), 0.5)
    bias = min((growth - 1 / growth) / 12, 0.5)
    df = min(1.5 * (k / m - 1) * (1 - max(bias, 0)) ** 2, k - 1)
    y = batch_means(short)
    skewness = 2 * np.mean(y**3) / np.mean(y**2) ** 1.5 * np.sqrt(short / k)
    return m * block, block * obm(m) / (1 - bias), df, np.clip(skewness, -0.45, 0.45)


SERIES = [
    processes.LOGNORMAL,
    processes.ar1(0.99),
    processes.ar1(-0.6),
    processes.SLOW_UNDER_NOISE,
    processes.mm1(0.8),
]
each_process = pytest.mark.parametrize("process", SERIES, ids=lambda process: process.name)


@each_process
@pytest.mark.parametrize(("n", "block"), [(7, 1), (100, 1), (1000, 8), (9984, 32), (99_968, 128)])
def test_it_is_what_the_manual_says(process, n, block):
    for x in process.sample(np.random.default_rng(n), 5, n):
        if np.ptp(x):
            r = bm.estimate(x)
            ours = r.batch_size, r.long_run_variance, r.df, r.skewness
            assert ours == pytest.approx(by_the_manual(x, block), rel=1e-8)


@each_process
@pytest.mark.parametrize(("scale", "shift"), [(-1, 0), (1, 1e6), (1e-200, 0), (-1e200, 3e200)])
def test_the_interval_moves_with_the_data_and_no_choice_changes(process, scale, shift):
    x = process.sample(np.random.default_rng(1), 40, 3001).T
    x[:50, ::2] += 10
    plain, moved = bm.estimate(x, warmup="auto"), bm.estimate(scale * x + shift, warmup="auto")
    for choice in ("batch_size", "warmup", "reliable", "notes"):
        np.testing.assert_array_equal(getattr(moved, choice), getattr(plain, choice))
    back = np.sort((np.array(moved.confidence_interval()) - shift) / scale, axis=0)
    np.testing.assert_allclose(back, plain.confidence_interval(), rtol=0, atol=1e-7)


def test_batches_of_a_ringing_series_are_half_as_long_again_as_the_best_for_the_variance():
    n, phi = 1000, -0.9
    mean_lag = 2 * phi / (1 - phi**2)
    x = processes.ar1(phi).sample(np.random.default_rng(1), 200, n)
    usual = np.median(bm.estimate(x.T).batch_size)
    assert usual == pytest.approx(1.5 * np.cbrt(1.5 * mean_lag**2 * n), abs=8)  # one block


def test_a_partial_last_block_counts_by_its_length():
    x = processes.ar1(0.9).sample(np.random.default_rng(2), 1, 9985)[0]
    whole, one_more = bm.estimate(x[:-1]), bm.estimate(x)
    assert one_more.mean == pytest.approx(x.mean())
    assert one_more.standard_error == pytest.approx(whole.standard_error, rel=0.005)


@pytest.mark.parametrize("x", [[1.0, 4.0], [1.0, 2.0, 3.0]])
def test_the_shortest_series_get_students_interval(x):
    r = bm.estimate(x)
    assert r.confidence_interval() == pytest.approx(stats.ttest_1samp(x, 0).confidence_interval())
    assert not r.reliable


@pytest.mark.parametrize("period", [2, 3, 8, 24])
def test_an_exactly_periodic_series_has_a_tiny_error(period):
    x = np.arange(period * 1000) % period
    r = bm.estimate(x)
    # No centred batch sum exceeds period²/8, and the corrections stay under a factor of 3.
    assert 0 <= r.long_run_variance < 3 * (period**2 / 8) ** 2 / r.batch_size
    assert np.isfinite([*r.confidence_interval(), r.df]).all()


@pytest.mark.parametrize("skewness", [0.1, 0.45])
@pytest.mark.parametrize("df", [1, 5, 1000])
def test_intervals_are_nested_and_lean_towards_the_long_tail(skewness, df):
    r = dataclasses.replace(bm.estimate([-1.0, 1.0]), skewness=skewness, df=df)
    low, high = np.transpose([r.confidence_interval(p) for p in np.linspace(0.2, 0.999, 200)])
    assert (np.diff(low) < 0).all()
    assert (np.diff(high) > 0).all()
    assert (high > -low).all()
    assert (low < 0).all()


def test_the_interval_is_the_manuals_polynomial():
    r = dataclasses.replace(bm.estimate([1.0, 4.0]), skewness=0.3, df=12)
    t, beta = np.array([1, -1]) * stats.t.ppf(0.95, 12), 0.05
    bent = t - beta * (2 * t**2 + 1) + 20 / 3 * beta**2 * t**3
    assert r.confidence_interval(0.9) == pytest.approx(r.mean - bent * r.standard_error)
