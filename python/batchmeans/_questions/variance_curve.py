"""The estimate of σ² against the batch size."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans._common import checks
from batchmeans._common.types import (
    Floats,
    Ints,
)
from batchmeans._common.waiting import interruptibly
from batchmeans._methods import OBM, Method, as_method
from batchmeans._results.notes import skipped_columns
from batchmeans._sources.array import ArrayRun
from batchmeans._sources.data import in_memory
from batchmeans._sources.missing import (
    raise_for_any,
)
from batchmeans._sources.numbers import as_vector
from batchmeans._sources.source import Source

_PER_DOUBLING = 3
_WORTH_AN_FFT = 200  # batch sizes


@dataclass(frozen=True, eq=False)
class VarianceCurve:
    """One estimate of σ² for each batch size.

    Attributes
    ----------
    batch_size, df
        The batch sizes, and the degrees of freedom at each.
    long_run_variance
        The estimates: the first axis is the batch size, and any others are those of the input.
    notes
        Any columns that were skipped, and any doubt about the axis.
    """

    batch_size: Ints
    long_run_variance: Floats
    df: Floats
    notes: tuple[str, ...] = ()


def variance_curve(
    x: ArrayLike,
    method: str | Method = "obm",
    batch_sizes: ArrayLike | Literal["all"] | None = None,
    *,
    axis: int = 0,
    dim: Hashable = None,
    workers: int | None = None,
) -> VarianceCurve:
    """Estimate σ² at many batch sizes. It levels off once batches span the correlation.

    Parameters
    ----------
    batch_sizes
        Integers, or ``"all"``; by default three to each doubling. Each costs O(n), except that
        for `OBM` one FFT gives them all in O(n log n).
    x, method, axis, dim, workers
        As for `estimate`.

    Examples
    --------
    >>> curve = bm.variance_curve([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], batch_sizes="all")
    >>> int(curve.batch_size[3]), float(curve.long_run_variance[3].round(6))
    (4, 7.25)
    """
    estimator = as_method(method) or OBM()
    values, layout, findings, *_ = in_memory(x, axis, dim)
    run = ArrayRun(values=values, threads=checks.threads(workers))
    whole = Source([run], layout, findings).after(0).mean()
    if not np.isfinite(whole.mean).all():
        raise_for_any(
            values, layout, "x", "variance_curve has no nan_policy: leave such values out first"
        )
    n = np.full(layout.size, len(values))
    sizes, skip = _sizes(batch_sizes, estimator, n), np.zeros_like(n)
    with np.errstate(all="ignore"):
        if isinstance(estimator, OBM) and estimator.step == 1 and len(sizes) > _WORTH_AN_FFT:
            windows = estimator._window_size(sizes)
            means = [
                interruptibly(partial(_every_window, each, windows), len(each))
                for each in run.series(skip)
            ]
            relative = estimator._combine(np.array([means]), n[:1], sizes).T
            df = estimator._df(n[:1], sizes)
        else:
            fits = [estimator._fit(run, n, np.full_like(n, m), skip) for m in sizes]
            relative, df = (
                np.array([fit[1] for fit in fits]),
                np.array([fit[2].min() for fit in fits]),
            )
        variances = relative * whole.sd * whole.sd
    notes = tuple(each.text() for each in (*skipped_columns(layout), *findings))
    return VarianceCurve(sizes, variances.reshape(len(sizes), *layout.shape), df, notes)


def _sizes(given: object, method: Method, n: Ints) -> Ints:
    least, most = method._smallest_batch(), int(method._largest_batch(n)[0])
    if most < least:
        raise ValueError(f"n = {n[0]} observations are too few for {method._label()}")
    if given is None:
        least = min(method._smallest_sound_batch(), most)
        count = 1 + int(_PER_DOUBLING * np.log2(most / least))
        return np.unique(np.rint(np.geomspace(least, most, count))).astype(np.int64)
    if isinstance(given, str):
        checks.one_of("batch_sizes, unless they are integers,", given, ("all",))
        return np.arange(least, most + 1)
    sizes = as_vector(given, "batch_sizes")
    wrong = sizes[~((sizes >= least) & (sizes <= most) & (sizes == np.floor(sizes)))]
    if wrong.size or not sizes.size:
        got = wrong[0] if wrong.size else "none"
        raise ValueError(f"batch_sizes must be integers from {least} to {most}, got {got}")
    return sizes.astype(np.int64)


def _every_window(series: NDArray[Any], m: Ints) -> Floats:
    """m·mean((window mean − mean)²) over the marginal variance, for each m.

    The squared sums of all windows, with the partial ones at the ends, add up to
    Σ_{|j|<m}(m − |j|)·c_j, where c_j = Σ y_i·y_{i+j}. The partial ones are then taken off.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    n, most = len(series), int(m.max())
    y = np.subtract(series, series[0], dtype=np.float64)
    y /= np.abs(y).max() or 1
    y -= y.mean()
    size = next_fast_len(n + most, real=True)
    c = irfft(np.abs(rfft(y, size)) ** 2, size)[:most]
    padded = (2 * c.cumsum() - c[0]).cumsum()
    partial = (y[: most - 1].cumsum() ** 2 + y[::-1][: most - 1].cumsum() ** 2).cumsum()
    squares = np.maximum(padded - np.append(0, partial), 0)[m - 1]
    means: Floats = squares / (m * (n - m + 1.0)) * n / (c[0] or 1)
    return means
