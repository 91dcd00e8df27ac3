"""Compare the named methods, and write the tables of docs/methods.md (`make validate`)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import simpy

import batchmeans as bm
import processes as p
from batchmeans._methods import Method
from coverage_study import caption, summary_rows
from processes import Array
from study import (
    Score,
    gather,
    generator,
    run_parts,
    samples,
    score,
    score_of,
    variances,
    write_table,
)

PAGE = "methods.md"
METHODS: dict[str, Method] = {
    '"obm"': bm.OBM(),
    'OBM("1984")': bm.OBM("1984"),
    "OBM(step=100)": bm.OBM(step=100),
    '"nbm"': bm.NBM(),
    "NBM(gap=100)": bm.NBM(gap=100),
    '"bartlett"': bm.Bartlett(),
    '"area"': bm.Area(),
    'Area("f0")': bm.Area("f0"),
    'Area("cos")': bm.Area("cos"),
    "Area(overlap=False)": bm.Area(overlap=False),
    '"cvm"': bm.CvM(),
    'CvM("g0")': bm.CvM("g0"),
    'CvM("g4")': bm.CvM("g4"),
    "CvM(overlap=False)": bm.CvM(overlap=False),
    '"maximum"': bm.Maximum(),
    '"combined"': bm.Combined(),
    '"lugsail"': bm.Lugsail(),
    '"olcove"': bm.OLCOVE(),
    '"ar"': bm.AR(),
}
INTERVALS = ("satterthwaite", "same_df", "larger_batches", "larger_df")
LOAD = 0.5


def by_method(
    process: p.Process, n: int, runs: int, methods: Sequence[Method], batch_size: int | str
) -> list[Sequence[bm.Estimate]]:
    """The results of each method on the same runs."""
    results = [
        [bm.estimate(x, method, batch_size, axis=1, workers=1) for method in methods]
        for x in samples(process, n, runs)
    ]
    return list(zip(*results, strict=True))


def coverage(runs: int = 3000, n: int = 40_000) -> None:
    process = p.ar1(0.8)
    rows = [["method", "coverage (width)", "median m", "median df", "mean σ² over true"]]
    compared = by_method(process, n, runs, list(METHODS.values()), "auto")
    for name, results in zip(METHODS, compared, strict=True):
        m, df, sigma2 = gather(results, lambda r: [r.batch_size, r.df, r.long_run_variance])
        share = sigma2.mean() / process.long_run_variance
        figures = f"{np.median(m):,.0f}", f"{np.median(df):.0f}", f"{share:.3f}"
        rows.append([f"`{name}`", str(score_of(results, process.mean)), *figures])
    write_table(PAGE, "coverage", rows, f"{process.name}, n = {n:,}. {caption(runs)}")


def interval_scores(process: p.Process, n: int, runs: int) -> list[Score]:
    methods = [bm.NBM(), *(bm.OBM(interval=each) for each in INTERVALS)]
    return [score_of(each, process.mean) for each in by_method(process, n, runs, methods, n // 20)]


def intervals(runs: int = 1000) -> None:
    header = ["process", "n", "NBM", *(f"`{each}`" for each in INTERVALS)]
    scores = [interval_scores(process, n, runs) for process, n in p.SUITE]
    rows = [[each.name, f"{n:,}", *row] for (each, n), row in zip(p.SUITE, scores, strict=True)]
    summary = summary_rows(list(zip(*scores, strict=True)), [0.95] * len(scores[0]))
    text = f"Coverage (width) with m = n/20, on the same runs. {caption(runs)}"
    write_table(PAGE, "intervals", [header, *rows, *summary], text)


def olcove_parts(method: bm.OLCOVE, n: int, m: int, runs: int) -> Array:
    """Estimates over σ²: a row for each constituent, and the last for the combination."""
    process = p.ar1(0.8)
    cases = [*((method.base, int(each * m)) for each in method.multiples), (method, m)]
    found = [[variances(x, *case) for case in cases] for x in samples(process, n, runs)]
    return np.concatenate(found, axis=1) / process.long_run_variance


def variance_ratio(parts: Array) -> tuple[float, float]:
    """Var(combination)/Var(best constituent), and its standard error."""
    squares = (parts - parts.mean(axis=1, keepdims=True)) ** 2
    own, best = squares[-1], squares[squares[:-1].mean(axis=1).argmin()]
    ratio = own.mean() / best.mean()
    return ratio, np.std(own - ratio * best) / (best.mean() * np.sqrt(len(own)))


def olcove(runs: int = 2000, n: int = 20_000, m: int = 200) -> None:
    rows = [["base", "weights", "bias at m, %", "bias combined, %", "variance over best part's"]]
    for name, base in ("Area()", bm.Area()), ('Area("cos")', bm.Area("cos")), ("OBM()", bm.OBM()):
        method = bm.OLCOVE(base)
        parts = olcove_parts(method, n, m, runs)
        weights = ", ".join(f"{each:.2f}" for each in method._weights_of_least_variance())
        biases = (f"{100 * (each.mean() - 1):.1f}" for each in parts[[0, -1]])
        rows.append(
            [f"`{name}`", weights, *biases, "{:.2f} ± {:.2f}".format(*variance_ratio(parts))]
        )
    text = f"AR(1) 0.8, n = {n:,}, batches of {m}, {2 * m} and {3 * m}, {runs:,} runs."
    write_table(PAGE, "olcove", rows, text)


def batch_count_errors(n: int, runs: int) -> Array:
    """RMS relative error of σ², in %, with 20 batches and with batches of √n."""
    process = p.ar1(0.8)
    found = [[variances(x, "nbm", m) for m in (n // 20, "sqrt")] for x in samples(process, n, runs)]
    errors = np.concatenate(found, axis=1) / process.long_run_variance - 1
    return 100 * np.sqrt(np.mean(errors**2, axis=1))


def fixed_batches(runs: int = 300) -> None:
    rows = [["n", "20 batches", "√n batches"]]
    for n in (10**3, 10**4, 10**5, 10**6):
        rows.append([f"{n:,}", *(f"{each:.1f}" for each in batch_count_errors(n, runs))])
    text = f"RMS relative error of σ² by NBM, in %, on AR(1) 0.8; {runs} runs a row."
    write_table(PAGE, "fixed batches", rows, text)


def simulate_queue(rng: np.random.Generator, duration: float) -> dict[str, Array]:
    """A SimPy M/M/1 queue that starts empty, with service rate 1."""
    env = simpy.Environment()
    line, path, waits = simpy.Store(env), [(0.0, 0)], []

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / LOAD))
            path.append((env.now, path[-1][1] + 1))
            line.put(env.now)

    def server() -> Iterator[simpy.Event]:
        while True:
            arrived = yield line.get()
            waits.append(env.now - arrived)
            yield env.timeout(rng.exponential())
            path.append((env.now, path[-1][1] - 1))

    env.process(arrivals())
    env.process(server())
    env.run(duration)
    times, number = np.transpose(path)
    departures = times[1:][np.diff(number) < 0]
    return {"times": times, "number": number, "departures": departures, "waits": np.array(waits)}


QUEUE_TRUTHS = {
    "number in system, `time_average`": LOAD / (1 - LOAD),
    "throughput, `event_rate`": LOAD,
    "wait, `regenerative`": LOAD / (1 - LOAD),
}


def queue_run(run: int, duration: float) -> Array:
    """For each of `QUEUE_TRUTHS`: the interval, the mean, and whether it is reliable."""
    log = simulate_queue(generator("simpy", duration, run), duration)
    results = [
        bm.time_average(log["times"], log["number"], end=duration),
        bm.event_rate(log["departures"], end=duration),
        bm.regenerative(log["waits"], log["waits"] == 0),
    ]
    return np.array([[*each.confidence_interval(), each.mean, each.reliable] for each in results])


def queue(runs: int = 1500, duration: float = 5000) -> None:
    rows = [["quantity", "coverage (width)", "unreliable, %"]]
    found = np.stack([queue_run(run, duration) for run in range(runs)], axis=-1)
    for (name, truth), each in zip(QUEUE_TRUTHS.items(), found, strict=True):
        unreliable = 100 - 100 * each[3].mean()
        rows.append([name, str(score(each[:2], each[2], truth)), f"{unreliable:.1f}"])
    text = f"A SimPy M/M/1 queue at load {LOAD}, from empty to time {duration:,}. {caption(runs)}"
    write_table("validation.md", "queue", rows, text)


if __name__ == "__main__":
    run_parts(coverage, intervals, olcove, fixed_batches, queue)
