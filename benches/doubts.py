"""Measure the `reliable` flag, and write its tables in docs/ (`make coverage`)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import batchmeans as bm
import processes as p
from study import estimates, gather, generator, percent_unreliable, run_parts, score_of, write_table


class Case(NamedTuple):
    """Runs of a process, and what goes wrong in them. Arrays are (runs, n, trials)."""

    process: p.Process
    runs: int
    n: int
    name: str = ""
    fault: Callable[[p.Array], p.Array] = np.asarray

    def result(self, trials: int, warmup: int | str = 0) -> bm.Estimate:
        rng = generator(self.process.name, self.runs, self.n)
        x = self.process.sample(rng, self.runs * trials, self.n).reshape(self.runs, trials, self.n)
        return bm.estimate_runs(list(self.fault(x.swapaxes(1, 2))), warmup=warmup, workers=1)

    def label(self) -> list[str]:
        return [self.process.name, f"{self.runs} × {self.n:,}"]


def in_part(
    change: Callable[[p.Array], p.Array], start: float = 0, end: float = 1, runs: int = 1
) -> Callable[[p.Array], p.Array]:
    """A fault in the first runs, between two shares of their length."""

    def fault(x: p.Array) -> p.Array:
        part = np.s_[:runs, round(start * x.shape[1]) : round(end * x.shape[1])]
        x[part] = change(x[part])
        return x

    return fault


def stuck(x: p.Array) -> p.Array:
    return x[:, :1] + x / 1e5


def ramp_down(x: p.Array) -> p.Array:
    return x * np.linspace(1, 0, x.shape[1])[:, None]


def events(chance: float) -> p.Process:
    return p.iid(f"iid event {chance}", chance, None, lambda rng, s: (rng.random(s) < chance) * 1.0)


def pareto(index: float) -> p.Process:
    return p.iid(f"iid Pareto {index}", 1 / (index - 1), None, lambda rng, s: rng.pareto(index, s))


CHAIN, QUEUE = p.ar1(0.5), p.mm1(0.5)
LOADED = p.mapped("20 + AR(1) 0.5", 20.0, CHAIN, lambda x: 20 + x)

#: Each with the code of the doubt that it should get.
FAULTY = [
    ("copied_runs", Case(CHAIN, 4, 1000, "two have one seed", lambda x: x[[0, 1, 2, 1]])),
    ("copied_runs", Case(QUEUE, 32, 500, "two have one seed", lambda x: x[[*range(31), 7]])),
    ("copied_runs", Case(CHAIN, 4, 2000, "each is mixed with the first", lambda x: x + x[0])),
    ("narrow_run", Case(CHAIN, 4, 1000, "one is half as wide", in_part(lambda x: x / 2))),
    ("narrow_run", Case(CHAIN, 4, 1000, "three are stuck", in_part(lambda x: x / 300, runs=3))),
    ("stuck_runs", Case(QUEUE, 4, 2000, "one is stuck", in_part(stuck))),
    ("stuck_runs", Case(CHAIN, 100, 20, "one is stuck", in_part(stuck))),
    ("stuck_runs", Case(CHAIN, 4, 1000, "one sticks for its last fifth", in_part(stuck, 0.8))),
    ("runs_disagree", Case(CHAIN, 4, 1000, "one is 0.7 sd higher", in_part(lambda x: x + 0.7))),
    (
        "runs_disagree",
        Case(CHAIN, 100, 20, "half are 4 sd higher", lambda x: x + 4 * (x[:, :1] > 0)),
    ),
    (
        "unsettled_runs",
        Case(CHAIN, 4, 1000, "one starts 5 sd higher", in_part(lambda x: x + 5, 0, 0.03)),
    ),
    ("drifting_runs", Case(CHAIN, 4, 1000, "one ends 6 sd higher", in_part(lambda x: x + 6, 0.97))),
    ("ramp_down", Case(LOADED, 1, 5000, "the last 5% ramps down", in_part(ramp_down, 0.95))),
    (
        "ramp_down",
        Case(LOADED, 4, 1000, "each ramps down", in_part(ramp_down, 0.9, runs=4)),
    ),
    (
        "blow_up",
        Case(CHAIN, 1, 5000, "the last 1% is 5 sd higher", in_part(lambda x: x + 5, 0.99)),
    ),
    (
        "blow_up",
        Case(CHAIN, 1, 5000, "the last 5% is 6 times as wide", in_part(lambda x: 6 * x, 0.95)),
    ),
    ("frozen", Case(CHAIN, 1, 5000, "stuck for the last 2%", in_part(stuck, 0.98))),
    ("frozen", Case(QUEUE, 1, 5000, "stuck for a tenth, midway", in_part(stuck, 0.5, 0.6))),
    ("frozen", Case(events(0.1), 1, 5000, "none in the last tenth", in_part(np.zeros_like, 0.9))),
    ("heavy_tail", Case(pareto(1.2), 1, 4000, "no variance")),
]

#: What the budget of false alarms is for.
SOUND = [
    Case(p.NORMAL, 1, 1000),
    Case(CHAIN, 1, 5000),
    Case(p.NORMAL, 4, 1000),
    Case(CHAIN, 4, 1000),
    Case(p.ar1(0.9), 4, 1000),
    Case(p.RINGING, 4, 1000),
    Case(p.mapped("exp of AR(1) 0.2", np.exp(0.5), p.ar1(0.2), np.exp), 4, 1000),
    Case(events(0.02), 4, 1000),
    Case(p.ar1(0.8), 10, 500),
    Case(QUEUE, 10, 1000),
    Case(CHAIN, 128, 16),
    Case(p.ar1(0.9), 128, 16),
    Case(p.NORMAL, 100, 1),
    Case(
        p.mapped(
            "a season, in phase", 0, CHAIN, lambda x: x + 2 * np.sin(np.arange(x.shape[1]) / 8)
        ),
        4,
        1000,
    ),
]


def percent_doubted(case: Case, trials: int) -> float:
    return 100 - 100 * float(case.result(trials).reliable.mean())


def faults(trials: int = 1000) -> None:
    rows = [["process", "runs", "fault", "unreliable, %"]]
    rows += [
        [*case.label(), case.name, f"{percent_doubted(case, trials):.1f}"] for _, case in FAULTY
    ]
    write_table("coverage.md", "faults", rows, f"{trials:,} trials a row.")


def false_alarms(trials: int = 4000) -> None:
    rows = [["process", "runs", "unreliable, %"]]
    rows += [[*case.label(), f"{percent_doubted(case, trials):.1f}"] for case in SOUND]
    write_table("coverage.md", "false alarms", rows, f"{trials:,} trials a row.")


def percent_misled(results: Sequence[bm.Estimate], truth: float) -> float:
    """The % of results that are reliable although their 95% interval misses."""
    low, high = gather(results, lambda result: result.confidence_interval())
    reliable = gather(results, lambda result: result.reliable)
    return 100 * float(np.mean(reliable & ((truth < low) | (high < truth))))


def wrong_and_reliable(process: p.Process, n: int, runs: int) -> tuple[float, float]:
    """The % of runs that mislead, and the % that are marked reliable."""
    results = estimates(process, n, runs)
    return percent_misled(results, process.mean), 100 - percent_unreliable(results)


def misled(runs: int = 10_000) -> None:
    processes = [p.mm1(0.8), p.mm1(0.9), p.SLOW_UNDER_NOISE]
    rows = [["n", *(process.name for process in processes)]]
    for n in (300, 1000, 2000, 3000, 5000, 10_000, 20_000):
        found = (wrong_and_reliable(process, n, runs) for process in processes)
        rows.append([f"{n:,}", *(f"{wrong:.1f} ({reliable:.0f})" for wrong, reliable in found)])
    error = 100 * np.sqrt(0.05 * 0.95 / runs)
    write_table("coverage.md", "misled", rows, f"{runs:,} runs a cell, so 5% is ±{error:.1f}.")


def scales(name: str, cells: Sequence[tuple[p.Process, int]], runs: int) -> None:
    rows = [["process", "n", "95%", "unreliable, %", "wrong and reliable, %"]]
    for process, n in cells:
        results = estimates(process, n, runs)
        shares = percent_unreliable(results), percent_misled(results, process.mean)
        covered = str(score_of(results, process.mean))
        rows.append([process.name, f"{n:,}", covered, *map("{:.1f}".format, shares)])
    error = 100 * np.sqrt(0.05 * 0.95 / runs)
    write_table("coverage.md", name, rows, f"{runs:,} runs a cell, so 5% is ±{error:.1f}.")


def long_memory(runs: int = 1000) -> None:
    scales("long memory", p.LONG_MEMORY, runs)
    scales("many scales", p.MANY_SCALES, runs)


if __name__ == "__main__":
    run_parts(faults, false_alarms, misled, long_memory)
