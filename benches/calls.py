"""The common calls against `x.sum()` and the fastest peer, and the memory that they need.

Part of `make bench`. `python benches/calls.py WORD` times the calls whose names hold the word, and
writes nothing.
"""

import ctypes
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl

import batchmeans as bm
import rivals
from coverage_peers import PACKAGES
from processes import Array, ar1
from study import generator, write_table
from timing import processor, race, repeated

Call = Callable[[], object]

_LEAST_SECONDS = 0.005
_SECONDS_A_JOB = 2.0


class Job(NamedTuple):
    name: str
    ours: Call
    x: Array  # the input, or one of two
    peers: dict[str, Call]
    share: float = 1  # of the work that the peers are given, as they are slow
    base: Call | None = None


def series(n: int) -> Array:
    return ar1(0.9).sample(generator("speed", n), 1, n)[0]


def on_each(rows: Array) -> dict[str, Call]:
    return {name: lambda peer=peer: [peer(row) for row in rows] for name, peer in PACKAGES.items()}


def jobs() -> Iterator[Job]:
    long = series(10**8)
    short, million, x = (long[:n].copy() for n in (1000, 10**6, 10**7))
    y, columns = 5 + long[-(10**7) :], x.reshape(-1, 10)
    yield Job(
        "n = 1,000, over `x.mean(); x.std()`",
        partial(bm.estimate, short),
        short,
        on_each(short[None]),
        base=lambda: (short.mean(), short.std()),
    )
    yield Job("n = 10⁶", partial(bm.estimate, million), million, on_each(million[None]))
    yield Job("n = 10⁸", partial(bm.estimate, long), long, on_each(million[None]), 0.01)
    rows = long.reshape(10**5, 1000)
    yield Job(
        "10⁵ series of 1,000, `axis=1`",
        partial(bm.estimate, rows, axis=1),
        long,
        on_each(rows[:100]),
        1e-3,
    )
    eight = long.reshape(-1, 8)
    loop = {"a Numba loop": lambda: [rivals.numba_loop(each, 1000) for each in eight.T]}
    yield Job("OBM on 8 columns, 10⁸ values", partial(bm.estimate, eight, "obm", 1000), long, loop)
    chains = long.reshape(4, 1000, 25_000)
    mcse = {"arviz-stats": partial(rivals.arviz_mcse, chains[..., :250])}
    yield Job(
        "`estimate_runs` on (4, 1000, 25000)", partial(bm.estimate_runs, chains), long, mcse, 0.01
    )
    yield Job(
        'OBM with `batch_size="mse"`, 10⁸', partial(bm.estimate, long, "obm", "mse"), long, {}
    )
    point = {"`np.quantile`, with no error bar": partial(np.quantile, x, 0.95)}
    yield Job("`quantile`, 10⁷", partial(bm.quantile, x, 0.95), x, point)
    yield Job(
        "`ratio`, 10⁷",
        partial(bm.ratio, x, y),
        x,
        {"pyblock": partial(rivals.pyblock_table, np.array([x, y]))},
    )
    blocked = {"pyblock": partial(rivals.pyblock_table, columns.T)}
    yield Job("`covariance` of 10 columns, 10⁷ values", partial(bm.covariance, columns), x, blocked)
    times = np.exp(y - 5).cumsum()
    weighted = {
        "`np.average`, with no error bar": lambda: np.average(x[:-1], weights=np.diff(times))
    }
    yield Job("`time_average`, 10⁷", partial(bm.time_average, times, x), x, weighted)
    frame = pl.DataFrame({f"x{at}": each.copy() for at, each in enumerate(x.reshape(10, -1))})
    each_column = {"pyblock": lambda: [PACKAGES["pyblock"](each.to_numpy()) for each in frame]}
    yield Job(
        "A Polars frame of 10 columns, 10⁷ values", partial(bm.estimate, frame), x, each_column
    )
    positive = np.exp(y - 5)
    average = {"`np.average`, with no error bar": partial(np.average, x, weights=positive)}
    yield Job("`weights=`, 10⁷", partial(bm.estimate, x, weights=positive), x, average)
    yield from many_series(long)


def many_series(long: Array) -> Iterator[Job]:
    draws = np.ascontiguousarray(long[: 4 * 10**6].reshape(4, 1000, 1000).swapaxes(1, 2))
    diagnostics = {"arviz-stats, with `np.quantile`": partial(rivals.arviz_summary, draws)}
    name = "`summary`, 4 × 1,000 draws of 1,000 variables"
    yield Job(name, partial(bm.summary, draws), draws, diagnostics)
    table = draws[0]
    points = {"`np.quantile`, with no error bar": partial(np.quantile, table, 0.95, axis=0)}
    yield Job(
        "`quantile` of 1,000 series of 1,000", partial(bm.quantile, table, 0.95), table, points
    )

    values = long[: 2 * 10**6].copy()
    frame = pd.DataFrame({"key": np.tile(np.arange(10_000), 200), "x": values})
    naive = {"pandas' `mean` and `sem`": lambda: frame.groupby("key")["x"].agg(["mean", "sem"])}
    name = "`estimate` of 10,000 groups of 200, with their rows mixed"
    yield Job(name, lambda: bm.estimate(frame.groupby("key")["x"]), values, naive)
    values = long[: 10**7]
    chunks = da.from_array(values, chunks=1000)
    plain = {"Dask's `mean`, with no error bar": lambda: chunks.mean().compute()}
    yield Job("Dask, 10,000 chunks of 1,000", partial(bm.estimate, chunks), values, plain)


def extra_memory(call: Call) -> float:
    """Bytes by which the resident size peaks above where it was. It needs Linux and glibc."""

    def status(field: str) -> float:
        return 1024 * float(Path("/proc/self/status").read_text().split(field)[1].split()[0])

    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS:")
    call()
    return max(status("VmHWM:") - before, 0)


def measure(job: Job, with_peers: bool) -> list[str]:
    # Short calls are repeated, so that none starts with a cache that its neighbour has filled.
    once = race({"ours": job.ours}, 2)["ours"]
    repeats = min(max(int(_LEAST_SECONDS / once), 1), 200)
    calls = {"ours": job.ours, "base": job.base or job.x.sum}
    times = race(
        {name: repeated(call, repeats) for name, call in calls.items()},
        min(max(int(_SECONDS_A_JOB / (once * repeats)), 3), 25),
    )
    ours, memory = times["ours"] / repeats, extra_memory(job.ours) / job.x.nbytes
    row = [
        job.name,
        f"{1e3 * ours:.3g}",
        f"{times['ours'] / times['base']:.2f}",
        f"{memory:.1%}" if job.x.size > 1000 else "",
    ]
    peers = race(job.peers, 3 if job.x.size > 1000 else 50) if with_peers else {}
    fastest = min(peers, key=peers.get, default=None)
    return [*row, f"{fastest}: {peers[fastest] / job.share / ours:,.3g}" if fastest else ""]


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    rows = [
        [
            "Call",
            "ms",
            "Time over `x.sum()`",
            "Extra memory over the input",
            "Fastest peer, and its time over ours",
        ]
    ]
    for job in jobs():
        if not words or any(word in job.name for word in words):
            rows.append(measure(job, not words))
            print(*rows[-1], sep=" | ", flush=True)
    if not words:
        write_table("speed.md", "calls", rows, f"On {processor()}, with NumPy {np.__version__}.")


if __name__ == "__main__":
    main(sys.argv[1:])
