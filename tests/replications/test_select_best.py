"""`select_best`, against the paper's steps written out plainly."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest

import batchmeans as bm
from doubt_codes import codes
from simulations import gamma, normal


def systems_of(means):
    return {at: partial(normal, mean, at) for at, mean in enumerate(means)}


SYSTEMS = systems_of([0.6, 0, 0.3, 3])
OPTIONS = {"indifference": 0.3, "seed": 1}


@pytest.fixture(scope="module")
def serial():
    return bm.select_best(SYSTEMS, **OPTIONS)


def assert_same(result, expected):
    assert (result.best, result.estimates) == (expected.best, expected.estimates)
    assert result.to_frame().equals(expected.to_frame())


def procedure_kn(x, delta, alpha, n0=20):
    """The system with the largest mean, and the number of rows of `x` that each system took."""
    k = x.shape[1]
    eta = ((2 * alpha / (k - 1)) ** (-2 / (n0 - 1)) - 1) / 2
    h2, s2 = 2 * eta * (n0 - 1), np.var(x[:n0, :, None] - x[:n0, None, :], axis=0, ddof=1)
    alive, taken, r = list(range(k)), np.zeros(k), n0
    while len(alive) > 1:
        taken[alive], mean = r, x[:r].mean(axis=0)
        w = np.maximum(0, delta / (2 * r) * (h2 * s2 / delta**2 - r))
        alive, r = [i for i in alive if all(mean[i] >= mean[j] - w[i, j] for j in alive)], r + 1
    return alive[0], taken.tolist()


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_papers_procedure(seed):
    best, level, sign = [("max", 0.9, 1), ("min", 0.95, -1)][seed % 2]
    result = bm.select_best(SYSTEMS, best, indifference=0.4, confidence_level=level, seed=seed)
    seeds = result.replications[result.best].seeds
    x = np.array([[simulate(each) for simulate in SYSTEMS.values()] for each in seeds])
    assert (result.best, result.n.tolist()) == procedure_kn(sign * x, 0.4, 1 - level)
    assert result.contenders == [result.best]
    for system, own in result.replications.items():
        assert own.seeds == seeds[: result.n[system]]
        assert result.estimates[system] == bm.estimate(own)


def test_it_is_right_and_its_intervals_hold():
    systems, truth = systems_of([0, 0.7, 0.7]), np.array([-0.7, 0.7, 0.7])
    results = [bm.select_best(systems, indifference=0.7, seed=seed) for seed in range(200)]
    assert np.mean([each.best == 0 for each in results]) > 0.92
    assert np.mean([np.all((each.low <= truth) & (truth <= each.high)) for each in results]) > 0.92


def test_common_random_numbers_save_replications():
    shared = [lambda seed: 1e9 + 100 * gamma(seed) + 1, lambda seed: 1e9 + 100 * gamma(seed)]
    result = bm.select_best(shared, **OPTIONS)
    assert (result.best, result.n.tolist(), result.reliable) == (1, [20, 20], True)
    assert result.difference == pytest.approx([1, -1])


def test_an_executor_changes_nothing(serial):
    with ThreadPoolExecutor(5) as pool:
        assert_same(bm.select_best(SYSTEMS, executor=pool, progress=True, **OPTIONS), serial)


def test_key_names_the_output(serial):
    def as_dict(simulate, seed):
        return {"other": -simulate(seed), "cost": simulate(seed)}

    def as_stream(simulate, seed):
        stream = bm.Stream()
        stream.update({"other": [0.0, 1.0, 2.0], "cost": [99.0, *[simulate(seed)] * 2]})
        return stream

    for wrap, warmup in (as_dict, 0), (as_stream, 1):
        systems = {label: partial(wrap, simulate) for label, simulate in SYSTEMS.items()}
        assert_same(bm.select_best(systems, key="cost", warmup=warmup, **OPTIONS), serial)
        with pytest.raises(TypeError, match="key='other'"):
            bm.select_best(systems, **OPTIONS)
        with pytest.raises(KeyError, match="costs"):
            bm.select_best(systems, key="costs", **OPTIONS)


@pytest.mark.parametrize("limit", [{"max_n": 25}, {"max_n": 5}, {"max_time": 1e-9}])
def test_a_limit_leaves_contenders_and_can_be_resumed(serial, limit):
    short = bm.select_best(SYSTEMS, **limit, **OPTIONS)
    assert codes(short) == list(limit)
    assert {serial.best} < set(short.contenders)
    assert short.best == short.contenders[0] == np.argmin(short.estimates.mean)
    calls = []
    counted = {at: lambda seed, at=at: calls.append(at) or SYSTEMS[at](seed) for at in SYSTEMS}
    with ThreadPoolExecutor(1) as pool:
        assert_same(bm.select_best(SYSTEMS, replications=short, executor=pool, **OPTIONS), serial)
    assert_same(bm.select_best(counted, indifference=0.3, replications=short.replications), serial)
    assert len(calls) == serial.n.sum() - short.n.sum()


def test_a_failure_names_the_system_and_the_seed(serial):
    fatal = serial.replications[2].seeds[22]
    broken = SYSTEMS | {2: lambda seed: np.inf if seed == fatal else SYSTEMS[2](seed)}
    with pytest.raises(ValueError, match=f"system 2 with seed {fatal}") as caught:
        bm.select_best(broken, **OPTIONS)
    done = caught.value.replications
    assert_same(bm.select_best(SYSTEMS, replications=done, **OPTIONS), serial)
    with pytest.raises(ValueError, match="common random numbers"):
        bm.select_best(SYSTEMS, indifference=0.3, replications=done, seed=2)


def test_systems_that_tie_or_ignore_their_seed_are_doubted():
    tied = bm.select_best({"a": gamma, "b": gamma}, **OPTIONS)
    assert (tied.best, codes(tied), tied.n.tolist()) == ("a", ["tied_systems"], [20, 20])
    assert codes(bm.select_best({"a": gamma, "b": lambda seed: 9.5}, **OPTIONS)) == ["constant"]


def test_it_is_a_comparison_that_shows_the_replications(serial):
    assert isinstance(serial, bm.Comparison)
    assert_same(pickle.loads(pickle.dumps(serial)), serial)
    assert [line.split()[-1] for line in repr(serial).splitlines()[1:]] == list(map(str, serial.n))
    assert bm.plot(serial).size
    plt.close("all")


@pytest.mark.parametrize(
    ("systems", "options", "error", "words"),
    [
        ({"a": gamma}, {}, ValueError, "2 or more"),
        ({"a": [1, 2], "b": [3, 4]}, {}, TypeError, "compare"),
        (SYSTEMS, {"indifference": 0}, ValueError, "above 0"),
        (SYSTEMS, {"best": "least"}, ValueError, "'min'"),
        (SYSTEMS, {"confidence_level": 0.2}, ValueError, "a guess"),
        (SYSTEMS, {"key": "cost"}, TypeError, "only one"),
        (SYSTEMS, {"replications": {"z": None}}, TypeError, "keys"),
    ],
)
def test_refusals(systems, options, error, words):
    with pytest.raises(error, match=words):
        bm.select_best(systems, **OPTIONS | options)


def test_selections_are_equal_by_value(serial):
    assert pickle.loads(pickle.dumps(serial)) == serial
    assert replace(serial, high=np.asarray(serial.high) + 1) != serial
