"""In a compiled function a stream does what it does in Python, which `py_func` shows."""

import gc
import os
import pickle
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba.experimental import jitclass

import batchmeans as bm
from compiled_support import assert_is_the_queue, example, numbers

X = np.random.default_rng(1).normal(5, size=(5000, 3))
COLUMN, TIMES = X[:, 0].copy(), np.cumsum(np.abs(X[:, 1]))


@numba.njit(nogil=True)
def each(stream, x):
    for values in x:
        stream.update(values)
    return stream.n


@numba.njit
def tuples(stream, x):
    for row in x:
        stream.update((row[0], int(row[1]), row[2] > 5))


@numba.njit
def whole(stream, x):
    stream.update(values=x)
    return stream


@numba.njit
def each_change(stream, times, x):
    for i in range(len(times)):
        stream.update(times[i], x[i])


@numba.njit
def all_changes(stream, times, x):
    stream.update(times, x)


def outcome(function, stream, *arguments):
    try:
        function(stream, *arguments)
    except (TypeError, ValueError) as error:
        return type(error), str(error)


def assert_as_in_python(function, make, *arguments):
    """Gives the error, if there is one."""
    compiled, plain = make(), make()
    error = outcome(function, compiled, *arguments)
    assert error == outcome(function.py_func, plain, *arguments)
    assert repr(compiled) == repr(plain)
    if not outcome(bm.estimate, plain):
        result, expected = pickle.loads(pickle.dumps(compiled)).estimate(), plain.estimate()
        assert np.shape(result.mean) == np.shape(expected.mean)
        np.testing.assert_allclose(numbers(result), numbers(expected), rtol=1e-9)
    return error


def resumed(x, **options):
    def make():
        stream = bm.Stream(**options)
        stream.update(x)
        return bm.Stream.from_bytes(stream.to_bytes())

    return make


def test_the_queue():
    exec(example("python"), names := {})
    assert_is_the_queue(names["stream"].n, numbers(names["stream"].estimate(warmup="auto")))


CASES = [
    (each, bm.Stream, COLUMN),
    (each, resumed(COLUMN[:777]), COLUMN),
    (each, lambda: bm.Stream("obm", 700, start=3), COLUMN),
    (each, lambda: bm.Stream(channels=1), COLUMN),
    (each, bm.Stream, X),
    (each, resumed([], channels=["a", "b", "c"]), X),
    (each, lambda: bm.Stream(channels=3000), X.reshape(5, 3000)),
    (tuples, bm.Stream, X),
    (tuples, lambda: bm.Stream(channels=3), X),
    (whole, bm.Stream, X),
    (whole, bm.Stream, X[:, :1].copy()),
    (whole, resumed(X), X.astype(np.float32, order="F")),
    (whole, bm.Stream, X.reshape(-1, 2, 3)),
    (whole, bm.Stream, numba.typed.List([1, 5, 2, 9])),
    (each_change, bm.TimeWeightedStream, TIMES, COLUMN),
    (each_change, bm.TimeWeightedStream, TIMES, X),
    (all_changes, bm.TimeWeightedStream, TIMES, COLUMN),
    (all_changes, lambda: bm.TimeWeightedStream(channels=3), TIMES, X),
]
BAD = np.where(np.arange(5000) == 3000, np.nan, 1.0)
ERRORS = [
    (each, bm.Stream, COLUMN * BAD),
    (each, bm.Stream, np.array([1, 2, np.inf])),
    (each, bm.Stream, np.array([1, 2, -1.7e308])),
    (each, lambda: bm.Stream(channels=["a", "b", "c"]), X * BAD[:, None]),
    (each, lambda: bm.Stream(channels=2), X),
    (each, resumed(X), COLUMN),
    (each, resumed(X[:, :1]), COLUMN),
    (whole, resumed(COLUMN), X),
    (whole, bm.Stream, X * BAD[:, None]),
    (whole, bm.Stream, 1j),
    (each_change, bm.TimeWeightedStream, TIMES, COLUMN * BAD),
    (each_change, bm.TimeWeightedStream, np.array([1.0, 3, 2]), COLUMN),
    (all_changes, bm.TimeWeightedStream, TIMES, COLUMN[1:]),
    (all_changes, bm.TimeWeightedStream, TIMES[1:], X),
]


@pytest.mark.parametrize("case", CASES)
def test_updates(case):
    assert assert_as_in_python(*case) is None


