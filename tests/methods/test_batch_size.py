"""The batch-size rules against the formulas of docs/methods.md."""

import numpy as np
import pytest
from scipy.signal import lfilter

import batchmeans as bm
from batchmeans._methods.batch_size import _lag_of_curve, _lag_of_model
from processes import ar1

N = 1_000_000


def mean_lag_and_correlations(ar):
    response = lfilter([1], [1, *-np.array(ar)], np.eye(1, 400)[0])
    covariances = np.correlate(response, response, "full")
    lag = np.abs(np.arange(-399, 400)) @ covariances / covariances.sum()
    return lag, covariances[400:402] / covariances[399]


@pytest.mark.parametrize("ar", [[0.9], [-0.8], [0.5, 0.3], [1.2, -0.8]], ids=str)
def test_mean_lag_from_exact_correlations(ar):
    lag, correlations = mean_lag_and_correlations(ar)
    assert _lag_of_model(*correlations, np.array(N)) == pytest.approx(lag)


@pytest.mark.parametrize("ar", [[0.9], [1.2, -0.8]], ids=str)
def test_optimal_size_of_an_autoregression(ar):
    x = lfilter([1], [1, *-np.array(ar)], np.random.default_rng(1).normal(size=N))
    lag, _ = mean_lag_and_correlations(ar)
    # The fit's own error moves m by about 0.5%.
    assert bm.optimal_batch_size(x) == pytest.approx((1.5 * lag**2 * N) ** (1 / 3), rel=0.02)


def test_mean_lag_from_an_exact_curve():
    m = 2 ** np.arange(12)[:, None]
    curve = 3 * (1 - 4 / np.maximum(m, 8))  # T = 4, from m = 8 on
    assert _lag_of_curve(curve, m, np.array([10**8])) == pytest.approx(4)


def test_automatic_size_is_lengthened_until_the_bias_is_two_percent():
    x = ar1(0.9).sample(np.random.default_rng(1), 1, 40_000)[0]
    auto = bm.estimate(x)
    assert bm.estimate(x, "obm").batch_size == auto.batch_size
    expected = 5 * (auto.autocorrelation_time / 2) / 0.02  # c_b·T over the bias
    assert auto.batch_size < expected < len(x) / 8
    assert bm.estimate(x, bm.CvM("g0")).batch_size == pytest.approx(expected, abs=1)
