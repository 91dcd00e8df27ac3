"""What control variates gain, and whether their intervals cover, for docs/controls.md."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import digamma

import batchmeans as bm
import processes as p
from coverage_study import caption
from processes import Array
from study import generator, run_parts, write_table


class Case(NamedTuple):
    name: str
    n: int
    truth: float
    draw: Callable[[Generator, int], tuple[Any, Any]]  # one run, and its controls


def queue(load: float, controls: int) -> Callable[[Generator, int], tuple[Array, list[Array]]]:
    """Waits in a stationary M/M/1 queue with unit service rate."""

    def draw(rng: Generator, n: int) -> tuple[Array, list[Array]]:
        service, gap = rng.exponential(size=n + 1), rng.exponential(1 / load, size=n + 1)
        first = rng.exponential(1 / (1 - load)) * (rng.random() < load)
        # A customer's wait comes before that customer's own service, and the gap to the next.
        wait = p.lindley((service - gap)[None, :-1], first)[0]
        service, gap = service[1:] - 1, gap[1:] - 1 / load
        return wait, [service, gap, wait * (service - gap)][:controls]

    return draw


def metropolis(shape: float, dimensions: int) -> Callable[[Generator, int], tuple[Array, Array]]:
    """Metropolis draws of y, where each exp(y) is gamma, and the slopes of their log density."""
    chains: list[Array] = []

    def draw(rng: Generator, n: int) -> tuple[Array, Array]:
        if not chains:  # many chains are advanced at once, which is far quicker
            y = np.log(rng.gamma(shape, size=(100, dimensions)))
            path = np.empty((n, *y.shape))
            for step in range(n):
                new = y + 2.4 / np.sqrt(shape * dimensions) * rng.normal(size=y.shape)
                change = (shape * (new - y) - np.exp(new) + np.exp(y)).sum(axis=1, keepdims=True)
                path[step] = y = np.where(np.log(rng.random((100, 1))) < change, new, y)
            chains.extend(path.swapaxes(0, 1))
        y = chains.pop()
        return y[:, 0], shape - np.exp(y)

    return draw


def useless(process: p.Process) -> Callable[[Generator, int], tuple[Array, Array]]:
    return lambda rng, n: (process.sample(rng, 1, n)[0], p.ar1(0.5).sample(rng, 5, n).T)


def in_runs(draw: Callable[[Generator, int], Any]) -> Callable[[Generator, int], tuple[Any, Any]]:
    def of_four(rng: Generator, n: int) -> tuple[bm.Runs, list[bm.Runs]]:
        waits, controls = zip(*(draw(rng, n // 4) for _ in range(4)), strict=True)
        return bm.Runs(waits), [bm.Runs(each) for each in zip(*controls, strict=True)]

    return of_four


def cases() -> list[Case]:
    two, three = "service and interarrival times", "those, and the wait times their difference"
    gradients = "Metropolis on 5 log-gamma({}) variables: the gradients"
    return [
        Case(f"M/M/1 0.8: {two}", 100_000, 4, queue(0.8, 2)),
        Case(f"M/M/1 0.8: {two}", 20_000, 4, queue(0.8, 2)),
        Case(f"M/M/1 0.8: {three}", 100_000, 4, queue(0.8, 3)),
        Case(f"M/M/1 0.8: {three}", 20_000, 4, queue(0.8, 3)),
        Case(f"M/M/1 0.5, four runs: {three}", 20_000, 1, in_runs(queue(0.5, 3))),
        Case(gradients.format(100), 10_000, digamma(100), metropolis(100, 5)),
        Case(gradients.format(5), 10_000, digamma(5), metropolis(5, 5)),
        Case("AR(1) 0.9: five useless controls", 10_000, 0, useless(p.ar1(0.9))),
        Case("M/M/1 0.8: five useless controls", 50_000, 4, useless(p.mm1(0.8))),
    ]


def trial(case: Case, rng: Generator) -> list[float]:
    """For the plain and the controlled interval, whether it covers and its squared width; and
    whether the controlled one is reliable."""
    x, controls = case.draw(rng, case.n)
    row: list[float] = []
    for result in (bm.estimate(x, workers=1), bm.estimate(x, controls=controls, workers=1)):
        low, high = result.confidence_interval()
        row += [low <= case.truth <= high, (high - low) ** 2]
    return [*row, result.reliable]


def coverage(runs: int = 2000) -> None:
    rows = [["Run and controls", "n", "Coverage, %", "Without controls", "Gain", "Unreliable, %"]]
    for case in cases():
        rng = generator(case.name, case.n)
        plain, before, covered, after, reliable = np.mean(
            [trial(case, rng) for _ in range(runs)], 0
        )
        shares = [f"{100 * each:.1f}" for each in (covered, plain, 1 - reliable)]
        rows.append([case.name, f"{case.n:,}", *shares[:2], f"{before / after:.3g}", shares[2]])
    write_table("controls.md", "controls", rows, caption(runs))


if __name__ == "__main__":
    run_parts(coverage)
