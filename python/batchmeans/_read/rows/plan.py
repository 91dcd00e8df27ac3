"""What is read of one table: the columns that the flags name, and those that show its order."""

import re
from functools import cached_property

import numpy as np

from batchmeans._read.formats.blocks import Column, Floats, FoundTable, Selection, find_column
from batchmeans._read.messages import InputError, Note, listed
from batchmeans._read.options import ReadOptions
from batchmeans._read.rows import names

_MOST_MARKS = 4  # each costs time on every row
_MOST_LABELS = 50  # a column with more different values in the sample is no label
# A column counts evenly if this share of its rises are the usual one, to within the rounding.
_EVEN_SHARE, _ROUNDING = 0.8, 0.01
_CONVINCING_COPIES = 3  # rows of the sample that must be copies, before any is dropped as one


class Plan:
    """The columns of one table, by their roles.

    A block holds the `chosen` columns, then those of `time`, `weight` and `step` that there are,
    then the `marks`. The step counts the rows. A mark is a column that may label several series,
    and is watched for that.
    """

    def __init__(self, table: FoundTable, sample: list[Floats], options: ReadOptions) -> None:
        self.table = table
        self.error: InputError | None = None  # if the table lacks what the flags name
        self.missing: dict[str, InputError] = {}  # the named columns that it lacks
        self.options = options
        self.filters: dict[Column, list[str]] = {}
        for wanted, value in options.where:
            if column := self._find(wanted, "--where"):
                self.filters.setdefault(column, []).append(value)
        self.group = self._find(options.group, "--group")
        self.by = self._find(options.by, "--by")
        self.time = self._find(options.time, "--time")
        self.chosen = self._named_columns()
        self.weight = self._weight()
        self._keys = {self.group, self.by, *self.filters}
        if not options.column:
            used = {*self._keys, self.time, self.weight}
            others = (column for column in table.columns if column not in used)
            self.chosen = [column for column in others if column.content not in ("text", "date")]
        if not self.chosen:
            none_left = InputError(f"{table.file} has no column of numbers left to analyse")
            self.error = self.error or next(iter(self.missing.values()), none_left)

        samples = dict(zip(table.columns, sample, strict=False))
        self.even = {column for column, values in samples.items() if _is_even(values)}
        self.step = self._step(samples)
        self.marks = self._marks(samples)
        self.writes_steps_twice = self._writes_steps_twice(samples)
        self._may_hide_weights = _may_hide_weights(table, sample)
        numeric = [column for column in self.marks if column.content != "text"]
        read = [*self.chosen, *filter(None, (self.time, self.weight, self.step)), *numeric]
        self.selection = Selection(
            read, self.marks[len(numeric) :], self.group, self.by, self.filters
        )

    @cached_property
    def has_observations(self) -> bool:
        """False for a table of steps and times alone, unless the user has named them."""
        counts = (names.names_a_step(c.name) and c in self.even for c in self.chosen)
        return bool(self.options.column) or not all(counts)

    def _named_columns(self) -> list[Column]:
        found: dict[Column, None] = {}
        for wanted in self.options.column:
            try:
                found[find_column(self.table, wanted, "--column")] = None
            except InputError as error:
                self.missing[wanted] = error
        return list(found)

    def _find(self, wanted: str | None, flag: str) -> Column | None:
        try:
            return None if wanted is None else find_column(self.table, wanted, flag)
        except InputError as error:
            self.error = self.error or error
            return None

    def _weight(self) -> Column | None:
        if self.options.weight is not None:
            is_off = self.options.weight == "none"
            return None if is_off else self._find(self.options.weight, "--weight")
        weight = names.named_weight(self.table.columns)
        return weight if names.is_a_chain(self.table.columns) and self.chosen != [weight] else None

    def _step(self, samples: dict[Column, Floats]) -> Column | None:
        """The column that is most likely to count the rows."""

        def counts(column: Column) -> bool:
            if column.content == "text" or column in (*self._keys, self.weight):
                return False
            if names.names_a_step(column.name):
                return True
            if names.names_a_run(column.name) or (self.options.column and column in self.chosen):
                return False
            rises = _rises(samples[column])
            least = max(4 * int(np.count_nonzero(rises < 0)), min(2, len(rises) - 1))
            return bool(np.count_nonzero(rises > 0) > max(least, 0))

        def merit(column: Column) -> tuple[bool, ...]:
            is_named, rises = names.names_a_step(column.name), _rises(samples[column])
            is_busy = 2 * np.count_nonzero(rises) > len(rises)  # as a label is not
            return is_named or bool(is_busy), column in self.even, is_named, column == self.time

        candidates = filter(counts, samples) if len(self.table.columns) > 1 else ()
        return max(candidates, key=merit, default=None)

    def _marks(self, samples: dict[Column, Floats]) -> list[Column]:
        """The columns that may label several series: numbers first, then text."""

        def may_label(column: Column) -> bool:
            values = samples[column]
            if column in (*self._keys, self.step, self.time, self.weight) or not values.size:
                return False
            if column.content == "text" and column in self.chosen:
                return False
            if names.names_a_run(column.name) or names.names_the_quantity(column.name):
                return True
            different = len(np.unique(values))
            if names.names_a_bin(column.name) and 2 * different <= len(values):
                return True
            if different > min(max(len(values) // 2, 1), _MOST_LABELS):
                return False
            is_whole = different == 1 or np.array_equal(values, values.round())
            return column.content == "text" or (is_whole and self.step is not None)

        def merit(column: Column) -> tuple[bool, bool]:
            return names.names_a_run(column.name), names.names_the_quantity(column.name)

        marks = sorted(filter(may_label, samples), key=merit, reverse=True)[:_MOST_MARKS]
        return sorted(marks, key=lambda column: column.content == "text")

    def _writes_steps_twice(self, samples: dict[Column, Floats]) -> bool:
        """Whether the first rows come in copies. A clock may be too coarse for its events, and
        values that seldom change may agree by chance, so neither shows that."""
        step = self.step
        if not (step and names.names_a_step(step.name)) or names.is_a_clock(step):
            return False
        observed = [samples.get(column) for column in self.chosen if column != step]
        values = np.array([each for each in observed if each is not None and each.size])
        if not observed or len(values) < len(observed):
            return False
        # The last record of a sample may be cut short.
        steps, values = samples[step][:-1], values[:, :-1]
        is_same_step = steps[1:] == steps[:-1]
        is_same_row = (values[:, 1:] == values[:, :-1]).all(axis=0)
        copies = np.count_nonzero(is_same_step)
        are_copies = copies >= max(_CONVINCING_COPIES, len(is_same_step) // 3)
        are_copies = are_copies and is_same_row[is_same_step].all()
        agree_by_chance = 2 * np.count_nonzero(is_same_row) >= len(is_same_row) + copies
        return bool(are_copies and not agree_by_chance)

    @property
    def step_index(self) -> int:
        return len(self.chosen) + bool(self.time) + bool(self.weight)

    def notes(self) -> list[Note]:
        file, columns, notes = self.table.file, self.table.columns, []
        texts = [c.name for c in columns if c.content == "text" and c not in self._keys]
        if texts and not self.options.column:
            text = f"{file}: left out as text: {listed(texts)}"
            notes.append(Note.routine(text, f"left out as text: {listed(texts, most=4)}"))
        if durations := [column.name for column in self.chosen if column.content == "duration"]:
            text = f"{file}: read as durations, in seconds: {listed(durations)}"
            notes.append(Note.routine(text, f"in seconds: {listed(durations, most=4)}"))
        weight = names.named_weight(columns)
        if self.options.weight is None and self.weight:
            notes.append(Note(f"{file}: weighted by {self.weight.title}; --weight none overrides"))
        elif self.options.weight is None and (
            (weight and self.chosen != [weight]) or self._may_hide_weights
        ):
            column = weight or columns[0]
            advice = self.options.advice("weight", column.argument)
            text = f"all rows count alike; if {column.title} holds weights, give {advice}"
            notes.append(Note(f"{file}: {text}"))
        return notes

    def dates(self) -> list[str]:
        """The names of the columns that are left out for being dates."""
        used = {*self._keys, self.time, *self.chosen}
        dates = [c.name for c in self.table.columns if c.content == "date" and c not in used]
        return [] if self.options.column else dates


def _rises(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.diff(values[np.isfinite(values)])


def _is_even(values: Floats) -> bool:
    """Whether it mostly moves by one step, and up."""
    rises = _rises(values)
    rises = rises[rises != 0]
    usual = np.sort(rises)[len(rises) // 2] if len(rises) else 0.0
    with np.errstate(all="ignore"):
        return bool(usual > 0 and np.mean(abs(rises - usual) <= _ROUNDING * usual) >= _EVEN_SHARE)


def _may_hide_weights(table: FoundTable, sample: list[Floats]) -> bool:
    """GetDist and MontePython call their chains NAME_1.txt, and put weights first, unnamed."""
    is_chain = re.search(r"_\d+\.txt(\.gz)?$", table.file) and table.columns[0].is_nameless
    return bool(is_chain and len(sample) > 2 and all(sample[0] > 0) and any(_rises(sample[0]) < 0))
