"""pandas and Polars group-bys, which give a result for each group."""

import functools
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, NamedTuple, ParamSpec, TypeVar

from batchmeans._results.notes import Finding, quietly
from batchmeans._results.stacking import stacked
from batchmeans._sources.numbers import is_a
from batchmeans._sources.source import TooFewError
from batchmeans.text import printable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_UNGROUPED = "Rows with a missing key are in no group, and were left out: {count:,}."


class Groups(NamedTuple):
    parts: dict[Hashable, Any]
    findings: list[Finding]
    names: Any = None  # of the keys, for pandas


def groups_of(x: Any, *, with_keys: bool = False) -> Groups | None:
    """Each group's rows, by its key and without the key's columns; None if `x` is no group-by."""
    kind: Any = type(x)
    if not _is_group_by(kind):
        return None
    if is_a(x, "pandas.api.typing", "SeriesGroupBy", "DataFrameGroupBy"):
        keys = x.keys if isinstance(x.keys, list) else [x.keys]
        named = [key for key in keys if isinstance(key, Hashable) and not with_keys]
        parts = {
            _single(key): part.drop(columns=named, errors="ignore") if part.ndim > 1 else part
            for key, part in x
        }
        lost = len(x.obj) - sum(map(len, parts.values()))
        findings = [Finding(_UNGROUPED.format(count=lost), doubtful=False)] if lost else []
        return _checked(Groups(parts, findings, x.size().index.names if x.as_index else None))
    if is_a(x, "polars.dataframe.group_by", "GroupBy"):
        by = [each for key in x.by for each in (key if isinstance(key, list | tuple) else [key])]
        names = [
            key if isinstance(key, str) else key.meta.output_name()
            for key in by
            if isinstance(key, str) or key.meta.is_column()
        ]
        frames = {_single(key): part.drop(names) for key, part in x}
        # Polars has no group-by of one column, so a frame that is left with one stands for it.
        parts = {key: part.to_series() if part.width == 1 else part for key, part in frames.items()}
        if not x.maintain_order:
            with suppress(TypeError):  # a null among the keys
                parts = {key: parts[key] for key in sorted(parts)}
        return _checked(Groups(parts, []))
    raise TypeError(
        f"only a pandas or Polars group-by of a frame in memory is taken, not {type(x).__name__}"
    )


@functools.lru_cache
def _is_group_by(kind: Any) -> bool:
    return "GroupBy" in kind.__name__


def _single(key: Any) -> Any:
    return key[0] if isinstance(key, tuple) and len(key) == 1 else key


def _checked(groups: Groups) -> Groups:
    if not groups.parts:
        raise ValueError("the group-by has no groups")
    return groups


def for_each_group(question: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets a question take group-bys. Estimates are stacked; other results come in a dict."""

    @functools.wraps(question)
    def asked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
        if not any(map(_is_group_by, map(type, (*args, *kwargs.values())))):
            return question(*args, **kwargs)
        given: dict[Any, Any] = dict(enumerate(args)) | kwargs
        grouped = {place: groups for place, x in given.items() if (groups := groups_of(x))}
        first, *others = grouped.values()
        if any(other.parts.keys() != first.parts.keys() for other in others):
            raise ValueError("the group-bys must have the same groups")
        call: Any = question
        results: dict[Hashable, Any] = {}
        for key in first.parts:
            own = given | {place: groups.parts[key] for place, groups in grouped.items()}
            try:
                with quietly():
                    results[key] = call(*[own.pop(at) for at in range(len(args))], **own)
            except TooFewError as error:
                results[key] = error
            except ValueError as error:
                hint = ". Pass each input as a group-by" if "same length" in str(error) else ""
                raise ValueError(f"in group {printable(repr(key))}, {error}{hint}") from None
        return stacked(results, first.names, first.findings)

    return asked
