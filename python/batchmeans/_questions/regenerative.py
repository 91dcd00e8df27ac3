"""The regenerative method."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batchmeans._common import checks
from batchmeans._common.types import NanPolicy
from batchmeans._questions.asking import AUTOMATIC, answer_about, call
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import Finding
from batchmeans._sources.data import in_memory
from batchmeans._sources.numbers import as_vector
from batchmeans._sources.pairing import in_row_order
from batchmeans._sources.run import Run
from batchmeans._sources.source import Source, doubts_of


def regenerative(x: ArrayLike, starts: ArrayLike, *, nan_policy: NanPolicy = "raise") -> Estimate:
    """Estimate the mean from cycles that are independent of one another.

    With Y the sum and N the length of each of k cycles, the mean is ΣY/ΣN, and σ² is the sample
    variance of Y − mean·N over the mean of N, with k − 1 degrees of freedom. The interval allows
    for the skewness of Y − mean·N.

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

    References
    ----------
    Crane and Iglehart (1975), Simulating stable stochastic systems: III. Regenerative processes
    and discrete-event simulations.

    Examples
    --------
    >>> waits = np.array([0, 2, 1, 0, 0, 3, 0, 1])
    >>> result = bm.regenerative(waits, waits == 0)
    >>> result.mean, result.n
    (1.0, 6)
    """
    values, layout, findings, rows, *_ = in_memory(x)
    edges, notes = _as_edges(starts, len(values), rows)
    findings = doubts_of(x) + findings + notes
    source = Source([Run(values)], layout, findings, threads=checks.threads(None))
    core = call(
        lambda analysis, _: analysis.regenerative(values, edges), [source], AUTOMATIC, nan_policy
    )
    answer = answer_about(source, core, "regenerative")
    unfinished = len(values) - int(edges[-1])
    if unfinished and all(finding.code != "unfinished_cycle" for finding in answer.findings):
        note = f"An unfinished last cycle, of length {unfinished:,}, was left out."
        answer.findings.append(Finding(note))
    return answer.estimate(layout)._warned()


def _as_edges(starts: object, n: int, labels: Any) -> tuple[NDArray[np.uintp], list[Finding]]:
    marks = in_memory(starts, name="starts")
    given = as_vector(marks.values, "starts")
    notes: list[Finding] = []
    if given.dtype == bool:
        given, notes = in_row_order(given, marks.rows, labels, "x and starts")
        if len(given) != n:
            raise ValueError(f"boolean starts must be as long as x, {n}; got {len(given)}")
        given = np.flatnonzero(given)
    wrong = ~((given >= 0) & (given <= n) & (given == np.floor(given)))
    wrong[1:] |= given[1:] <= given[:-1]
    if wrong.any():
        index = wrong.argmax()
        raise ValueError(
            f"starts must be ascending integers from 0 to {n}, got {given[index]} at index {index}"
            ". To mark them with 0 and 1, pass an array of bool"
        )
    if len(given) < 3:
        raise ValueError(
            f"starts must mark at least 2 whole cycles, which takes 3; got {len(given)}"
        )
    return given.astype(np.uintp), notes
