"""Measure the automatic procedure, and write the tables of docs/coverage.md (`make coverage`)."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

import numpy as np

import coverage_peers
import processes as p
from study import Score, estimates, gather, percent_unreliable, score, score_of, write_table

PAGE = "coverage.md"
LEVELS = (0.90, 0.95, 0.99)
Cells = Sequence[tuple[p.Process, int]]


def summary_rows(columns: Sequence[Sequence[Score]], levels: Sequence[float]) -> list[list[str]]:
    worst, overall = ["**worst**", ""], ["**mean error (width)**", ""]
    for column, level in zip(columns, levels, strict=True):
        coverage, width = np.transpose(column)
        error, mean_width = np.abs(coverage - 100 * level).mean(), np.exp(np.nanmean(np.log(width)))
        worst.append(f"{coverage.min():.1f}")
        overall.append(f"{error:.2f} ({mean_width:.3f})")
    return [worst, overall]


def beats(peer: Score, ours: Score) -> bool:
    return abs(peer.coverage - 95) < abs(ours.coverage - 95) and peer.width <= ours.width


def coverage(name: str, cells: Cells, runs: int, peer_runs: int) -> None:
    own, own_rows, compared, compared_rows = [], [], [], []
    for process, n in cells:
        results, label = estimates(process, n, runs), [process.name, f"{n:,}"]
        own.append([score_of(results, process.mean, level) for level in LEVELS])
        own_rows.append([*label, *own[-1], f"{percent_unreliable(results):.1f}"])
        if peer_runs:
            means = gather(results, lambda result: result.mean)
            ours = gather(results, lambda result: result.confidence_interval())[:, :peer_runs]
            tools = [ours, *coverage_peers.intervals(process, n, peer_runs)]
            scores = [score(intervals, means, process.mean) for intervals in tools]
            compared.append(scores)
            marked = [f"**{each}**" if beats(each, scores[0]) else str(each) for each in scores]
            compared_rows.append([*label, *(each.replace("0.0 (nan)", "none") for each in marked)])
    header = ["process", "n", *(f"{level:.0%}" for level in LEVELS), "unreliable, %"]
    summary = [[*row, ""] for row in summary_rows(list(zip(*own, strict=True)), LEVELS)]
    write_table(PAGE, name, [header, *own_rows, *summary], caption(runs))
    if peer_runs:
        header = ["process", "n", "batchmeans", *coverage_peers.PEERS]
        summary = summary_rows(list(zip(*compared, strict=True)), [0.95] * len(header[2:]))
        text = f"{caption(peer_runs)} {coverage_peers.versions()}."
        write_table(PAGE, f"{name} peers", [header, *compared_rows, *summary], text)


def caption(runs: int) -> str:
    return (
        f"{runs:,} runs a cell, so a coverage near 95% is ±{100 * np.sqrt(0.95 * 0.05 / runs):.1f}."
    )


def flags(runs: int) -> None:
    rows = [["process", "n", "should be", "unreliable, %"]]
    for verdict, cells in (("unreliable", p.HOPELESS), ("reliable", p.AMPLE)):
        for process, n in cells:
            share = percent_unreliable(estimates(process, n, runs))
            rows.append([process.name, f"{n:,}", verdict, f"{share:.1f}"])
    write_table(PAGE, "flags", rows, f"{runs:,} runs a cell.")


def warmup(runs: int) -> None:
    rows: list[list[object]] = [
        ["process", "n", "`warmup=0`", "unreliable, %", '`warmup="auto"`', "cut, %", "median cut"]
    ]
    for process, n in [
        *p.COLD_STARTS,
        (p.mm1(0.9), 10_000),
        (p.mm1(0.9), 20_000),
        (p.mm1(0.9), 100_000),
    ]:
        whole, trimmed = estimates(process, n, runs), estimates(process, n, runs, warmup="auto")
        cut = gather(trimmed, lambda result: result.warmup)
        before = [score_of(whole, process.mean), f"{percent_unreliable(whole):.1f}"]
        after = [
            score_of(trimmed, process.mean),
            f"{100 * np.mean(cut > 0):.1f}",
            f"{np.median(cut):,.0f}",
        ]
        rows.append([process.name, f"{n:,}", *before, *after])
    write_table(PAGE, "warmup", rows, caption(runs))


def consistency(runs: int) -> None:
    process = p.ar1(0.9)
    rows = [["n", "runs", "median number of batches", "RMS relative error of σ², %"]]
    for power in range(4, 9):
        n = 10**power
        affordable = min(runs, max(runs // 100, runs * 10**6 // (2 * n)))
        results = estimates(process, n, affordable)
        batches = np.median(gather(results, lambda result: result.n / result.batch_size))
        ratio = gather(results, lambda result: result.long_run_variance) / process.long_run_variance
        error = 100 * np.sqrt(np.mean((ratio - 1) ** 2))
        rows.append([f"10^{power}", f"{affordable:,}", f"{batches:.0f}", f"{error:.1f}"])
    write_table(
        PAGE, "consistency", rows, f"{process.name}, whose σ² is {process.long_run_variance:.0f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument(
        "--peer-runs", type=int, default=500, help="0 leaves the peers' tables alone"
    )
    parts = {
        "suite": lambda: coverage("suite", p.SUITE, args.runs, min(args.runs, args.peer_runs)),
        "wider": lambda: coverage(
            "wider", p.WIDER_SUITE, args.runs, min(args.runs, args.peer_runs)
        ),
        "applied": lambda: coverage("applied", p.APPLIED_SUITE, args.runs // 2, 0),
        "short": lambda: coverage("short", p.TOO_SHORT, args.runs, 0),
        "flags": lambda: flags(args.runs),
        "warmup": lambda: warmup(args.runs),
        "consistency": lambda: consistency(args.runs),
    }
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    for part in args.only:
        parts[part]()


if __name__ == "__main__":
    main()
