"""What an update and a stopping test cost, from Numba and from Python. Writes docs/compiled.md."""

import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import batchmeans as bm
from study import write_table
from timing import processor, race

N = 10_000_000
CALLS = 20_000
ROUNDS = 25
X = np.random.default_rng(1).exponential(size=N)


@numba.njit
def store(out: Any, x: Any) -> None:
    for i in range(len(x)):
        out[i] = x[i]


@numba.njit
def update(stream: Any, x: Any) -> None:
    for value in x:
        stream.update(value)


@numba.njit
def store_waits(out: Any, x: Any) -> None:
    wait = 0.0
    for i in range(len(x)):
        wait = max(wait + x[i] - 1.25, 0.0)
        out[i] = wait


@numba.njit
def update_waits(stream: Any, x: Any) -> None:
    wait = 0.0
    for service in x:
        wait = max(wait + service - 1.25, 0.0)
        stream.update(wait)


@numba.njit
def store_rows(out: Any, x: Any) -> None:
    for i in range(len(x)):
        out[i, 0], out[i, 1], out[i, 2] = x[i], 2 * x[i], x[i] > 1


@numba.njit
def update_rows(stream: Any, x: Any) -> None:
    for value in x:
        stream.update((value, 2 * value, value > 1))


@numba.njit
def store_changes(out: Any, x: Any) -> None:
    time = 0.0
    for i in range(len(x)):
        time += x[i]
        out[i, 0], out[i, 1] = time, x[i]


@numba.njit
def update_changes(stream: Any, x: Any) -> None:
    time = 0.0
    for value in x:
        time += value
        stream.update(time, value)


def line(name: str, against: str, times: dict[str, float], per: float, unit: str) -> list[str]:
    own, other = (f"{times[key] / per:.3g} {unit}" for key in ("own", "other"))
    return [name, own, against, other, f"{times['own'] / times['other']:.2f}"]


def in_numba(name: str, own: Any, other: Any, new: Callable[[], Any], *width: int) -> list[str]:
    """The array exists, and has been written before, so no page fault is counted against it."""
    out = np.ones((N, *width))
    times = race({"own": lambda: own(new(), X), "other": lambda: other(out, X)}, ROUNDS)
    return line(f"Numba: {name}", "Storing it in an array", times, N * 1e-9, "ns")


def in_the_cache() -> list[str]:
    """The hardest case: the array's loop is vectorised, and waits for no memory."""
    x, out, stream = X[:50_000], np.ones(50_000), bm.Stream()
    update(stream, X)
    times = race({"own": lambda: update(stream, x), "other": lambda: store(out, x)}, 40 * ROUNDS)
    name = "Numba: the same, 5·10⁴ at a time"
    return line(name, "Storing it in an array in the cache", times, len(x) * 1e-9, "ns")


def in_python() -> list[list[str]]:
    values = X[:CALLS].tolist()
    rows = [(each, 2 * each, 1.0) for each in values]
    changes = list(zip(np.cumsum(values).tolist(), values, strict=True))

    def feed(stream: bm.Stream, observations: list[Any]) -> None:
        for each in observations:
            stream.update(each)

    def feed_changes() -> None:
        stream = bm.TimeWeightedStream()
        for time, value in changes:
            stream.update(time, value)

    calls = {
        "a row of three": lambda: feed(bm.Stream(channels=3), rows),
        "a time-weighted change": feed_changes,
        "float": lambda: feed(bm.Stream(), values),
    }
    best = race(calls, 8 * ROUNDS)
    other = best.pop("float")
    return [
        line(
            f"Python: {name}", "A float's update", {"own": own, "other": other}, CALLS * 1e-9, "ns"
        )
        for name, own in best.items()
    ]


def stopping() -> list[str]:
    stream, x = bm.Stream(), np.empty(1_000_000)
    store_waits(x, X[: len(x)])
    stream.update(x)
    times = race({"own": lambda: stream.is_precise(relative=0.01), "other": x.sum}, 80 * ROUNDS)
    return line("`is_precise` at 10⁶ values", "`x.sum()`", times, 1e-6, "µs")


def beside_a_busy_thread() -> list[str]:
    """The other thread is a Python loop that updates the same stream."""
    stream, chunk, stop = bm.Stream(), np.tile(X, 5), threading.Event()

    def busy() -> None:
        while not stop.is_set():
            stream.update(1.0)

    def shared() -> None:
        stop.clear()
        (thread := threading.Thread(target=busy)).start()
        stream.update(chunk)
        stop.set()
        thread.join()

    times = race({"own": shared, "other": lambda: stream.update(chunk)}, ROUNDS // 3)
    return line("5·10⁷ values, while a thread adds floats", "The same alone", times, 1e-3, "ms")


if __name__ == "__main__":
    table = [
        ["Call", "Time", "Against", "Time", "Ratio"],
        in_numba("a queue's wait, with its recursion", update_waits, store_waits, bm.Stream),
        in_numba("a value that is only copied", update, store, bm.Stream),
        in_the_cache(),
        in_numba("a row of three", update_rows, store_rows, lambda: bm.Stream(channels=3), 3),
        in_numba("a time-weighted change", update_changes, store_changes, bm.TimeWeightedStream, 2),
        *in_python(),
        stopping(),
        beside_a_busy_thread(),
    ]
    caption = (
        f"From `benches/compiled.py`, on {processor()}. The two sides take turns, and each keeps "
        "its best time. A Numba loop makes 10⁷ updates of a new stream."
    )
    write_table("compiled.md", "compiled", table, caption)
