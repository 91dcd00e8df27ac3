"""The results of groups as one result."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout, PandasLayout
from batchmeans._results.notes import Finding, moved, skipped_columns, warn
from batchmeans.text import printable


def stacked(results: dict[Hashable, Any], names: Any, findings: list[Finding]) -> Any:
    """`results` has an error for a group that was too small. `names` are those of pandas's keys."""
    sound = {key: each for key, each in results.items() if not isinstance(each, Exception)}
    if not sound:
        raise next(iter(results.values()))
    first = next(iter(sound.values()))
    if isinstance(first, Estimate) and first._kind() is type(first):
        return _estimates(results, first, names, findings)._warned()
    if isinstance(first, int | float):
        values = np.array([sound.get(key, np.nan) for key in results])
        return _layout(list(results), names).arrange(values)
    for key in results.keys() - sound.keys():
        raise ValueError(f"in group {printable(repr(key))}, {results[key]}")
    doubted = {
        key: each for key, each in sound.items() if not np.all(getattr(each, "reliable", True))
    }
    if doubted:
        warn([f"{printable(key)}: {note}" for key, each in doubted.items() for note in each.notes])
    return results


def _estimates(
    results: dict[Hashable, Any], like: Estimate, names: Any, findings: list[Finding]
) -> Estimate:
    inner, parts = like._layout, []
    findings = [*findings, *skipped_columns(inner)]
    absent = {
        name: np.full_like(values, np.nan if values.dtype.kind == "f" else 0)
        for name, values in like._arrays().items()
    }
    for index, result in enumerate(results.values()):
        if isinstance(result, Exception):
            own = [Finding.saying(f"The group is too small: {result}.", "too_few")]
        else:
            inner.check_columns(result._layout, "the groups")
            own = list(result._findings[len(skipped_columns(result._layout)) :])
        findings += moved(own, index * inner.size, inner.size)
        parts.append(absent if isinstance(result, Exception) else result._arrays())
    arrays = {name: np.concatenate([part[name] for part in parts]) for name in absent}
    labels = list(results)
    if inner.shape:
        keys = [key if isinstance(key, tuple) else (key,) for key in labels]
        labels = [(*key, inner.label(series)) for key in keys for series in range(inner.size)]
        names = names and [*names, None]
    return like._of_arrays(arrays, _layout(labels, names), like.method, findings)


def _layout(labels: list[Any], names: Any) -> Layout:
    if not names:
        return Layout((len(labels),), tuple(labels))
    index = sys.modules["pandas"].Index(labels)
    index = index.set_names(names) if index.nlevels == len(names) else index
    return PandasLayout((len(labels),), tuple(labels), index=index)
