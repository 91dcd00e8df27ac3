"""Other ways to do the same jobs, as their users would write them."""

import bottleneck
import numba
import numpy as np
import pyblock
from arviz_stats.base import array_stats

from processes import Array


@numba.njit
def numba_loop(x: Array, m: int) -> float:
    """The algorithm of Meketon and Schmeiser (1984): a pass for the mean, and a sliding sum."""
    n = len(x)
    expected = m * x.mean()
    window = x[:m].sum()
    squares = (window - expected) ** 2
    for j in range(n - m):
        window += x[j + m] - x[j]
        squares += (window - expected) ** 2
    return squares * n / (m * (n - m + 1) * (n - m))


@numba.njit
def numba_area_loop(x: Array, m: int) -> float:
    """Overlapping area f0, from two sliding sums: of the values, and of each times its place."""
    n, mean = len(x), x.mean()
    plain = weighted = 0.0
    for j in range(m):
        plain += x[j] - mean
        weighted += (j + 1) * (x[j] - mean)
    squares = (weighted - (m + 1) / 2 * plain) ** 2
    for j in range(n - m):
        weighted += m * (x[j + m] - mean) - plain
        plain += x[j + m] - x[j]
        squares += (weighted - (m + 1) / 2 * plain) ** 2
    return 12 * squares / (float(m) ** 3 * (n - m + 1))


def numpy_cumsum(x: Array, m: int) -> float:
    sums = np.zeros(len(x) + 1)
    np.cumsum(x - x.mean(), out=sums[1:])
    return _scaled((sums[m:] - sums[:-m]) / m, len(x), m)


def bottleneck_move_mean(x: Array, m: int) -> float:
    return _scaled(bottleneck.move_mean(x, m)[m - 1 :] - x.mean(), len(x), m)


def arviz_mcse(chains: Array) -> Array:
    return array_stats.mcse(chains, chain_axis=0, draw_axis=1)


def arviz_summary(chains: Array) -> object:
    """What `summary` gives that takes any time."""
    axes = {"chain_axis": 0, "draw_axis": 1}
    return (
        array_stats.rhat(chains, **axes),
        array_stats.ess(chains, method="tail", prob=(0.05, 0.95), **axes),
        array_stats.mcse(chains, **axes),
        np.quantile(chains, [0.05, 0.5, 0.95], axis=(0, 1)),
    )


def pyblock_table(rows: Array) -> object:
    """Means and covariance matrices at each level of blocking."""
    return pyblock.blocking.reblock(rows)


def _scaled(deviations: Array, n: int, m: int) -> float:
    return float(np.einsum("i,i", deviations, deviations)) * n * m / ((n - m + 1) * (n - m))
