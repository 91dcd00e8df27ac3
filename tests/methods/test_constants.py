"""The bias, variance and degrees of freedom that methods declare, against their quadratic forms.

For an estimate x'Qx of Gaussian data with covariance R, the mean is tr(QR); for independent data of
unit variance, the variance is 2·tr(Q²).
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz

import batchmeans as bm
import oracles
import processes as p
from batchmeans._methods import BY_NAME
from study import estimates, gather

QUADRATIC = [
    bm.OBM(),
    bm.OBM("1984"),
    bm.OBM(step=2),
    bm.OBM(interval="larger_batches"),
    bm.NBM(),
    bm.Bartlett(),
    bm.Combined(),
    bm.Combined("f2"),
    bm.Lugsail(),
    bm.Lugsail(r=2, c=0.25),
    bm.OLCOVE(),
    bm.OLCOVE(bm.Area("f0"), (1, 2), (0.3, 0.7)),
    bm.Area("cos", j=2),
    bm.Area(lambda t: np.sqrt(45) * t),
    *(bm.Area(weight, overlap) for weight in ("f0", "f2", "cos") for overlap in (True, False)),
    *(bm.CvM(weight, overlap) for weight in ("g0", "g2", "g4") for overlap in (True, False)),
]
# Their first-order bias cancels. They declare a bound on what is left, for choosing a batch size.
CANCELLING = [bm.Lugsail(r=2), bm.OLCOVE(bm.OBM())]


def each_of(methods):
    names = [f"{index}-{type(method).__name__}" for index, method in enumerate(methods)]
    return pytest.mark.parametrize("method", methods, ids=names)


def terms(method):
    """The estimator, the multiples and the weights of a sum over batch sizes."""
    if isinstance(method, bm.Lugsail):
        return bm.OBM(), [1, 1 / method.r], np.array([1, -method.c]) / (1 - method.c)
    return method.base, method.multiples, method.weights or method._weights_of_least_variance()


def reported_df(method, n, m):
    return bm.estimate(np.random.default_rng(n).normal(size=n), method, m).df


def parts(method, n, m):
    """(weight, plain method, batch size) for each term of a combination."""
    if isinstance(method, bm.Combined):
        k = n // m
        area = bm.Area(method.weight, overlap=False)
        return [(k / (2 * k - 1), area, m), ((k - 1) / (2 * k - 1), bm.NBM(), m)]
    if isinstance(method, bm.Lugsail | bm.OLCOVE):
        base, multiples, weights = terms(method)
        return [(w, base, round(r * m)) for r, w in zip(multiples, weights, strict=True)]
    stretched = isinstance(method, bm.OBM) and method.interval == "larger_batches"
    return [(1, method, 3 * m // 2 if stretched else m)]


def window_form(method, m):
    """The form of one window's statistic."""
    if not isinstance(method, bm.Area | bm.CvM):
        return np.full((m, m), 1 / m)
    t = np.arange(1, m + 1) / m
    path = (t[:, None] - np.tri(m)) / np.sqrt(m)
    weight = oracles.cosine(method.j) if method.weight == "cos" else method.weight
    values = oracles.WEIGHTS.get(weight, weight)(t)
    if isinstance(method, bm.CvM):
        return path.T * values @ path / m
    return np.outer(values @ path, values @ path) / m**2


def plain_form(method, n, m):
    if isinstance(method, bm.Bartlett):
        q = toeplitz(np.maximum(1 - np.arange(n) / m, 0)) / n
    else:
        step = getattr(method, "step", 1) if getattr(method, "overlap", True) else m
        starts = range(0, n - m + 1, m + method.gap if isinstance(method, bm.NBM) else step)
        q, window = np.zeros((n, n)), window_form(method, m) / len(starts)
        for start in starts:
            q[start : start + m, start : start + m] += window
        if isinstance(method, bm.NBM):
            q *= len(starts) / (len(starts) - 1)
        elif isinstance(method, bm.OBM):
            q *= (n - m + 1) / (n - 2 * m + 1) if method.scaling == "1984" else n / (n - m)
    q -= q.mean(axis=0)
    return q - q.mean(axis=1, keepdims=True)


def exact_df(method, n, m):
    q = sum(w * plain_form(plain, n, size) for w, plain, size in parts(method, n, m))
    x = np.random.default_rng(n).normal(size=n)
    assert x @ q @ x == pytest.approx(bm.estimate(x, method, m).long_run_variance, rel=1e-7)
    return np.trace(q) ** 2 / np.sum(q * q)


def exact_bias(method, m, phi):
    """What AR(1) correlation takes from E[estimate]/σ² in an endless run, and the mean lag T."""
    lost = 0
    for weight, plain, size in parts(method, 10**12, m):
        q = window_form(plain, size)
        correlations = toeplitz(phi ** np.arange(size)) * (1 - phi) / (1 + phi)
        lost += weight * (np.trace(q) - np.sum(q * correlations))
    return lost, 2 * phi / (1 - phi**2)


