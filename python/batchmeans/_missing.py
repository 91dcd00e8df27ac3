"""NaN, infinity and masked values, under SciPy's three policies."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from batchmeans import _checks, _core
from batchmeans._answer import Answer
from batchmeans._layout import Layout
from batchmeans._notes import Finding, found
from batchmeans._source import column

_POLICIES = ("raise", "propagate", "omit")
WAY_OUT = "pass nan_policy='omit' to leave such values out, or 'propagate' to get NaN"
PROPAGATED = "The series holds a NaN or an infinity; nan_policy='omit' would leave those out."
_OMITTED = "Missing or infinite values were left out: {count:,} of {total:,}."


def check_policy(nan_policy: object) -> None:
    _checks.one_of("nan_policy", nan_policy, _POLICIES)


def _first_not_finite(values: Any) -> int | None:
    if isinstance(values, np.ndarray):
        return _core.first_not_finite(values)
    index = int(np.isfinite(values).argmin())  # a Dask array
    return None if np.isfinite(float(values[index])) else index


def raise_for(
    named: dict[str, NDArray[Any]], offset: int = 0, where: str = "", way_out: str = WAY_OUT
) -> NoReturn:
    """Raise the error for series whose moments were not finite."""
    for name, values in named.items():
        index = _first_not_finite(values)
        if index is not None:
            is_nan = np.isnan(float(values[index]))
            kind = "a missing value (NaN or masked)" if is_nan else "an infinity"
            raise ValueError(f"{name} has {kind} at index {offset + index}{where}; {way_out}")
    raise ValueError(f"the values{where} are so large that their sums overflow; scale them down")


def raise_for_any(
    values: NDArray[Any], layout: Layout, name: str, way_out: str, offset: int = 0
) -> NoReturn:
    """The same for many series, of which it is not known which is at fault."""
    finite = np.isfinite(values).reshape(len(values), -1)
    series = int(finite[finite.all(axis=1).argmin()].argmin())
    where = f" of {layout.name(series)}" if layout.shape else ""
    raise_for({name: column(values, series)}, offset, where, way_out)


def without_missing(arrays: Sequence[NDArray[Any]]) -> tuple[list[NDArray[Any]], Finding]:
    """The rows at which every array is finite, and the note that says so."""
    finite = (np.isfinite(each).all(axis=tuple(range(1, each.ndim))) for each in arrays)
    present: Any = functools.reduce(operator.and_, finite)
    note = omission(len(present) - int(present.sum()), len(present))
    return [each[present] for each in arrays], note


def omission(count: int, total: int) -> Finding:
    return Finding.saying(_OMITTED.format(count=count, total=total), "omitted", doubtful=False)


def under_policy(
    compute: Callable[..., Answer],
    named: dict[str, NDArray[Any]],
    layout: Layout,
    nan_policy: str,
    skip: int = 0,
) -> Answer:
    """`compute(*arrays)` after the first `skip` rows, with missing values handled as asked.

    `compute` gives a NaN mean for a series that is not finite, so clean data are read only once.
    """
    check_policy(nan_policy)
    named = {name: values[skip:] for name, values in named.items()}
    answer = compute(*named.values())
    missing = np.isnan(answer.mean)
    if not np.count_nonzero(missing):
        return answer
    if nan_policy == "propagate":
        answer.findings += found(missing, PROPAGATED)
        return answer
    for series in map(int, missing.nonzero()[0]):
        own = {name: column(values, series) for name, values in named.items()}
        where = f" of {layout.name(series)}" if layout.shape else ""
        if nan_policy == "raise":
            raise_for(own, skip, where)
        present, omitted = without_missing(list(own.values()))
        try:
            single = compute(*present)
        except ValueError as error:
            if not layout.shape:
                raise ValueError(f"{error}. {omitted.text()}") from None
            too_few = Finding.saying(f"Too few values are present: {error}.", "too_few")
            single = Answer.missing(1, answer.method, [too_few])
        else:
            if np.isnan(single.mean[0]):
                raise_for(dict(zip(own, present, strict=True)), skip, where)
        single.findings.append(omitted)
        answer.put(series, single)
    return answer
