"""Measure `estimate_runs`, and write the table of docs/runs.md (`make coverage`)."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import batchmeans as bm
import processes as p
from study import generator, percent_unreliable, score_of, write_table

#: A process, the lengths of its runs, and the warm-up.
ROWS = [
    (p.ar1(0.95), [2000, 5000, 13_000], 0),
    (p.ar1(0.95), [300, 700, 2000], 0),
    (p.ar1(0.95), [200] * 50, 0),
    (p.NORMAL, [1000] * 4, 0),
    (p.SLOW_UNDER_NOISE, [5000] * 4, 0),
    (p.mm1(0.8), [2000] * 10, 0),
    (p.ar1_from(0.99, 10), [5000] * 4, 0),
    (p.ar1_from(0.99, 10), [5000] * 4, "auto"),
]


def experiments(
    process: p.Process, lengths: Sequence[int], count: int, **options: Any
) -> list[bm.Estimate]:
    """Results for `count` sets of runs; each set is one column."""
    rng, results = generator(process.name, *lengths), []
    with warnings.catch_warnings(action="ignore", category=bm.UnreliableWarning):
        for done in range(0, count, 100):
            runs = [process.sample(rng, min(100, count - done), n).T for n in lengths]
            results.append(bm.estimate_runs(runs, workers=1, **options))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    count = parser.parse_args().runs
    rows: list[list[object]] = [
        ["process", "lengths", "`warmup`", '`"auto"`', "unreliable, %", '`"replications"`']
    ]
    for process, lengths, warmup in ROWS:
        auto = experiments(process, lengths, count, warmup=warmup)
        classical = experiments(process, lengths, count, warmup=warmup, method="replications")
        listed = "; ".join(f"{n:,}" for n in lengths)
        described = listed if len(set(lengths)) > 1 else f"{len(lengths)} × {lengths[0]:,}"
        own = [score_of(auto, process.mean), f"{percent_unreliable(auto):.1f}"]
        rows.append([process.name, described, warmup, *own, score_of(classical, process.mean)])
    error = 100 * np.sqrt(0.95 * 0.05 / count)
    caption = f"Nominal 95%; {count:,} sets of runs a row, so each coverage is ±{error:.1f}."
    write_table("runs.md", "runs", rows, caption)


if __name__ == "__main__":
    main()
