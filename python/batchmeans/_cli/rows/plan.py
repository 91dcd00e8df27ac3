"""What is read of one table: the columns that the flags name, and those that show its order."""

import re

import numpy as np

from batchmeans._cli.files.table import Column, Floats, Selection, Table, find_column
from batchmeans._cli.messages import InputError, Note, listed
from batchmeans._cli.options import Options
from batchmeans._cli.rows import names

_MOST_MARKS = 4
_MOST_LABELS = 50


class Plan:
    """A block holds the `chosen` columns, then those of `time`, `weight` and `step` that there
    are, then the `marks`."""

    def __init__(self, table: Table, sample: list[Floats], options: Options) -> None:
        self.table = table
        self.error: InputError | None = None  # if the table lacks what the flags name
        self._options = options
        self.filters: dict[Column, list[str]] = {}
        for wanted, value in options.where:
            if column := self._find(wanted, "--where"):
                self.filters.setdefault(column, []).append(value)
        self.group = self._find(options.group, "--group")
        self.by = self._find(options.by, "--by")
        self.time = self._find(options.time, "--time")
        asked = [self._find(wanted, "--column") for wanted in options.column]
        self.chosen = list(dict.fromkeys(filter(None, asked)))
        self.weight = self._weight()
        self._settled = {self.group, self.by, *self.filters}
        if not options.column:
            used = {*self._settled, self.time, self.weight}
            others = (column for column in table.columns if column not in used)
            self.chosen = [column for column in others if column.content not in ("text", "date")]
        if not self.chosen:
            self._fail(f"{table.file} has no column of numbers left to analyse")

        samples = dict(zip(table.columns, sample, strict=False))
        self.even = {column for column, values in samples.items() if _is_even(values)}
        self.step = self._step(samples)
        self.marks = self._marks(samples)
        self._may_hide_weights = _may_hide_weights(table, sample)
        numeric = [column for column in self.marks if column.content != "text"]
        read = [*self.chosen, *filter(None, (self.time, self.weight, self.step)), *numeric]
        self.selection = Selection(
            read, self.marks[len(numeric) :], self.group, self.by, self.filters
        )

    def _fail(self, message: str) -> None:
        self.error = self.error or InputError(message)

    def _find(self, wanted: str | None, flag: str) -> Column | None:
        try:
            return None if wanted is None else find_column(self.table, wanted, flag)
        except InputError as error:
            self._fail(str(error))
            return None

    def _weight(self) -> Column | None:
        if self._options.weight is not None:
            is_off = self._options.weight == "none"
            return None if is_off else self._find(self._options.weight, "--weight")
        weight = names.named_weight(self.table.columns)
        return weight if names.is_a_chain(self.table.columns) and self.chosen != [weight] else None

    def _step(self, samples: dict[Column, Floats]) -> Column | None:
        """The column that is most likely to count the rows."""

        def counts(column: Column) -> bool:
            if column.content == "text" or column in (*self._settled, self.weight):
                return False
            if names.names_a_step(column.name):
                return True
            if names.names_a_run(column.name) or (self._options.column and column in self.chosen):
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
            if column in (*self._settled, self.step, self.time, self.weight) or not values.size:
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

    @property
    def step_index(self) -> int:
        return len(self.chosen) + bool(self.time) + bool(self.weight)

    def notes(self) -> list[Note]:
        file, columns, notes = self.table.file, self.table.columns, []
        texts = [c.name for c in columns if c.content == "text" and c not in self._settled]
        if texts and not self._options.column:
            notes.append(f"{file}: left out as text: {listed(texts)}")
        if durations := [column.name for column in self.chosen if column.content == "duration"]:
            notes.append(f"{file}: read as durations, in seconds: {listed(durations)}")
        if self._options.weight is None:
            weight = names.named_weight(columns)
            if self.weight:
                notes.append(f"{file}: weighted by {self.weight.title}; --weight none overrides")
            elif (weight and self.chosen != [weight]) or self._may_hide_weights:
                column = weight or columns[0]
                advice = f"if {column.title} holds weights, give --weight {column.argument}"
                notes.append(f"{file}: all rows count alike; {advice}")
        return [Note(note) for note in notes]

    def dates(self) -> list[str]:
        """The names of the columns that are left out for being dates."""
        used = {*self._settled, self.time, *self.chosen}
        dates = [c.name for c in self.table.columns if c.content == "date" and c not in used]
        return [] if self._options.column else dates


def _rises(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.diff(values[np.isfinite(values)])


def _is_even(values: Floats) -> bool:
    """Whether it mostly moves by one step, and up."""
    rises = _rises(values)
    rises = rises[rises != 0]
    usual = np.sort(rises)[len(rises) // 2] if len(rises) else 0.0
    with np.errstate(all="ignore"):
        return bool(usual > 0 and np.mean(abs(rises - usual) <= 0.01 * usual) >= 0.8)


def _may_hide_weights(table: Table, sample: list[Floats]) -> bool:
    """GetDist and MontePython call their chains NAME_1.txt, and put weights first, unnamed."""
    is_chain = re.search(r"_\d+\.txt(\.gz)?$", table.file) and table.columns[0].is_nameless
    return bool(is_chain and len(sample) > 2 and all(sample[0] > 0) and any(_rises(sample[0]) < 0))
