"""Measure `Replications`, `replicate` and `select_best`, and write the tables of
docs/replications.md (`make coverage`)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import batchmeans as bm
from study import generator, percent_unreliable, percent_within, run_parts, write_table

PAGE = "replications.md"
SAMPLES, EXPERIMENTS, SELECTIONS = 20_000, 2000, 1000
INDIFFERENCE = 0.25


class Output(NamedTuple):
    name: str
    draw: Callable[..., Any]  # of a generator and a size
    mean: float
    sd: float


NORMAL = Output("normal", lambda rng, size: rng.normal(size=size), 0, 1)
GAMMA = Output("gamma(4)", lambda rng, size: rng.gamma(4, size=size), 4, 2)
EXPONENTIAL = Output("exponential", lambda rng, size: rng.exponential(size=size), 1, 1)
LOGNORMAL = Output(
    "lognormal", lambda rng, size: rng.lognormal(size=size), np.e**0.5, (np.e**2 - np.e) ** 0.5
)
STUDENT = Output("Student's t(4)", lambda rng, size: rng.standard_t(4, size), 0, 2**0.5)
EVENT = Output("an event of chance 0.1", lambda rng, size: 1.0 * (rng.random(size) < 0.1), 0.1, 0.3)


def simulation(output: Output, *key: object) -> Callable[[int], float]:
    """It has one generator, as making one for each seed would take most of the time.

    Without an executor the replications are made in order, so the study can still be repeated.
    """
    rng = generator(output.name, *key)
    return lambda seed: float(output.draw(rng, None))


def error_of(count: int) -> str:
    return f"±{100 * np.sqrt(0.95 * 0.05 / count):.1f}"


def fixed() -> None:
    sizes = (5, 10, 30, 100)
    rows: list[list[object]] = [["output", *(f"{n} replications" for n in sizes)]]
    for output in NORMAL, GAMMA, EXPONENTIAL, LOGNORMAL, STUDENT:
        rows.append([output.name])
        for n in sizes:
            x = output.draw(generator(output.name, n), (n, SAMPLES))
            result = bm.estimate(bm.Replications(x), workers=1)
            plain = stats.t.interval(0.95, n - 1, x.mean(axis=0), stats.sem(x))
            ours, theirs = (
                percent_within(each, output.mean) for each in (result.confidence_interval(), plain)
            )
            rows[-1].append(f"{ours:.1f} ({theirs:.1f}); {percent_unreliable([result]):.1f}")
    caption = (
        "Coverage in % of a 95% interval (and of the plain t interval); then the % that are "
        f"doubted. {SAMPLES:,} samples a cell, so each coverage is {error_of(SAMPLES)}."
    )
    write_table(PAGE, "fixed", rows, caption)


def until_precise() -> None:
    header = ["output", "target", "a known variance needs", "`replicate` takes", "coverage, %"]
    rows: list[list[object]] = [[*header, "doubted, %"]]
    for output, name, size in [
        (NORMAL, "half_width", 1.0),
        (NORMAL, "half_width", 0.5),
        (NORMAL, "half_width", 0.25),
        (GAMMA, "relative", 0.2),
        (EXPONENTIAL, "relative", 0.3),
        (EXPONENTIAL, "relative", 0.15),
        (EXPONENTIAL, "half_width", 0.3),
        (EXPONENTIAL, "half_width", 0.15),
        (LOGNORMAL, "relative", 0.25),
        (STUDENT, "half_width", 0.4),
        (EVENT, "half_width", 0.06),
    ]:
        simulate, target = simulation(output, name, size), {name: size}
        results = [bm.replicate(simulate, seed=1, **target) for _ in range(EXPERIMENTS)]
        allowed = size * output.mean if name == "relative" else size
        intervals = np.transpose([each.confidence_interval() for each in results])
        rows.append(
            [
                output.name,
                f"`{name}={size}`",
                f"{(stats.norm.ppf(0.975) * output.sd / allowed) ** 2:.0f}",
                f"{np.mean([each.n for each in results]):.1f}",
                f"{percent_within(intervals, output.mean):.1f}",
                f"{100 * np.mean([not each.reliable for each in results]):.1f}",
            ]
        )
    caption = (
        f"Nominal 95%; {EXPERIMENTS:,} experiments a row, so each coverage is "
        f"{error_of(EXPERIMENTS)}. The replications are averages."
    )
    write_table(PAGE, "until", rows, caption)


def shifted(simulate: Callable[[int], float], by: float, seed: int) -> float:
    return simulate(seed) + by


def selection() -> None:
    rows: list[list[object]] = [
        ["systems", "outputs", "right, %", "replications in all", "all intervals hold, %"]
    ]
    for name, output, gaps in [
        ("2, with one 0.25 ahead", NORMAL, [0, 1]),
        ("8, with one 0.25 ahead", NORMAL, [0] + [1] * 7),
        ("8, with one 0.25 ahead", EXPONENTIAL, [0] + [1] * 7),
        ("20, each 0.25 apart", NORMAL, range(20)),
        ("4, each 0.1 apart", NORMAL, [0, 0.4, 0.8, 1.2]),
    ]:
        means, simulate = INDIFFERENCE * np.array(gaps), simulation(output, name)
        systems = [partial(shifted, simulate, mean) for mean in means]
        truth = np.append(-means[1], means[1:])  # each mean less the least of the others
        scores = []
        for _ in range(SELECTIONS):
            result = bm.select_best(systems, "min", indifference=INDIFFERENCE, seed=1)
            holds = np.all((result.low <= truth) & (truth <= result.high))
            scores.append([means[result.best] < INDIFFERENCE, result.n.sum(), holds])
        right, taken, held = np.mean(scores, axis=0)
        rows.append([name, output.name, f"{100 * right:.1f}", f"{taken:,.0f}", f"{100 * held:.1f}"])
    caption = (
        f"Independent outputs of variance 1, `indifference={INDIFFERENCE}` and a nominal 95%. A "
        "choice is right if it trails the best by less than the indifference. "
        f"{SELECTIONS:,} selections a row, so each percentage is {error_of(SELECTIONS)}."
    )
    write_table(PAGE, "selection", rows, caption)


if __name__ == "__main__":
    run_parts(fixed, until_precise, selection)
