"""The result that every estimate comes as."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from batchmeans import _core, text
from batchmeans._common import checks
from batchmeans._common.fields import Flags, Lengths, Numbers
from batchmeans._common.imports import load, optional
from batchmeans._common.types import Bools, Floats, Ints, Precision
from batchmeans._results import display, notes
from batchmeans._results.layout import Layout, plain_label
from batchmeans._results.notes import Doubt, Finding
from batchmeans._results.target import Target

if TYPE_CHECKING:
    import pandas as pd

# The fields that every estimate has for each series.
PER_SERIES = (
    "mean",
    "standard_error",
    "long_run_variance",
    "n",
    "batch_size",
    "df",
    "skewness",
    "ess",
    "autocorrelation_time",
    "warmup",
    "reliable",
)


class Interval(NamedTuple):
    """The ends of a confidence interval."""

    low: Numbers
    high: Numbers


class CoreNumbers(NamedTuple):
    """What the core needs of a result, with an element for each series."""

    mean: Floats
    standard_error: Floats
    n: Floats
    batch_size: Floats
    df: Floats
    skewness: Floats
    ess: Floats
    warmup: Floats
    cautious_ess: Floats
    is_counted: bool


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
        The estimate of σ², which is n times the variance of the mean of a long run.
    n
        The number of observations that were used, or their duration.
    batch_size
        The length of the stretches whose means gave the error bar, in the units of `n`.
    df
        The degrees of freedom of `long_run_variance`.
    skewness
        The skewness of the mean that the interval allows for; 0 gives the plain t interval.
    ess
        The effective sample size: so many independent values would be as precise. It is
        ``n * var(x) / σ²``, and negative correlation puts it above `n`.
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
    doubts
        Those notes that make the result unreliable, each as a `Doubt` with a code.
    """

    mean: Numbers
    standard_error: Numbers
    long_run_variance: Numbers
    n: Lengths
    batch_size: Lengths
    df: Numbers
    skewness: Numbers
    ess: Numbers
    autocorrelation_time: Numbers
    warmup: Lengths
    reliable: Flags
    method: str
    notes: tuple[str, ...]
    _layout: Layout = field(default_factory=Layout)
    _findings: tuple[Finding, ...] = ()
    _cautious_ess: Floats | None = None  # for the stopping test
    doubts: tuple[Doubt, ...] = field(default=(), kw_only=True)

    _SHOWN: ClassVar[tuple[str, ...]] = PER_SERIES  # public fields, with a value for each series
    _ROWS: ClassVar[tuple[str, ...]] = ("_cautious_ess",)  # private ones, with a row for each

    __iter__ = None  # indexing must not make a result unpack

    def __post_init__(self) -> None:
        # `to_dict` gives the codes alone, and that of an earlier release does not even give those.
        given: Sequence[Doubt | str] = self.doubts
        if not given and self.reliable is False:
            given = [notes.UNSPECIFIED]
        if given is not self.doubts or type(given) is not tuple:
            note = " ".join(self.notes)
            doubts = (each if isinstance(each, Doubt) else Doubt(each, note) for each in given)
            object.__setattr__(self, "doubts", tuple(doubts))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "doubts" not in state:  # it was stored by an earlier release
            vars(self)["doubts"] = notes.worded(self._findings, self._layout)[1]
            self.__post_init__()

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for the estimate. It is Student's t, and leans to the side of `skewness`."""
        return self._interval(*self._ends(checks.probability("confidence_level", confidence_level)))

    def variance_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for σ², from df·estimate/σ² ~ χ²(df); (0, inf) for a negative estimate."""
        chdtri = load("scipy.special").chdtri
        tail = (1 - checks.probability("confidence_level", confidence_level)) / 2
        df, variance = self._flat("df"), self._flat("long_run_variance")
        with np.errstate(over="ignore"):
            low, high = variance * (df / chdtri(df, tail)), variance * (df / chdtri(df, 1 - tail))
        return self._interval(np.maximum(low, 0), np.where(variance < 0, np.inf, high))

    def n_for(
        self,
        half_width: Precision = None,
        relative: Precision = None,
        confidence_level: float = 0.95,
    ) -> Lengths:
        """About how many observations in all, or how much time, would give this precision.

        The arguments are those of `run_until`. It counts the warm-up, and is rounded up to two
        digits. It is as uncertain as σ². For an unreliable result it is at least twice the present
        length and what the notes advise, and may still be too low. It is infinite if no length
        will help.
        """
        target, numbers = (
            Target(half_width, relative, confidence_level, self._layout),
            self._numbers(),
        )
        are_replications = self.method == "replications" and bool((numbers.batch_size <= 1).all())
        needed: Any = target.core.lengths_needed(numbers, self._advised(), are_replications)
        if numbers.is_counted and (needed < 2**62).all():
            needed = np.maximum(np.ceil(needed), 2).astype(np.int64)
        lengths: Lengths = self._layout.arrange(needed)
        return lengths

    def to_dict(self) -> dict[str, Any]:
        """The fields, as plain numbers, strings and lists. The doubts are given by their codes."""
        plain = {name: np.asarray(getattr(self, name)).tolist() for name in self._SHOWN}
        if self._layout.labels:
            plain["labels"] = [plain_label(label) for label in self._layout.labels]
        codes = list(dict.fromkeys(doubt.code for doubt in self.doubts))
        return {**plain, "method": self.method, "notes": list(self.notes), "doubts": codes}

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A pandas table with a row for each series: its fields, interval and notes."""
        pandas, layout = optional("pandas", "pandas", "to_frame()"), self._layout
        low, high = map(np.ravel, self.confidence_interval(confidence_level))
        columns = {name: np.ravel(getattr(self, name)) for name in PER_SERIES}
        columns = {"mean": columns.pop("mean"), "low": low, "high": high, **columns}
        own = notes.notes_of_each(self._findings, layout.size) if layout.shape else [self.notes]
        table = {**columns, "method": self.method, "notes": list(map(" ".join, own))}
        frame: pd.DataFrame = pandas.DataFrame(
            table, layout.pandas_index() if layout.shape else None
        )
        return frame

    def __getitem__(self, label: Hashable) -> Self:
        if not self._layout.knows(label):
            series, layout = self._layout.under(label)
            if series and (len(self._layout.shape) == 1 or not isinstance(label, int)):
                return self._of_some(np.array(series), layout)
        return self._of_series(self._layout.find(label))

    def __format__(self, spec: str) -> str:
        """``f"{result:.3f}"`` is the mean ± its standard error, on a line for each series."""
        if not spec:
            return str(self)
        pairs = zip(self._flat("mean"), self._flat("standard_error"), strict=True)
        lines = [f"{mean:{spec}} {display.plus_minus()} {error:{spec}}" for mean, error in pairs]
        if not self._layout.shape:
            return lines[0]
        return "\n".join(f"{self._layout.name(at)}: {line}" for at, line in enumerate(lines))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return (self.method, *self.notes) == (other.method, *other.notes) and all(
            np.array_equal(getattr(self, name), getattr(other, name, np.nan), equal_nan=True)
            for name in self._SHOWN
        )

    def __hash__(self) -> int:
        return hash((self.method, *self.notes))

    def __repr__(self) -> str:
        if self._layout.shape:
            return display.plain_table(self._rows(), self.notes)
        mean, error, interval, *_ = self._cells()
        headline = (
            f"{mean} {display.plus_minus()} {error} (standard error), 95% interval {interval}"
        )
        facts = ", ".join(f"{name} {value}" for name, value in self._facts().items())
        lines = [headline + ("" if self.reliable else ", unreliable"), facts]
        return "\n".join(lines + [f"note: {note}" for note in self.notes])

    def _repr_html_(self) -> str:
        rows = self._rows()
        if not self._layout.shape:
            more = {name: value for name, value in self._facts().items() if name not in rows[0]}
            rows = [[*rows[0][1:], *more], [*rows[1][1:], *more.values()]]
        return display.html_table(rows, self.notes)

    def _ends(self, level: float) -> tuple[Floats, Floats]:
        """The low and the high end of each interval."""
        below, above = _core.critical_values(level, self._flat("df"), self._flat("skewness"))
        mean, error = self._flat("mean"), self._flat("standard_error")
        with np.errstate(all="ignore"):
            return mean - below * error, mean + above * error

    def _advised(self) -> Floats:
        """For a doubted series, the greatest length that a note asks for, or 0. Otherwise NaN."""
        advised = np.where(self._reliable(), np.nan, 0)
        for each in self._findings:
            at = slice(None) if each.series is None else each.series
            advised[at] = np.maximum(advised[at], each.values.get("needed", 0))
        return advised

    def _with_findings(self, findings: list[Finding]) -> Self:
        """The result with these findings before its own."""
        layout, every = self._layout, (*findings, *self._findings)
        reliable = layout.arrange(self._reliable() & notes.reliable(findings, layout.size))
        texts, doubts = notes.worded(every, layout)
        return replace(self, reliable=reliable, notes=texts, doubts=doubts, _findings=every)

    def _discounted(self) -> Self:
        """With the degrees of freedom that allow for stopping at a lucky moment."""
        return replace(self, df=self._layout.arrange(_core.Target.discounted(self._flat("df"))))

    def _warned(self) -> Self:
        """The result, after one warning if any series is unreliable."""
        if self.doubts:
            notes.warn(self.notes)
        return self

    def _flat(self, name: str) -> Floats:
        """A field with an element for each series. Some old results have one value for all."""
        values = np.asarray(getattr(self, name), dtype=np.float64).ravel()
        return values if len(values) >= self._layout.size else values.repeat(self._layout.size)

    def _reliable(self) -> Bools:
        return self._flat("reliable") > 0

    def _numbers(self) -> CoreNumbers:
        numbers: dict[str, Any] = {name: self._flat(name) for name in CoreNumbers._fields[:-2]}
        cautious_ess = numbers["ess"] if self._cautious_ess is None else self._cautious_ess
        is_counted = np.asarray(self.n).dtype.kind == "i"
        return CoreNumbers(**numbers, cautious_ess=cautious_ess, is_counted=is_counted)

    def _interval(self, low: Floats, high: Floats) -> Interval:
        return Interval(self._layout.arrange(low), self._layout.arrange(high))

    def _arrays(self) -> dict[str, Any]:
        """Each field that has a value or a row for each series, with those on its first axis."""
        shape, kind = self._layout.shape, self._kind()
        shown = {name: np.broadcast_to(getattr(self, name), shape).ravel() for name in kind._SHOWN}
        rows = {name: getattr(self, name) for name in kind._ROWS}
        return shown | {name: each for name, each in rows.items() if each is not None}

    @classmethod
    def _of_arrays(
        cls, arrays: dict[str, Any], layout: Layout, method: str, findings: Sequence[Finding]
    ) -> Self:
        arrange: Any = layout.arrange if layout.shape else np.ndarray.item
        fields = arrays | {name: arrange(arrays[name]) for name in cls._SHOWN}
        texts, doubts = notes.worded(findings, layout) if findings else ((), ())
        return cls(
            **fields,
            method=method,
            notes=texts,
            doubts=doubts,
            _layout=layout,
            _findings=tuple(findings),
        )

    def _of_some(self, series: Ints, layout: Layout) -> Self:
        """The result for these series, in this order."""
        arrays = {name: values[series] for name, values in self._arrays().items()}
        findings = notes.taken(self._findings, series)
        return self._kind()._of_arrays(arrays, layout, self.method, findings)

    def _kind(self) -> type[Self]:
        """The class of a result for some of the series."""
        return type(self)

    def _of_series(self, series: int) -> Self:
        if not self._layout.shape:
            return self
        return self._of_some(np.array([series]), Layout(seed=self._layout.seed))

    def _facts(self) -> dict[str, str]:
        """What is shown of one series beside its interval."""
        facts = {"n": text.count(self.n), "ESS": text.count(self.ess), "method": self.method}
        facts["batch size"] = text.count(self.batch_size)
        return facts | ({"warm-up": text.count(self.warmup)} if self.warmup else {})

    def _header(self) -> list[str]:
        return ["mean", "std error", "95% interval", "ESS", "n", "reliable"]

    def _cells(self) -> list[str]:
        """The row of one series, under `_header`."""
        error = self.standard_error
        mean, low, high = (text.rounded(v, error) for v in (self.mean, *self.confidence_interval()))
        sizes = [text.count(self.ess), text.count(self.n)]
        verdict = "yes" if self.reliable else "no"
        return [mean, text.rounded(error, error), f"[{low}, {high}]", *sizes, verdict]

    def _rows(self) -> list[list[str]]:
        layout, header = self._layout, self._header()
        shown, others = display.rows_to_show(self._reliable())
        rows = [[layout.title(), *header]]
        for series in shown:
            name = text.printable(layout.label(series)) if layout.shape else ""
            rows.append([name, *self._of_series(series)._cells()])
        return rows + ([[others] + [""] * len(header)] if others else [])
