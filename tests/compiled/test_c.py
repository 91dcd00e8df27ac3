"""C code, compiled against the installed header. This file needs only NumPy and pytest."""

import ctypes
import importlib.util
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import batchmeans as bm
from compiled_support import assert_is_the_queue, example, numbers

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it calls cc")

X = np.random.default_rng(1).normal(5, size=(6000, 3))
COLUMN, TIMES = X[:, 0].copy(), np.cumsum(np.abs(X[:, 1]))
INCLUDE = [f"-I{bm.get_include()}", f"-I{sysconfig.get_path('include')}", "-Wall", "-Werror"]
OK, NOT_FINITE, WRONG_SHAPE, WRONG_TIME, WRONG_ARGUMENT, NEEDS_PYTHON = range(6)


def build(source, library):
    loose = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    command = ["cc", "-shared", "-fPIC", "-Wextra", *INCLUDE, *loose, source, "-o", library, "-lm"]
    subprocess.run(command, check=True)
    return str(library)


class Table:
    """Calls `name(stream, ...)` without the GIL. A float is a double, and an int a size."""

    def __init__(self, library):
        self.with_gil, self.without_gil = ctypes.PyDLL(library), ctypes.CDLL(library)
        self.with_gil.stream.restype = self.with_gil.timed_stream.restype = ctypes.c_void_p
        self.with_gil.message.restype = ctypes.c_char_p
        assert self.with_gil.load() >= 2

    def __call__(self, name, stream, *arguments, gil=False):
        opener = self.with_gil.timed_stream if name.startswith("timed") else self.with_gil.stream
        handle = ctypes.c_void_p(None if stream is None else opener(ctypes.py_object(stream)))
        kinds = {float: ctypes.c_double, int: ctypes.c_size_t, np.ndarray: lambda x: x.ctypes}
        given = [kinds.get(type(each), lambda x: x)(each) for each in arguments]
        return getattr(self.with_gil if gil else self.without_gil, name)(handle, *given)

    def ask(self, name, stream, kind, *arguments):
        out = np.zeros(1, kind)
        assert self(name, stream, *arguments, out) == OK
        return out.item()


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return Table(build(Path(__file__).with_name("probe.c"), tmp_path_factory.mktemp("c") / "p.so"))


def test_the_queue(tmp_path):
    (tmp_path / "waits.c").write_text(example("c"))
    library = build(tmp_path / "waits.c", tmp_path / "waits.so")
    waits = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location("waits", library)
    )
    waits.simulate(stream := bm.Stream())
    assert_is_the_queue(stream.n, numbers(stream.estimate(warmup="auto")))
    with pytest.raises(TypeError, match=r"batchmeans\.Stream is needed, got TimeWeightedStream"):
        waits.simulate(bm.TimeWeightedStream())
    with pytest.raises(ValueError, match="channels"):
        waits.simulate(bm.Stream(channels=2))


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="it has a GIL anyway")
def test_the_queue_leaves_a_free_threaded_python_so(tmp_path):
    (tmp_path / "waits.c").write_text(example("c"))
    build(tmp_path / "waits.c", tmp_path / "waits.so")
    code = "import sys, waits; sys.exit(sys._is_gil_enabled())"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_the_header_is_cpp_too():
    header = Path(bm.get_include(), "batchmeans.h")
    subprocess.run(["c++", "-fsyntax-only", "-xc++", *INCLUDE, header], check=True)


def test_codes_have_their_messages(table):
    assert list((ctypes.c_int * 7).in_dll(table.with_gil, "codes")) == [1, 2, 3, 4, 5, 6, 7]
    for code, word in [(1, b"NaN"), (2, b"channels"), (3, b"time"), (7, b"memory"), (-9, b"code")]:
        assert word in table.with_gil.message(code)


def assert_same(result, expected):
    np.testing.assert_allclose(numbers(result), numbers(expected), rtol=1e-9)


@pytest.mark.parametrize("setting", [(), ("obm", 40)])
def test_values_rows_and_chunks(table, setting):
    single, rows = bm.Stream(*setting, start=1280), bm.Stream(*setting, channels=3)
    assert table("push_each", single, COLUMN, 1500) == OK
    assert table("push_values", single, COLUMN[1500:], 4500) == OK
    assert table("push_values", rows, X, 3) == OK
    assert table("push_rows", rows, X[1:], 5999, 3) == OK
    assert table("push_rows", rows, None, 0, 3) == OK
    assert table.ask("count", single, np.uint64) == table.ask("count", rows, np.uint64) == 6000
    assert_same(single.estimate(), bm.estimate(COLUMN, *setting))
    assert_same(rows.estimate(), bm.estimate(X, *setting))


