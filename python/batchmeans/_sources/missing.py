"""NaN, infinity and masked values, under SciPy's three policies."""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._results.answer import FAULTS, Answer
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, findings_of_each, found, moved
from batchmeans._sources.run import column
from batchmeans._sources.source import Source

_POLICIES = ("raise", "propagate", "omit")
WAY_OUT = "pass nan_policy='omit' to leave such values out, or 'propagate' to get NaN"
PROPAGATED = "The series holds a NaN or an infinity; nan_policy='omit' would leave those out."
_OMITTED = "Missing or infinite values were left out: {count:,} of {total:,}."


def check_policy(nan_policy: object) -> None:
    checks.one_of("nan_policy", nan_policy, _POLICIES)


def _first_not_finite(values: Any) -> int | None:
    if isinstance(values, np.ndarray):
        return _core.first_not_finite(values)
    index = int(np.isfinite(values).argmin())  # a Dask array
    return None if np.isfinite(float(values[index])) else index


def raise_for(
    found: Iterable[tuple[str, Any, int]], where: str = "", way_out: str = WAY_OUT
) -> NoReturn:
    """Raise the error for series whose moments were not finite: (name, values, first index)."""
    for name, values, offset in found:
        index = _first_not_finite(values)
        if index is not None:
            is_nan = np.isnan(float(values[index]))
            kind = "a missing value (NaN or masked)" if is_nan else "an infinity"
            raise ValueError(f"{name} has {kind} at index {offset + index}{where}; {way_out}")
    raise ValueError(f"the values{where} are so large that their sums overflow; scale them down")


def raise_for_any(values: NDArray[Any], layout: Layout, name: str, way_out: str) -> NoReturn:
    """The same for many series, of which it is not known which is at fault."""
    finite = np.isfinite(values).reshape(len(values), -1)
    series = int(finite[finite.all(axis=1).argmin()].argmin())
    raise_for([(name, column(values, series), 0)], _where(layout, series), way_out)


def raise_in(sources: Sequence[Source], series: int, way_out: str = WAY_OUT) -> NoReturn:
    """The same for one series of sources that have the same columns."""
    runs = [run for source in sources for run in source.runs if run.values is not None]
    found = ((run.name, column(run.values, series), run.first_row) for run in runs)
    raise_for(found, _where(sources[0].layout, series), way_out)


def _where(layout: Layout, series: int) -> str:
    return f" of {layout.name(series)}" if layout.shape else ""


def without_missing(sources: Sequence[Source], series: int | None) -> tuple[list[Source], Finding]:
    """One series or all, at the rows where every source is finite; and the note that says so."""
    kept, total, count = [], 0, 0
    for runs in zip(*(source.runs for source in sources), strict=True):
        if any(run.values is None for run in runs):  # a stream takes in nothing that is missing
            if any(run.values is not None for run in runs):
                raise TypeError(
                    "rows cannot be left out of a stream; pass arrays, or leave them out first"
                )
            kept.append([run if series is None else run.channel(series) for run in runs])
            total += int(runs[0].length)
            continue
        arrays = [run.values if series is None else column(run.values, series) for run in runs]
        finite = (np.isfinite(each).all(axis=tuple(range(1, each.ndim))) for each in arrays)
        present = functools.reduce(operator.and_, finite)
        kept.append([run.holding(each, present) for run, each in zip(runs, arrays, strict=True)])
        total, count = total + len(present), count + len(present) - int(present.sum())
    note = Finding.saying(_OMITTED.format(count=count, total=total), "omitted", doubtful=False)
    layout = sources[0].layout if series is None else Layout()
    return [Source(list(runs), layout) for runs in zip(*kept, strict=True)], note


def under_policy(
    compute: Callable[..., Answer], sources: Sequence[Source], nan_policy: str
) -> Answer:
    """`compute(*sources)`, for sources that go in step, with missing values handled as asked.

    `compute` gives a NaN mean for a series that is not finite, so clean data are read only once.
    """
    check_policy(nan_policy)
    answer = compute(*sources)
    answer.findings[:0] = sources[0].findings
    missing = np.isnan(answer.mean)
    if not np.count_nonzero(missing):
        return answer
    if nan_policy == "propagate":
        answer.findings += found(missing, PROPAGATED)
        return answer
    for series in map(int, missing.nonzero()[0]):
        if nan_policy == "raise":
            raise_in(sources, series)
        single, notes = _omitting(compute, sources, series)
        single = single or Answer.missing(1, answer.method, [])
        single.findings += notes
        answer.put(series, single)
    return answer


def each_series(
    sources: Sequence[Source], nan_policy: str
) -> Iterator[tuple[list[Source], list[Finding]]]:
    """For a question that takes one series at a time: that series of each source, with nothing
    missing and no transient, or no sources if it has no answer; and its notes and faults."""
    check_policy(nan_policy)
    means = [source.mean() for source in sources]
    is_missing = np.isnan(np.max([each.mean for each in means], axis=0))
    faults = [each for each in means[0].findings if each.kind in FAULTS]
    for series, notes in enumerate(findings_of_each(faults, range(len(is_missing)))):
        if not is_missing[series]:
            own, notes = [source.channel(series) for source in sources], moved(notes, 0, 1)
        elif nan_policy == "propagate":
            own, notes = [], [Finding(PROPAGATED)]
        elif nan_policy == "raise":
            raise_in(sources, series)
        else:
            own, notes = _omitting(lambda *present: list(present), sources, series)
        cuts = np.max([source.transients() for source in own], axis=0)[:, 0] if own else []
        yield [source.cut(cuts) for source in own or []], notes


def _omitting(
    compute: Callable[..., Any], sources: Sequence[Source], series: int
) -> tuple[Any, list[Finding]]:
    """`compute` on what is present of one series, or None if that is too little; and the notes."""
    notes = []
    try:
        present, note = without_missing(sources, series)
        notes.append(note)
        present = [source.after(0) for source in present]
        if any(np.isnan(source.mean().mean[0]) for source in present):
            raise OverflowError
        return compute(*present), notes
    except OverflowError:
        raise_for([], _where(sources[0].layout, series))
    except ValueError as error:
        if not sources[0].layout.shape:
            raise type(error)(". ".join([str(error), *(each.text() for each in notes)])) from None
        return None, [Finding.saying(f"Too few values are present: {error}.", "too_few"), *notes]