def test_every_method_is_covered():
    assert {type(method) for method in QUADRATIC} | {bm.Maximum, bm.AR} == set(BY_NAME.values())


@each_of(QUADRATIC + CANCELLING)
def test_declared_variance_and_df(method):
    m, counts = (32, (24, 30)) if isinstance(method, bm.OLCOVE) else (48, (10, 16))
    few, many = (exact_df(method, b * m, m) for b in counts)
    # df grows by 2/c_v with each batch. The tolerances allow for a finite m and b.
    assert method._for_core().variance == pytest.approx(2 * 6 / (many - few), rel=0.03)
    if getattr(method, "interval", "satterthwaite") == "satterthwaite":
        declared = [reported_df(method, b * m, m) for b in counts]
        assert declared == pytest.approx([few, many], rel=0.05)


@each_of(QUADRATIC)
def test_declared_bias(method):
    constant, order = method._for_core().bias

    def scaled(m):
        lost, lag = exact_bias(method, m, 0.7)
        # At order 2 the exact factor is Σ k²·R_k/σ² over k > 0, which is T² but for discreteness.
        return lost / (lag / m if order == 1 else 0.7 / (0.3 * m) ** 2)

    # Extrapolated to m = ∞, since the next term is smaller by a factor of order 1/m.
    assert constant == pytest.approx(2 * scaled(480) - scaled(240), rel=0.03)


@each_of(CANCELLING)
@pytest.mark.parametrize("m", [12, 24, 96])
def test_cancelled_bias_is_within_its_bound(method, m):
    constant, order = method._for_core().bias
    lost, lag = exact_bias(method, m, 0.7)
    assert abs(lost) <= constant * (lag / m) ** order


@pytest.mark.parametrize("method", [bm.OBM(step=24), bm.OBM(step=10), bm.NBM(gap=12)], ids=repr)
def test_df_of_partial_overlap_and_of_gaps(method):
    declared = reported_df(method, 960, 48)
    assert declared == pytest.approx(exact_df(method, 960, 48), rel=0.03)


@pytest.mark.parametrize(("method", "m"), [(bm.Maximum(), 500), (bm.AR(order=1), 4)], ids=repr)
def test_the_others_by_simulation(method, m):
    runs = 600
    results = estimates(p.NORMAL, 5000, runs, method=method, batch_size=m)
    found, df = gather(results, lambda result: [result.long_run_variance, result.df])
    constant, order = method._for_core().bias or (0, 1)
    expected = 1 - constant * (method._LEAST_LAG / m) ** order
    assert found.mean() == pytest.approx(expected, abs=3 * found.std() / np.sqrt(runs))
    assert 2 * found.mean() ** 2 / found.var() == pytest.approx(
        df.mean(), rel=3 * np.sqrt(2 / runs)
    )


def test_df_of_the_2011_example_and_replacing_it():
    x = np.random.default_rng(1).normal(size=20_000)
    result = bm.estimate(x, bm.Area("f0"), 1000)
    assert result.df == pytest.approx(56.3, abs=0.05)
    assert round(bm.estimate(x, bm.Area("f2"), 1000).df) == 47
    for each in result, replace(result, df=53):
        expected = stats.t.interval(0.9, each.df, each.mean, each.standard_error)
        assert each.confidence_interval(0.9) == pytest.approx(expected, rel=1e-10)
        expected = each.df * each.long_run_variance / stats.chi2.ppf([0.95, 0.05], each.df)
        assert each.variance_interval(0.9) == pytest.approx(expected, rel=1e-10)
    assert replace(result, df=53).confidence_interval().high > result.confidence_interval().high


@pytest.mark.parametrize("method", ["obm", "nbm", "bartlett"])
@pytest.mark.parametrize("n", [2, 3, 4, 5, 10, 1000])
def test_batches_of_one_have_the_textbook_df(method, n):
    x = np.random.default_rng(n).normal(size=n)
    assert bm.estimate(x, method, 1).df == pytest.approx(n - 1)


@pytest.mark.parametrize("b", [3, 5, 20])
def test_df_of_overlapping_area_f0_is_equation_8_of_2011(b):
    variance = (24 * b - 31) / (35 * (b - 1) ** 2)
    assert reported_df(bm.Area("f0"), 1000 * b, 1000) == pytest.approx(2 / variance, rel=1e-3)


def test_each_batch_gives_the_maximum_three_degrees_of_freedom():
    result = bm.estimate(np.random.default_rng(1).normal(size=5050), "maximum", 500)
    assert result.df == 30 == pytest.approx(2 * 10 / bm.Maximum()._for_core().variance)


def test_autoregression_finds_its_order_and_has_the_delta_methods_df():
    n, phi = 200_000, 0.6
    x = p.ar1(phi).sample(np.random.default_rng(1), 1, n)[0]
    fits = [bm.estimate(x, bm.AR(order), 1) for order in range(1, 6)]
    assert bm.estimate(x, "ar", 1).long_run_variance in [fit.long_run_variance for fit in fits]
    assert fits[0].df == pytest.approx(n / (1 + 2 * (1 + phi) / (1 - phi)), rel=0.02)
