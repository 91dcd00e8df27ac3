"""What the reader has to say. Its messages name the options as the command's flags."""

import re
from dataclasses import dataclass
from typing import Literal

Severity = Literal["routine", "notice", "doubt", "error"]

_LONGEST_NAME = 60
_OPTIONS = "column|table|where|match|group|by|weight|time|warmup|nan-policy|delimiter|decimal"
_OPTIONS += "|header|encoding|axis"
# A flag, with its value if that is a number, a placeholder, a quoted mark or a fixed word.
_FLAG = re.compile(
    rf"(?<![\w'-])--({_OPTIONS})\b(?: (?:(\d+|[A-Z]+|'.')|(omit|none))(?![\w=]))?",
)


class InputError(ValueError):
    """Input that cannot be analysed. The message names the place, the cause and the way out."""


@dataclass(frozen=True)
class Note:
    """What was left out of a file, or how it was read.

    A routine note is one that most logs get. A notice is one that the user should see. A doubt
    makes the results unreliable, and an error ends the reading.
    """

    text: str
    severity: Severity = "notice"
    code: str = ""  # of a doubt
    brief: str = ""  # of a routine note: the few words that stand for it in a summary
    lines: int = 0  # of a routine note: how many lines of the file it says were left out
    file: str | None = None  # None if it concerns all the files

    @classmethod
    def doubt(cls, code: str, text: str) -> "Note":
        return cls(text, "doubt", code)

    @classmethod
    def routine(cls, text: str, brief: str) -> "Note":
        return cls(text, "routine", brief=brief)


def listed(names: list[str], most: int = 12) -> str:
    shown = (
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
        for name in names[:most]
    )
    return ", ".join(shown) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def in_keywords(message: str) -> str:
    """A message for a caller of `read`: `--nan-policy omit` is spelt `nan_policy="omit"`."""

    def keyword(flag: re.Match[str]) -> str:
        name, value, word = flag.groups("")
        return name.replace("-", "_") + "=" + (f'"{word}"' if word else value)

    return _FLAG.sub(keyword, message)
