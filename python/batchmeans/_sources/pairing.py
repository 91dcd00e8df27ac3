"""Which observation of one input goes with which of another.

The same labels in another order pair by label. Any others pair by position, with a note: two slices
of one long frame, or a series and itself lagged, cannot mean anything else.
"""

import sys
from contextlib import suppress
from typing import Any

import numpy as np

from batchmeans._common.types import Ints
from batchmeans._results.notes import Finding

_BY_POSITION = (
    "The {things} of {what} are labelled differently, so they were paired by position. To pair "
    "them by label, first keep only the labels that they share."
)


def by_position(what: str, things: str = "observations") -> Finding:
    return Finding(_BY_POSITION.format(what=what, things=things))


def row_order(own: Any, wanted: Any, what: str) -> tuple[Ints | None, list[Finding]]:
    """Where each label of the pandas index `wanted` is in `own`; None to leave the rows alone."""
    if own is None or wanted is None or len(own) != len(wanted) or own.equals(wanted):
        return None, []
    if own.is_unique and wanted.is_unique and own.nlevels == wanted.nlevels:
        if own.nlevels > 1 and len(set(own.names) & set(wanted.names)) == own.nlevels:
            own = own.reorder_levels(wanted.names)
        # Labels of some kinds cannot even be looked for among those of another.
        with suppress(TypeError, ValueError, sys.modules["pandas"].errors.InvalidIndexError):
            order: Ints = own.get_indexer(wanted)
            if order.min() >= 0 and np.bincount(order).max() == 1:
                return order, []
    return None, [by_position(what)]


def in_row_order(values: Any, own: Any, wanted: Any, what: str) -> tuple[Any, list[Finding]]:
    """Values whose rows are labelled `own`, in the order of `wanted` if those are the same."""
    order, findings = row_order(own, wanted, what)
    return values if order is None else values[order], findings


def labels_of(index: Any) -> list[Any]:
    """The labels of a pandas index. Its own `tolist` may make a Python call for each."""
    labels: list[Any] = (index if index.nlevels > 1 else index.astype(object)).to_numpy().tolist()
    return labels
