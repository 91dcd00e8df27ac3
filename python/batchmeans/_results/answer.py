"""A result in the making: flat arrays with one element for each series, and findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common.types import Floats, Ints, PerSeries
from batchmeans._results import notes
from batchmeans._results.estimate import PER_SERIES, Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._results.wording import findings_of

_SHOWN = tuple(name for name in PER_SERIES if name != "reliable")
_NUMBERS = (*_SHOWN, "relative_variance", "sd", "cautious_ess", "mean_lag")

# Doubts about how a series was made, which hold for whatever is worked out from it.
FAULTS = ("frozen", "stuck_runs", "narrow_run", "copied_runs")


@dataclass
class Answer:
    """The fields are those of the core's `Verdict`."""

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
    relative_variance: Floats
    sd: Floats
    cautious_ess: Floats
    mean_lag: Floats
    method: str
    findings: list[Finding]

    @classmethod
    def of(cls, verdicts: _core.Verdicts, method: str = "auto") -> "Answer":
        # Passing the fields by name would be a twentieth of a short call.
        answer = object.__new__(cls)
        answer.__dict__ = verdicts.fields()
        answer.method, answer.findings = method, findings_of(verdicts)
        return answer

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
            findings += notes.moved(part.findings, first, len(part.mean))
            first += len(part.mean)
        return cls(**numbers, method=parts[0].method, findings=findings)

    def put(self, series: int, single: "Answer") -> None:
        """Take the numbers and the findings of one series from an answer for that series alone."""
        for name in _NUMBERS:
            getattr(self, name)[series] = getattr(single, name)[0]
        self.findings += notes.moved(single.findings, series, 1)

    def inherit(self, findings: Sequence[Finding]) -> None:
        """Take over the faults of an input, where there is no doubt yet."""
        for fault in findings:
            if fault.kind in FAULTS:
                self.findings += fault.only(notes.reliable(self.findings, len(self.mean)))

    def picked(self, series: Ints) -> "Answer":
        """The numbers of some series, with no findings."""
        numbers = {name: getattr(self, name)[series] for name in _NUMBERS}
        return Answer(**numbers, method=self.method, findings=[])

    def only(self, field: str, layout: Layout) -> PerSeries:
        """One field. It has no notes, so NaN stands for a series that gave none."""
        values, missing = getattr(self, field), np.isnan(self.mean)
        return layout.arrange(np.where(missing, np.nan, values) if missing.any() else values)

    def arranged(self, layout: Layout) -> Estimate:
        """The result, with no warning."""
        findings = (*notes.skipped_columns(layout), *self.findings)
        own = vars(self)
        arrange: Any = layout.arrange if layout.shape else np.ndarray.item
        reliable = (
            arrange(notes.reliable(findings, len(self.mean))) if findings or layout.shape else True
        )
        # A frozen dataclass sets its fields one by one, which would be a tenth of a short call.
        result = object.__new__(Estimate)
        vars(result).update(
            {name: arrange(own[name]) for name in _SHOWN},
            reliable=reliable,
            method=self.method,
            notes=notes.notes_of_all(findings, layout) if findings else (),
            _layout=layout,
            _findings=findings,
            _cautious_ess=self.cautious_ess,
        )
        return result

    def published(self, layout: Layout) -> Estimate:
        """The result, with one warning if any series is unreliable."""
        return self.arranged(layout)._warned()
