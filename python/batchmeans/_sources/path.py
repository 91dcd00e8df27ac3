"""Paths and events in continuous time. Here lengths are times."""

import numpy as np

from batchmeans._common import checks
from batchmeans._results.layout import Layout
from batchmeans._sources.data import Data, in_memory
from batchmeans._sources.pairing import in_row_order


def as_times(times: object, like: Layout | None = None) -> Data:
    clock = in_memory(times, name="times", like=like)
    if clock.layout.shape:
        raise ValueError(f"times must have one dimension, got shape {clock.values.shape}")
    return clock._replace(values=np.require(clock.values, np.float64, ["C", "A"]))


def values_at(clock: Data, values: object, like: Layout | None = None) -> Data:
    """The values of paths, in the order of their times if both are labelled."""
    data = in_memory(values, name="values", like=like)
    paired, findings = in_row_order(data.values, data.rows, clock.rows, "times and values")
    return data._replace(values=paired, findings=data.findings + findings)


def end_of(first: float, last: float, end: float | None) -> float:
    stop = last if end is None else checks.real("end", end)
    if stop < last:
        raise ValueError(f"end={end} is before the last of the times, {last}")
    if not stop > first:
        raise ValueError(
            f"no time passes between the start, {first}, and the end; pass a later end"
        )
    return float(stop)
