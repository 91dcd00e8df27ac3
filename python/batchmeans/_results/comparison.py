"""The result of `compare`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from batchmeans import text
from batchmeans._common.fields import Numbers
from batchmeans._results.display import html_table, plain_table
from batchmeans._results.estimate import Estimate
from batchmeans._results.notes import UNSPECIFIED, Doubt

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Statements about which system is best, which all hold at once at `confidence_level`.

    Attributes
    ----------
    best
        The label of the system whose mean came out best.
    contenders
        The labels of the systems that may be the best, in the order of their means.
    estimates
        The `Estimate` of each system's mean, by its label.
    difference, low, high
        For each system, its mean minus that of the best of the others, and the interval for that.
        An interval always reaches 0, since it tells by how much a system may be better or worse.
    reliable, notes, doubts
        Whether every mean or paired difference is reliable, and if not, why.
    """

    best: Any  # so that it can index the dict of systems, whatever the type of its keys
    contenders: list[Hashable]
    estimates: Estimate
    difference: Numbers
    low: Numbers
    high: Numbers
    confidence_level: float
    reliable: bool
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = field(default=(), kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "doubts" not in state and not self.reliable:  # it was stored by an earlier release
            general = (Doubt(UNSPECIFIED, " ".join(self.notes)),)
            is_of_means = self.notes == self.estimates.notes
            vars(self)["doubts"] = self.estimates.doubts if is_of_means else general

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Comparison):
            return NotImplemented
        return all(
            getattr(self, name) == getattr(other, name)
            for name in ("best", "contenders", "estimates", "confidence_level", "notes")
        ) and all(
            np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True)
            for name in ("difference", "low", "high")
        )

    def __hash__(self) -> int:
        return hash((self.confidence_level, *self.notes))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row for each system."""
        frame = self.estimates.to_frame()[["mean", "standard_error"]]
        columns = {name: np.asarray(getattr(self, name)) for name in ("difference", "low", "high")}
        return frame.assign(**columns, contender=self._are_contenders())

    def _are_contenders(self) -> list[bool]:
        contenders = set(self.contenders)
        return [label in contenders for label in self.estimates._layout.labels]

    def _rows(self) -> list[list[str]]:
        layout, interval = self.estimates._layout, f"{100 * self.confidence_level:g}% interval"
        own = self.estimates._header()[:2]
        rows = [[layout.title(), *own, "minus best rival", interval, "may be best"]]
        for at, is_contender in enumerate(self._are_contenders()):
            numbers = [np.asarray(each)[at] for each in (self.difference, self.low, self.high)]
            gap, low, high = (text.rounded(each, (numbers[2] - numbers[1]) / 4) for each in numbers)
            cells = [*self.estimates._of_series(at)._cells()[:2], gap, f"[{low}, {high}]"]
            rows.append([text.printable(layout.label(at)), *cells, "yes" if is_contender else "no"])
        return rows

    def __repr__(self) -> str:
        return plain_table(self._rows(), self.notes)

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self.notes)
