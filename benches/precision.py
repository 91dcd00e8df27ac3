"""Measure the precision of the ESS, and write its tables in docs/coverage.md (`make coverage`)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import batchmeans as bm
import processes as p
from study import estimates, gather, generator, percent_within, run_parts, samples, write_table

PAGE = "coverage.md"
Cells = Sequence[tuple[p.Process, int]]

MAIN: Cells = [
    *((p.NORMAL, n) for n in (1000, 10_000, 100_000)),
    *((p.ar1(0.5), n) for n in (1000, 10_000)),
    (p.ar1(-0.3), 4000),
    *((p.ar1(0.9), n) for n in (2000, 20_000, 200_000)),
    (p.ar1(0.995), 100_000),
    (p.ar1(-0.9), 20_000),
    *((p.SLOW_UNDER_NOISE, n) for n in (10_000, 100_000)),
    (p.RINGING, 20_000),
    (p.mm1(0.8), 50_000),
    (p.on_off(0.002, 0.018), 100_000),
]

#: Processes that no autoregression of low order describes.
BEYOND_THE_MODEL: Cells = [
    (p.arma("MA(1) 0.8", [], [1.0, 0.8]), 5000),
    (p.arma("MA(1) -0.8", [], [1.0, -0.8]), 20_000),
    (p.arma("ARMA 0.9, -0.5", [0.9], [1.0, -0.5]), 5000),
    (p.arma("ARMA 0.95, -0.8", [0.95], [1.0, -0.8]), 20_000),
    (p.arma("AR at lag 12", [0.0] * 11 + [0.5], [1.0]), 20_000),
    (p.arma("moving sum of 100", [], [1.0] * 100), 20_000),
    (p.TWO_SCALES, 20_000),
    (p.THREE_SCALES, 100_000),
    (p.FAINT_AND_SLOW, 50_000),
    (p.seasonal(24, p.ar1(0.5)), 10_000),
    (p.mm1(0.5), 10_000),
]

#: Series that ring, alone or under white noise whose sd is a fifth of theirs, or as large.
RINGING: Cells = [
    (p.OSCILLATOR, 10_000),
    (p.OSCILLATOR, 100_000),
    (p.under_noise(p.RINGING, 1.7), 1024),
    (p.under_noise(p.RINGING, 8.3), 1024),
    (p.under_noise(p.oscillator(step=0.3), 0.2), 1024),
    (p.under_noise(p.oscillator(step=0.1), 0.2), 1024),
    (p.under_noise(p.oscillator(step=0.1), 0.2), 8192),
]


def error(found: p.Array, truth: float) -> float:
    """The RMS of log(estimate / truth) in %, with each ratio cut off at a factor of 10."""
    return float(100 * np.sqrt(np.mean(np.log(np.clip(found / truth, 0.1, 10)) ** 2)))


def errors(process: p.Process, n: int, runs: int) -> tuple[float, float]:
    """Of σ² as the ESS has it, and as the interval does."""
    assert process.long_run_variance
    fitted, cautious = [], []
    for x in samples(process, n, runs):
        result = bm.estimate(x, axis=1, workers=1)
        fitted.append(x.var(axis=1, ddof=1) * result.autocorrelation_time)
        cautious.append(result.long_run_variance)
    truth = process.long_run_variance
    return error(np.hstack(fitted), truth), error(np.hstack(cautious), truth)


def error_of_chains(process: p.Process, chains: int, n: int, sets: int) -> float:
    """Of the ESS of pooled chains, for a process of unit variance."""
    assert process.long_run_variance
    rng = generator(process.name, chains, n)
    result = bm.estimate_runs([process.sample(rng, sets, n).T for _ in range(chains)], workers=1)
    return error(result.ess, chains * n / process.long_run_variance)


def table(name: str, cells: Cells, runs: int, more: str = "") -> None:
    found = np.array([errors(process, n, runs) for process, n in cells])
    labels = [[process.name, f"{n:,}"] for process, n in cells]
    labels += [["**geometric mean**", ""], ["**worst**", ""]]
    found = np.vstack([found, np.exp(np.log(found).mean(axis=0)), found.max(axis=0)])
    rows = [[*label, *map("{:.1f}".format, own)] for label, own in zip(labels, found, strict=True)]
    header = ["process", "n", "from `ess`", "`long_run_variance`"]
    write_table(PAGE, name, [header, *rows], f"{runs:,} runs a cell.{more}")


def main(runs: int = 400) -> None:
    chains = error_of_chains(p.NORMAL, 4, 1000, 2000)
    more = f" The ESS of four chains of 1,000 independent draws is off by {chains:.1f}%."
    table("precision", MAIN, runs, more)


def beyond(runs: int = 400) -> None:
    table("precision beyond", BEYOND_THE_MODEL, runs)


def variance_coverage(process: p.Process, n: int, runs: int) -> float:
    """The % of 95% intervals for σ² that hold it."""
    intervals = gather(estimates(process, n, runs), lambda result: result.variance_interval())
    return percent_within(intervals, process.long_run_variance)


def ringing(runs: int = 1000) -> None:
    rows = [["process", "n", "error from `ess`", "`variance_interval` covers, %"]]
    for process, n in RINGING:
        found = errors(process, n, runs)[0], variance_coverage(process, n, runs)
        rows.append([process.name, f"{n:,}", *map("{:.1f}".format, found)])
    write_table(PAGE, "precision ringing", rows, f"{runs:,} runs a cell.")


if __name__ == "__main__":
    run_parts(main, beyond, ringing)
