"""Quick parts of `make validate`. Statistical tolerances are three standard errors."""

import numpy as np
import pytest

import accuracy
import batch_size
import batchmeans as bm
import derived
import methods
import oracles
import papers
import processes as p
from study import estimates, gather, score, score_of


def slack(percent, runs):
    return 3 * np.sqrt(percent * (100 - percent) / runs)


def near(values, expected, allowance=0):
    return abs(values.mean() - expected) < allowance + 3 * values.std() / np.sqrt(len(values))


def test_table_1_and_the_gain_from_overlap():
    m, b = 100, 40
    measured = papers.moments(400, m, b)
    for name, (method, bias, variance) in papers.TABLE_1.items():
        constant, order = method._for_core().bias
        # The table leaves out terms of order 1/b and 1/m.
        second_order = constant * papers.PHI / (1 - papers.PHI) ** 2 / m / papers.LAG
        assert near(measured[name][0], bias, second_order if order == 2 else bias / b), name
        assert near(measured[name][1], variance), name
    assert near(papers.overlap_ratio(measured), 2 / 3)


def test_table_2():
    found = papers.coverages(500)
    for weight, df, *published in papers.TABLE_2:
        assert found[weight, df] == pytest.approx(published, abs=slack(90, 500))


@pytest.mark.parametrize("name", accuracy.METHODS)
@pytest.mark.parametrize("m", [10, 700, 10_000])
def test_a_large_mean_costs_no_accuracy(name, m):
    assert accuracy.error(name, 200_000, m) < (1e-10 if name == "OBM" else 1e-9)


def test_the_reference_equals_the_definitions():
    y = np.random.default_rng(1).integers(-9, 9, 200).astype(float)
    expected = [
        oracles.obm(y, 7),
        oracles.area(y, 7, oracles.WEIGHTS["f0"]),
        oracles.area(y, 7, oracles.WEIGHTS["f2"]),
        oracles.area(y, 7, oracles.cosine(1)),
        oracles.cvm(y, 7, oracles.WEIGHTS["g2"]),
    ]
    assert [accuracy.reference(y, name, 7) for name in accuracy.METHODS] == pytest.approx(expected)


@pytest.mark.parametrize("phi", [0.9, -0.9])
def test_optimal_batch_size_is_near_the_exact_one(phi):
    results = estimates(p.ar1(phi), 100_000, 20, batch_size="mse")
    median = np.median(gather(results, lambda result: result.batch_size))
    assert median == pytest.approx(batch_size.exact_size(phi, 100_000), rel=0.15)


@pytest.mark.parametrize("process", [p.RINGING, p.SLOW_UNDER_NOISE], ids=lambda each: each.name)
def test_mse_rule_is_near_the_best_fixed_size(process):
    found = batch_size.errors(process, batch_size.CELLS[process], 40)
    assert found.rule / found.best < 1.3 + 3 * found.ratio_error


def test_each_method_covers_as_a_known_variance_would():
    process, n, runs = p.ar1(0.8), 40_000, 150
    named = [method for name, method in methods.METHODS.items() if name.startswith('"')]
    compared = methods.by_method(process, n, runs, named, "auto")
    # Pairing removes the luck of the means. The two intervals disagree on under 4% of runs.
    means = gather(compared[0], lambda result: result.mean)
    ideal = 100 * np.mean(np.abs(means) < 1.96 * np.sqrt(process.long_run_variance / n))
    for method, results in zip(named, compared, strict=True):
        assert score_of(results, 0).coverage == pytest.approx(ideal, abs=slack(4, runs)), method


def test_the_1984_intervals():
    x = np.random.default_rng(1).normal(size=2000)
    same, longer, more = (bm.estimate(x, bm.OBM(interval=k), 100) for k in methods.INTERVALS[1:])
    assert (same.df, longer.df, more.df) == (19, 19, 28.5)
    assert same.standard_error == more.standard_error == bm.estimate(x, "obm", 100).standard_error
    assert longer.standard_error == bm.estimate(x, "obm", 150).standard_error


def test_olcove_has_less_variance_than_any_of_its_parts():
    ratio, error = methods.variance_ratio(methods.olcove_parts(bm.OLCOVE(), 4000, 100, 1000))
    assert ratio + 3 * error < 1


def test_a_fixed_number_of_batches_stops_improving():
    fixed, growing = methods.batch_count_errors(50_000, 100)
    assert fixed == pytest.approx(100 * np.sqrt(2 / 19), rel=3 / np.sqrt(2 * 100))
    assert growing < fixed / 2


def test_a_simpy_queue_is_covered():
    found = np.stack([methods.queue_run(run, 1000) for run in range(100)], axis=-1)
    for truth, each in zip(methods.QUEUE_TRUTHS.values(), found[:2], strict=False):
        assert score(each[:2], each[2], truth).coverage > 95 - slack(95, 100)


@pytest.mark.parametrize("trial", derived.TRIALS, ids=lambda each: each.__name__)
def test_derived_intervals_cover(trial):
    n = derived.TRIALS[trial]
    one_at_a_time = trial in (derived.regions, derived.best_of_six, derived.stopped)
    runs = 60 if one_at_a_time else max(40, min(400, 3_000_000 // n // 20 * 20))
    for name, (covered, _) in derived.percentages(trial, n, runs).items():
        assert covered == pytest.approx(95, abs=slack(95, runs)), name
