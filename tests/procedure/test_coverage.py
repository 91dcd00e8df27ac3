"""A quick part of the coverage study. Tolerances are three standard errors."""

import numpy as np
import pytest

import processes as p
from study import estimates, gather, percent_unreliable, samples, score_of


def cells(suite, longest):
    chosen = [(process, n) for process, n in suite if n <= longest]
    names = [f"{process.name}, {n}" for process, n in chosen]
    return pytest.mark.parametrize(("process", "n"), chosen, ids=names)


def slack(percent, runs):
    return 3 * np.sqrt(percent * (100 - percent) / runs)


@cells(p.SUITE + p.WIDER_SUITE, 5000)
def test_the_processes_have_the_means_and_variances_that_they_claim(process, n):
    means = np.concatenate([x.mean(axis=1) for x in samples(process, n, 400)])
    assert abs(means.mean() - process.mean) < 3.5 * means.std() / np.sqrt(400)
    if process.long_run_variance:
        squares = n * (means - process.mean) ** 2
        assert abs(squares.mean() - process.long_run_variance) < 3.5 * squares.std() / np.sqrt(400)


@cells(p.SUITE, 10_000)
def test_the_interval_covers_without_being_wide(process, n):
    runs = min(4000, 10**7 // n)
    coverage, width = score_of(estimates(process, n, runs), process.mean)
    assert 94 - slack(95, runs) < coverage < 96 + slack(95, runs)
    assert width < 1.4


@pytest.mark.parametrize("level", [0.9, 0.99])
@pytest.mark.parametrize("process", [p.ar1(0.9), p.mm1(0.5)], ids=["AR(1)", "M/M/1"])
def test_other_levels_cover(process, level):
    coverage = score_of(estimates(process, 2000, 3000), process.mean, level).coverage
    assert coverage == pytest.approx(100 * level, abs=slack(100 * level, 3000))


def test_the_variance_gets_more_precise_as_the_run_grows():
    def error(n):
        variances = gather(estimates(p.ar1(0.9), n, 30), lambda result: result.long_run_variance)
        return np.sqrt(np.mean((variances / 19 - 1) ** 2))

    assert error(10**6) < min(0.107 * (1 + 3 / np.sqrt(2 * 30)), error(10**4))


@cells(p.HOPELESS[:-2], 20_000)
def test_hopeless_runs_are_marked(process, n):
    assert percent_unreliable(estimates(process, n, 200)) >= 95


@cells(p.AMPLE, 10_000)
def test_ample_runs_are_not_marked(process, n):
    assert percent_unreliable(estimates(process, n, 500)) <= 2 + slack(2, 500)


@cells(p.COLD_STARTS[:2], 50_000)
def test_dropping_the_warmup_restores_coverage(process, n):
    results = estimates(process, n, 300, warmup="auto")
    assert score_of(results, process.mean).coverage > 95 - slack(95, 300)
    assert np.mean(gather(results, lambda result: result.warmup) > 0) > 0.9


def test_a_stationary_queue_is_rarely_cut():
    cuts = gather(estimates(p.mm1(0.9), 20_000, 500, warmup="auto"), lambda result: result.warmup)
    assert 100 * np.mean(cuts > 0) < 3 + slack(3, 500)
