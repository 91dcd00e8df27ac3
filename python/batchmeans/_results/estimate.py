"""The result that every estimate comes as."""

import html
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from batchmeans import _core, text
from batchmeans._common import checks
from batchmeans._common.extras import optional
from batchmeans._common.types import Floats, PerSeries
from batchmeans._results.layout import Layout, plain_label
from batchmeans._results.notes import Finding, findings_of_each, moved, notes_of_all, reliable, warn
from batchmeans._results.target import Target
from batchmeans._results.wording import rounded_up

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

    _ROWS: ClassVar[tuple[str, ...]] = ("_cautious_ess",)  # private arrays, with a row a series
    _HEADING: ClassVar[str] = "mean"

    __iter__ = None  # indexing must not make a result unpack

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for the mean: Student's t, bent by `skewness`."""
        from scipy.special import stdtrit

        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        if not self._layout.shape:  # plain numbers are ten times as quick as arrays of one
            below, above = arms(-float(stdtrit(self.df, tail)), self.skewness)
            return Interval(
                self.mean - below * self.standard_error, self.mean + above * self.standard_error
            )
        below, above = arms(-stdtrit(self._flat("df"), tail), self._flat("skewness"))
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

    def n_for(
        self,
        half_width: Any = None,
        relative: float | None = None,
        confidence_level: float = 0.95,
    ) -> PerSeries:
        """About how many observations in all, or how much time, would give this precision.

        The arguments are those of `run_until`. It counts the warm-up, and is rounded up to two
        digits. It is as uncertain as σ². For an unreliable result it is at least twice the present
        length and what the notes advise, and may still be too low.
        """
        from scipy.special import stdtrit

        target = Target(half_width, relative, confidence_level, self._layout)
        n, df, tail = self._flat("n"), self._flat("df"), (1 - target.level) / 2
        with np.errstate(all="ignore"):
            squared = (self._flat("standard_error") / target.allowed(self._flat("mean"))) ** 2
            # The degrees of freedom grow as √n.
            rough = squared * stdtrit(df, tail) ** 2
            t = stdtrit(np.clip(df * np.sqrt(rough), 1, 1e9), tail)
            needed = np.where(self._flat("standard_error") == 0, n, n * squared * t**2)
            needed = np.maximum(needed, self._advised()) + self._flat("warmup")
            needed = np.where(needed < np.inf, rounded_up(needed), needed)
        if np.asarray(self.n).dtype.kind == "i" and (needed < 2**62).all():
            return self._layout.arrange(np.maximum(np.ceil(needed), 2).astype(np.int64))
        return self._layout.arrange(needed)

    def to_dict(self) -> dict[str, Any]:
        """The fields, as plain numbers, strings and lists."""
        plain = {name: np.asarray(getattr(self, name)).tolist() for name in self._shown()}
        if self._layout.labels:
            plain["labels"] = [plain_label(label) for label in self._layout.labels]
        return {**plain, "method": self.method, "notes": list(self.notes)}

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A pandas table with a row for each series: its fields, interval and notes."""
        pandas = optional("pandas", "pandas", "to_frame()")
        low, high = map(np.ravel, self.confidence_interval(confidence_level))
        columns = {name: np.ravel(getattr(self, name)) for name in PER_SERIES}
        series = range(self._layout.size)
        notes = [" ".join(each) for each in self._notes_of_each()]
        columns = {"mean": columns.pop("mean"), "low": low, "high": high, **columns}
        index = [self._layout.label(each) for each in series] if self._layout.shape else None
        table = {**columns, "method": self.method, "notes": notes}
        frame: pd.DataFrame = pandas.DataFrame(table, index=index and pandas.Index(index))
        return frame

    def __getitem__(self, label: Hashable) -> "Estimate":
        if not self._layout.knows(label):
            series, layout = self._layout.under(label)
            if series and (len(self._layout.shape) == 1 or not isinstance(label, int)):
                return self._of_some(series, layout)
        return self._of_series(self._layout.find(label))

    def __format__(self, spec: str) -> str:
        """``f"{result:.3f}"`` is the mean ± its standard error, on a line for each series."""
        if not spec:
            return str(self)
        pairs = zip(self._flat("mean"), self._flat("standard_error"), strict=True)
        lines = [f"{mean:{spec}} ± {error:{spec}}" for mean, error in pairs]
        if not self._layout.shape:
            return lines[0]
        return "\n".join(f"{self._layout.name(at)}: {line}" for at, line in enumerate(lines))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return (self.method, self.notes) == (other.method, other.notes) and all(
            np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True)
            for name in self._shown()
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
        return html_table(self._rows(), self.notes)

    def _advised(self) -> Floats:
        """For a doubted series, twice its length, or what a note asks for if that is more."""
        least = np.where(np.ravel(self.reliable), 0, 2 * self._flat("n"))
        for each in self._findings:
            at = slice(None) if each.series is None else each.series
            least[at] = np.fmax(least[at], each.values.get("needed", 0))
        return least

    def _doubted(self, findings: list[Finding]) -> Self:
        """The result with these doubts before its own."""
        layout, kept = self._layout, reliable(findings, self._layout.size)
        every = (*findings, *self._findings)
        return replace(
            self,
            reliable=layout.arrange(np.ravel(self.reliable) & kept),
            notes=notes_of_all(every, layout),
            _findings=every,
        )

    def _discounted(self) -> Self:
        """With the degrees of freedom that allow for stopping at a lucky moment."""
        df = np.array(_core.Target.discounted(self._flat("df").tolist()))
        return replace(self, df=self._layout.arrange(df))

    def _warned(self) -> Self:
        """The result, after one warning if any series is unreliable."""
        if self.notes and not np.asarray(self.reliable).all():
            warn(self.notes)
        return self

    def _flat(self, name: str) -> Floats:
        values = np.asarray(getattr(self, name), dtype=np.float64)
        return np.broadcast_to(values, self._layout.shape).ravel()

    def _interval(self, low: Floats, high: Floats) -> Interval:
        return Interval(self._layout.arrange(low), self._layout.arrange(high))

    def _notes_of_each(self) -> list[tuple[str, ...]]:
        if not self._layout.shape:
            return [self.notes]
        found = findings_of_each(self._findings, range(self._layout.size))
        return [tuple(each.text() for each in own) for own in found]

    def _arrays(self) -> dict[str, Any]:
        """Each field that has a value or a row for each series, with those on its first axis."""
        shape, own = self._layout.shape, vars(self)
        shown = {name: np.broadcast_to(own[name], shape).ravel() for name in self._shown()}
        return shown | {name: own[name] for name in self._ROWS if own.get(name) is not None}

    @classmethod
    def _shown(cls) -> tuple[str, ...]:
        return PER_SERIES

    @classmethod
    def _of_arrays(
        cls, arrays: dict[str, Any], layout: Layout, method: str, findings: Sequence[Finding]
    ) -> Self:
        shown = {name: layout.arrange(arrays[name]) for name in cls._shown()}
        notes = notes_of_all(findings, layout)
        return cls(
            **arrays | shown, method=method, notes=notes, _layout=layout, _findings=tuple(findings)
        )

    def _of_some(self, series: list[int], layout: Layout) -> "Estimate":
        arrays = {name: values[series] for name, values in self._arrays().items()}
        found = findings_of_each(self._findings, series)
        findings = [each for at, own in enumerate(found) for each in moved(own, at, 1)]
        return self._kind()._of_arrays(
            arrays, layout, self.method, findings if layout.shape else found[0]
        )

    def _kind(self) -> type["Estimate"]:
        """The class of a result for some of the series."""
        return type(self)

    def _of_series(self, series: int) -> "Estimate":
        return self._of_some([series], Layout()) if self._layout.shape else self

    def _cells(self) -> list[str]:
        error = self.standard_error
        mean, low, high = (text.rounded(v, error) for v in (self.mean, *self.confidence_interval()))
        sizes = [text.count(self.ess), text.count(self.n)]
        verdict = "yes" if self.reliable else "no"
        return [mean, text.rounded(error, error), f"[{low}, {high}]", *sizes, verdict]

    def _rows(self) -> list[list[str]]:
        layout = self._layout
        rows = [["", self._HEADING, "std error", "95% interval", "ESS", "n", "reliable"]]
        for series in range(min(layout.size, _ROWS_SHOWN)):
            name = text.printable(layout.label(series)) if layout.shape else ""
            rows.append([name, *self._of_series(series)._cells()])
        if layout.size > _ROWS_SHOWN:
            rows.append([f"({layout.size - _ROWS_SHOWN:,} more)"] + [""] * 6)
        return rows


def arms(t: PerSeries, skewness: PerSeries) -> tuple[PerSeries, PerSeries]:
    """Standard errors below and above the mean: G(t) and −G(−t) of docs/procedure.md."""
    beta = skewness / 6
    half_width, lean = t + 20 / 3 * beta**2 * t**3, beta * (2 * t**2 + 1)
    return half_width - lean, half_width + lean


def html_table(rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """A table whose first row is its header, and a list of notes; all text is escaped."""

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(each)}</{tag}>" for each in texts)

    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows[1:])
    table = f"<table><thead><tr>{cells('th', rows[0])}</tr></thead><tbody>{body}</tbody></table>"
    return table + (f"<ul>{cells('li', notes)}</ul>" if notes else "")


PER_SERIES = tuple(each.name for each in fields(Estimate) if each.type is PerSeries)