def test_changes_in_time(table):
    single, rows = bm.TimeWeightedStream(), bm.TimeWeightedStream()
    assert table("timed_push", single, TIMES.item(0), COLUMN.item(0)) == OK
    assert table("timed_push_values", single, TIMES[1:], COLUMN[1:], 5999) == OK
    assert table("timed_push_rows", rows, TIMES, X, 6000, 3) == OK
    assert table.ask("timed_duration", rows, float) == TIMES[-1] - TIMES[0]
    assert_same(single.estimate(), bm.time_average(TIMES, COLUMN))
    assert_same(rows.estimate(), bm.time_average(TIMES, X))


@pytest.mark.parametrize("name", ["is_precise", "timed_is_precise"])
def test_the_stopping_test(table, name):
    stream = bm.Stream() if name == "is_precise" else bm.TimeWeightedStream()
    assert not table.ask(name, stream, np.intc, 0.1, 0.0, 0.95, -1.0)
    stream.update(*[TIMES, COLUMN][name == "is_precise" :])
    for target, expected in [
        ((0.04, 0.0, 0.95, -1.0), True),
        ((0.02, 0.0, 0.95, -1.0), False),
        ((0.02, 0.0, 0.5, -1.0), True),
        ((0.0, 0.01, 0.95, 0.0), True),
        ((0.0, 0.01, 0.95, 1e5), False),
    ]:
        assert table.ask(name, stream, np.intc, *target) == expected
    for target in [(0.0, 0.0, 0.95, 0.0), (np.nan, 0.0, 0.95, 0.0), (1.0, 0.0, 95.0, 0.0)]:
        assert table(name, stream, *target, np.zeros(1, np.intc)) == WRONG_ARGUMENT
    assert table(name, stream, 1.0, 0.0, 0.95, np.nan, np.zeros(1, np.intc)) == WRONG_ARGUMENT


@pytest.mark.parametrize("kind", [bm.Stream, bm.TimeWeightedStream])
def test_the_stopping_test_of_a_quantile(table, kind):
    """The standard errors of the median and of the 99% point are near 0.016 and 0.048."""
    name = "is_quantile_precise" if kind is bm.Stream else "timed_is_quantile_precise"
    stream, out = kind(quantiles=True), np.zeros(1, np.intc)
    assert not table.ask(name, stream, np.intc, 0.5, 1.0, 0.0, 0.95, -1.0)
    stream.update(*[TIMES, COLUMN][kind is bm.Stream :])
    for q, half_width, expected in [(0.5, 0.06, True), (0.99, 0.06, False), (0.95, 0.15, True)]:
        assert table.ask(name, stream, np.intc, q, half_width, 0.0, 0.95, -1.0) == expected
        assert stream.is_precise(half_width=half_width, quantile=q) == expected
    for wrong, q in [(stream, 0.0), (stream, 99.0), (stream, np.nan), (kind(), 0.5)]:
        assert table(name, wrong, q, 1.0, 0.0, 0.95, -1.0, out) == WRONG_ARGUMENT


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (("push", np.nan), NOT_FINITE),
        (("push", 1e308), NOT_FINITE),
        (("push_values", np.array([1, np.inf]), 2), NOT_FINITE),
        (("push_values", np.append(COLUMN, np.nan), 6001), NOT_FINITE),
        (("push_rows", X, 2, 3), WRONG_SHAPE),
        (("push_rows", X, 2, 0), WRONG_SHAPE),
        (("push_values", None, 2), WRONG_ARGUMENT),
        (("count", None), WRONG_ARGUMENT),
        (("timed_push", 9.0, np.nan), NOT_FINITE),
        (("timed_push", 0.5, 1.0), WRONG_TIME),
        (("timed_push", np.nan, 1.0), WRONG_TIME),
        (("timed_push_values", np.array([8.0, 7.0]), X, 2), WRONG_TIME),
        (("timed_push_rows", TIMES[9:], X, 2, 3), WRONG_SHAPE),
    ],
)
def test_a_refusal_changes_nothing(table, call, code):
    name, *arguments = call
    stream = bm.TimeWeightedStream() if name.startswith("timed") else bm.Stream()
    stream.update(*[[1, 2], [3, 4]][not name.startswith("timed") :])
    before = stream.to_bytes()
    assert table(name, stream, *arguments) == code
    assert table(name, None, *arguments) == WRONG_ARGUMENT
    assert stream.to_bytes() == before


def test_what_only_python_knows(table):
    named, cube = bm.Stream("obm", 5), bm.Stream()
    cube.update(np.ones((2, 2, 2)))
    assert table("is_precise", named, 1.0, 0.0, 0.95, -1.0, np.zeros(1, np.intc)) == NEEDS_PYTHON
    assert table("push_rows", cube, X, 1, 4) == NEEDS_PYTHON


def test_threads_with_and_without_the_gil_lose_nothing(table):
    stream, large = bm.Stream(), np.tile(COLUMN, 200)

    def work(turn):
        for _ in range(5):
            assert table("push_each", stream, COLUMN, 6000, gil=turn % 2) == OK
            stream.update(large)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert stream.n == 4 * 5 * 201 * 6000
    assert stream.estimate().mean == pytest.approx(COLUMN.mean(), rel=1e-12)
