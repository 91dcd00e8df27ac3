"""Huge shapes are refused at once, and a lack of memory is a MemoryError: never an abort."""

import contextlib
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import batchmeans as bm


def view(*shape):
    return np.broadcast_to(1.0, shape)


QUESTIONS = {
    "estimate": bm.estimate,
    "obm": lambda x: bm.estimate(x, "obm"),
    "weights": lambda x: bm.estimate(x, log_weights=x),
    "quantile": lambda x: bm.quantile(x, [0.5, 0.9]),
    "summary": lambda x: bm.summary(bm.Runs([x])),
    "ratio": lambda x: bm.ratio(x, x),
    "difference": lambda x: bm.difference(x, x),
    "joint": lambda x: bm.derived(np.negative, x, joint=True),
    "compare": bm.compare,
    "compare paired": lambda x: bm.compare(x, paired=True),
    "covariance": bm.covariance,
    "variance_curve": bm.variance_curve,
    "time_average": lambda x: bm.time_average(view(len(x)), x, end=2),
    "regenerative": lambda x: bm.regenerative(x, [0, 1, 2]),
}


@pytest.mark.parametrize("shape", [(3, 10**9), (3, 10**5, 10**5), (10**9, 10**6)])
@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_huge_shape_is_refused(ask, shape):
    with pytest.raises(ValueError, match="at most"):
        ask(view(*shape))


@pytest.mark.parametrize(
    "call",
    [
        lambda: bm.estimate(view(10**15)),
        lambda: bm.Runs(view(10**8, 2)),
        lambda: bm.OLCOVE(multiples=range(1, 10**12)),
        lambda: bm.Runs(view(10**6, 10**9)),
        lambda: bm.summary({"x": view(4, 10, 10**9)}),
        lambda: bm.quantile(view(10, 10**4), np.broadcast_to(0.5, 10**4)),
    ],
)
def test_other_limits(call):
    with pytest.raises(ValueError, match="at most"):
        call()


@pytest.mark.parametrize("before", [[], [1.0], [None], [[]], [np.ones(2)]])
@pytest.mark.parametrize("times", [1, 2])
def test_a_list_that_holds_itself_is_refused(before, times):
    endless = list(before)
    endless += [endless] * times
    with pytest.raises(ValueError, match="nested"):
        bm.estimate(endless)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bm.estimate([1, 2, 10**400]), "too large"),
        (lambda: bm.estimate(range(100)).n_for(relative=10**400), "finite"),
        (lambda: bm.estimate(range(100), bm.OLCOVE(multiples=(1, 2**31))), "multiples"),
    ],
)
def test_a_huge_number_is_refused_in_our_words(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def try_all_in_little_memory():
    import resource

    with open("long.csv", "w") as file:
        file.writelines(["a\n", *["1\n2\n" * 10**5] * 50])
    times, row = np.arange(6e6), np.ones(1000)
    gaps = np.append(np.nan, times[1:])
    path, wide_path = bm.TimeWeightedStream(), bm.TimeWeightedStream()
    path.update(times[:3000], times[:3000] % 7)
    wide_path.update(0, row)
    values, weight = np.arange(10.0**7) % 7, bm.Area(lambda t: np.full_like(t, 12**0.5))
    with open("/proc/self/statm") as file:
        most = int(file.read().split()[0]) * resource.getpagesize() + 2**26
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    wide = np.broadcast_to(np.array([[1.0], [2], [4]]), (3, 10**6))
    long = np.broadcast_to(np.arange(8192.0), (3000, 8192))
    calls = {name: lambda ask=ask: ask(wide) for name, ask in QUESTIONS.items()}
    calls["slopes"] = lambda: bm.derived(np.negative, wide[:, :10_000], joint=True)
    calls["chains"] = lambda: bm.summary(bm.Runs(long[:500]))
    calls["quantiles"] = lambda: bm.quantile(long[0, :100], np.linspace(0.1, 0.9, 100_000))
    calls["runs"] = lambda: bm.estimate_runs(long)
    calls["batch size"] = lambda: bm.estimate(view(10**8), "area", 4 * 10**7)
    calls["batch sizes"] = lambda: bm.variance_curve(view(10**10), batch_sizes="all")
    calls["file"] = partial(bm.read, "long.csv")
    calls["cycles"] = partial(bm.regenerative, values, values < 3)
    calls["cycles with gaps"] = partial(
        bm.regenerative, values, [0, 9, 10**7 - 1], nan_policy="omit"
    )
    calls["path with gaps"] = partial(bm.time_average, times, gaps, nan_policy="omit")
    calls["wide path"] = lambda: [wide_path.update(time, row) for time in range(1, 5000)]
    calls["many paths"] = lambda: bm.estimate(bm.Runs([path] * 2000))
    for m in (10**5, 3 * 10**5, 10**6):
        calls[f"own weight, m = {m}"] = partial(bm.estimate, values[: 2 * m], weight, m)
    for name, call in calls.items():
        print(name, flush=True)
        with contextlib.suppress(MemoryError, ValueError):
            call()


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_a_lack_of_memory_is_an_error(tmp_path):
    paths = {
        "PYTHONPATH": os.pathsep.join([os.path.dirname(__file__), *map(os.path.abspath, sys.path)])
    }
    program = "import test_limits; test_limits.try_all_in_little_memory()"
    done = subprocess.run(
        [sys.executable, "-Wignore", "-c", program],
        env=os.environ | paths | {"BATCHMEANS_NUM_THREADS": "1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr[-500:]
