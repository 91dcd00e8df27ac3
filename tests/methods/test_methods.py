"""Every method against its definition."""

import math
from functools import partial

import numpy as np
import pytest

import batchmeans as bm
import oracles
from oracles import WEIGHTS


def mixture(oracle, multiples, weights):
    return lambda x, m: sum(w * oracle(x, r * m) for r, w in zip(multiples, weights, strict=True))


CASES = [
    (bm.OBM(), oracles.obm),
    (bm.OBM(scaling="1984"), oracles.obm_1984),
    (bm.OBM(step=3), partial(oracles.obm, step=3)),
    (bm.OBM(interval="larger_batches"), lambda x, m: oracles.obm(x, 3 * m // 2)),
    (bm.NBM(), oracles.nbm),
    (bm.NBM(gap=2), partial(oracles.nbm, gap=2)),
    (bm.Bartlett(), oracles.bartlett),
    (bm.Maximum(), oracles.maximum),
    (bm.Combined(), partial(oracles.combined, f=WEIGHTS["f0"])),
    (bm.Combined("f2"), partial(oracles.combined, f=WEIGHTS["f2"])),
    (bm.Lugsail(), partial(oracles.lugsail, r=3, c=0.5)),
    (bm.Lugsail(r=2, c=0.25), partial(oracles.lugsail, r=2, c=0.25)),
    (bm.OLCOVE(bm.OBM(), (1, 2), (0.3, 0.7)), mixture(oracles.obm, (1, 2), (0.3, 0.7))),
    (bm.AR(order=2), partial(oracles.autoregressive, order=2)),
]
for overlap in (True, False):
    for name in ("f0", "f2"):
        oracle = partial(oracles.area, f=WEIGHTS[name], overlap=overlap)
        CASES += [(bm.Area(name, overlap), oracle), (bm.Area(WEIGHTS[name], overlap), oracle)]
    for j in (1, 2, 6):
        oracle = partial(oracles.area, f=oracles.cosine(j), overlap=overlap)
        CASES.append((bm.Area("cos", overlap, j), oracle))
    for name in ("g0", "g2", "g4"):
        CASES.append(
            (bm.CvM(name, overlap), partial(oracles.cvm, g=WEIGHTS[name], overlap=overlap))
        )

each_case = pytest.mark.parametrize(
    ("method", "oracle"), CASES, ids=[f"{i}-{type(m).__name__}" for i, (m, _) in enumerate(CASES)]
)


@each_case
def test_equals_definition_at_all_small_sizes(method, oracle):
    rng, compared, limits = np.random.default_rng(1), 0, method._for_core()
    for n in range(2, 27):
        x = rng.normal(3, 2, n)
        for m in range(limits.smallest_batch, limits.largest_batch(n) + 1):
            got = bm.estimate(x, method, m).long_run_variance
            assert got == pytest.approx(oracle(x, m), rel=1e-8, abs=1e-9), (n, m)
            compared += 1
    assert compared > 40


@each_case
@pytest.mark.parametrize(("n", "m"), [(1500, 7), (2001, 300)])
def test_equals_definition_over_several_strips(method, oracle, n, m):
    x = np.random.default_rng(n).normal(size=n).cumsum()
    assert bm.estimate(x, method, m).long_run_variance == pytest.approx(oracle(x, m), rel=1e-8)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("obm", 7.25),
        (bm.OBM(scaling="1984"), 8.7),
        ("nbm", 157 / 12),
        (bm.Area("f0"), 3.8020833333),
        ("area", 5.9358723958),
    ],
)
def test_worked_example(method, expected):
    result = bm.estimate([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], method, 4)
    assert result.long_run_variance == pytest.approx(expected, rel=1e-10)
    assert result.standard_error == pytest.approx(math.sqrt(expected / 12), rel=1e-10)
    assert result.mean == pytest.approx(52 / 12, rel=1e-15)


def test_bartlett_equals_arch():
    from arch.covariance.kernel import Bartlett

    x = np.random.default_rng(2).normal(size=5000).cumsum()
    for m in (1, 2, 50, 2500):
        expected = Bartlett(x, bandwidth=m - 1).cov.long_run[0, 0]
        assert bm.estimate(x, "bartlett", m).long_run_variance == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("weight", [lambda t: 5, lambda t: math.exp(0 * t)])
def test_own_weight_is_normalised_and_may_take_one_number(weight):
    x = np.random.default_rng(3).normal(size=600_000)
    for overlap in (True, False):
        own, named = (bm.estimate(x, bm.Area(each, overlap), 1001) for each in (weight, "f0"))
        assert own.long_run_variance == pytest.approx(named.long_run_variance, rel=1e-8)
        assert own.df == pytest.approx(named.df)


def test_negative_estimate_is_said():
    x = np.tile([1.0, 1, -1, -1, 0, 0], 20)
    with pytest.warns(bm.UnreliableWarning):
        result = bm.estimate(x, "lugsail", 6)
    assert "negative_variance" in [doubt.code for doubt in result.doubts]
    assert result.long_run_variance == pytest.approx(oracles.lugsail(x, 6, 3, 0.5))
    assert result.long_run_variance < 0
    assert result.confidence_interval() == (-np.inf, np.inf)
    assert result.variance_interval() == (0, np.inf)
    assert result.ess == 0


def test_window_sum_is_carried_over_tiles_and_threads():
    x, m = np.random.default_rng(4).normal(size=1_100_000), 1000
    sums = np.append(0, np.cumsum(x - x.mean()))
    expected = np.mean((sums[m:] - sums[:-m]) ** 2) / m * len(x) / (len(x) - m)
    for values in x, x.astype(">f8"):
        assert bm.estimate(values, "obm", m).long_run_variance == pytest.approx(expected, rel=1e-10)


def test_an_error_in_own_weight_reaches_the_user():
    class BrokenError(Exception):
        pass

    def weight(t):
        if t[0] == 1:  # Only a batch is sampled at its end, so this passes when the method is made.
            raise BrokenError
        return t

    x = np.random.default_rng(5).normal(size=(300_000, 4))
    with pytest.raises(BrokenError):
        bm.estimate(x, bm.Area(weight), 100)


def test_own_weight_is_sampled_once_for_all_series():
    sizes = []

    def weight(t):
        sizes.append(len(t))
        return t

    bm.estimate(np.random.default_rng(6).normal(size=(200, 50)), bm.Area(weight), 20)
    assert sizes.count(20) == 1
