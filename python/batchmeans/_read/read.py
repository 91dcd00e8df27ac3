"""Reading files in Python, with the command line's reader."""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Unpack, cast, overload

import numpy as np

from batchmeans._read.formats.blocks import Floats
from batchmeans._read.gather.collector import Consumer, Observations, Variable
from batchmeans._read.gather.files import Reading
from batchmeans._read.keywords import ColumnName, Keywords, read_options
from batchmeans._read.messages import InputError, in_keywords
from batchmeans._read.tables import Account, Table, TableGroups, TableRuns
from batchmeans._results.notes import Doubt, UnreliableWarning
from batchmeans.text import printable

Path = str | os.PathLike[str]
Paths = list[Any] | tuple[Path, ...] | Iterator[Path]


@overload
def read(
    path: Path, *, group: None = None, by: None = None, **options: Unpack[Keywords]
) -> Table: ...
@overload
def read(
    path: Path, *, group: None = None, by: ColumnName, **options: Unpack[Keywords]
) -> TableRuns: ...
@overload
def read(
    path: Paths, *, group: None = None, by: ColumnName | None = None, **options: Unpack[Keywords]
) -> TableRuns: ...
@overload
def read(
    path: Path, *, group: ColumnName, by: None = None, **options: Unpack[Keywords]
) -> TableGroups[Table]: ...
@overload
def read(
    path: Path, *, group: ColumnName, by: ColumnName, **options: Unpack[Keywords]
) -> TableGroups[TableRuns]: ...
@overload
def read(
    path: Paths, *, group: ColumnName, by: ColumnName | None = None, **options: Unpack[Keywords]
) -> TableGroups[TableRuns]: ...
def read(
    path: Path | Iterable[Path],
    *,
    group: ColumnName | None = None,
    by: ColumnName | None = None,
    **options: Unpack[Keywords],
) -> Table | TableRuns | TableGroups[Any]:
    """Read the columns of numbers in a simulator's log, or in a CSV, ``.npy`` or Parquet file.

    This is the reader of the ``batchmeans`` command, and its keywords are the command's flags. A
    column is given by its name, or by its position from 1.

    Parameters
    ----------
    path
        A file, or a list of files that are independent runs of one system.
    column
        The column to read, or a list of them. The default is every column of numbers.
    table
        Which of the file's tables to read, from 1; or several to join, as ``"2-3"``. The default
        is the last one that has the columns and can be analysed.
    where
        Read only some rows: ``{"policy": "fifo", "run": [1, 2]}``, or ``"policy=fifo"``.
    match
        Read only the lines in which this regular expression is found, and the comments.
    group
        A column whose values tell different systems or quantities apart.
    by
        A column whose values tell independent runs apart.
    weight
        A column of weights, or ``"none"``. A column called ``weight`` beside a log-posterior is
        taken without being named.
    time
        A column of times. Each value then holds until the next row's time.
    warmup
        How many rows to drop from the start of each run.
    nan_policy
        ``"raise"`` refuses a cell that is not a finite number. ``"omit"`` leaves out damaged rows.
        A bad cell beside good ones becomes NaN, so pass ``nan_policy="omit"`` to `estimate` too.
    delimiter, decimal, header, encoding, axis
        For a file that can be read in two ways: the mark between cells, the decimal mark, the line
        of the names (0 for none), the code page, and the axis of an array that time runs along.

    Returns
    -------
    Table, TableRuns or TableGroups
        A `Table`; `TableRuns` for a list of files or with `by`; and with `group`, `TableGroups`
        that holds one of those for each group. Each has ``notes``, ``doubts`` and ``tables``.

    Raises
    ------
    ValueError
        If the file cannot be read as asked. The message names the line, the cause and the way out.

    Warns
    -----
    UnreliableWarning
        If the rows may not be those that were meant, as when the file is cut short.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.log")
    ...     _ = path.write_text("Starting\\nStep Temp\\n0 1.5\\n10 1.25\\n20 1.75\\nDone\\n")
    ...     log = bm.read(path)
    >>> list(log), log["Temp"].tolist()
    (['Temp'], [1.5, 1.25, 1.75])
    """
    is_one_file, paths = isinstance(path, str | os.PathLike), _paths(path)
    reading = Reading(read_options(group, by, options), _KeepsArrays())
    try:
        reading.read(paths)
        _check_that_all_was_read(reading)
    except InputError as error:
        raise ValueError(printable(in_keywords(str(error)))) from None

    account = _account(reading)
    if account.doubts:
        warnings.warn(" ".join(map(str, account.doubts)), UnreliableWarning, stacklevel=2)
    has_runs = by is not None or not is_one_file
    labels = dict.fromkeys(variable.group for variable in reading.variables)
    members = {label or "": _member(reading, label, has_runs, account) for label in labels}
    return (
        members[""]
        if group is None
        else TableGroups(cast("Any", members), reading.group_name or "", account)
    )


