"""Several results as one, labelled by their keys."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from batchmeans._results.answer import Result
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout, nested
from batchmeans._results.notes import Finding, moved, skipped_columns
from batchmeans._results.quantile import QuantileEstimate
from batchmeans.text import printable


def collect(results: Mapping[Any, Result], names: str | Sequence[str] | None = None) -> Result:
    """Make one labelled result of several, such as those of a sweep over a parameter.

    It prints as a table, has ``to_frame()``, can be drawn by `plot`, and gives each result back by
    its key.

    Parameters
    ----------
    results
        A dict, or a pandas Series, of results of one kind and with the same columns.
    names
        What the key is called, or each part of a key that is a tuple. By default they are the
        names of the Series' index, or the fields of keys that are named tuples.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> sweep = {rate: bm.estimate(rng.exponential(1 / rate, 1000)) for rate in (1, 2, 4)}
    >>> bm.collect(sweep, names="rate").to_frame()["mean"].round(1).to_dict()
    {1: 1.0, 2: 0.5, 4: 0.2}
    """
    if not hasattr(results, "items"):
        raise TypeError(f"results must be a dict of results, got a {type(results).__name__}")
    pairs = list(results.items())
    if not pairs:
        raise ValueError("1 or more results are needed, got 0")
    keys, parts = [key for key, _ in pairs], [result for _, result in pairs]
    for key, result in pairs:
        if not isinstance(result, Estimate):
            raise TypeError(
                f"results[{printable(repr(key))}] is a {type(result).__name__}; pass the result of "
                "a call such as estimate or quantile"
            )
    inner = parts[0]._layout
    parts = [in_order_of(inner, each, "the results") for each in parts]
    labels = [tuple(key) if isinstance(key, tuple) else key for key in keys]
    return joined(parts, nested(labels, _names(results, keys[0], names), inner))


def _names(results: Any, key: Any, given: str | Sequence[str] | None) -> tuple[Hashable, ...]:
    if given is None:
        names = getattr(getattr(results, "index", None), "names", getattr(key, "_fields", ()))
        return tuple(names) if any(each is not None for each in names) else ()
    names = (given,) if isinstance(given, str) else tuple(given)
    if len(names) != (parts := len(key) if isinstance(key, tuple) else 1):
        raise ValueError(
            f"names has {len(names)} entries, but a key has {parts}; give one for each"
        )
    return names


def in_order_of(layout: Layout, result: Result, what: str) -> Result:
    """The result with its series in the order of `layout`, which must have the same ones."""
    if order := result._layout.order_for(layout):
        return result._of_some(np.array(order), layout)
    layout.check_columns(result._layout, what)
    return result


def own_findings(result: Estimate) -> list[Finding]:
    """Those that do not follow from its layout. One that was made from a dict has only doubts."""
    of_layout = skipped_columns(result._layout)
    findings = [each for each in result._findings if each.values or each not in of_layout]
    return findings or [Finding(doubt.note, code=doubt.code) for doubt in result.doubts]


def joined(parts: Sequence[Result], layout: Layout) -> Result:
    """The series of several results, one after another."""
    kinds = {each._kind() for each in parts}
    if len(kinds) > 1 and QuantileEstimate in kinds:
        raise TypeError("the results must be of one kind, quantiles or means; keep each kind apart")
    kind: Any = kinds.pop() if len(kinds) == 1 else Estimate  # with the fields that they share
    arrays = [each._arrays() for each in parts]
    shared = [name for name in arrays[0] if all(name in each for each in arrays)]
    together = {name: np.concatenate([each[name] for each in arrays]) for name in shared}
    findings, first = skipped_columns(layout), 0
    for part in parts:
        findings += moved(own_findings(part), first, part._layout.size)
        first += part._layout.size
    method = ", ".join(dict.fromkeys(each.method for each in parts))
    result: Result = kind._of_arrays(together, layout, method, findings)
    return result
