"""Streams whose channels are declared, so that a flat sequence is one row."""

from collections.abc import Hashable, Iterable, KeysView, Mapping, Set, Sized
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from batchmeans._common import checks
from batchmeans._results.layout import Layout, plain_label
from batchmeans._results.notes import Finding
from batchmeans._sources.numbers import is_a
from batchmeans._streams import limits

Channels: TypeAlias = int | Iterable[Hashable] | None


def declared(channels: Any) -> Layout | None:
    """The layout for a count, or for names."""
    if channels is None:
        return None
    if checks.is_integer(channels):
        return Layout((checks.integer("channels", channels, 1),))
    has_no_order = isinstance(channels, Set) and not isinstance(channels, KeysView)
    if has_no_order or isinstance(channels, str | bytes) or not np.iterable(channels):
        raise TypeError(f"channels must be a count or a list of names, got {channels!r}")
    if isinstance(channels, Sized):
        limits.check_channels(len(channels), quantiles=False)  # before a name is made for each
    labels = tuple(map(plain_label, channels))
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f"channels must have at least one name, and none twice; got {channels!r}")
    return Layout((len(labels),), labels)


def named_row(values: Any, own: Layout | None) -> dict[Hashable, list[Any]] | None:
    """A table of one row, if `values` is a row that says which channel each number is for."""
    labels = set(own.labels if own else ())
    if labels and isinstance(values, tuple) and hasattr(values, "_asdict"):
        values = values._asdict()
    if is_a(values, "xarray", "DataArray") and values.ndim == 1 and values.indexes:
        names = values.get_index(values.dims[0])
        if names.is_unique and (names.inferred_type == "string" or labels == set(names)):
            values = dict(zip(names, values.data, strict=True))
    if is_a(values, "pandas", "Series") and values.index.is_unique:
        is_named = values.index.inferred_type == "string" and own is not None and own.size > 1
        values = values.to_dict() if is_named or labels == set(values.index) else values
    if isinstance(values, Mapping) and values and not any(map(np.ndim, values.values())):
        return {label: [value] for label, value in values.items()}
    return None


def as_rows(chunk: NDArray[Any], layout: Layout, width: int) -> tuple[NDArray[Any], Layout]:
    """A flat chunk as one row. For one channel it can only be a column."""
    if layout.shape:
        return chunk, layout
    if width not in (1, len(chunk)):
        raise ValueError(
            f"the stream has {width} channels, so a row needs {width} values, not {len(chunk)}; "
            f"give many rows with shape (n, {width})"
        )
    return chunk.reshape(-1, width), replace(layout, shape=(width,))


def rows_note(length: int | None) -> list[Finding]:
    """For a stream with no `channels`, whose flat chunks of this length look like rows."""
    text = (
        f"The stream was given many flat chunks of {length} values, and read them all as one "
        f"series. If each was a row of {length} channels, make it with Stream(channels={length})."
    )
    return [Finding(text)] if length else []
