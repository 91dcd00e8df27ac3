"""Each doubt has its own code; and the warm-up is cut where it should be."""

import re

import numpy as np
import pytest

import batchmeans as bm
import processes
from study import codes


def one_run(process, n, seed=0):
    return process.sample(np.random.default_rng(seed), 1, n)[0]


def only_doubt(x, **options):
    with pytest.warns(bm.UnreliableWarning):
        result = bm.estimate(x, **options)
    assert not result.reliable
    (doubt,) = result.doubts
    return doubt


@pytest.mark.parametrize("n", [2, 3, 10, 30])
def test_a_few_values_are_unreliable(n):
    assert not bm.estimate(
        processes.NORMAL.sample(np.random.default_rng(n), 200, n).T
    ).reliable.any()


def test_a_short_run_asks_for_a_length_that_is_enough():
    x = one_run(processes.ar1(0.99), 200_000)
    needed = re.search(r"about ([\d,]+) observations", only_doubt(x[:2000]).note)
    assert bm.estimate(x[: int(needed[1].replace(",", ""))]).reliable


def test_a_trend_is_called_drift():
    x = one_run(processes.NORMAL, 20_000) + np.linspace(0, 0.2, 20_000)
    assert only_doubt(x).code == "drift"


def test_three_events_are_too_few():
    x = np.zeros(10_000)
    x[[3000, 5500, 8000]] = 1
    assert only_doubt(x).code == "heavy_tail"


def test_a_transient_earns_a_note_and_is_dropped_only_if_asked():
    x = one_run(processes.ar1_from(0.99, 10), 50_000)
    assert only_doubt(x).code == "transient"
    assert bm.estimate(x).n == len(x)
    trimmed = bm.estimate(x, warmup="auto")
    assert trimmed.reliable
    assert 100 <= trimmed.warmup == bm.find_warmup(x) <= 1000
    assert trimmed.mean == pytest.approx(x[trimmed.warmup :].mean())


@pytest.mark.parametrize("wild", [[50], [1e3, -1e3], [1e12, 1e9], [-1e150]])
@pytest.mark.parametrize("n", [100, 1001, 100_000])
def test_wild_first_values_are_dropped(wild, n):
    x = one_run(processes.ar1(0.5), n)
    x[: len(wild)] = wild
    assert len(wild) <= bm.find_warmup(x) <= n / 20


def test_the_cut_is_what_the_manual_says():
    x = one_run(processes.ar1_from(0.99, 10), 9984)
    z = x.reshape(-1, 32).mean(axis=1)
    errors = [z[d:].var() / len(z[d:]) ** 2 for d in range(len(z) // 2 + 1)]
    assert bm.find_warmup(x) == 2 * 32 * np.argmin(errors)


def test_an_early_peak_is_not_a_transient():
    x = one_run(processes.NORMAL, 10_000)
    x[2000:2500] += 5
    assert bm.find_warmup(x) == 0


def test_a_run_that_keeps_drifting_stays_unreliable_after_the_cut():
    x = one_run(processes.NORMAL, 10_000) + np.linspace(0, 20, 10_000)
    assert "drift" in codes(bm.estimate(x, warmup="auto"))


def test_the_slope_is_measured_in_its_standard_errors():
    # A line of 4 standard errors is the threshold, so it is seen about half of the time.
    n, runs = 10_000, 400
    line = 4 * np.sqrt(12 / n) * np.linspace(0, 1, n)
    x = processes.NORMAL.sample(np.random.default_rng(3), runs, n) + line
    assert (
        0.5 - 1.5 / np.sqrt(runs) < np.mean(~bm.estimate(x.T).reliable) < 0.6 + 1.5 / np.sqrt(runs)
    )


@pytest.mark.parametrize("n", [140, 300, 520])
def test_a_warmup_that_was_found_is_judged_like_the_same_one_given(n):
    x = processes.NORMAL.sample(np.random.default_rng(n), 100, n)
    x[:, : n // 5] += 15
    found = bm.estimate(x.T, warmup="auto")
    given = [bm.estimate(run, warmup=cut) for run, cut in zip(x, found.warmup, strict=True)]
    assert (found.warmup >= n // 5).all()
    assert np.mean(found.reliable == [result.reliable for result in given]) >= 0.95
