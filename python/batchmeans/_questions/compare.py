"""Which of several systems is best: Hsu's multiple comparisons with the best."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from batchmeans import text
from batchmeans._common import checks
from batchmeans._common.types import (
    Floats,
    NanPolicy,
    Observations,
    PerSeries,
    Warmup,
)
from batchmeans._methods.analysis import Plan
from batchmeans._questions.difference import independent_difference, paired_difference
from batchmeans._results.answer import FAULTS, Answer
from batchmeans._results.estimate import Estimate, arms, html_table
from batchmeans._results.layout import Layout, common_unit
from batchmeans._results.notes import Finding, moved, skipped_columns
from batchmeans._sources.chains import posterior_of
from batchmeans._sources.data import has_chains
from batchmeans._sources.groups import groups_of
from batchmeans._sources.missing import (
    under_policy,
)
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.together import alike, in_step

if TYPE_CHECKING:
    import pandas as pd

_MANY = 100  # more systems than this, and fewer observations, are a table on its side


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
        For each system, its mean less that of the best of the others, and the interval for that.
        An interval always reaches 0: it tells by how much a system may be better or worse.
    reliable, notes
        Whether every mean or paired difference is reliable, and if not, why.
    """

    best: Hashable
    contenders: list[Hashable]
    estimates: Estimate
    difference: PerSeries
    low: PerSeries
    high: PerSeries
    confidence_level: float
    reliable: bool
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A pandas table with a row for each system."""
        frame = self.estimates.to_frame()[["mean", "standard_error"]]
        columns = {name: np.asarray(getattr(self, name)) for name in ("difference", "low", "high")}
        is_contender = [label in self.contenders for label in self.estimates._layout.labels]
        return frame.assign(**columns, contender=is_contender)

    def _rows(self) -> list[list[str]]:
        interval = f"{100 * self.confidence_level:g}% interval"
        rows = [["", "mean", "std error", "less the best other", interval, "contender"]]
        for at, label in enumerate(self.estimates._layout.labels):
            own = self.estimates._of_series(at)
            numbers = [np.asarray(each)[at] for each in (self.difference, self.low, self.high)]
            gap, low, high = (text.rounded(each, (numbers[2] - numbers[1]) / 4) for each in numbers)
            verdict = "yes" if label in self.contenders else "no"
            rows.append(
                [text.printable(label), *own._cells()[:2], gap, f"[{low}, {high}]", verdict]
            )
        return rows

    def __repr__(self) -> str:
        return "\n".join([text.text_table(self._rows()), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self.notes)


def compare(
    systems: Observations,
    best: Literal["min", "max"] = "min",
    paired: bool = False,
    confidence_level: float = 0.95,
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Comparison:
    """Find which of several systems may have the best mean.

    Parameters
    ----------
    systems
        A dict or a list with a source of one series for each system; a group-by; or one source
        whose columns are the systems.
    best
        Whether the least mean is best, or the greatest.
    paired
        True if the systems went in step, as with common random numbers.
    confidence_level
        The least probability that the best system is among the contenders.
    axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    Examples
    --------
    >>> a, b, c = np.random.default_rng(1).normal([[1], [1.001], [2]], size=(3, 10_000))
    >>> sorted(bm.compare({"a": a, "b": b, "c": c}).contenders)
    ['a', 'b']
    """
    checks.one_of("best", best, ("min", "max"))
    checks.flag("paired", paired)
    level = checks.probability("confidence_level", confidence_level)
    named, findings = _systems(systems, axis, dim, workers)
    layout, sources = Layout((len(named),), tuple(named)), list(named.values())
    means = Answer.joined(
        [under_policy(Source.mean, [each.after(warmup)], nan_policy) for each in sources]
    )
    means.findings[:0] = findings
    estimates = verdict = means.arranged(layout)
    if paired:
        rows = [_paired_row(own, sources, warmup, nan_policy) for own in range(layout.size)]
        # What the systems share does not matter, so the doubts are those about their differences.
        kept = [each for each in means.findings if not each.doubtful or each.kind in FAULTS]
        doubts = [each for own, row in enumerate(rows) for each in _doubt_about(own, row)]
        verdict = replace(means, findings=kept + doubts).arranged(layout)
    else:
        rows = [_independent_row(own, means) for own in range(layout.size)]
    # A system's differences from the others must hold at once: by Bonferroni's inequality or, where
    # they share only its own error, by Slepian's.
    tail = (1 - level) / (layout.size - 1) if paired else 1 - level ** (1 / (layout.size - 1))

    sign = 1 if best == "max" else -1  # which makes more better
    gap, may_lose, may_gain = _against_the_best(rows, sign, min(tail, 0.5))
    low, high = np.sort(sign * np.array([np.minimum(may_lose, 0), np.maximum(may_gain, 0)]), axis=0)
    order = np.argsort(-sign * means.mean, kind="stable")
    return Comparison(
        best=layout.labels[order[0]],
        contenders=[layout.labels[at] for at in order if may_gain[at] >= 0],
        estimates=estimates,
        difference=layout.arrange(sign * gap),
        low=layout.arrange(low + 0.0),
        high=layout.arrange(high + 0.0),
        confidence_level=level,
        reliable=bool(np.all(verdict.reliable)),
        notes=verdict._warned().notes,
    )


def _independent_row(own: int, means: Answer) -> Answer:
    """One system's mean less that of each other."""
    others = np.delete(np.arange(len(means.mean)), own)
    return independent_difference(means.picked(0 * others + own), means.picked(others))


