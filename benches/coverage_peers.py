"""95% intervals from other tools at their defaults.

Where a tool gives a standard error or an autocorrelation time, the interval is ±1.96 standard
errors. A tool that gives no answer gets NaN, which counts as a miss.
"""

from __future__ import annotations

import contextlib
import io
import logging
import re
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy.special import ndtri, stdtrit

from processes import Array, Process
from study import SEED, samples

Z = float(ndtri(0.975))
CACHE = Path(__file__).parent.parent / "target" / "coverage-peers"


def _from_time(x: Array, tau: float) -> float:
    return Z * float(np.sqrt(x.var() * tau / len(x)))


def _arviz(x: Array) -> float:
    from arviz_stats.base import array_stats

    return Z * float(array_stats.mcse(x[None], chain_axis=0, draw_axis=1))


def _emcee(x: Array) -> float:
    from emcee.autocorr import integrated_time

    return _from_time(x, integrated_time(x, quiet=True)[0])


def _pymbar(x: Array) -> float:
    from pymbar.timeseries import statistical_inefficiency

    return _from_time(x, statistical_inefficiency(x, fast=True))


def _pyblock(x: Array) -> float:
    from pyblock.blocking import find_optimal_block, reblock

    levels = reblock(x)
    (best,) = find_optimal_block(len(x), levels)
    return np.nan if np.isnan(best) else Z * float(levels[best].std_err)


def _pyerrors(x: Array) -> float:
    from pyerrors import Obs

    observable = Obs([x], ["run"])
    observable.gamma_method()
    return Z * float(observable.dvalue)


def _twenty_batches(x: Array) -> float:
    means = x[: len(x) // 20 * 20].reshape(20, -1).mean(axis=1)
    return float(stdtrit(19, 0.975) * means.std(ddof=1) / np.sqrt(20))


#: Half-widths, by the name of the package.
PACKAGES = {
    "arviz-stats": _arviz,
    "emcee": _emcee,
    "pymbar": _pymbar,
    "pyblock": _pyblock,
    "pyerrors": _pyerrors,
}
PEERS = {**PACKAGES, "20 batches": _twenty_batches}


def versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in PACKAGES)


def _interval(half_width: Callable[[Array], float], x: Array) -> tuple[float, float]:
    # Some tools refuse a constant series, which is what a run without a rare event is.
    half = half_width(x) if np.ptp(x) else np.nan
    return x.mean() - half, x.mean() + half


def intervals(process: Process, n: int, runs: int) -> Array:
    """Shape (peer, 2, run). Peers are slow, so their answers are kept under target/."""
    path = CACHE / re.sub(r"[^\w.>-]+", "_", f"{process.name} {n} {runs} {SEED} {versions()}.npz")
    means = np.concatenate([x.mean(axis=1) for x in samples(process, n, runs)])
    if path.exists():
        with np.load(path) as kept:
            if np.array_equal(kept["means"], means):
                return np.asarray(kept["intervals"])
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        series = (np.ascontiguousarray(x) for some in samples(process, n, runs) for x in some)
        found = np.array([[_interval(peer, x) for peer in PEERS.values()] for x in series])
    found = found.transpose(1, 2, 0)
    CACHE.mkdir(parents=True, exist_ok=True)
    np.savez(path, means=means, intervals=found)
    return found
