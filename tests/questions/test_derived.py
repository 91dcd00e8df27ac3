"""Quantiles, ratios, differences, covariance matrices, curves and the likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import batchmeans as bm
import oracles
from doubt_codes import codes
from processes import ar1, mm1

X, Y, Z = ar1(0.7).sample(np.random.default_rng(1), 3, 6000)


def test_quantiles_are_numpys_and_keep_their_order():
    table, shares = np.column_stack([X, Y]), [0.9, 0.1, 0.5]
    result = bm.quantile(table, shares)
    np.testing.assert_allclose(result.quantile, np.quantile(table, shares, axis=0), rtol=1e-12)
    assert result[0.1, 1] == bm.quantile(Y, 0.1)
    assert result[0.1, 1].confidence_interval(0.8) == bm.quantile(Y, 0.1).confidence_interval(0.8)
    assert bm.quantile(X, shares).mean[0.5] == np.median(X)


def test_quantile_of_independent_data_has_the_textbook_error():
    x = np.random.default_rng(2).normal(size=400_000)
    result = bm.quantile(x, 0.9, batch_size=1)
    expected = np.sqrt(0.9 * 0.1 / len(x)) / stats.norm.pdf(stats.norm.ppf(0.9))
    # The interval spans about 740 order statistics, so its width is known to 1/√740.
    assert result.standard_error == pytest.approx(expected, rel=4 / np.sqrt(740))


def test_quantile_with_ties():
    waits = mm1(0.3).sample(np.random.default_rng(3), 1, 50_000)[0]
    inside, edge = bm.quantile(waits, 0.5), bm.quantile(waits, np.mean(waits == 0) - 1e-4)
    assert (inside.confidence_interval(), inside.reliable) == ((0, 0), True)
    assert edge.confidence_interval().low == edge.mean == 0 < edge.confidence_interval().high
    flipped = bm.quantile(-waits, 1 - np.mean(waits == 0) + 1e-4)
    assert flipped.confidence_interval().low == pytest.approx(-edge.confidence_interval().high)


def test_thin_tail_is_flagged():
    result = bm.quantile(X, [0.9, 0.9995])
    assert result.reliable.tolist() == [True, False]
    assert codes(result) == ["thin_tail"]


@pytest.mark.parametrize("q", [0, 1, 95, [], [[0.5]], np.nan])
def test_wrong_q(q):
    with pytest.raises(ValueError, match="q must"):
        bm.quantile(X, q)


def test_ratio_follows_the_delta_method():
    top, bottom = 5 + X + Y, 3 + X
    result = bm.ratio(top, bottom, batch_size=50)
    gradient = np.array([1, -top.mean() / bottom.mean()]) / bottom.mean()
    matrix = naive_covariance(np.column_stack([top, bottom]), 50)
    assert result.mean == pytest.approx(top.mean() / bottom.mean(), rel=1e-13)
    assert result.long_run_variance == pytest.approx(gradient @ matrix @ gradient, rel=1e-10)


def test_ratio_doubts_a_denominator_near_zero():
    assert "small_denominator" in codes(bm.ratio(X + 1, Y))
    none = bm.ratio([1, 2, 3, 4], [1, -1, 1, -1])
    assert not none.reliable
    assert "no ratio" in repr(none)


def test_independent_difference_is_welchs_test():
    a, b = X[:40], 3 * Y[:15]
    result = bm.difference(a, b, batch_size=1)
    welch = stats.ttest_ind(a, b, equal_var=False)
    assert result.confidence_interval(0.9) == pytest.approx(tuple(welch.confidence_interval(0.9)))
    assert result.notes[0].startswith("In a: ")


def test_skewness_of_a_difference():
    waits = mm1(0.8).sample(np.random.default_rng(4), 1, 20_000)[0]
    alone = bm.estimate(waits).confidence_interval()
    assert bm.difference(waits, 1e-9 * X).confidence_interval() == pytest.approx(alone)
    assert bm.difference(1e-9 * X, waits).confidence_interval() == pytest.approx(
        (-alone[1], -alone[0])
    )


def test_paired_difference():
    assert bm.difference(X, Y, paired=True) == bm.estimate(X - Y)
    small, large = np.full(100, 1, np.uint8), np.arange(100, dtype=np.uint8)
    assert bm.difference(small, large, paired=True).mean == -48.5
    with pytest.raises(ValueError, match="same length, got 6000 and 10"):
        bm.difference(X, Y[:10], paired=True)
    with pytest.raises(ValueError, match="b has a missing value"):
        bm.difference(X, Y * np.nan)


def naive_covariance(x, m):
    deviations = np.array([window.mean(axis=0) for window in oracles.windows(x, m)]) - x.mean(
        axis=0
    )
    return len(x) * m / (len(x) - m) * deviations.T @ deviations / len(deviations)


@pytest.mark.parametrize(("n", "p", "m"), [(4, 2, 2), (700, 3, 1), (700, 9, 300), (70_000, 8, 33)])
def test_covariance_equals_its_definition(n, p, m):
    rng = np.random.default_rng(n)
    x = 100 + rng.normal(size=(n, p)) @ rng.normal(size=(p, p))
    result, expected = bm.covariance(x, m), naive_covariance(x, m)
    np.testing.assert_allclose(result.long_run_covariance, expected, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(result.long_run_variance, np.diag(expected), rtol=1e-9)
    ess = n * (np.linalg.det(np.cov(x.T)) / np.linalg.det(expected)) ** (1 / p)
    assert result.multivariate_ess == pytest.approx(ess, rel=1e-6)


def test_joint_region_of_independent_rows_is_hotellings():
    x = np.random.default_rng(5).normal(size=(30, 3))
    result, direction = bm.covariance(x, 1), np.array([1.0, -2, 0.5])
    bound = 3 * 29 / 27 * stats.f.ppf(0.9, 3, 27)
    edge = direction * np.sqrt(bound / (30 * direction @ np.linalg.solve(np.cov(x.T), direction)))
    assert result.contains(x.mean(axis=0) + 0.999 * edge, 0.9)
    assert not result.contains(x.mean(axis=0) + 1.001 * edge, 0.9)
    np.testing.assert_array_equal(
        result.simultaneous_intervals(0.7), result.confidence_interval(0.9)
    )


def test_collinear_and_constant_columns():
    result = bm.covariance(np.column_stack([X, Y, X + Y, 0 * X + 2]))
    assert result.rank == 2
    assert any("only 2 dimensions" in note for note in result.notes)
    assert np.linalg.eigvalsh(result.long_run_covariance).min() > -1e-12
    plain = bm.covariance(np.column_stack([X, Y]), int(result.batch_size[0]))
    assert result.multivariate_ess == pytest.approx(plain.multivariate_ess)
    assert result.contains(result.mean + np.array([1, 1, 2, 0]) / 100)
    assert not result.contains(result.mean + np.array([1, 1, 1, 0]) / 100)
    assert not result.contains(result.mean + np.array([0, 0, 0, 1e-9]))


def test_too_many_columns_for_the_batches():
    result = bm.covariance(np.random.default_rng(6).normal(size=(200, 30)), 50)
    assert "few_batches" in codes(result)
    assert result.contains(np.zeros(30))


@pytest.mark.parametrize("method", [bm.OBM(), bm.OBM("1984"), bm.OBM(interval="larger_batches")])
def test_curve_at_every_batch_size(method):
    x = np.column_stack([1e6 + X[:901], Y[:901]])
    curve = bm.variance_curve(x, method, "all")
    assert len(curve.batch_size) >= 300
    for m, variance, df in zip(curve.batch_size, curve.long_run_variance, curve.df, strict=True):
        direct = bm.estimate(x, method, m)
        assert (*variance, df) == pytest.approx((*direct.long_run_variance, direct.df[0]), rel=1e-9)


def test_curve_on_a_grid():
    curve = bm.variance_curve(X[:600], "cvm")
    assert (curve.batch_size[0], curve.batch_size[-1]) == (16, 300)
    expected = [oracles.cvm(X[:600], m, oracles.WEIGHTS["g2"]) for m in curve.batch_size]
    np.testing.assert_allclose(curve.long_run_variance, expected, rtol=1e-8)
    with pytest.raises(ValueError, match="from 1 to 3000, got 3001"):
        bm.variance_curve(X, batch_sizes=[5, 3001])
    with pytest.raises(ValueError, match="index 2"):
        bm.variance_curve([1, 2, np.nan, 4])


def test_likelihood_is_that_of_the_standardized_series():
    k, fit = 12, bm.likelihood(X, 500)
    t, path = (each[499:-1:500] for each in oracles.standardized(X))
    bridge = np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t))

    def direct(variance):
        return stats.multivariate_normal(np.zeros(k - 1), variance * bridge).logpdf(path)

    for variance in (1.0, 5.0, 30.0):
        assert fit.log_likelihood(variance) == pytest.approx(
            direct(variance) - direct(fit.long_run_variance)
        )
    low, high = fit.likelihood_interval(0.9)
    assert low < fit.long_run_variance < high
    assert -2 * fit.log_likelihood([low, high]) == pytest.approx(stats.chi2.ppf(0.9, 1))


def test_a_thin_tail_does_not_hide_a_drift():
    assert "drift" in codes(bm.quantile(X[:2000] + np.arange(2000), 0.999))


def test_replacing_df_reaches_every_quantile():
    several, one = bm.quantile(X, [0.5, 0.9]), bm.quantile(X, 0.9)
    expected = replace(one, df=3).confidence_interval()
    assert replace(several, df=3).confidence_interval().high[1] == expected.high


def test_a_difference_that_is_only_rounding_is_doubtful():
    result = bm.difference(X + 0.1, X, paired=True)
    assert not result.reliable
    assert "rounded" in codes(result)


def test_quantile_interval_is_that_of_the_share_below_it():
    result = bm.quantile(X, 0.8)
    share = bm.estimate(np.quantile(X, 0.8) >= X)
    for level in 0.8, 0.95:
        bent = 0.8 + share.mean - np.array(share.confidence_interval(level))
        halfway = (bent[::-1] + stats.t.interval(level, share.df, 0.8, share.standard_error)) / 2
        both = [*bent, *halfway]
        ends = [min(both), max(both)]
        expected = np.quantile(X, ends)
        # Its ends are interpolated; neighbouring values here are 6e-4 apart.
        assert list(result.confidence_interval(level)) == pytest.approx(list(expected), abs=6e-4)
    plain = np.quantile(X, stats.t.interval(0.95, share.df, 0.8, share.standard_error))
    error = np.ptp(plain) / (2 * stats.t.ppf(0.975, share.df))
    assert result.standard_error == pytest.approx(error, rel=0.005)
    assert result.long_run_variance == pytest.approx(len(X) * result.standard_error**2)
