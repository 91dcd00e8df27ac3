"""Forks, threads, signals and imports."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import batchmeans as bm

X = np.random.default_rng(1).normal(size=1_200_000)
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="the system cannot fork")


@pytest.mark.parametrize("start", [pytest.param("fork", marks=needs_fork), "spawn"])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_child_process_after_threaded_use(start):
    expected = bm.estimate(X, "obm", 100, workers=2)
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(bm.estimate, (X, "obm", 100), {"workers": 2}).get(120) == expected


@pytest.mark.parametrize("how", [(), ("obm", 1000), ("area", 60_000), ("cvm", 50), ("nbm", "mse")])
@pytest.mark.parametrize("shape", [(-1,), (-1, 2), (-1, 300), (300, -1)])
def test_bits_do_not_depend_on_workers(how, shape):
    x = X.reshape(shape)
    how = (how[0], min(how[1], len(x) // 2)) if how and how[1] != "mse" else how
    assert bm.estimate(x, *how, workers=1) == bm.estimate(x, *how, workers=3)


@pytest.mark.parametrize(
    "question",
    [
        lambda **how: bm.covariance(X.reshape(-1, 4), **how).long_run_covariance.tolist(),
        lambda **how: bm.quantile(np.tile(X, 4), 0.9, **how),
        lambda **how: bm.ratio(X, 5 + X[::-1], **how),
        lambda **how: bm.estimate(X, weights=np.exp(X / 4), **how),
        lambda **how: bm.estimate_runs(X.reshape(4, 1000, -1), **how),
        lambda **how: bm.estimate_runs(X.reshape(2, -1), **how),
        lambda **how: bm.estimate(X.reshape(-1, 8), "obm", 100, **how),
    ],
)
def test_nor_do_those_of_other_questions(question):
    assert question(workers=1) == question(workers=3)


def test_nor_do_those_of_a_path(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("BATCHMEANS_NUM_THREADS", threads)
        results.append(bm.time_average(np.exp(X).cumsum(), X))
    assert results[0] == results[1]


def test_thread_count_from_the_environment(monkeypatch):
    monkeypatch.setenv("BATCHMEANS_NUM_THREADS", "many")
    with pytest.raises(TypeError, match=r"BATCHMEANS_NUM_THREADS.*'many'"):
        bm.estimate(X)


def test_many_python_threads():
    expected = bm.estimate(X)
    with ThreadPoolExecutor(8) as pool:
        assert all(result == expected for result in pool.map(bm.estimate, [X] * 24))


def test_threads_share_a_stream_and_lose_nothing():
    stream, chunks = bm.Stream(), np.split(X, 24)

    def work(chunk):
        stream.update(chunk[:-500])
        for value in chunk[-500:].tolist():
            stream.update(value)
        return bm.Stream.from_bytes(stream.to_bytes()).estimate().n

    with ThreadPoolExecutor(8) as pool:
        assert max(pool.map(work, chunks)) == len(X)
    assert stream.estimate().mean == pytest.approx(X.mean(), rel=1e-9)


# Days of work that takes no memory, so only an interruption can end it.
ENDLESS = np.broadcast_to(1.0, 2**46)


@contextlib.contextmanager
def ctrl_c_soon(handler=signal.default_int_handler):
    """It is raised inside the process, since on Windows `os.kill` ends a process outright."""
    previous = signal.signal(signal.SIGINT, handler)
    timer = threading.Timer(0.1, signal.raise_signal, (signal.SIGINT,))
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    "call",
    [
        bm.estimate,
        lambda x: bm.estimate(x, "obm", 2**44),
        lambda x: bm.estimate(x, "cvm", 2**45),
        lambda x: bm.estimate(x, "maximum", 2**45),
        lambda x: bm.estimate(x.reshape(2**40, 64)),
        lambda x: bm.covariance(x.reshape(-1, 2), 10),
        lambda x: bm.Stream().update(x),
        lambda x: bm.estimate_runs(x.reshape(4, 2**10, -1)[..., : 2**22]),
        lambda x: bm.quantile(x, 0.5),
        lambda x: bm.ratio(x, x),
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        call(ENDLESS)


@contextlib.contextmanager
def busy(work):
    """Another thread does `work` again and again. Gives a list that grows each time."""
    stop, turns = threading.Event(), []

    def loop():
        while not stop.is_set():
            turns.append(work())

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(loop)
        try:
            yield turns
        finally:
            stop.set()
    running.result()


def test_a_large_update_ends_though_another_thread_keeps_updating():
    stream, ones = bm.Stream(), np.broadcast_to(1.0, 30_000_000)
    with busy(lambda: stream.update(0.0)) as turns:
        stream.update(ones)
        with pytest.raises(ValueError, match="missing value"):
            stream.update(np.append(X, np.nan))
    assert stream.n == len(ones) + len(turns)
    assert stream.estimate().mean == pytest.approx(len(ones) / stream.n, rel=1e-12)


def test_ctrl_c_leaves_a_shared_stream_whole():
    def handler(*_):
        stream.update(0.0)  # a handler may use it
        raise KeyboardInterrupt

    stream = bm.Stream()
    with (
        busy(lambda: stream.update(0.0)) as turns,
        pytest.raises(KeyboardInterrupt),
        ctrl_c_soon(handler),
    ):
        stream.update(ENDLESS)
    assert (stream.n, stream.estimate().mean) == (len(turns) + 1, 0)


def status_of_child(work):
    """0 if `work()` is true in a forked child. An alarm ends a child that hangs."""
    if child := os.fork():
        return os.waitpid(child, 0)[1]
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(20)
        os._exit(0 if work() else 1)
    finally:
        os._exit(2)


@needs_fork
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_child_forked_in_the_middle_of_an_update_has_a_whole_stream():
    """A long chunk of changes is added under the stream's lock, and without the GIL."""
    stream, steps, starts = bm.TimeWeightedStream(), np.arange(2.0**19), itertools.count(0, 2**19)

    def feed():
        stream.update(next(starts) + steps, np.ones_like(steps))

    def has_whole_chunks():
        result = stream.estimate()
        return result.mean == 1 and (result.n + 1) % len(steps) == 0

    feed()
    with busy(feed):
        for _ in range(15):
            time.sleep(0.005)
            assert status_of_child(has_whole_chunks) == 0


