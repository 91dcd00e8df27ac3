"""The estimate of σ² against the batch size."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from batchmeans._common import checks
from batchmeans._common.types import (
    Floats,
    Ints,
    Observations,
)
from batchmeans._methods import OBM, Method, as_method
from batchmeans._results.notes import skipped_columns
from batchmeans._sources.data import in_memory
from batchmeans._sources.missing import (
    raise_for_any,
)
from batchmeans._sources.numbers import as_vector
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source

_PER_DOUBLING = 3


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
    x: Observations,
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
        As for `estimate`, but `x` must be in memory: not a stream, a Dask array or `Runs`.

    Examples
    --------
    >>> curve = bm.variance_curve([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], batch_sizes="all")
    >>> int(curve.batch_size[3]), float(curve.long_run_variance[3].round(6))
    (4, 7.25)
    """
    estimator = as_method(method) or OBM()
    values, layout, findings, *_ = in_memory(x, axis, dim)
    # This refuses fewer than two observations, in the words of every other call.
    Source([Run(values)], layout, findings).after(0)
    sizes = _sizes(batch_sizes, estimator, len(values))
    curve = estimator._for_core().curve(values, sizes, checks.threads(workers))
    if curve is None:
        raise_for_any(
            values, layout, "x", "variance_curve has no nan_policy: leave such values out first"
        )
    variances, df = curve
    notes = tuple(each.text() for each in (*skipped_columns(layout), *findings))
    return VarianceCurve(sizes, variances.reshape(len(sizes), *layout.shape), df, notes)


def _sizes(given: object, method: Method, n: int) -> Ints:
    estimator = method._for_core()
    least, most = estimator.smallest_batch, estimator.largest_batch(n)
    if most < least:
        raise ValueError(f"n = {n} observations are too few for {method._label()}")
    if given is None:
        least = min(estimator.smallest_sound_batch, most)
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
