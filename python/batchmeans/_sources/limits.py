"""The largest inputs that are taken. Below these, a lack of memory is a MemoryError."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

# A series takes about a kilobyte while it is worked on, so these are 64 GB.
MOST_SERIES = 2**26

# A run takes several kilobytes. Many replications of one number each are one series.
MOST_RUNS = 2**24

# No address space holds more. A view that repeats its values may claim any number, and never end.
MOST_VALUES = 2**47

# An iterator is read into a list, at 32 bytes a number, and may have no end.
MOST_ITEMS = 2**28


def check_shape(shape: tuple[int, ...], name: str, is_in_memory: bool) -> None:
    """The series run along the first axis of `shape`."""
    check_series(math.prod(shape[1:]), f"{name} has")
    if is_in_memory and (values := math.prod(shape)) > MOST_VALUES:
        raise ValueError(
            f"an array can have at most {MOST_VALUES:,} values, and {name} has {values:,}. Pass "
            "it in chunks to a Stream, or as a Dask array"
        )


def check_series(count: int, subject: str) -> None:
    if count > MOST_SERIES:
        raise ValueError(
            f"one call answers for at most {MOST_SERIES:,} series, and {subject} {count:,}. If "
            "time runs along another axis, pass axis; otherwise ask about a part at a time"
        )


def check_runs(count: int) -> None:
    if count > MOST_RUNS:
        raise ValueError(
            f"at most {MOST_RUNS:,} runs can be pooled, got {count:,}. If the runs lie along the "
            "second axis, pass the transpose; otherwise pass the mean of each run to Replications"
        )


def listed(items: Iterable[Any], name: str) -> list[Any]:
    """The items of an iterable that does not say how many it has."""
    found = list(itertools.islice(items, MOST_ITEMS + 1))
    if len(found) > MOST_ITEMS:
        raise ValueError(
            f"an iterator can have at most {MOST_ITEMS:,} items, and {name} has more. Pass them "
            "in chunks to a Stream"
        )
    return found