def _paths(given: object) -> list[str]:
    if isinstance(given, str | os.PathLike):
        return [os.fsdecode(given)]
    if hasattr(given, "read") or not isinstance(given, list | tuple | Iterator):
        raise TypeError(f"path must name a file, or be a list of files; got {type(given).__name__}")
    if not (paths := [os.fsdecode(each) for each in given]):
        raise ValueError("the list of files is empty; if it comes from a pattern, check that")
    return paths


class _KeptRun:
    def __init__(self) -> None:
        self.pieces: list[Observations] = []

    def add(self, new: Observations) -> None:
        self.pieces.append(new)


class _KeepsArrays(Consumer):
    def new_collector(self, is_weighted: bool) -> _KeptRun:
        return _KeptRun()


def _check_that_all_was_read(reading: Reading) -> None:
    """The command prints the sound columns beside its errors. A table cannot show a gap."""
    if reading.errors:
        raise InputError(reading.errors[0])
    if not reading.variables:
        raise InputError("no column is left to analyse; name one with --column")


def _account(reading: Reading) -> Account:
    worded = {printable(in_keywords(note.text)): note for note in reading.notes}
    doubts = (Doubt(note.code, text) for text, note in worded.items() if note.severity == "doubt")
    return Account(tuple(worded), tuple(doubts), tuple(reading.tables))


def _member(
    reading: Reading, group: str | None, has_runs: bool, account: Account
) -> Table | TableRuns:
    """The rows of one group."""
    variables = [each for each in reading.variables if each.group == group]
    indices = [each for each in reading.indices if each.group == group]
    runs = variables[0].runs
    tables = [_table(reading, variables, indices, at, account) for at in range(len(runs))]
    labels = [run.file if reading.options.by is None else run.label for run in runs]
    return TableRuns(tables, labels, account) if has_runs else tables[0]


def _table(
    reading: Reading, variables: list[Variable], indices: list[Variable], run: int, account: Account
) -> Table:
    def joined(variable: Variable, part: str) -> Floats:
        pieces = cast("_KeptRun", variable.runs[run].collector).pieces
        return np.concatenate([getattr(piece, part) for piece in pieces])

    columns = {each.name: joined(each, "values") for each in variables}
    index = {each.name: joined(each, "values") for each in indices}
    time, weight = reading.time_name, reading.weight_name
    if time is not None:
        index[time] = joined(variables[0], "times")
    if weight is not None:
        index[weight] = joined(variables[0], "weights")

    # The last of some wrapped rows may lack its later lines.
    length = min(map(len, columns.values()))
    rows: Any = slice(length)
    if reading.options.omits and time is None:
        rows = np.flatnonzero(
            np.any([~np.isnan(each[:length]) for each in columns.values()], axis=0)
        )
    columns, index = (
        {name: each[rows] for name, each in part.items()} for part in (columns, index)
    )
    times, weights = (None if name is None else index[name] for name in (time, weight))
    return Table(columns, index, times, weights, account)
