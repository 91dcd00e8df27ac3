"""Long memory is doubted or allowed for, in every kind of run. Tolerances are 3 standard errors."""

import numpy as np
import pytest

import batchmeans as bm
import doubts
import processes as p
from study import codes

N = 16_384


def sample(process, runs, n=N):
    return process.sample(np.random.default_rng(1), runs, n)


def share_with_long_memory(results):
    return np.mean(["long_memory" in codes(result) for result in results])


def slack(percent, runs):
    return 3 * np.sqrt(percent * (100 - percent) / runs)


def each(*processes):
    return pytest.mark.parametrize("process", processes, ids=lambda process: process.name)


@pytest.mark.parametrize("hurst", [0.7, 0.9])
def test_fractional_noise_has_the_variances_that_define_it(hurst):
    x = sample(p.fractional_noise(hurst), 2000, 256)
    for m in (1, 16, 256):
        variance = np.mean(x[:, :m].mean(axis=1) ** 2)
        assert variance == pytest.approx(m ** (2 * hurst - 2), rel=3 * np.sqrt(2 / 2000))


@each(p.fractional_noise(0.8), p.fractional_noise(0.9), p.arfima(0.4), p.pareto_sources(1.4, 4))
def test_few_runs_are_wrong_and_reliable(process):
    assert doubts.wrong_and_reliable(process, N, 150)[0] < 10


@each(p.ar1(0.99), p.mm1(0.8), p.RINGING, p.SLOW_UNDER_NOISE, p.LOGNORMAL)
def test_short_memory_is_seldom_taken_for_it(process):
    results = map(bm.estimate, sample(process, 200))
    assert 100 * share_with_long_memory(results) <= 1 + slack(1, 200)


def test_time_scales_far_apart_are_taken_for_it_in_few_runs():
    assert share_with_long_memory(map(bm.estimate, sample(p.THREE_SCALES, 200))) < 0.05


@pytest.mark.parametrize(
    "shape",
    [lambda t: t, lambda t: t > 0.5, lambda t: np.sin(9 * t)],
    ids=["trend", "step", "season"],
)
def test_a_level_that_changes_is_not_taken_for_it(shape):
    x = sample(p.ar1(0.5), 30) + shape(np.linspace(0, 1, N))
    assert share_with_long_memory(map(bm.estimate, x)) < 0.1


def streamed(x):
    stream = bm.Stream()
    for chunk in np.array_split(x, 5):
        stream.update(chunk)
    return stream


@pytest.mark.parametrize(
    "analyse",
    [
        lambda x: bm.estimate(x[0]),
        lambda x: bm.estimate(x[0], warmup="auto"),
        lambda x: streamed(x[0]).estimate(),
        lambda x: bm.time_average(0.3 * np.arange(N), x[0]),
        lambda x: bm.estimate_runs(list(x)),
    ],
    ids=["array", "warm-up", "stream", "path", "pooled"],
)
def test_it_is_named_and_no_length_is_advised(analyse):
    results = list(map(analyse, sample(p.fractional_noise(0.9), 60).reshape(30, 2, N)))
    assert share_with_long_memory(results) > 0.7
    beside = set().union(*(codes(each) for each in results if "long_memory" in codes(each)))
    assert not beside & {"too_short", "drift", "heavy_tail", "runs_disagree"}


def test_the_standard_error_is_that_of_the_power_law():
    errors = bm.estimate(sample(p.fractional_noise(0.8), 100).T).standard_error
    assert np.median(errors) == pytest.approx(N**-0.2, rel=0.25)


def test_independent_runs_are_the_cure():
    sets = sample(p.fractional_noise(0.9), 400, 4096).reshape(100, 4, -1)
    results = [bm.estimate_runs(list(runs), "replications") for runs in sets]
    low, high = np.transpose([result.confidence_interval() for result in results])
    assert np.mean([result.reliable for result in results]) > 0.9
    assert 100 * np.mean((low < 0) & (high > 0)) > 95 - slack(95, 100)


def test_a_run_that_is_asked_again_and_again_seldom_stops():
    def stops(x):
        stream = bm.Stream()
        for chunk in np.array_split(x, 64):
            stream.update(chunk)
            if stream.is_precise(half_width=1.0):
                return True
        return False

    assert np.mean([stops(x) for x in sample(p.fractional_noise(0.85), 40, 4 * N)]) < 0.15
    assert all(stops(x) for x in sample(p.ar1(0.9), 10, 4 * N))
