"""A group-by as a frame for each group, for what cannot take all the groups in one call."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, quietly
from batchmeans._sources.data import as_data
from batchmeans._sources.frames import Unwrapped
from batchmeans._sources.grouping import Grouping, grouping_of
from batchmeans._sources.numbers import is_a
from batchmeans._sources.pairing import by_position
from batchmeans.text import printable

Result = TypeVar("Result")


class Groups(NamedTuple):
    parts: dict[Hashable, Any]
    findings: list[Finding]
    grouping: Grouping


def groups_of(x: Any, like: Grouping | None = None, *, with_keys: bool = False) -> Groups | None:
    """Each group's rows, by its key; None if `x` is no group-by."""
    if hasattr(type(x), "_wrapped"):  # each group is wrapped as the whole was
        groups = groups_of(x._wrapped(), like)
        parts = {key: type(x)(part) for key, part in groups.parts.items()} if groups else {}
        return groups._replace(parts=parts) if groups else None
    if not (found := grouping_of(x, like=like)):
        return None
    data, grouping = found
    if with_keys:
        data = x._selected_obj
    rows = data.iloc if is_a(data, "pandas", "Series", "DataFrame") else data
    places = np.split(grouping.order(), grouping.sizes.cumsum()[:-1])
    parts = {key: rows[own] for key, own in zip(grouping.keys, places, strict=True) if len(own)}
    return Groups(parts, grouping.findings(), grouping)


def groups_side_by_side(x: Any, name: str) -> Unwrapped | None:
    """A table with a column for each group, if `x` is a group-by of one series in groups of one
    length. A group with the labels of the first, in another order, is paired with it by those."""
    if hasattr(type(x), "_wrapped") or not (found := grouping_of(x)):
        return None
    data, grouping = as_data(found[0], name=name), found[1]
    (present,) = grouping.sizes.nonzero()
    if data.layout.size > 1 or np.ptp(grouping.sizes[present]):
        return None
    rows, findings = grouping.order().reshape(len(present), -1), data.findings + grouping.findings()
    if data.rows is not None:
        labels = data.rows.factorize()[0][rows]
        by_label = labels.argsort(axis=1, kind="stable")
        ordered = np.take_along_axis(labels, by_label, axis=1)
        is_alike = (ordered == ordered[0]).all(axis=1) & np.diff(ordered[0]).all()
        matched = np.take_along_axis(rows, by_label[:, by_label[0].argsort()], axis=1)
        rows = np.where(is_alike[:, None], matched, rows)
        if not (is_alike | (labels == labels[0]).all(axis=1)).all():
            findings.append(by_position("the groups"))
    keys = tuple([grouping.keys[group] for group in present])
    layout = Layout((len(keys),), keys, data.layout.skipped, keys=grouping.names)
    return Unwrapped(np.asarray(data.values).reshape(-1)[rows].T, 0, layout, findings=(*findings,))


def for_each_group(
    question: Callable[..., Result], inputs: Sequence[Any]
) -> tuple[dict[Hashable, Result], Groups]:
    """`question(*inputs)` with each group in place of any group-by, and with no warnings."""
    grouped: dict[int, Groups] = {}
    for place, x in enumerate(inputs):
        if groups := groups_of(x, next((each.grouping for each in grouped.values()), None)):
            grouped[place] = groups
    first, results = next(iter(grouped.values())), {}
    for key in first.parts:
        own = [grouped[at].parts[key] if at in grouped else x for at, x in enumerate(inputs)]
        try:
            with quietly():
                results[key] = question(*own)
        except ValueError as error:
            error.add_note(f"This is in group {printable(repr(key))}.")
            raise
    return results, first
