"""What the command says on standard error."""

import re
import shutil
import sys
from dataclasses import dataclass
from typing import Literal

from batchmeans.text import printable

_CLEAR_LINE = "\r\x1b[K"


class InputError(Exception):
    """Input that cannot be analysed. The message names the place, the cause and the way out."""


@dataclass(frozen=True)
class Note:
    """What was left out of a file, or how it was read. A doubt fails --strict."""

    text: str
    gravity: Literal["plain", "doubt", "error"] = "plain"


def say(kind: str, message: str) -> None:
    show_progress("")
    print(f"batchmeans: {kind}: {printable(message)}", file=sys.stderr)


def show_progress(text: str) -> None:
    """Replace the progress line, if there is a terminal to show it on."""
    if sys.stderr.isatty():
        line = printable(text)[: shutil.get_terminal_size().columns - 1]
        print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)


def listed(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name if len(name) <= 60 else name[:57] + "..." for name in names[:most]) + more


def in_flags(message: str) -> str:
    """A message from the library, with `warmup="auto"` spelt `--warmup auto`."""
    message = re.sub(r"^(batch_size|method|warmup) ", lambda m: f"{_flag(m[1])} ", message)
    return re.sub(
        r"""\b(warmup|batch_size|method|nan_policy)=["']?([\w.]*\w)["']?""",
        lambda match: f"{_flag(match[1])} {match[2]}",
        message,
    )


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")
