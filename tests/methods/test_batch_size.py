"""The batch-size rules against the formulas of docs/methods.md."""

import numpy as np
import pytest
from scipy.signal import lfilter

import batchmeans as bm
from processes import SLOW_UNDER_NOISE, ar1

N = 1_000_000


def mean_lag(ar):
    response = lfilter([1], [1, *-np.array(ar)], np.eye(1, 400)[0])
    covariances = np.correlate(response, response, "full")
    return np.abs(np.arange(-399, 400)) @ covariances / covariances.sum()


@pytest.mark.parametrize("ar", [[0.9], [-0.8], [1.2, -0.8], [0.5, -0.2, 0.4]], ids=str)
def test_optimal_size_of_an_autoregression(ar):
    x = lfilter([1], [1, *-np.array(ar)], np.random.default_rng(1).normal(size=N))
    lag = mean_lag(ar)
    # The fit's own error moves m by about 0.5%.
    assert bm.optimal_batch_size(x) == pytest.approx((1.5 * lag**2 * N) ** (1 / 3), rel=0.02)


def test_a_slow_component_under_noise_sets_the_size():
    x = SLOW_UNDER_NOISE.sample(np.random.default_rng(1), 1, N)[0]
    lag = 0.04 * 2 * 0.995 / 0.005**2 / SLOW_UNDER_NOISE.long_run_variance
    assert bm.optimal_batch_size(x) == pytest.approx((1.5 * lag**2 * N) ** (1 / 3), rel=0.25)


def test_automatic_size_is_lengthened_until_the_bias_is_two_percent():
    x = ar1(0.9).sample(np.random.default_rng(1), 1, 40_000)[0]
    auto = bm.estimate(x)
    assert bm.estimate(x, "obm").batch_size == auto.batch_size
    expected = 5 * (auto.long_run_variance / x.var() / 2) / 0.02  # c_b·T over the bias
    assert auto.batch_size < expected < len(x) / 8
    assert bm.estimate(x, bm.CvM("g0")).batch_size == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("phi", "method", "m", "codes"),
    [
        (0.9, "obm", 5, ["short_batches"]),  # They hold a quarter of σ².
        (0.9, "obm", 200, []),
        (0, "area", 15, ["coarse_weights"]),
        (0, "area", 16, []),
        (0, bm.Area("cos", j=2), 31, ["coarse_weights"]),
        (0, bm.Area("cos", j=2), 32, []),
    ],
)
def test_doubts_about_the_batch_size(phi, method, m, codes):
    x = ar1(phi).sample(np.random.default_rng(1), 1, 40_000)[0]
    assert [doubt.code for doubt in bm.estimate(x, method, m).doubts] == codes