@pytest.mark.parametrize("case", ERRORS)
def test_an_error_is_the_same_and_what_came_before_is_kept(case):
    assert assert_as_in_python(*case) is not None


def test_quantiles():
    counted, timed = bm.Stream(quantiles=True), bm.TimeWeightedStream(quantiles=True)
    each(counted, COLUMN)
    each_change(timed, np.arange(5001.0), np.append(COLUMN, 0))
    low, high = np.sort(COLUMN)[[4498, 4501]]
    assert all(low <= bm.quantile(stream, 0.9).mean <= high for stream in (counted, timed))


def test_flat_tuples_are_noted():
    tuples(stream := bm.Stream(), X)
    assert any("channels=3" in note for note in stream.estimate().notes)


@numba.njit
def asks(stream, width, level, warmup):
    return (
        stream.is_precise(half_width=width, confidence_level=level, warmup=warmup),
        stream.is_precise(half_width=None, relative=0.01, warmup="auto"),
    )


@pytest.mark.parametrize("make", [bm.Stream, lambda: bm.Stream("nbm", 9), bm.TimeWeightedStream])
def test_the_stopping_test(make):
    stream = make()
    assert asks(stream, 0.04, 0.95, 0) == (False, False)
    stream.update(*[TIMES, COLUMN][isinstance(stream, bm.Stream) :])
    for arguments, expected in [((0.04, 0.95), True), ((0.02, 0.95), False), ((0.02, 0.5), True)]:
        assert asks(stream, *arguments, 0) == (expected, True)
    for arguments in [(0.0, 0.95, 0), (np.nan, 0.95, 0), (1.0, 95.0, 0), (1.0, 0.95, -1)]:
        error = outcome(asks, stream, *arguments)
        assert error == outcome(asks.py_func, stream, *arguments)
        assert error[0] is ValueError


@numba.njit
def asks_of_quantile(stream, q, width):
    return stream.is_precise(half_width=width, quantile=q)


@pytest.mark.parametrize("kind", [bm.Stream, bm.TimeWeightedStream])
def test_the_stopping_test_of_a_quantile(kind):
    stream = kind(quantiles=True)
    stream.update(*[TIMES, COLUMN][kind is bm.Stream :])
    answers = [
        asks_of_quantile(stream, *each) for each in [(0.5, 0.06), (0.99, 0.06), (None, 0.06)]
    ]
    assert answers == [True, False, True]
    for arguments in [(stream, 99.0, 1.0), (kind(), 0.5, 1.0)]:
        error = outcome(asks_of_quantile, *arguments)
        assert error is not None
        assert error == outcome(asks_of_quantile.py_func, *arguments)


def test_a_half_width_for_each_channel():
    stream = whole(bm.Stream(), X)
    assert asks(stream, (0.1, 0.1, 0.1), 0.95, "auto")[0]
    assert not asks(stream, (0.1, 0.001, 0.1), 0.95, "auto")[0]


def test_errors_can_be_caught_and_fastmath_hides_no_nan():
    @numba.njit(fastmath=True)
    def skipping(stream, x):
        refused = 0
        for value in x:
            try:
                stream.update(value)
            except Exception:
                refused += 1
        return refused

    stream = bm.Stream()
    references = sys.getrefcount(stream)
    assert (skipping(stream, COLUMN * BAD), stream.n) == (1, 4999)
    # Numba leaks references when it raises, which does no harm. One too few would.
    assert sys.getrefcount(stream) >= references


def test_a_global_stream_is_refused_clearly():
    stream = bm.Stream()
    with pytest.raises(numba.TypingError, match="pass it as an argument"):
        numba.njit(lambda: stream)()


def test_python_and_compiled_updates_keep_their_order():
    stream = bm.Stream("nbm", 5)
    for first in range(0, 5000, 10):
        each(stream, COLUMN[first : first + 9])
        stream.update(COLUMN[first + 9])
    assert numbers(stream.estimate()) == pytest.approx(numbers(bm.estimate(COLUMN, "nbm", 5)))


@jitclass([("stream", numba.typeof(bm.Stream()))])
class Model:
    def __init__(self, stream):
        self.stream = stream

    def run(self, x):
        for value in x:
            self.stream.update(value)


def test_a_jitclass_keeps_its_stream_alive_and_then_lets_it_go():
    model = Model(bm.Stream())
    model.run(COLUMN)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(model.run, COLUMN).result()
    assert model.stream.n == 10_000
    alive = weakref.ref(model.stream)
    del model
    gc.collect()
    assert alive() is None


