"""NaN, infinity and masked values, under SciPy's three policies."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans import _checks, _core
from batchmeans._answer import Answer
from batchmeans._layout import Layout
from batchmeans._notes import Finding, found

_POLICIES = ("raise", "propagate", "omit")
_WAY_OUT = "pass nan_policy='omit' to leave such values out, or 'propagate' to get NaN"
PROPAGATED = "The series holds a NaN or an infinity; nan_policy='omit' would leave those out."
_OMITTED = "Missing or infinite values were left out: {count:,} of {total:,}."
_TOO_FEW = "Too few values are present to give an answer: {reason}"


def check_policy(nan_policy: object) -> None:
    _checks.one_of("nan_policy", nan_policy, _POLICIES)


def not_finite_error(name: str, value: float, index: int, where: str = "") -> ValueError:
    kind = "a missing value (NaN or masked)" if np.isnan(value) else "an infinity"
    return ValueError(f"{name} has {kind} at index {index}{where}; {_WAY_OUT}")


def raise_for(named: dict[str, NDArray[Any]], offset: int = 0, where: str = "") -> None:
    """Raise the error for series whose moments were not finite."""
    for name, values in named.items():
        index = _core.first_not_finite(values)
        if index is not None:
            raise not_finite_error(name, values[index], offset + index, where)
    raise ValueError(f"the values{where} are so large that their sums overflow; scale them down")


def without_missing(arrays: Sequence[NDArray[Any]]) -> tuple[list[NDArray[Any]], Finding]:
    """The rows at which every array is finite, and the note that says so."""
    total = len(arrays[0])
    finite = [np.isfinite(each).reshape(total, -1).all(axis=1) for each in arrays]
    present = np.logical_and.reduce(finite)
    counts = {"count": np.array([total - present.sum()]), "total": np.array([total])}
    return [each[present] for each in arrays], Finding(_OMITTED, None, counts, doubtful=False)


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
    if not missing.any():
        return answer
    if nan_policy == "propagate":
        answer.findings += found(missing, PROPAGATED)
        return answer
    for series in map(int, missing.nonzero()[0]):
        place: Any = np.unravel_index(series, layout.shape) if layout.shape else ()
        own = {name: values[:, *place] for name, values in named.items()}
        where = f" of {layout.name(series)}" if layout.shape else ""
        if nan_policy == "raise":
            raise_for(own, skip, where)
        present, omitted = without_missing(list(own.values()))
        try:
            single = compute(*present)
        except ValueError as error:
            if not layout.shape:
                raise ValueError(f"{error}. {omitted.text()}") from None
            too_few = Finding(_TOO_FEW, None, {"reason": np.array([f"{error}."])})
            single = Answer.missing(1, answer.method, [too_few])
        else:
            if np.isnan(single.mean[0]):
                raise_for(dict(zip(own, present, strict=True)), skip, where)
        single.findings.append(omitted)
        answer.put(series, single)
    return answer
