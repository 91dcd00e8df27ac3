"""`derived`, weights and `n_for`."""

import math

import numpy as np
import pytest

import batchmeans as bm
from doubt_codes import codes
from processes import ar1

X, Y = ar1(0.7).sample(np.random.default_rng(1), 2, 6000)


def test_the_error_is_that_of_the_linearisation():
    a, b = 5 + X, 3 + X + Y
    result = bm.derived(lambda a, b: math.log(a) * b**2, a, b)
    slopes = b.mean() ** 2 / a.mean(), 2 * b.mean() * math.log(a.mean())
    linear = bm.estimate(slopes[0] * a + slopes[1] * b)
    assert result.mean == pytest.approx(math.log(a.mean()) * b.mean() ** 2, rel=1e-14)
    assert (result.standard_error, result.ess) == pytest.approx((linear.standard_error, linear.ess))
    assert result.df == pytest.approx(1 / (1 / linear.df + linear.skewness**2 / 2))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e9)])
def test_ratio_and_paired_difference_are_special_cases(scale, offset):
    a, b = scale * (offset + 5 + X), scale * (offset + 3 + X + Y)
    for function, special in (np.divide, bm.ratio(a, b)), (np.subtract, bm.difference(a, b, True)):
        result = bm.derived(function, a, b)
        assert result.reliable
        gaps = np.subtract(result.confidence_interval(), special.confidence_interval())
        assert np.abs(gaps).max() < 1e-3 * special.standard_error


@pytest.mark.parametrize(
    ("function", "code"),
    [
        (lambda a, b: a**2, "nonlinear"),
        (lambda a, b: a * b, "nonlinear"),
        (lambda a, b: (1 + a) / b, "nonlinear"),
        (lambda a, b: (1 + a) / (b + 0.05), "nonlinear"),
        (lambda a, b: math.sqrt(a + 0.01), "nonlinear"),
        (lambda a, b: math.log(a - 1e-4 + 1e-12), "undefined"),
        (lambda a, b: np.log(a - 1), "undefined"),
    ],
)
def test_what_the_delta_method_cannot_do_is_doubted(function, code):
    with pytest.warns(bm.UnreliableWarning):
        result = bm.derived(function, X - X.mean() + 1e-4, Y - Y.mean() + 1e-4)
    assert code in codes(result)
    assert not np.isnan([result.mean, result.standard_error]).any()


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((X, Y), "pass a function"),
        ((abs,), "pass a function"),
        ((lambda a, b: a, np.column_stack([X, Y])), "there are 1 series"),
        ((lambda a: [a, a], X), "one number"),
        ((lambda a: 1j * a, X), "complex"),
    ],
)
def test_wrong_functions(arguments, text):
    with pytest.raises(TypeError, match=text):
        bm.derived(*arguments)


def test_weights_give_the_ratio_of_their_sums():
    weights = np.exp(Y / 2)
    result, ratio = bm.estimate(X, weights=weights), bm.ratio(weights * X, weights)
    assert result.mean == pytest.approx(np.average(X, weights=weights), rel=1e-12)
    assert result.confidence_interval() == pytest.approx(ratio.confidence_interval())
    table = np.array([X + 1e9, X])
    both = bm.estimate(table, weights=1e-200 * weights, axis=1)
    assert both.standard_error == pytest.approx(result.standard_error, rel=1e-6)
    runs = bm.estimate(bm.Runs([X[:99], X[99:]]), weights=[weights[:99], weights[99:]])
    assert runs.mean == pytest.approx(result.mean)


def test_equal_weights_change_nothing():
    weighted, plain = bm.estimate(X, weights=np.full(len(X), 3)), bm.estimate(X)
    assert (*weighted.confidence_interval(), weighted.ess) == pytest.approx(
        (*plain.confidence_interval(), plain.ess)
    )


def test_the_ess_of_importance_weights_is_kishs():
    x, z = np.random.default_rng(2).normal(size=(2, 100_000))
    result = bm.estimate(x, weights=np.exp(z / 2), batch_size=1)
    assert result.ess == pytest.approx(100_000 / math.exp(0.25), rel=0.03)