FORK_DURING_AN_IMPORT = """
import sys, threading, time
import batchmeans as bm
from test_processes_and_threads import status_of_child

def pause_in_the_import(event, arguments):
    if event == "exec" and "quantile" in arguments[0].co_filename and not is_importing.is_set():
        is_importing.set()
        time.sleep(0.3)

is_importing = threading.Event()
sys.addaudithook(pause_in_the_import)
threading.Thread(target=lambda: bm.quantile).start()
assert is_importing.wait(60)
assert status_of_child(lambda: bm.quantile(range(1001), 0.5).mean == 500) == 0
"""


@needs_fork
def test_a_child_forked_during_the_first_use_of_a_name_can_use_it():
    command = [sys.executable, "-Wignore", "-c", FORK_DURING_AN_IMPORT]
    subprocess.run(command, cwd=os.path.dirname(__file__), check=True)


def test_nothing_heavy_is_imported():
    code = (
        "import sys, batchmeans as bm; bm.estimate(range(1000)); bm.Stream().update(1); "
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", code], text=True
    ).split()
    assert "numpy" in loaded
    assert not {
        "scipy",
        "pandas",
        "polars",
        "pyarrow",
        "xarray",
        "dask",
        "matplotlib",
        "numba",
    } & set(loaded)


def test_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(
        ModuleNotFoundError, match=r"^plot\(\) needs matplotlib.*batchmeans\[plot\]$"
    ):
        bm.plot(X)
