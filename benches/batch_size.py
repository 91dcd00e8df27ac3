"""Measure the rule ``batch_size="mse"``, for docs/validation.md (`make validate`)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

import batchmeans as bm
import processes as p
from study import estimates, gather, run_parts, samples, write_table

PAGE = "validation.md"
#: Each correlated process of the suite at its longest n; m* is 1 for the others.
CELLS = {process: n for process, n in p.SUITE if not process.name.startswith("iid")}
SIZES = np.rint(np.geomspace(64, 4096, 19)).astype(int)


class Errors(NamedTuple):
    best_size: int
    best: float  # RMS relative error of σ²
    median_size: float
    rule: float
    ratio_error: float  # the standard error of rule/best


def errors(process: p.Process, n: int, runs: int) -> Errors:
    fixed, chosen = [], []
    for x in samples(process, n, runs):
        fixed.append(bm.variance_curve(x, "obm", SIZES, axis=1, workers=1).long_run_variance)
        chosen.append(bm.estimate(x, "obm", "mse", axis=1, workers=1))
    found = np.vstack([np.hstack(fixed), gather(chosen, lambda result: result.long_run_variance)])
    squares = (found / process.long_run_variance - 1) ** 2
    mse = squares.mean(axis=1)
    best = mse[:-1].argmin()
    ratio = np.sqrt(mse[-1] / mse[best])
    spread = np.std(squares[-1] / mse[-1] - squares[best] / mse[best]) / (2 * np.sqrt(runs))
    median = np.median(gather(chosen, lambda result: result.batch_size))
    return Errors(SIZES[best], np.sqrt(mse[best]), median, np.sqrt(mse[-1]), ratio * spread)


def least_error(runs: int = 1000) -> None:
    rows = [["process", "n", "best fixed m", "its RMSE, %", "median m chosen", "RMSE over best"]]
    for process, n in CELLS.items():
        e = errors(process, n, runs)
        ratio = f"{e.rule / e.best:.2f} ± {e.ratio_error:.2f}"
        sizes = f"{e.best_size:,}", f"{e.median_size:,.0f}"
        rows.append([process.name, f"{n:,}", sizes[0], f"{100 * e.best:.1f}", sizes[1], ratio])
    text = f"{runs:,} runs a row, against {len(SIZES)} fixed m from {SIZES[0]} to {SIZES[-1]:,}."
    write_table(PAGE, "least error", rows, text)


def exact_size(phi: float, n: int) -> float:
    """m* = (3γ²n/2σ⁴)^⅓ for OBM on an AR(1)."""
    return float((1.5 * n * (2 * phi / (1 - phi**2)) ** 2) ** (1 / 3))


def optimal_size(runs: int = 100, n: int = 10**6) -> None:
    rows = [["process", "exact m*", "5th percentile", "median", "95th percentile"]]
    results = estimates(p.ar1(0.9), n, runs, batch_size="mse")
    found = np.quantile(gather(results, lambda result: result.batch_size), [0.05, 0.5, 0.95])
    rows.append(["AR(1) 0.9", *(f"{m:.0f}" for m in (exact_size(0.9, n), *found))])
    write_table(PAGE, "optimal size", rows, f"The chosen m over {runs} runs of n = {n:,}.")


if __name__ == "__main__":
    run_parts(least_error, optimal_size)
