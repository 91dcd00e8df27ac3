"""Reproduce the tables of the 1984 and 2011 papers, for docs/validation.md (`make validate`)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import batchmeans as bm
import processes as p
from processes import Array
from study import generator, percent_within, run_parts, samples, variances, write_table

PAGE = "validation.md"

#: Table 1 of 2011: (m/γ)·Bias, where 0 stands for o(1), and (b/σ⁴)·Var.
TABLE_1: dict[str, tuple[bm.NBM | bm.OBM | bm.Area, float, float]] = {
    "batch means, disjoint": (bm.NBM(), 1, 2),
    "area f0, disjoint": (bm.Area("f0", overlap=False), 3, 2),
    "area f2, disjoint": (bm.Area("f2", overlap=False), 0, 2),
    "area cos 1, disjoint": (bm.Area("cos", overlap=False), 0, 2),
    "batch means, overlapping": (bm.OBM(), 1, 1.333),
    "area f0, overlapping": (bm.Area("f0"), 3, 0.686),
    "area f2, overlapping": (bm.Area("f2"), 0, 0.819),
    "area cos 1, overlapping": (bm.Area("cos"), 0, 0.793),
    "area cos 2, overlapping": (bm.Area("cos", j=2), 0, 0.698),
}
#: Table 2 of 2011: the weight, the degrees of freedom, and % coverage of μ and of σ².
TABLE_2 = [("f0", 53, 89.5, 90.5), ("f2", 47, 89.9, 90.1)]
PHI = 0.3
LAG = 2 * PHI / (1 - PHI**2)  # −γ/σ²


def with_error(values: Array, digits: int) -> str:
    return f"{values.mean():.{digits}f} ± {values.std() / np.sqrt(len(values)):.{digits}f}"


def moments(runs: int, m: int, b: int) -> dict[str, tuple[Array, Array]]:
    """For each estimator, values by run whose means are (m/γ)·Bias and (b/σ⁴)·Var.

    The same estimator on the noise that drives the process is a control variate for the bias: its
    mean is 1 + O(1/m²).
    """
    rng, n = generator("table 1", m, b), m * b
    sigma2 = (1 + PHI) / (1 - PHI)
    pairs: dict[str, list[Sequence[Array]]] = {name: [] for name in TABLE_1}
    for noise in samples(p.NORMAL, n, runs):
        x = p.autoregress(PHI, noise, rng.standard_normal(len(noise)))
        for name, (method, _, _) in TABLE_1.items():
            pairs[name].append([variances(x, method, m) / sigma2, variances(noise, method, m)])
    joined = {name: np.concatenate(each, axis=1) for name, each in pairs.items()}
    return {
        name: ((control - own) * m / LAG, b * (own - own.mean()) ** 2)
        for name, (own, control) in joined.items()
    }


def overlap_ratio(measured: dict[str, tuple[Array, Array]]) -> Array:
    """Values by run with the mean and the error of Var(OBM)/Var(NBM), by the delta method."""
    top, bottom = (measured[f"batch means, {kind}"][1] for kind in ("overlapping", "disjoint"))
    ratio = top.mean() / bottom.mean()
    return ratio + (top - ratio * bottom) / bottom.mean()


def table_1(runs: int = 6000, m: int = 400, b: int = 100) -> None:
    measured = moments(runs, m, b)
    rows = [["estimator", "(m/γ)·Bias, paper", "ours", "(b/σ⁴)·Var, paper", "ours"]]
    for name, (_, bias, variance) in TABLE_1.items():
        own = with_error(measured[name][0], 2), with_error(measured[name][1], 3)
        rows.append([name, f"{bias or 'o(1)'}", own[0], f"{variance}", own[1]])
    ratio = with_error(overlap_ratio(measured), 3)
    rows.append(["batch means, overlapping over disjoint (1984)", "", "", "2/3", ratio])
    caption = f"AR(1) {PHI}, m = {m}, b = {b}, {runs:,} runs; ± is one standard error."
    write_table(PAGE, "table 1", rows, caption)


def coverages(runs: int) -> dict[tuple[str, float], tuple[float, float]]:
    """% coverage of μ and of σ² by (weight, df), for the paper's df and then for ours."""
    process, ends = p.ar1(0.9), {}
    for x in samples(process, 20_000, runs):
        for weight, df, _, _ in TABLE_2:
            own = bm.estimate(x, bm.Area(weight), 1000, axis=1, workers=1)
            for each in (replace(own, df=df), own):
                both = [each.confidence_interval(0.9), each.variance_interval(0.9)]
                ends.setdefault((weight, float(np.max(each.df))), []).append(both)
    joined = {key: np.concatenate(each, axis=-1) for key, each in ends.items()}
    return {
        key: (percent_within(mean, process.mean), percent_within(sigma2, process.long_run_variance))
        for key, (mean, sigma2) in joined.items()
    }


def table_2(runs: int = 40_000) -> None:
    published = {(weight, df): figures for weight, df, *figures in TABLE_2}
    rows = [["weight", "df", "covers μ, paper", "ours", "covers σ², paper", "ours"]]
    for (weight, df), own in coverages(runs).items():
        paper = published.get((weight, df), ("", ""))
        label = f"{df:.0f}, the paper's" if paper[0] else f"{df:.1f}, as reported"
        rows.append([weight, label, f"{paper[0]}", f"{own[0]:.2f}", f"{paper[1]}", f"{own[1]:.2f}"])
    caption = (
        f"AR(1) 0.9, n = 20,000, m = 1,000, nominal 90%. Ours are from {runs:,} runs, so "
        f"±{np.sqrt(90 * 10 / runs):.2f}; the paper's are ±0.03."
    )
    write_table(PAGE, "table 2", rows, caption)


if __name__ == "__main__":
    run_parts(table_1, table_2)
