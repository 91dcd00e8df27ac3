"""Notes on a result: what was seen, in which series, and what to do about it."""

import os
import re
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

# The code of a doubt that was stored before doubts had codes.
UNSPECIFIED = "unspecified"

_NAMED = 5  # series that the notes name for one kind of finding
_WARNED = 3  # notes that a warning gives in full
# NumPy's errstate puts a frame of its own between ours.
_OURS = tuple(os.path.dirname(each) + os.sep for each in (os.path.dirname(__file__), np.__file__))
_QUIET = ContextVar("quiet", default=False)


class UnreliableWarning(UserWarning):
    """A result is returned but should not be trusted. Its ``doubts`` say why."""


@dataclass(frozen=True)
class Doubt:
    """A reason not to trust a result. ``str(doubt)`` is its note.

    Attributes
    ----------
    code
        A word for the kind of doubt, such as ``"too_short"``. It is the same in every release.
    note
        What was seen, and what to do about it. Its wording may change.

    Examples
    --------
    >>> [doubt.code for doubt in bm.estimate([2.5] * 100).doubts]
    ['constant']
    """

    code: str
    note: str

    def __str__(self) -> str:
        return self.note


@dataclass(frozen=True)
class Finding:
    """One kind of note, in some of the series. Its text is made only when it is wanted.

    Among its `values`, "needed" is the length that it advises, and "severity" orders the series.
    """

    template: str
    series: Ints | None = None  # ascending; None for the input as a whole
    values: dict[str, NDArray[Any]] = field(default_factory=dict)  # one for each of `series`
    code: str = ""  # of the doubt; a note that leaves the result reliable has none

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier releases stored whether it is a doubt, and for some the name of its Rust variant.
        variant = state.pop("kind", "")
        if state.pop("doubtful", False):
            state["code"] = re.sub("(?<=.)(?=[A-Z])", "_", variant).lower() or UNSPECIFIED
        vars(self).update(state)

    def text(self, position: int = 0) -> str:
        if not self.values:
            return self.template
        return self.template.format(**{key: each[position] for key, each in self.values.items()})

    def prefixed(self, words: str) -> Self:
        escaped = words.replace("{", "{{").replace("}", "}}") if self.values else words
        return replace(self, template=escaped + self.template)


def found(where: Bools, template: str, code: str = "", **values: Any) -> list[Finding]:
    """A finding for the series `where` it holds, or none. `values` fill in the template."""
    (series,) = where.nonzero()
    if not series.size:
        return []
    own = {key: np.broadcast_to(each, where.shape)[series] for key, each in values.items()}
    return [Finding(template, series, own, code)]


def skipped_columns(layout: Layout) -> list[Finding]:
    if not layout.skipped:
        return []
    names = ", ".join(layout.skipped)
    return [Finding(f"Columns that do not hold real numbers were skipped: {names}.")]


def reliable(findings: Iterable[Finding], size: int) -> Bools:
    verdict = np.empty(size, dtype=bool)
    verdict.fill(True)
    for finding in findings:
        if finding.code:
            verdict[slice(None) if finding.series is None else finding.series] = False
    return verdict


def taken(findings: Iterable[Finding], series: Ints) -> list[Finding]:
    """The findings of a result whose series are these of another. One may be taken many times."""
    kept = []
    for finding in findings:
        if finding.series is None:
            kept.append(finding)
            continue
        places = np.minimum(finding.series.searchsorted(series), len(finding.series) - 1)
        (own,) = (finding.series[places] == series).nonzero()
        if own.size:
            values = {key: each[places[own]] for key, each in finding.values.items()}
            kept.append(replace(finding, series=own, values=values))
    return kept


def moved(findings: Iterable[Finding], first: int, size: int) -> list[Finding]:
    """The findings of `size` series, once those are numbered from `first`."""
    kept = []
    for finding in findings:
        if finding.series is None:
            values = {key: each.repeat(size) for key, each in finding.values.items()}
            kept.append(replace(finding, series=first + np.arange(size), values=values))
        else:
            kept.append(replace(finding, series=first + finding.series))
    return kept


def notes_of_each(findings: Iterable[Finding], size: int) -> list[list[str]]:
    """The notes of each series, as if it were alone."""
    notes: list[list[str]] = [[] for _ in range(size)]
    for finding in findings:
        for position, series in enumerate(
            range(size) if finding.series is None else finding.series
        ):
            notes[series].append(finding.text(0 if finding.series is None else position))
    return notes


def worded(
    findings: Sequence[Finding], layout: Layout
) -> tuple[tuple[str, ...], tuple[Doubt, ...]]:
    """A result's notes and its doubts. With many series, each note says which it is about."""
    is_whole = [not layout.shape or finding.series is None for finding in findings]
    notes = [(each.code, each.text()) for each, so in zip(findings, is_whole, strict=True) if so]
    kinds: dict[tuple[str, str], list[Finding]] = {}
    for finding, so in zip(findings, is_whole, strict=True):
        if not so:
            kinds.setdefault((finding.code, finding.template), []).append(finding)
    for (code, _), alike in kinds.items():
        notes += [(code, text) for text in _notes_of_one_kind(alike, layout)]
    return tuple(text for _, text in notes), tuple(Doubt(*note) for note in notes if note[0])


def _notes_of_one_kind(findings: Sequence[Finding], layout: Layout) -> list[str]:
    """The worst series comes first. A few have a note each, and many share that of the worst."""
    candidates, total = [], 0
    for finding in findings:
        assert finding.series is not None
        severity = finding.values.get("severity", np.zeros(len(finding.series)))
        for position in np.argsort(-severity, kind="stable")[:_NAMED]:
            name = layout.name(int(finding.series[position]))
            candidates.append((severity[position], name, finding.text(position)))
        total += len(finding.series)
    worst = sorted(candidates, key=lambda each: -each[0])[:_NAMED]
    if total > _NAMED:
        (severity, name, text), *others = worst
        which = "the worst being" if severity > others[-1][0] else "such as"
        names = ", ".join(each[1] for each in others)
        return [f"{total:,} of {layout.size:,} series, {which} {name}: {text} (Next: {names}.)"]
    names_by_text: dict[str, list[str]] = {}
    for _, name, text in worst:
        names_by_text.setdefault(text, []).append(name)
    return [f"{', '.join(names)}: {text}" for text, names in names_by_text.items()]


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
    more = len(notes) - _WARNED
    rest = f" See the result's notes for {more} more." if more > 0 else ""
    warnings.warn(" ".join(notes[:_WARNED]) + rest, UnreliableWarning, stacklevel=level)
