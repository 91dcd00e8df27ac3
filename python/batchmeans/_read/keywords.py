"""Checks the keywords of `read`, and turns them into the options that the flags also give."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Literal, TypedDict, TypeVar

from batchmeans._read import options
from batchmeans._read.options import OptionError, ReadOptions

ColumnName = str | int
T = TypeVar("T")


class Keywords(TypedDict, total=False):
    """The keywords of `read` that do not change the type of its result."""

    column: ColumnName | Iterable[ColumnName] | None
    table: int | str | range | None
    where: Mapping[str, object] | Mapping[int, object] | str | Iterable[str] | None
    match: str | None
    weight: ColumnName | None
    time: ColumnName | None
    warmup: int
    nan_policy: Literal["raise", "omit"]
    delimiter: str | None
    decimal: Literal[".", ","] | None
    header: int | None
    encoding: str | None
    axis: int | None


def read_options(group: ColumnName | None, by: ColumnName | None, given: Keywords) -> ReadOptions:
    if unknown := given.keys() - Keywords.__optional_keys__:
        raise TypeError(f"read() got an unexpected keyword argument {min(unknown)!r}")
    values: dict[str, object] = {"group": group, "by": by, **given}

    def parsed(name: str, parse: Callable[[object], T]) -> T | None:
        try:
            return None if values.get(name) is None else parse(values[name])
        except OptionError as error:
            raise ValueError(f"{name} {error}") from None

    result = ReadOptions(
        column=parsed("column", lambda value: list(map(_column, _each(value)))) or [],
        table=parsed("table", _tables),
        where=parsed("where", _conditions) or [],
        match=parsed("match", _text),
        group=parsed("group", _column),
        by=parsed("by", _column),
        weight=parsed("weight", _column),
        time=parsed("time", _column),
        nan_policy=parsed("nan_policy", lambda value: _one_of(value, "raise", "omit")) or "raise",
        delimiter=parsed("delimiter", lambda value: options.parse_delimiter(_text(value))),
        decimal=parsed("decimal", lambda value: _one_of(value, ".", ",")),
        header=parsed("header", lambda value: options.parse_line(str(value))),
        encoding=parsed("encoding", lambda value: options.parse_encoding(_text(value))),
        axis=parsed("axis", _integer),
        skip=parsed("warmup", _rows) or 0,
        is_from_python=True,
    )
    if result.skip and result.time is not None:
        raise ValueError("with time=, a warm-up is a length of time; pass it to estimate instead")
    return result


def _each(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise OptionError(value, "a string")
    return value


def _integer(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise OptionError(value, "an integer")
    return int(value)


def _one_of(value: object, *allowed: str) -> str:
    if value not in allowed:
        raise OptionError(value, " or ".join(map(repr, allowed)))
    return str(value)


def _column(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise OptionError(value, "a column's name, or its position from 1")
    return str(value)


def _rows(value: object) -> int:
    return options.parse_count(str(value), "a number of rows (pass any other warm-up to estimate)")


def _tables(value: object) -> range:
    if isinstance(value, range) and value.step == 1 and value:
        value = f"{value[0]}-{value[-1]}"
    return options.parse_tables(str(value))


def _conditions(value: object) -> list[tuple[str, str]]:
    if not isinstance(value, Mapping):
        return [options.parse_condition(_text(each)) for each in _each(value)]
    if any(not _each(wanted) for wanted in value.values()):
        raise OptionError(value, "a dict with at least one value for each column")
    return [(_column(name), str(each)) for name, wanted in value.items() for each in _each(wanted)]
