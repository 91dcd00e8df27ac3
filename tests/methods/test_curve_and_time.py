"""The variance curve of many series, and overlapping batch means of events after a warm-up."""

import cProfile
import pstats

import numpy as np
import pytest

import batchmeans as bm
import oracles


@pytest.mark.parametrize(
    ("method", "sizes"),
    [("obm", "all"), ("cvm", None), ("ar", None), (bm.Area(np.sqrt), [20, 50])],
    ids=["fourier", "windows", "model", "own weight"],
)
def test_python_calls_of_a_curve_do_not_grow_with_the_series(method, sizes):
    def calls(series):
        x = np.random.default_rng(series).normal(size=(500, series))
        with cProfile.Profile() as profile:
            bm.variance_curve(x, method, sizes)
        return pstats.Stats(profile).total_calls

    calls(2)  # The first call imports modules and fills caches.
    assert calls(60) == calls(3)


def test_each_column_of_a_curve_by_fourier_transform_equals_the_definition():
    x = np.random.default_rng(1).normal(size=(501, 3)).cumsum(axis=0) * [1, 1e-100, 1e100]
    curve = bm.variance_curve(x, "obm", "all")
    for m in 1, 2, 77, 250:
        expected = [oracles.obm(column, m) for column in x.T]
        assert curve.long_run_variance[m - 1] == pytest.approx(expected, rel=1e-9, abs=0)


def test_events_after_a_found_warmup_equal_those_events_alone():
    # The warm-up takes the duration below 4,096, where the blocks of a summary become shorter.
    rng = np.random.default_rng(1)
    times = np.sort(np.append(rng.uniform(0, 4200, 8400), rng.uniform(0, 200, 4000)))
    found = bm.event_rate(times, start=0, end=4200, batch_size=10.0, warmup="auto")
    assert 200 <= found.warmup < 1000
    rest = bm.event_rate(times[times > found.warmup], start=found.warmup, end=4200, batch_size=10.0)
    assert found.long_run_variance == pytest.approx(rest.long_run_variance, rel=1e-9)
    # A Poisson process has σ² equal to its rate.
    assert found.long_run_variance == pytest.approx(2, rel=4 * np.sqrt(2 / found.df))
