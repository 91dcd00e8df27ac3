"""What is to be read of a file. Each field is a flag of the command, and a keyword of `read`."""

import codecs
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    column: list[str]
    table: range | None
    where: list[tuple[str, str]]
    match: str | None
    group: str | None
    by: str | None
    weight: str | None
    time: str | None
    nan_policy: str
    delimiter: str | None
    decimal: str | None
    header: int | None
    encoding: str | None
    axis: int | None
    skip: int = 0  # rows of warm-up to drop from the start of each run
    may_stop_early: bool = False  # so no row may be held back, and none read ahead
    has_a_row_for_each_run: bool = False
    is_from_python: bool = False

    @property
    def joins_tables(self) -> bool:
        return self.table is not None and len(self.table) > 1

    @property
    def omits(self) -> bool:
        return self.nan_policy == "omit"

    def advice(self, option: str, column: str) -> str:
        """How this user would give a column to an option."""
        return f'{option}="{column}"' if self.is_from_python else f"--{option} {column}"


class OptionError(ValueError):
    """A value that an option cannot have. The caller puts the option's name before the message."""

    def __init__(self, value: object, allowed: str) -> None:
        super().__init__(f"must be {allowed}, not {value!r}")


def parse_count(text: str, allowed: str, least: int = 0) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) >= least):
        raise OptionError(text, allowed)
    return int(text)


def parse_line(text: str) -> int:
    return parse_count(text, "a line number, or 0")


def parse_tables(text: str) -> range:
    allowed = "a table's number from 1, or a range such as 2-3"
    first, dash, last = text.partition("-")
    ends = (first, last if dash else first)
    try:
        start, end = (parse_count(each, allowed, least=1) for each in ends)
    except OptionError:
        raise OptionError(text, allowed) from None
    if end < start:
        raise OptionError(text, allowed)
    return range(start, end + 1)


def parse_condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (column.strip() and sign) or column.endswith(tuple("!<>")) or value.startswith("="):
        raise OptionError(text, "COLUMN=VALUE")
    return column.strip(), value.strip()


def parse_delimiter(text: str) -> str:
    delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    is_punctuation = len(delimiter) == 1 and delimiter.isascii() and not delimiter.isalnum()
    if not is_punctuation or delimiter in '"\r\n':
        raise OptionError(text, "one punctuation mark, 'tab' or 'space'")
    return delimiter


def parse_encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        raise OptionError(text, "the name of an encoding, such as cp1252") from None
    return codecs.lookup(text).name
