"""Measure rounding error against extended precision, for docs/validation.md (`make validate`).

Subtracting the offset from the data is exact, and so are the partial sums S of what is left. Each
statistic is then a sliding weighted sum of S or S², taken in long double over short stretches.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

import batchmeans as bm
from processes import Array
from study import generator, run_parts, write_table

Long = NDArray[np.longdouble]

OFFSET = 1e9
METHODS = {
    "OBM": bm.OBM(),
    "area f0": bm.Area("f0"),
    "area f2": bm.Area("f2"),
    "area cos": bm.Area("cos"),
    "CvM g2": bm.CvM("g2"),
}
_PI = np.arccos(np.longdouble(-1))
_POLYNOMIALS = {
    "area f0": np.sqrt(np.longdouble(12)) * np.array([1]),
    "area f2": np.sqrt(np.longdouble(840)) * np.array([3, -3, 0.5]),
    "CvM g2": np.array([-150, 150, -24], dtype=np.longdouble),
}


class Weight:
    """A function w(u − a) = Σ basis(u)·factor(a), which running sums can slide along."""

    def __init__(self, basis: Sequence[Long], factors: Sequence[Long], m: int) -> None:
        self.factors = factors
        t = np.arange(1, m + 1, dtype=np.longdouble) / m
        values = self.slide([each[1 : m + 1, None] for each in basis]).ravel()
        self.moments = [np.sum(values * t**power) for power in range(3)]

    def slide(self, sums: Sequence[Long]) -> Any:
        """Σ w(k/m)·z[i + k] over k = 1, …, m for each i, from the `_window_sums` of z."""
        pairs = zip(sums, self.factors, strict=False)
        return sum(each * factor[: each.shape[1]] for each, factor in pairs)


def _window_sums(z: Long, basis: Sequence[Long], m: int) -> list[Long]:
    running = (np.cumsum(z * each[: z.shape[1]], axis=1) for each in basis)
    return [each[:, m:] - each[:, :-m] for each in running]


def _stretches(sums: Array, m: int, starts: int) -> Iterator[Long]:
    """Rows of partial sums, each counted from its first value and with up to `starts` windows."""
    rows = sliding_window_view(sums, min(starts + m, len(sums)))[::starts]
    at_a_time = max(1, 20_000 // (starts + m))
    pieces = [rows[first : first + at_a_time] for first in range(0, len(rows), at_a_time)]
    for piece in [*pieces, sums[None, len(rows) * starts :]]:
        if piece.shape[1] > m:
            yield (piece - piece[:, :1]).astype(np.longdouble)


def _polynomial(coefficients: Long, basis: Sequence[Long], starts: int, m: int) -> Weight:
    """Taylor's expansion, on the basis 1, u, u², …"""
    orders, a = range(len(coefficients)), basis[1][:starts]
    factors = [np.polyval(np.polyder(coefficients, j), -a) / math.factorial(j) for j in orders]
    return Weight(basis, factors, m)


def reference(y: Array, name: str, m: int) -> np.longdouble:
    """The estimate by one of `METHODS`, for values whose partial sums are exact."""
    n, sums, starts = len(y), np.append(0, np.cumsum(y)), min(4 * m, 7_000_000)
    u = np.arange(starts + m, dtype=np.longdouble) / m
    if name == "area cos":
        basis = [np.cos(2 * _PI * u), np.sin(2 * _PI * u)]
        w = Weight(basis, [np.sqrt(8 * _PI**2) * each[:starts] for each in basis], m)
    elif name != "OBM":
        basis = [u**0, u, u * u, u * u * u]
        w = _polynomial(_POLYNOMIALS[name], basis, starts, m)
        if name == "CvM g2":
            tw = _polynomial(np.append(_POLYNOMIALS[name], 0), basis, starts, m)
    total = np.longdouble(0)
    for s in _stretches(sums, m, starts):
        # In a window, √m·T(t) is the chord `first + t·rise`, less S.
        first, rise = s[:, :-m], s[:, m:] - s[:, :-m]
        if name == "OBM":
            total += np.square(rise - np.longdouble(sums[-1]) * m / n).sum() * m * n / (n - m)
        elif name == "CvM g2":
            chord = first * (first * w.moments[0] + 2 * w.moments[1] * rise)
            linear, squares = _window_sums(s, basis, m), _window_sums(s * s, basis[:3], m)
            cross = first * w.slide(linear) + rise * tw.slide(linear)
            total += (chord + rise * rise * w.moments[2] - 2 * cross + w.slide(squares)).sum()
        else:
            path = w.slide(_window_sums(s, basis[: len(w.factors)], m))
            total += np.square(first * w.moments[0] + rise * w.moments[1] - path).sum() / m
    return total / m / m / (n - m + 1)


def error(name: str, n: int, m: int) -> float:
    x = generator("accuracy", n).normal(OFFSET, 1, n)
    own = bm.estimate(x, METHODS[name], m, workers=1).long_run_variance
    x -= OFFSET
    return float(abs(own / reference(x, name, m) - 1))


def rounding(n: int = 10**8) -> None:
    rows = [["m", *METHODS]]
    for m in (10, 10_000, n // 20):
        rows.append([f"{m:,}", *(f"{error(name, n, m):.0e}" for name in METHODS)])
    caption = (
        f"Relative error of σ² on {n:,} normal values with mean 10⁹ and standard deviation 1. The "
        f"reference has {np.finfo(np.longdouble).nmant + 1} significant bits."
    )
    write_table("validation.md", "rounding", rows, caption)


if __name__ == "__main__":
    run_parts(rounding)