def test_a_weighted_quantile_is_that_of_the_repeated_values():
    x, counts = np.random.default_rng(3).normal(size=50_000), np.arange(50_000) % 4
    shares = [0.0301, 0.5001, 0.9001]
    expected = np.quantile(x.repeat(counts), shares, method="inverted_cdf")
    assert bm.quantile(x, shares, weights=counts).mean.tolist() == expected.tolist()


@pytest.mark.parametrize("question", [bm.estimate, lambda x, **own: bm.quantile(x, 0.5, **own)])
def test_negative_weights_are_allowed_until_they_cancel(question):
    signs = np.where(np.random.default_rng(4).random(len(X)) < 0.2, -1, 1)
    result = question(X, weights=signs)
    assert result.reliable
    assert abs(result.mean) < 3 * result.standard_error
    assert question(X, weights=-signs).mean == pytest.approx(result.mean)
    assert "small_weights" in codes(question(X, weights=np.sign(Y)))
    assert "dominant_weights" in codes(question(X, weights=np.exp(3 * Y)))
    assert "zero_weights" in codes(question(X, weights=0 * Y))
    with pytest.raises(ValueError, match=r"weights has a missing value.*index 0"):
        question(X, weights=np.append(np.nan, signs[1:]))


def test_a_run_of_the_advised_length_has_the_precision():
    x = 5 + ar1(0.7).sample(np.random.default_rng(5), 1, 400_000)[0]
    pilot = bm.estimate(x[:40_000])
    n = pilot.n_for(half_width=0.01)
    assert n == pytest.approx(1.96**2 * pilot.long_run_variance / 0.01**2, rel=0.07)
    low, high = bm.estimate(x[:n]).confidence_interval()
    assert (high - low) / 2 == pytest.approx(0.01, rel=3 / np.sqrt(pilot.df))
    assert pilot.n_for(relative=0.01 / pilot.mean) == n < pilot.n_for(0.01, confidence_level=0.99)
    both = bm.estimate({"a": x[:40_000], "b": 10 * x[:40_000]})
    assert both.n_for({"b": 0.1, "a": 0.01}).tolist() == [n, n]


def test_a_format_gives_the_mean_and_its_error():
    result = bm.estimate({"a": X, "b": Y})
    assert f"{result['a']:.3f}" == f"{X.mean():.3f} ± {result.standard_error[0]:.3f}"
    assert f"{result:.1e}".splitlines()[1].startswith(f"b: {Y.mean():.1e} ± ")
    assert f"{result}" == repr(result)


@pytest.mark.parametrize(
    "question",
    [
        lambda x, y: bm.difference(x, y, paired=True),
        lambda x, y: bm.compare([x, y], paired=True),
        lambda x, y: bm.estimate(x, weights=y),
        lambda x, y: bm.ratio(y, x),
        lambda x, y: bm.quantile(x, 0.5),
    ],
)
def test_a_frozen_input_is_doubted_in_whatever_is_made_of_it(question):
    x, y = np.random.default_rng(1).normal(10, [[1], [3]], size=(2, 4000))
    assert question(x, y).reliable
    x[3500:] = 10
    assert "frozen" in codes(question(x, y))


def test_a_narrow_run_is_doubted_in_its_median():
    chains = np.random.default_rng(1).normal(size=(4, 1000)) * [[1], [1], [1], [0.3]]
    assert "narrow_run" in codes(bm.quantile(bm.Runs(chains), 0.5))


def test_n_for_never_contradicts_a_doubt():
    rng = np.random.default_rng(1)
    tail = bm.quantile(rng.exponential(size=4000), 0.9999)
    assert f"{tail.n_for(relative=0.5):,} observations" in tail.notes[0]
    assert bm.estimate(np.zeros(5000)).n_for(half_width=0.001) == 10_000
    assert bm.quantile(rng.random(5000) < 0.3, 0.1).n_for(relative=0.1) == 5000
