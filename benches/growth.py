"""Whether time grows linearly in each dimension, and how soon Ctrl-C is seen."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial

import dask.array as da
import numpy as np
import pandas as pd

import batchmeans as bm
from calls import series
from study import write_table
from timing import race

Call = Callable[[], object]
X = series(4 * 10**7)


def table(rows: int, columns: int) -> np.ndarray:
    return X[: rows * columns].reshape(rows, columns)


def groups(count: int) -> Call:
    frame = pd.DataFrame({"x": X[: 200 * count], "key": np.arange(200 * count) % count})
    return partial(bm.estimate, frame.groupby("key")["x"])


#: For what grows: its usual size, and the call for a size.
JOBS: dict[str, tuple[int, Callable[[int], Call]]] = {
    "Series of `estimate`": (4000, lambda k: partial(bm.estimate, table(1000, k))),
    "Series of `to_frame`": (4000, lambda k: bm.estimate(table(1000, k)).to_frame),
    "Series with `weights=`": (
        1000,
        lambda k: partial(bm.estimate, table(1000, k), weights=X[:1000] + 9),
    ),
    "Series of a Dask array, for OBM": (
        40,
        lambda k: partial(bm.estimate, da.from_array(table(20_000, k), (5000, k)), "obm"),
    ),
    "Runs of `estimate_runs`": (2000, lambda k: partial(bm.estimate_runs, table(k, 1000))),
    "Series of `estimate_runs`": (
        1000,
        lambda k: partial(bm.estimate_runs, table(4000, k).reshape(4, -1, k)),
    ),
    "Groups": (3000, groups),
    "Chunks of a Dask array": (
        1000,
        lambda k: partial(bm.estimate, da.from_array(X[: 1000 * k], 1000)),
    ),
    "Series of `quantile`": (1000, lambda k: partial(bm.quantile, table(1000, k), 0.95)),
    "Variables of `summary`": (
        300,
        lambda k: partial(bm.summary, table(4000, k).reshape(4, -1, k)),
    ),
    "Length of `quantile`": (4 * 10**6, lambda n: partial(bm.quantile, X[:n], 0.95)),
    "Length of `derived`": (4 * 10**6, lambda n: partial(bm.derived, np.hypot, X[:n], X[-n:])),
    "Length of `covariance`": (4 * 10**5, lambda n: partial(bm.covariance, table(n, 10))),
    "Length of `time_average`": (
        4 * 10**6,
        lambda n: partial(bm.time_average, np.exp(X[:n]).cumsum(), X[:n]),
    ),
    "Length of `variance_curve`": (10**6, lambda n: partial(bm.variance_curve, X[:n])),
}


def seconds_to_notice(call: Call, after: float) -> float:
    """The call is repeated, so that the signal always falls within it."""
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    due = time.perf_counter() + after
    try:
        while True:
            call()
    except KeyboardInterrupt:
        return time.perf_counter() - due


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows = [["What grows tenfold", "From", "Time grows by", "Ctrl-C is seen within, s"]]
    for name, (size, make) in JOBS.items():
        usual, large = make(size), make(10 * size)
        times = race({1: usual, 10: large}, 3)
        wait = max(seconds_to_notice(large, share * times[10]) for share in (0.1, 0.4, 0.7))
        rows.append([name, f"{size:,}", f"{times[10] / times[1]:.1f}", f"{wait:.2f}"])
    write_table("speed.md", "growth", rows, "By `benches/growth.py`.")
