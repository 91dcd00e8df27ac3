"""Results as tables, for a terminal and for a notebook."""

import html
import sys
from collections.abc import Sequence

import numpy as np

from batchmeans import text
from batchmeans._common.types import Bools

_ROWS_SHOWN = 30


def plus_minus() -> str:
    """The sign, or its spelling where the standard output could not print it."""
    try:
        "±".encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return "+/-"
    return "±"


def rows_to_show(reliable: Bools) -> tuple[list[int], str]:
    """The series that a table shows, in their order, and what it says of the others.

    A long table shows the doubted series, and fills any room that is left with the first.
    """
    order = np.argsort(reliable, kind="stable")
    hidden = reliable[order[_ROWS_SHOWN:]]
    doubted = f", {np.count_nonzero(~hidden):,} doubted" if not hidden.all() else ""
    others = f"({len(hidden):,} more{doubted})" if len(hidden) else ""
    return sorted(order[:_ROWS_SHOWN].tolist()), others


def plain_table(rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """A table whose first row is its header, and a line for each note."""
    return "\n".join([text.text_table(rows), *(f"note: {note}" for note in notes)])


def html_table(rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """A table whose first row is its header, and a list of notes. All text is escaped."""

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(each)}</{tag}>" for each in texts)

    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows[1:])
    table = f"<table><thead><tr>{cells('th', rows[0])}</tr></thead><tbody>{body}</tbody></table>"
    return table + (f"<ul>{cells('li', notes)}</ul>" if notes else "")
