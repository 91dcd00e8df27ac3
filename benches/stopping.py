"""Measure sequential stopping, and write the table of docs/stopping.md (`make coverage`)."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

import batchmeans as bm
import processes as p
from study import generator, write_table

LEVEL = 0.90
Source = Callable[[int], p.Array]


def queue_from_empty(rng: Generator, load: float = 0.9) -> Source:
    last = 0.0

    def source(k: int) -> p.Array:
        nonlocal last
        waits = p.lindley(p.mm1_steps(rng, load, (1, k)), last)[0]
        last = waits[-1]
        return waits

    return source


def ar1_from_zero(rng: Generator, phi: float = 0.995, mean: float = 5.0) -> Source:
    last = -mean

    def source(k: int) -> p.Array:
        nonlocal last
        x = p.autoregress(phi, rng.standard_normal((1, k)), last)[0]
        last = x[-1]
        return x + mean

    return source


class Case(NamedTuple):
    name: str
    start: Callable[[Generator], Source]
    mean: float
    long_run_variance: float
    relative: float

    @property
    def ideal_length(self) -> float:
        """n*, the length that would do if σ² were known."""
        z = ndtri((1 + LEVEL) / 2)
        return float(self.long_run_variance * (z / (self.relative * self.mean)) ** 2)


def by_run_until(source: Source, case: Case) -> tuple[float, float, int]:
    """The interval, and the length of the run with its warm-up."""
    result = bm.run_until(source, relative=case.relative, confidence_level=LEVEL)
    return *result.confidence_interval(LEVEL), result.n + result.warmup


def by_asking_often(source: Source, case: Case) -> tuple[float, float, int]:
    stream = bm.Stream()
    while not stream.is_precise(relative=case.relative, confidence_level=LEVEL):
        stream.update(source(1000))
    mean = stream.estimate(warmup="auto").mean
    return mean * (1 - case.relative), mean * (1 + case.relative), stream.n


def measure(
    case: Case, runs: int, driver: Callable[[Source, Case], tuple[float, float, int]] = by_run_until
) -> tuple[float, float]:
    """Coverage in %, and the mean length over n*."""
    rng = generator(case.name, case.relative)
    low, high, n = np.transpose([driver(case.start(rng), case) for _ in range(runs)])
    return 100 * np.mean((low <= case.mean) & (case.mean <= high)), n.mean() / case.ideal_length


QUEUE = Case("M/M/1 0.9 from empty", queue_from_empty, 9.0, p.mm1(0.9).long_run_variance, 0.15)
SLOW = Case("5 + AR(1) 0.995 from 0", ar1_from_zero, 5.0, p.ar1(0.995).long_run_variance, 0.03)
DRIVERS = {"`run_until`": by_run_until, "`is_precise` every 1,000": by_asking_often}
ROWS = [
    *((QUEUE._replace(relative=relative), "`run_until`") for relative in (0.15, 0.075, 0.0375)),
    *((SLOW._replace(relative=relative), "`run_until`") for relative in (0.03, 0.015, 0.0075)),
    (QUEUE, "`is_precise` every 1,000"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    runs = parser.parse_args().runs
    rows = [["process", "stopped by", "`relative`", "n*", "coverage, %", "mean length / n*"]]
    for case, driver in ROWS:
        coverage, length = measure(case, runs, DRIVERS[driver])
        label = [case.name, driver, f"{case.relative:g}", f"{case.ideal_length:,.0f}"]
        rows.append([*label, f"{coverage:.1f}", f"{length:.2f}"])
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / runs)
    caption = f"Nominal {LEVEL:.0%}; {runs:,} runs a row, so each coverage is ±{error:.1f}."
    write_table("stopping.md", "stopping", rows, caption)


if __name__ == "__main__":
    main()
