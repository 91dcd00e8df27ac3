"""Notes on a result: what was seen, in which series, and what to do about it."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import Bools, Ints
from batchmeans._results.layout import Layout

_LISTED = 5  # series that a result's notes name for one kind of finding
# NumPy's errstate puts a frame of its own between ours.
_OURS = tuple(os.path.dirname(each) + os.sep for each in (os.path.dirname(__file__), np.__file__))
_QUIET = ContextVar("quiet", default=False)


class UnreliableWarning(UserWarning):
    """A result is returned but should not be trusted. Its ``notes`` say why."""


@dataclass(frozen=True)
class Finding:
    """One kind of note. Its text is made only when it is wanted, since series can be many."""

    template: str
    series: Ints | None = None  # ascending; None for the input as a whole
    values: dict[str, NDArray[Any]] = field(default_factory=dict)  # one for each of `series`
    doubtful: bool = True  # whether it makes the result unreliable
    kind: str = ""  # the name of the core's doubt

    @classmethod
    def saying(cls, text: str, kind: str, *, doubtful: bool = True) -> Self:
        """A finding for one series whose text is ready. Those of one `kind` are listed together."""
        return cls(f"{{{kind}}}", None, {kind: np.array([text])}, doubtful)

    def text(self, position: int = 0) -> str:
        if not self.values:
            return self.template
        return self.template.format(**{key: each[position] for key, each in self.values.items()})

    def only(self, kept: Bools) -> list[Self]:
        """The finding without the series for which `kept` is false."""
        if self.series is None:
            return [self]
        keep = kept[self.series]
        values = {key: each[keep] for key, each in self.values.items()}
        return [replace(self, series=self.series[keep], values=values)] if keep.any() else []


def found(where: Bools, template: str, *, doubtful: bool = True, **values: Any) -> list[Finding]:
    """A finding for the series `where` it holds, or none. `values` fill in the template."""
    (series,) = where.nonzero()
    if not series.size:
        return []
    own = {key: np.broadcast_to(each, where.shape)[series] for key, each in values.items()}
    return [Finding(template, series, own, doubtful)]


def skipped_columns(layout: Layout) -> list[Finding]:
    if not layout.skipped:
        return []
    text = f"Columns that do not hold real numbers were skipped: {', '.join(layout.skipped)}."
    return [Finding(text, doubtful=False)]


def reliable(findings: Sequence[Finding], size: int) -> Bools:
    verdict = np.empty(size, dtype=bool)
    verdict.fill(True)
    for finding in findings:
        if finding.doubtful:
            verdict[slice(None) if finding.series is None else finding.series] = False
    return verdict


def findings_of_each(findings: Sequence[Finding], wanted: Sequence[int]) -> list[list[Finding]]:
    """The findings of some series, each as if that series were alone."""
    found: dict[int, list[Finding]] = {series: [] for series in wanted}
    bounds = min(wanted), max(wanted) + 1
    for finding in findings:
        listed: Iterable[tuple[int, int]] = enumerate(wanted)
        if finding.series is not None:
            # The series are in order, so a few among many are found at once.
            first, last = finding.series.searchsorted(bounds)
            listed = enumerate(finding.series[first:last].tolist(), first)
        for position, series in listed:
            if series in found:
                at = slice(1) if finding.series is None else slice(position, position + 1)
                values = {key: each[at] for key, each in finding.values.items()}
                found[series].append(
                    Finding(finding.template, None, values, finding.doubtful, finding.kind)
                )
    return [found[series] for series in wanted]


def moved(findings: Sequence[Finding], first: int, size: int) -> list[Finding]:
    """The findings of `size` series, once those are numbered from `first`."""
    own = np.arange(size)
    return [
        replace(each, series=first + each.series)
        if each.series is not None
        else replace(
            each,
            series=first + own,
            values={key: value.repeat(size) for key, value in each.values.items()},
        )
        for each in findings
    ]


def notes_of_all(findings: Sequence[Finding], layout: Layout) -> tuple[str, ...]:
    """The notes of a result. With many series, each begins with the names that it is about."""
    if not layout.shape:
        return tuple(finding.text() for finding in findings)
    notes = [finding.text() for finding in findings if finding.series is None]
    by_template: dict[str, list[Finding]] = {}
    for finding in findings:
        by_template.setdefault(finding.template, []).append(finding)
    for alike in by_template.values():
        names_by_text: dict[str, list[str]] = {}
        total = 0
        for finding in alike:
            if finding.series is not None:
                for position, series in enumerate(finding.series[: max(0, _LISTED - total)]):
                    names = names_by_text.setdefault(finding.text(position), [])
                    names.append(layout.name(int(series)))
                total += finding.series.size
        notes += [f"{', '.join(names)}: {text}" for text, names in names_by_text.items()]
        if total > _LISTED:
            notes[-1] += f" (Likewise {total - _LISTED:,} more series.)"
    return tuple(notes)


@contextmanager
def quietly() -> Iterator[None]:
    """No warnings from the results on the way to a result. Unlike a filter, it suits threads."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def warn(notes: Sequence[str]) -> None:
    """Issue one warning, from the first caller outside this package."""
    if _QUIET.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        frame, level = frame.f_back, level + 1
    more = f" See the result's notes for {len(notes) - 3} more." if len(notes) > 3 else ""
    warnings.warn(" ".join(notes[:3]) + more, UnreliableWarning, stacklevel=level)
