"""The regenerative method."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans import _core
from batchmeans._analysis import conclude
from batchmeans._answer import Answer
from batchmeans._data import as_data
from batchmeans._diagnostics import DRIFT, MOST_DRIFT
from batchmeans._frames import unwrap
from batchmeans._input import as_vector
from batchmeans._missing import under_policy
from batchmeans._notes import Finding, found
from batchmeans._procedure import Choice
from batchmeans._result import Estimate
from batchmeans._source import ArraySource
from batchmeans._types import Ints, NanPolicy

_FEWEST_CYCLES = 30
_FEWEST_THAT_COUNT = 5  # cycles among which the variance is in effect shared

_FEW = "There are only {cycles} cycles; about {needed:,.0f} observations would give enough."
_DOMINATED = (
    "About {few:.0f} of the {cycles:,} cycles hold most of the variance, so it is poorly known; "
    "about {needed:,.0f} observations would do."
)


def regenerative(x: ArrayLike, starts: ArrayLike, *, nan_policy: NanPolicy = "raise") -> Estimate:
    """Estimate the mean from cycles that are independent of one another.

    With Y the sum and N the length of each of k cycles, the mean is ΣY/ΣN, and σ² is the sample
    variance of Y − mean·N over the mean of N, with k − 1 degrees of freedom.

    Parameters
    ----------
    x
        The observations. Columns are separate series with the same cycles.
    starts
        The ascending indices at which cycles begin, or a boolean array that marks them. Only whole
        cycles are used: those from the first start to the last, which may be ``len(x)``.
    nan_policy
        As for `estimate`.

    Returns
    -------
    Estimate
        Its ``batch_size`` is the mean length of a cycle, rounded.

    Examples
    --------
    >>> waits = np.array([0, 2, 1, 0, 0, 3, 0, 1])
    >>> result = bm.regenerative(waits, waits == 0)
    >>> result.mean, result.n
    (1.0, 6)
    """
    values, layout, _ = as_data(x)
    edges = _as_edges(starts, len(values))
    first, last = edges[0], edges[-1]

    def compute(kept: NDArray[Any], positions: NDArray[Any] | None = None) -> Answer:
        if positions is None:
            return _analyse(kept, edges - first)
        return _analyse(kept, np.unique(positions.reshape(len(kept), -1)[:, 0].searchsorted(edges)))

    named = {"x": values[:last]}
    if nan_policy == "omit":
        positions = np.arange(last).reshape(-1, *[1] * len(layout.shape))
        named["positions"] = np.broadcast_to(positions, named["x"].shape)
    answer = under_policy(compute, named, layout, nan_policy, first)
    answer.warmup += first
    if last < len(values):
        answer.findings.append(_unfinished(len(values) - last, edges))
    return answer.published(layout)


def _unfinished(length: int, edges: Ints) -> Finding:
    text = f"An unfinished last cycle, of length {length:,}, was left out."
    if length > max(3 * np.diff(edges).max(), (edges[-1] - edges[0]) / 20):
        return Finding(f"{text} It is far longer than any other; check that the system is stable.")
    return Finding(text, doubtful=False)


def _as_edges(starts: object, n: int) -> Ints:
    given = as_vector(unwrap(starts, 0, None, "starts").values, "starts")
    if given.dtype == bool:
        if len(given) != n:
            raise ValueError(f"boolean starts must be as long as x, {n}; got {len(given)}")
        given = np.flatnonzero(given)
    wrong = ~((given >= 0) & (given <= n) & (given == np.floor(given)))
    wrong[1:] |= given[1:] <= given[:-1]
    if wrong.any():
        index = wrong.argmax()
        raise ValueError(
            f"starts must be ascending integers from 0 to {n}, got {given[index]} at index {index}"
        )
    if len(given) < 3:
        raise ValueError(
            f"starts must mark at least 2 whole cycles, which takes 3; got {len(given)}"
        )
    return given.astype(np.int64)


@np.errstate(all="ignore")
def _analyse(values: NDArray[Any], edges: Ints) -> Answer:
    n, k = len(values), len(edges) - 1
    if k < 2:
        raise ValueError(f"at least 2 whole cycles are needed, got {k}")
    source = ArraySource(values)
    profile = source.profile()
    size = len(profile.n)
    squares, fourths = np.empty((2, size))
    for index, series in enumerate(source.series(np.zeros(size, dtype=np.int64))):
        residuals = _core.cycle_sums(series, edges[1:]) ** 2
        squares[index], fourths[index] = residuals.sum(), residuals @ residuals
    few = squares**2 / fourths
    findings = found(np.abs(profile.drift) > MOST_DRIFT, DRIFT)
    findings += found(
        np.full(size, k < _FEWEST_CYCLES), _FEW, cycles=k, needed=2 * n * _FEWEST_CYCLES / k
    )
    dominated = (few < _FEWEST_THAT_COUNT) & (k >= _FEWEST_CYCLES)
    findings += found(
        dominated, _DOMINATED, few=few, cycles=k, needed=4 * n * _FEWEST_THAT_COUNT / few
    )
    same = np.ones(size)
    choice = Choice(round(n / k) * same, squares / (k - 1) * k / n, (k - 1) * same, 0 * same)
    return conclude(profile, choice, findings, "regenerative")
