"""A result in the making: flat arrays with one element for each series, and findings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans import _notes
from batchmeans._layout import Layout
from batchmeans._notes import Finding
from batchmeans._result import PER_SERIES, Estimate
from batchmeans._types import Floats

_NUMBERS = tuple(name for name in PER_SERIES if name != "reliable")


@dataclass
class Answer:
    """The fields are those of `Estimate`."""

    mean: Floats
    standard_error: Floats
    long_run_variance: Floats
    n: NDArray[Any]
    batch_size: NDArray[Any]
    df: Floats
    skewness: Floats
    ess: Floats
    autocorrelation_time: Floats
    warmup: NDArray[Any]
    method: str
    findings: list[Finding]

    @classmethod
    def missing(cls, size: int, method: str, findings: list[Finding]) -> "Answer":
        """No answer for any of `size` series; the findings say why."""
        counts = ("n", "batch_size", "warmup")
        numbers = {name: np.full(size, 0 if name in counts else np.nan) for name in _NUMBERS}
        return cls(**numbers, method=method, findings=findings)

    @classmethod
    def joined(cls, parts: Sequence["Answer"]) -> "Answer":
        """The series of several answers, one after another."""
        numbers = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _NUMBERS
        }
        findings, first = [], 0
        for part in parts:
            own = np.arange(len(part.mean))
            for each in part.findings:
                findings.append(
                    replace(each, series=first + (own if each.series is None else each.series))
                )
            first += len(own)
        return cls(**numbers, method=parts[0].method, findings=findings)

    def put(self, series: int, single: "Answer") -> None:
        """Take the numbers and the findings of one series from an answer for that series alone."""
        for name in _NUMBERS:
            getattr(self, name)[series] = getattr(single, name)[0]
        self.findings += [replace(each, series=np.array([series])) for each in single.findings]

    def arranged(self, layout: Layout) -> Estimate:
        """The result, with no warning."""
        numbers = {name: layout.arrange(getattr(self, name)) for name in _NUMBERS}
        findings = [*_notes.skipped_columns(layout), *self.findings]
        return Estimate(
            **numbers,
            reliable=layout.arrange(_notes.reliable(findings, layout.size)),
            method=self.method,
            notes=_notes.notes_of_all(findings, layout),
            _layout=layout,
            _findings=tuple(findings) if layout.shape else (),
        )

    def published(self, layout: Layout) -> Estimate:
        """The result, with one warning if any series is unreliable."""
        result = self.arranged(layout)
        if any(finding.doubtful for finding in self.findings):
            _notes.warn(result.notes)
        return result
