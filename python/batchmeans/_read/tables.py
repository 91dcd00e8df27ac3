"""What `read` gives: a table, the tables of several runs, or those of several groups."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from batchmeans._read.formats.blocks import Floats
from batchmeans._read.gather.catalogue import TableEntry
from batchmeans._read.messages import listed
from batchmeans._results.answer import Result
from batchmeans._results.collect import collect
from batchmeans._results.notes import Doubt, Finding, quietly
from batchmeans._sources.grouping import Grouping
from batchmeans._sources.path import end_of
from batchmeans._sources.run import Clock
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, SourceOptions, as_source
from batchmeans._streams.timed import TimeWeightedStream
from batchmeans.text import printable

_WEIGHTS_IGNORED = (
    "The table has weights, which only estimate and quantile use; here all rows count alike. If "
    'that is meant, read it with weight="none".'
)


@dataclass(frozen=True)
class Account:
    """How some files were read."""

    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    tables: tuple[TableEntry, ...]


class _Accounted:
    def __init__(self, account: Account) -> None:
        self.notes, self.doubts, self.tables = account.notes, account.doubts, account.tables

    def _with_notes(self, headline: str) -> str:
        return "\n".join(map(printable, [headline, *(f"note: {note}" for note in self.notes)]))


class Table(_Accounted, Mapping[str, Floats]):
    """One run, as `read` gives it: a mapping from each column's name to an array of floats.

    Attributes
    ----------
    index
        The columns that only number or time the rows, such as ``Step``, and those of `time` and
        `weight`. They are not among the keys, so they get no estimate; ``table["Step"]`` finds one.
    times, weights
        The columns that `time` and `weight` name, or None.
    notes
        Sentences that say what was left out of the file, and how it was read.
    doubts
        Why these may not be the rows that were meant. A result for the whole table has them too.
    tables
        Every table of the file, with its ``number``, ``first_line``, ``last_line``, ``rows``,
        ``columns`` and ``is_read``.
    """

    def __init__(
        self,
        columns: dict[str, Floats],
        index: dict[str, Floats],
        times: Floats | None,
        weights: Floats | None,
        account: Account,
    ) -> None:
        super().__init__(account)
        self._columns, self.index, self.times, self.weights = columns, index, times, weights

    def __getitem__(self, name: str) -> Floats:
        for columns in (self._columns, self.index):
            if name in columns:
                return columns[name]
        names = listed([*self._columns, *self.index])
        raise KeyError(f"{name!r} was not read; the table has {names}, and its notes say why")

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def _with_times_and_weights(self, source: Source) -> Source:
        """`source` holds the columns, as it would those of any mapping."""
        if self.times is not None:
            return self._as_paths(source, self.times)
        if self.weights is None:
            return source
        # The functions that use the weights take this doubt away.
        findings = [*source.findings, Finding(_WEIGHTS_IGNORED, code="weights_ignored")]
        return replace(
            source, runs=[replace(source.runs[0], weights=self.weights)], findings=findings
        )

    def _as_paths(self, source: Source, times: Floats) -> Source:
        """Each value lasts until the next row or, if it has a weight, that many times as long."""
        if self.weights is not None:
            times = times[0] + np.append(0, np.cumsum(np.diff(times) * self.weights[:-1]))
        (run,) = source.runs
        clock = Clock(times, times[0], end_of(times[0], times[-1], None))
        run = replace(run, clock=clock, counted=False)
        # Only a stream has the quantiles of a path, but it refuses NaN, and very many columns.
        with suppress(ValueError):
            stream = TimeWeightedStream(quantiles=True)
            stream.update(times, np.asarray(run.values))
            run = replace(as_source(stream).runs[0], name=run.name)
        return replace(source, runs=[run])

    def __repr__(self) -> str:
        rows = len(next(iter(self.values())))
        return self._with_notes(f"<Table of {rows:,} rows: {listed(list(self))}>")


class TableRuns(_Accounted, Runs):
    """Independent runs, as `read` gives them for a list of files or with `by`.

    It is `Runs`, so it is pooled wherever it is passed, and ``runs["wait"]`` is one column of all.

    Attributes
    ----------
    runs, labels
        The `Table` of each run; and its file, or its value in the column of `by`.
    notes, doubts, tables
        As for `Table`, for all the files.
    """

    def __init__(self, runs: list[Table], labels: list[str], account: Account) -> None:
        Runs.__init__(self, runs)
        _Accounted.__init__(self, account)
        self.runs, self.labels = runs, labels

    def _as_source(self, options: SourceOptions) -> Source:
        source = super()._as_source(options)  # in which each run has brought the same doubts
        return replace(source, findings=list({f.text(): f for f in source.findings}.values()))

    def __repr__(self) -> str:
        return self._with_notes(f"<TableRuns of {len(self.runs):,}: {listed(list(self.runs[0]))}>")


Member = TypeVar("Member", Table, TableRuns)


class TableGroups(_Accounted, Mapping[str, Member], Generic[Member]):
    """The groups that `read` gives with `group`: a mapping from each value to its rows.

    `estimate` and the like give a result for each group, and `compare` compares the groups.

    Attributes
    ----------
    notes, doubts, tables
        As for `Table`, for all the groups.
    """

    def __init__(self, groups: dict[str, Member], name: str, account: Account) -> None:
        super().__init__(account)
        self._name = name
        self._groups: dict[str, Member] = groups

    def __getitem__(self, group: str) -> Member:
        return self._groups[group]

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def _for_each_group(self, question: Callable[[Member], Result]) -> Result:
        """For `estimate` and `quantile`, which take groups that have runs, times or weights too."""
        with quietly():
            results = {group: question(member) for group, member in self._groups.items()}
        return collect(results, self._name)._warned()

    def _as_source(self, options: SourceOptions) -> Source:
        """For the other functions: the groups one after another, as those of a group-by are."""
        members: list[object] = list(self._groups.values())
        tables = [each for each in members if isinstance(each, Table)]
        if not tables or tables[0].times is not None or tables[0].weights is not None:
            raise TypeError(
                f"the groups of {options.name} have runs, times or weights; pass one group at a "
                "time, and join the results with collect"
            )
        if any(each.keys() != tables[0].keys() for each in tables):
            raise ValueError(f"the groups of {options.name} differ in their columns; give column=")
        columns = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
        account = Account(self.notes, self.doubts, self.tables)
        source = as_source(Table(columns, {}, None, None, account), *options)
        sizes = np.array([len(next(iter(each.values()))) for each in tables], np.int64)
        grouping = Grouping(list(self), (self._name,), sizes, np.arange(len(sizes)).repeat(sizes))
        if options.like and options.like.grouping:
            grouping = grouping.in_order_of(options.like.grouping)
        (run,) = source.runs
        run = replace(run, values=grouping.sorted(run.values, source.threads), ends=grouping.ends())
        return replace(source, runs=[run], grouping=grouping)

    def __repr__(self) -> str:
        return self._with_notes(f"<TableGroups of {len(self):,}: {listed(list(self))}>")
