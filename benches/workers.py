"""Time `replicate` on one worker and on two, and write the table of docs/replications.md
(`make bench`)."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np
from distributed import Client, LocalCluster

import batchmeans as bm
from study import write_table

SECONDS = 0.05  # that a replication takes
REPEATS = 3
TARGET = {"relative": 0.1, "seed": 1}


def computing(seed: int) -> float:
    end = time.thread_time() + SECONDS
    while time.thread_time() < end:
        sum(range(1000))
    return float(np.random.default_rng(seed).gamma(4))


def sleeping(seed: int) -> float:
    time.sleep(SECONDS)
    return float(np.random.default_rng(seed).gamma(4))


@contextmanager
def dask_executor(workers: int) -> Iterator[Executor]:
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **local) as cluster, Client(cluster) as client:
        yield client.get_executor()


def seconds_on(
    executor: Executor, simulate: Callable[[int], float], expected: bm.Estimate
) -> float:
    """The least of a few times, each on workers that have started and are idle."""
    times = []
    for _ in range(REPEATS):
        bm.replicate(simulate, n=8, executor=executor)
        start = time.perf_counter()
        result = bm.replicate(simulate, executor=executor, **TARGET)
        times.append(time.perf_counter() - start)
        assert result == expected
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sleep", action="store_true", help="for a machine whose cores are busy")
    simulate = sleeping if parser.parse_args().sleep else computing
    expected = bm.replicate(simulate, **TARGET)
    rows: list[list[object]] = [["executor", "one worker, s", "two workers, s", "times as fast"]]
    for name, start in ("process pool", ProcessPoolExecutor), ("local Dask cluster", dask_executor):
        seconds = []
        for workers in 1, 2:
            with start(workers) as executor:
                seconds.append(seconds_on(executor, simulate, expected))
        rows.append([name, *(f"{each:.2f}" for each in (*seconds, seconds[0] / seconds[1]))])
    caption = (
        f"Until precise, which is {expected.n} replications of {1000 * SECONDS:.0f} ms of "
        f"{simulate.__name__}; the best of {REPEATS} times, on {os.cpu_count()} cores."
    )
    write_table("replications.md", "workers", rows, caption)


if __name__ == "__main__":
    main()
