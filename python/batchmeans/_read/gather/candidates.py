"""The tables that may turn out to be the one that is read.

A file is read once, and its last table is the default. So each table is taken in as it comes, and
is dropped as soon as a later one has shown that it can be analysed.
"""

from dataclasses import dataclass, field

from batchmeans._read.gather.catalogue import TableEntry
from batchmeans._read.gather.router import GroupRouter
from batchmeans._read.rows.plan import Plan
from batchmeans._read.rows.repeats import RepeatFilter
from batchmeans._read.rows.restarts import RestartDetector

_FEWEST_ROWS = 2  # that have an error bar
_MOST_UNDECIDED = 16  # as many tables as can take turns in a file


@dataclass(eq=False)
class Candidate:
    """One table, or several that are joined end to end."""

    plan: Plan
    router: GroupRouter | None  # None once it is dropped
    wraps: "Candidate | None" = None  # the part of each of its rows that is on the lines above
    entries: list[TableEntry] = field(default_factory=list)
    format_indices: set[int] = field(default_factory=set)
    checks: list[RestartDetector | RepeatFilter] = field(default_factory=list)
    rows: int = 0
    has_restarts: bool = False
    lacks_rows: bool = False  # some of its rows were in a table that lacks a column

    @property
    def span(self) -> tuple[int, int]:
        return self.entries[0].first_line, max(entry.last_line for entry in self.entries)

    @property
    def rank(self) -> tuple[bool, int]:
        """The last table ranks highest. A side matter ranks below all that came before it."""
        is_main, number = not self.plan.table.is_aside, self.entries[0].number
        return is_main, number if is_main else -number

    def with_parts_above(self) -> list["Candidate"]:
        """This and the other parts of a wrapped row, from the last line to the first."""
        parts = [self]
        while (above := parts[-1].wraps) and above.router and len(parts) < _MOST_UNDECIDED:
            parts.append(above)
        return parts

    def needed_parts(self, wanted: list[str]) -> list["Candidate"] | None:
        """The parts that hold the `wanted` columns, or all if none is; None if one is missing."""
        parts, missing = [self], set(self.plan.missing)
        for part in self.with_parts_above()[1:]:
            names = {column.name for each in parts for column in each.plan.chosen}
            is_new = names.isdisjoint(column.name for column in part.plan.chosen)
            is_useful = not wanted or bool(missing - part.plan.missing.keys())
            if is_new and is_useful and abs(part.rows - self.rows) <= 1:  # the last may be cut
                parts.insert(0, part)
                missing &= part.plan.missing.keys()
        return None if missing else parts


class Candidates:
    def __init__(self, wanted: list[str]) -> None:
        self._wanted = wanted  # the columns that the user has named
        self._all: list[Candidate] = []

    def add(self, candidate: Candidate) -> None:
        self._all.append(candidate)
        self.prune()

    def best(self) -> list[Candidate]:
        """The parts of the table that would be read if the file ended here, if any fits."""
        complete = (each for each in self._all if each.needed_parts(self._wanted))
        best = max(complete, key=lambda each: (self._is_usable(each), each.rank), default=None)
        return (best and best.needed_parts(self._wanted)) or []

    def prune(self) -> None:
        """Drops the candidates that can no longer be chosen."""
        if len(self._all) < 2:
            return
        best = self.best()[-1:]
        beaten_by = best[0].rank if best and self._is_usable(best[0]) else None
        hopeful = [each for each in self._all if beaten_by is None or each.rank > beaten_by]
        leaders = [*best, *hopeful[-_MOST_UNDECIDED:]]
        kept = {part for each in leaders for part in each.with_parts_above()}
        for each in self._all:
            if each not in kept:
                each.router, each.checks = None, []
        self._all = [each for each in self._all if each in kept]

    @staticmethod
    def _is_usable(candidate: Candidate) -> bool:
        return candidate.rows >= _FEWEST_ROWS and candidate.plan.has_observations
