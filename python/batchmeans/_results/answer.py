"""What the core gives for a question: flat arrays with an element for each series, and findings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import Floats, Ints
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, found, reliable, skipped_columns

# One kind of doubt: its code, the series that have it, and the note, the advised length and the
# severity of each.
CoreDoubt: TypeAlias = tuple[str, Ints, list[str], Floats, Floats]
CoreAnswer: TypeAlias = tuple[dict[str, NDArray[Any]], list[CoreDoubt]]

Result = TypeVar("Result", bound=Estimate)

_OMITTED = "Missing or infinite values were left out: {count:,} of {total:,}."


def findings_of(doubts: Iterable[CoreDoubt]) -> list[Finding]:
    findings = []
    for code, series, notes, needed, severity in doubts:
        values = {"note": np.array(notes, dtype=object), "needed": needed, "severity": severity}
        findings.append(Finding("{note}", series, values, code))
    return findings


@dataclass
class Answer:
    fields: dict[str, NDArray[Any]]  # by their names in the result
    findings: list[Finding]
    method: str
    has_omitted: bool = False

    @classmethod
    def of(cls, core: CoreAnswer, method: str) -> Self:
        fields, doubts = core
        answer = cls(fields, findings_of(doubts), method, has_omitted="omitted" in fields)
        if answer.has_omitted:
            count, total = fields.pop("omitted"), fields.pop("rows")
            share = count / np.maximum(total, 1)
            answer.findings += found(count > 0, _OMITTED, count=count, total=total, severity=share)
        return answer

    @property
    def size(self) -> int:
        return len(self.fields["mean"])

    def estimate(self, layout: Layout) -> Estimate:
        """The result, with no warning."""
        return self.result(Estimate, layout)

    def result(self, kind: type[Result], layout: Layout, **others: Any) -> Result:
        """The result as a subclass of `Estimate`, with `others` for fields of the whole."""
        findings = [*skipped_columns(layout), *self.findings]
        arrays = self.fields | others | {"reliable": reliable(findings, layout.size)}
        return kind._of_arrays(arrays, layout, self.method, findings)