def test_threads_that_take_turns_keep_the_order_of_their_turns():
    """Each model holds the buffer of the thread that made it, from one turn to the next."""

    stream, x = bm.Stream("obm", 100), COLUMN.cumsum()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        threads = [(each, each.submit(Model, stream).result()) for each in (first, second)]
        for turn, chunk in enumerate(np.split(x, 20)):
            thread, model = threads[turn % 2]
            thread.submit(model.run, chunk).result()
    assert numbers(stream.estimate()) == pytest.approx(numbers(bm.estimate(x, "obm", 100)))


def test_a_loop_counts_no_references():
    """They are atomic, and would cost ten times as much as the update."""
    function = numba.njit(tuples.py_func)
    function(bm.Stream(), X[:0])
    (code,) = function.inspect_llvm().values()
    own = code[code.index("define") :].partition("\n}")[0]
    assert "store atomic" in own
    assert sum("NRT_incref" in line and "arg.stream" in line for line in own.splitlines()) <= 1


def test_threads_lose_nothing_and_rows_stay_whole():
    stream, x = bm.Stream(channels=3), np.tile(COLUMN, 40)[:, None] + [0, 10, 20]
    with ThreadPoolExecutor(4) as pool:
        counts = [pool.submit(each, stream, x) for _ in range(8)]
        for _ in range(3):
            stream.update(x)
            pickle.dumps(stream)
    assert min(count.result() for count in counts) >= len(x)
    assert stream.n == 11 * len(x)
    assert stream.estimate().mean == pytest.approx(x.mean(axis=0), rel=1e-11)


def test_a_running_loop_is_seen():
    @numba.njit(nogil=True)
    def until_answered(stream, answer):
        stream.update(1.0)
        stream.update(2.0)
        while not answer.n:
            pass

    stream, answer = bm.Stream(), bm.Stream()
    with ThreadPoolExecutor(1) as pool:
        running, deadline = pool.submit(until_answered, stream, answer), time.monotonic() + 120
        while (seen := stream.n) < 2 and time.monotonic() < deadline and not running.done():
            time.sleep(0.01)
        answer.update(0)
    assert seen == 2


PROGRAM = """
import numba, numpy as np, batchmeans as bm

@numba.njit(cache=True, parallel=True)
def simulate(stream, last):
    for i in numba.prange(100_000):
        stream.update(i)
    stream.update(last)

stream = bm.Stream()
try:
    simulate(stream, np.array([1, np.nan]))
except ValueError as error:
    print(stream.n, round(stream.estimate().mean, 3), len(simulate.stats.cache_hits), error)
"""


def test_prange_and_the_cache_in_another_process(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    settings = {"NUMBA_NUM_THREADS": "3", "NUMBA_CACHE_DIR": str(tmp_path)}
    for hits in (0, 1):
        command = [sys.executable, "-Wignore", tmp_path / "program.py"]
        printed = subprocess.check_output(command, text=True, env=os.environ | settings)
        assert printed.startswith(f"100000 49999.5 {hits} the chunk has a missing value")


PRANGE_WITH_GAPS = """
import pickle, sys, numba, numpy as np, batchmeans as bm

@numba.njit
def record(stream, value):
    stream.update(value)

@numba.njit(parallel=True)
def directly(stream, x):
    for i in numba.prange(len(x)):
        stream.update(x[i])

@numba.njit(parallel=True)
def through_a_function(stream, x):
    for i in numba.prange(len(x)):
        record(stream, x[i])

x, streams = np.random.default_rng(1).normal(size=3000), [bm.Stream(), bm.Stream()]
x[[1500, 2500]] = np.nan
through_a_function(streams[0], x)
x[5] = np.inf  # in the share of the calling thread
directly(streams[1], x)
pickle.dump(streams, sys.stdout.buffer)
"""


def test_a_prange_skips_what_it_cannot_raise_and_the_stream_says_so():
    command, settings = (
        [sys.executable, "-Wignore", "-c", PRANGE_WITH_GAPS],
        {"NUMBA_NUM_THREADS": "3"},
    )
    streams = pickle.loads(subprocess.check_output(command, env=os.environ | settings))
    assert [stream.n for stream in streams] == [2998, 2997]
    for stream in (*streams, bm.Stream().concat(streams[0])):
        assert [doubt.code for doubt in stream.estimate().doubts] == ["skipped_updates"]
        with pytest.raises(ValueError, match="prange"):
            asks(stream, 1.0, 0.95, 0)
