"""Coverage of the questions other than the mean, for docs/validation.md."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

import batchmeans as bm
import processes as p
from coverage_study import caption
from processes import Array
from stopping import queue_from_empty
from study import generator, run_parts, write_table

#: For each question: whether each run's 95% answer held the truth, and whether it was reliable.
Outcomes = dict[str, Array]
Trial = Callable[[Generator, int, int], Outcomes]
_RUNS_AT_A_TIME = 20


def outcome(result: bm.Estimate, truth: float | Array) -> Array:
    low, high = result.confidence_interval()
    return np.array([(low <= truth) & (truth <= high), result.reliable])


def quantiles(rng: Generator, runs: int, n: int) -> Outcomes:
    levels = np.array([0.5, 0.95])
    truth = np.log(0.8 / (1 - levels)) / 0.2  # P(wait > w) = ρ·exp(−(1 − ρ)w)
    result = bm.quantile(p.mm1(0.8).sample(rng, runs, n), levels, axis=1, workers=1)
    both = outcome(result, truth[:, None])
    return {"median of M/M/1 0.8 waits": both[:, 0], "their 95th percentile": both[:, 1]}


def ratios(rng: Generator, runs: int, n: int) -> Outcomes:
    u, v = (p.ar1(phi).sample(rng, runs, n) for phi in (0.9, 0.7))
    result = bm.ratio(np.exp(0.8 * u + 0.6 * v), 2 + u, axis=1, workers=1)
    name = "exp(0.8u + 0.6v) over 2 + u, for AR(1) u and v of 0.9 and 0.7"
    return {name: outcome(result, math.exp(0.5) / 2)}


def differences(rng: Generator, runs: int, n: int) -> Outcomes:
    service, gaps = rng.standard_exponential((2, runs, n))
    chance, length = rng.random(runs), rng.standard_exponential(runs)
    a, b = (
        p.lindley(service - gaps / load, (chance < load) * length / (1 - load))
        for load in (0.8, 0.7)
    )
    truth = p.mm1(0.8).mean - p.mm1(0.7).mean
    paired = bm.difference(a, b, paired=True, axis=1, workers=1)
    apart = bm.difference(a, p.mm1(0.7).sample(rng, runs, n), axis=1, workers=1)
    return {
        "M/M/1 0.8 less 0.7, paired by common random numbers": outcome(paired, truth),
        "the same from independent runs": outcome(apart, truth),
    }


def regions(rng: Generator, runs: int, n: int) -> Outcomes:
    # Mixing independent AR(1) columns by M gives the VAR(1) with the matrix M·diag(φ)·M⁻¹.
    modes = [p.ar1(phi).sample(rng, runs, n) for phi in (0.95, 0.9, 0.7, 0.3, -0.5)]
    mixing = 0.6 ** np.abs(np.subtract.outer(range(5), range(5)))
    joint, each = [], []
    for x in np.stack(modes, axis=-1) @ mixing:
        result = bm.covariance(x, workers=1)
        low, high = result.simultaneous_intervals()
        joint.append([result.contains(np.zeros(5)), result.reliable.all()])
        each.append([((low <= 0) & (high >= 0)).all(), result.reliable.all()])
    return {
        "joint region of a VAR(1) in 5 dimensions, roots −0.5 to 0.95": np.transpose(joint),
        "its simultaneous intervals, all at once": np.transpose(each),
    }


def wait_quantile(q: float, load: float = 0.8) -> float:
    """P(wait > w) = ρ·exp(−(1 − ρ)w)."""
    return math.log(load / (1 - q)) / (1 - load)


def tail(q: float) -> Trial:
    def short_tail(rng: Generator, runs: int, n: int) -> Outcomes:
        result = bm.quantile(p.mm1(0.8).sample(rng, runs, n), q, axis=1, workers=1)
        return {
            f"{100 * q:g}th percentile of a short run of them": outcome(result, wait_quantile(q))
        }

    return short_tail


def over_runs(rng: Generator, runs: int, n: int) -> Outcomes:
    chains = [p.mm1(0.8).sample(rng, runs, n * tenths // 10).T for tenths in (1, 2, 3, 4)]
    result = bm.quantile(bm.Runs(chains), 0.9, workers=1)
    return {"their 90th percentile over four unequal runs": outcome(result, wait_quantile(0.9))}


def of_streams(rng: Generator, runs: int, n: int) -> Outcomes:
    stream = bm.Stream(quantiles=True)
    stream.update(p.mm1(0.8).sample(rng, runs, n).T)
    return {
        "their 99th percentile, of a stream": outcome(
            bm.quantile(stream, 0.99), wait_quantile(0.99)
        )
    }


def stopped(rng: Generator, runs: int, n: int) -> Outcomes:
    results = [
        bm.run_until(
            queue_from_empty(rng, 0.8),
            relative=0.1,
            stream=bm.Stream(quantiles=True),
            question=lambda stream: bm.quantile(stream, 0.99, warmup="auto"),
        )
        for _ in range(runs)
    ]
    found = np.transpose([outcome(each, wait_quantile(0.99)) for each in results])
    return {"the same from empty, run until it is known to 10%": found}


def functions(rng: Generator, runs: int, n: int) -> Outcomes:
    u, v = (p.ar1(phi).sample(rng, runs, n).T for phi in (0.9, 0.7))
    w = 0.6 * u + 0.8 * v

    def correlation(x: float, y: float, xx: float, yy: float, xy: float) -> float:
        return (xy - x * y) / math.sqrt((xx - x * x) * (yy - y * y))

    def kurtosis(m1: float, m2: float, m3: float, m4: float) -> float:
        return (m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4) / (m2 - m1**2) ** 2

    return {
        "correlation of u and 0.6u + 0.8v": outcome(
            bm.derived(correlation, u, w, u * u, w * w, u * w), 0.6
        ),
        "kurtosis of u": outcome(bm.derived(kurtosis, u, u**2, u**3, u**4), 3),
        "mean of u, reweighted by exp(u/2)": outcome(bm.estimate(u, weights=np.exp(u / 2)), 0.5),
        "its 90th percentile": outcome(
            bm.quantile(u, 0.9, weights=np.exp(u / 2)), 0.5 + ndtri(0.9)
        ),
    }


def best_of_six(rng: Generator, runs: int, n: int) -> Outcomes:
    """The true best is a contender, when all are within a small part of a standard error."""
    found: dict[str, list[list[bool]]] = {"independent runs": [], "common random numbers": []}
    edge = np.arange(6)[:, None] * 1e-3
    for _ in range(runs):
        own = p.mm1(0.7).sample(rng, 7, n)
        for paired, outcomes in enumerate(found.values()):
            result = bm.compare(list(edge + own[:6] + 3 * paired * own[6]), paired=bool(paired))
            outcomes.append([0 in result.contenders, result.reliable])
    return {
        f"the best of six nearly tied queues is a contender: {how}": np.transpose(each)
        for how, each in found.items()
    }


def independent(rng: Generator, runs: int, n: int) -> Outcomes:
    top, bottom = p.mm1(0.8).sample(rng, runs, n), p.mm1(0.6).sample(rng, runs, n // 5)
    ratio = bm.ratio(top, bottom, paired=False, axis=1, workers=1)
    tails = (bm.quantile(each, 0.9, axis=1, workers=1) for each in (top, bottom))
    gap = math.log(8) / 0.2 - math.log(6) / 0.4  # P(wait > w) = ρ·exp(−(1 − ρ)w)
    return {
        "mean wait of M/M/1 0.8 over that of M/M/1 0.6 in a run a fifth as long": outcome(
            ratio, 4 / 1.5
        ),
        "the difference of their 90th percentiles, from two results": outcome(
            bm.difference(*tails), gap
        ),
    }


def effective_mass(rng: Generator, runs: int, n: int) -> Outcomes:
    """A correlator exp(−0.3t), whose noise is correlated along the run and across t."""
    times, found = np.arange(6), []
    for _ in range(runs):
        noise = p.ar1(0.8).sample(rng, len(times), n).cumsum(axis=0).T
        table = np.exp(-0.3 * times + 0.4 * noise - 0.08 * (times + 1))
        mass = bm.derived(lambda c: np.log(c[:-1] / c[1:]), table, joint=True, workers=1)
        found.append(outcome(mass, 0.3))
    return {"log(c[t]/c[t+1]) at each t of a lognormal correlator, `joint=True`": np.hstack(found)}


TRIALS = {
    quantiles: 100_000,
    tail(0.95): 5000,
    tail(0.99): 20_000,
    over_runs: 50_000,
    of_streams: 200_000,
    stopped: 0,
    ratios: 10_000,
    functions: 20_000,
    differences: 50_000,
    independent: 100_000,
    effective_mass: 10_000,
    best_of_six: 20_000,
    regions: 20_000,
}


def percentages(trial: Trial, n: int, runs: int) -> Outcomes:
    """For each question, the % of runs that covered and that were reliable."""
    rng = generator(trial.__name__, n)
    found = [trial(rng, _RUNS_AT_A_TIME, n) for _ in range(runs // _RUNS_AT_A_TIME)]
    return {name: 100 * np.hstack([each[name] for each in found]).mean(axis=1) for name in found[0]}


def coverage(runs: int = 2000) -> None:
    rows = [["quantity", "n", "coverage at 95%", "unreliable, %"]]
    for trial, n in TRIALS.items():
        for name, (covered, reliable) in percentages(trial, n, runs).items():
            rows.append([name, f"{n:,}" if n else "", f"{covered:.1f}", f"{100 - reliable:.1f}"])
    write_table("validation.md", "derived", rows, caption(runs))


if __name__ == "__main__":
    run_parts(coverage)