def _paired_row(own: int, sources: list[Source], warmup: Warmup, nan_policy: str) -> Answer:
    others = sources[:own] + sources[own + 1 :]
    pairs = (in_step({"one system": sources[own], "another": each}, warmup) for each in others)
    return Answer.joined(
        [paired_difference(Plan(), pair, nan_policy, inherits=False) for pair in pairs]
    )


def _doubt_about(system: int, differences: Answer) -> list[Finding]:
    """The first, if any. Systems that differ by a constant, but for rounding, need none."""
    doubts = [each for each in differences.findings if each.doubtful and each.kind != "rounded"]
    words = [f"In its difference from another system: {each.text()}" for each in doubts[:1]]
    return moved([Finding.saying(each, "paired") for each in words], system, 1)


def _against_the_best(rows: list[Answer], sign: int, tail: float) -> tuple[Floats, Floats, Floats]:
    """Each system's lead over the best other, and the least and the most that it may be."""
    from scipy.special import stdtrit

    leads, most = np.full((2, len(rows), len(rows)), np.inf)
    is_other = ~np.eye(len(rows), dtype=bool)
    for own, row in enumerate(rows):
        # Between like systems, skewness shows only which run saw more of the tail. So it may
        # lengthen an arm, but not shorten one.
        t = -stdtrit(row.df, tail)
        arm = np.maximum(arms(t, sign * row.skewness)[1], t)
        leads[own, is_other[own]] = sign * row.mean
        most[own, is_other[own]] = sign * row.mean + arm * row.standard_error
    most[np.isnan(most)] = np.inf  # a system with no estimate rules out nothing
    may_gain = most.min(axis=1)
    # Only a system that may be the best can be the best of the others.
    may_lose = np.where((may_gain >= 0) & is_other, -most.T, np.inf).min(axis=1)
    return leads.min(axis=1), may_lose, may_gain


def _systems(
    systems: Any, axis: int, dim: Hashable, workers: int | None
) -> tuple[dict[Hashable, Source], list[Finding]]:
    findings: list[Finding] = []
    if groups := groups_of(systems):
        systems, findings = groups.parts, groups.findings
    if isinstance(systems, list | tuple):
        systems = dict(enumerate(systems))
    if isinstance(systems, Mapping):
        named = {f"systems[{text.printable(repr(label))}]": x for label, x in systems.items()}
        sources = dict(zip(systems, alike(named, axis, dim, workers), strict=True))
        for name, source in zip(named, sources.values(), strict=True):
            if source.layout.size > 1:
                raise ValueError(
                    f"{name} has {source.layout.size} series; choose one, or pass runs as Runs"
                )
    else:
        systems = posterior_of(systems, "systems")
        is_posterior = has_chains(systems) and dim is None
        table = as_source(Runs(systems) if is_posterior else systems, "systems", axis, dim, workers)
        count, length = table.layout.size, sum(run.length for run in table.runs)
        if table.runs[0].counted and length < _MANY < count:
            raise ValueError(
                f"this is {count:,} systems of {length} observations. If the systems are its rows, "
                "pass axis=1; otherwise pass a dict with a source for each"
            )
        findings = skipped_columns(table.layout) + table.findings
        sources = {table.layout.label(at): table.only(at) for at in range(count)}
        if len(sources) < count:
            raise ValueError("each system needs a label of its own")
    common_unit((each.layout.unit_at(0) for each in sources.values()), "the systems")
    if len(sources) < 2:
        raise ValueError("2 or more systems are needed; pass a dict with a source for each")
    return {
        label: replace(each, layout=Layout(), plan=None) for label, each in sources.items()
    }, findings
