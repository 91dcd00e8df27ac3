"""The result that every estimate comes as."""

import html
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from batchmeans import text
from batchmeans._common import checks
from batchmeans._common.extras import optional
from batchmeans._common.types import Floats, PerSeries
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, notes_of_all, notes_of_series, reliable, warn

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 30


class Interval(NamedTuple):
    """The ends of a confidence interval."""

    low: PerSeries
    high: PerSeries


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A mean and its error bar.

    For one series each field is a number. For many it is an array over the other axes, labelled
    if the input was, and ``result[label]`` is the result of one series.

    Attributes
    ----------
    mean
        The mean of the observations that were used; for `quantile`, `ratio` and `difference`,
        the quantity that was estimated.
    standard_error
        Its standard error, ``sqrt(long_run_variance / n)``.
    long_run_variance
        The estimate of σ² = lim n·Var(mean).
    n
        The number of observations that were used, or their duration.
    batch_size
        The batch size, in the units of `n`.
    df
        The degrees of freedom of `long_run_variance`.
    skewness
        The skewness of the mean that the interval allows for; 0 gives the plain t interval.
    ess
        The effective sample size, ``n * var(x) / σ²``. Negative correlation puts it above `n`.
    autocorrelation_time
        ``σ² / var(x)``, which is 1 for independent data.
    warmup
        How much was dropped from the start, in the units of `n`.
    reliable
        False if the interval should not be trusted.
    method
        The name of the method.
    notes
        What was seen in the data, and what to do about it.
    """

    mean: PerSeries
    standard_error: PerSeries
    long_run_variance: PerSeries
    n: PerSeries
    batch_size: PerSeries
    df: PerSeries
    skewness: PerSeries
    ess: PerSeries
    autocorrelation_time: PerSeries
    warmup: PerSeries
    reliable: PerSeries
    method: str
    notes: tuple[str, ...]
    _layout: Layout = field(default_factory=Layout)
    _findings: tuple[Finding, ...] = ()
    _cautious_ess: Floats | None = None  # for the stopping test

    __iter__ = None  # indexing must not make a result unpack

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for the mean: Student's t, bent by `skewness`."""
        from scipy.special import stdtrit

        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        if not self._layout.shape:  # plain numbers are ten times as quick as arrays of one
            below, above = _arms(-float(stdtrit(self.df, tail)), self.skewness)
            return Interval(
                self.mean - below * self.standard_error, self.mean + above * self.standard_error
            )
        below, above = _arms(-stdtrit(self._flat("df"), tail), self._flat("skewness"))
        mean, error = self._flat("mean"), self._flat("standard_error")
        return self._interval(mean - below * error, mean + above * error)

    def variance_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for σ², from df·estimate/σ² ~ χ²(df); (0, inf) for a negative estimate."""
        from scipy.special import chdtri

        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        df, variance = self._flat("df"), self._flat("long_run_variance")
        with np.errstate(over="ignore"):
            low, high = variance * (df / chdtri(df, tail)), variance * (df / chdtri(df, 1 - tail))
        return self._interval(np.maximum(low, 0), np.where(variance < 0, np.inf, high))

    def to_dict(self) -> dict[str, Any]:
        """The fields, as plain numbers, strings and lists."""
        plain = {name: np.asarray(getattr(self, name)).tolist() for name in PER_SERIES}
        if self._layout.labels:
            plain["labels"] = [_plain_label(label) for label in self._layout.labels]
        return {**plain, "method": self.method, "notes": list(self.notes)}

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A pandas table with a row for each series: its fields, interval and notes."""
        pandas = optional("pandas", "pandas", "to_frame()")
        low, high = map(np.ravel, self.confidence_interval(confidence_level))
        columns = {name: np.ravel(getattr(self, name)) for name in PER_SERIES}
        series = range(self._layout.size)
        notes = [" ".join(self._notes_of(each)) for each in series]
        columns = {"mean": columns.pop("mean"), "low": low, "high": high, **columns}
        index = [self._layout.label(each) for each in series] if self._layout.shape else None
        table = {**columns, "method": self.method, "notes": notes}
        frame: pd.DataFrame = pandas.DataFrame(table, index=index and pandas.Index(index))
        return frame

    def __getitem__(self, label: Hashable) -> "Estimate":
        return self._of_series(self._layout.find(label))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return (self.method, self.notes) == (other.method, other.notes) and all(
            np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True)
            for name in PER_SERIES
        )

    def __hash__(self) -> int:
        return hash((self.method, self.notes))

    def __repr__(self) -> str:
        notes = [f"note: {note}" for note in self.notes]
        if self._layout.shape:
            return "\n".join([text.text_table(self._rows()), *notes])
        mean, error, interval, ess, n, verdict = self._cells()
        facts = f"n {n}, ESS {ess}, method {self.method}, batch size {text.count(self.batch_size)}"
        facts += f", warm-up {text.count(self.warmup)}" if self.warmup else ""
        headline = f"{mean} ± {error} (standard error), 95% interval {interval}"
        return "\n".join([headline + ("" if verdict == "yes" else ", unreliable"), facts, *notes])

    def _repr_html_(self) -> str:
        return _html_table(self._rows(), self.notes)

    def _doubted(self, findings: list[Finding]) -> Self:
        """The result with these doubts before its own."""
        layout, kept = self._layout, reliable(findings, self._layout.size)
        every = (*findings, *self._findings)
        return replace(
            self,
            reliable=layout.arrange(np.ravel(self.reliable) & kept),
            notes=notes_of_all(every, layout) + (() if layout.shape else self.notes),
            _findings=every if layout.shape else (),
        )

    def _warned(self) -> Self:
        """The result, after one warning if any series is unreliable."""
        if self.notes and not np.all(self.reliable):
            warn(self.notes)
        return self

    def _flat(self, name: str) -> Floats:
        values = np.asarray(getattr(self, name), dtype=np.float64)
        return np.broadcast_to(values, self._layout.shape).ravel()

    def _interval(self, low: Floats, high: Floats) -> Interval:
        return Interval(self._layout.arrange(low), self._layout.arrange(high))

    def _notes_of(self, series: int) -> tuple[str, ...]:
        return notes_of_series(self._findings, series) if self._layout.shape else self.notes

    def _of_series(self, series: int) -> "Estimate":
        shape = self._layout.shape
        own = {
            name: np.broadcast_to(getattr(self, name), shape).flat[series].item()
            for name in PER_SERIES
        }
        if self._cautious_ess is not None:
            own["_cautious_ess"] = self._cautious_ess[series : series + 1]
        return replace(self, **own, notes=self._notes_of(series), _layout=Layout(), _findings=())

    def _cells(self) -> list[str]:
        error = self.standard_error
        mean, low, high = (text.rounded(v, error) for v in (self.mean, *self.confidence_interval()))
        sizes = [text.count(self.ess), text.count(self.n)]
        verdict = "yes" if self.reliable else "no"
        return [mean, text.rounded(error, error), f"[{low}, {high}]", *sizes, verdict]

    def _rows(self) -> list[list[str]]:
        layout = self._layout
        rows = [["", "mean", "std error", "95% interval", "ESS", "n", "reliable"]]
        for series in range(min(layout.size, _ROWS_SHOWN)):
            name = text.printable(layout.label(series)) if layout.shape else ""
            rows.append([name, *self._of_series(series)._cells()])
        if layout.size > _ROWS_SHOWN:
            rows.append([f"({layout.size - _ROWS_SHOWN:,} more)"] + [""] * 6)
        return rows


def _arms(t: PerSeries, skewness: PerSeries) -> tuple[PerSeries, PerSeries]:
    """Standard errors below and above the mean: G(t) and −G(−t) of docs/procedure.md."""
    beta = skewness / 6
    half_width, lean = t + 20 / 3 * beta**2 * t**3, beta * (2 * t**2 + 1)
    return half_width - lean, half_width + lean


def _html_table(rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """A table whose first row is its header, and a list of notes; all text is escaped."""

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(each)}</{tag}>" for each in texts)

    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows[1:])
    table = f"<table><thead><tr>{cells('th', rows[0])}</tr></thead><tbody>{body}</tbody></table>"
    return table + (f"<ul>{cells('li', notes)}</ul>" if notes else "")


def _plain_label(label: Hashable) -> object:
    if isinstance(label, tuple):
        return tuple(map(_plain_label, label))
    if isinstance(label, np.integer | np.floating | np.bool_):
        return label.item()
    return label if isinstance(label, str | int | float | None) else str(label)


PER_SERIES = tuple(each.name for each in fields(Estimate) if each.type is PerSeries)
