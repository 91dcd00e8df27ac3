"""Numbers, names and tables as results print them, for reports of your own."""

import math
from collections.abc import Sequence

__all__ = ["count", "printable", "rounded", "text_table"]


def rounded(value: float, error: float) -> str:
    """`value`, to the place of the second significant digit of `error`, but never as a false 0."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.12g}"
    place = math.floor(math.log10(error)) - 1
    if 0 < abs(value) < 10.0**place:
        # At that place it would read as 0, so it keeps two digits of its own.
        place, error = math.floor(math.log10(abs(value))) - 1, abs(value)
    leading = math.floor(math.log10(max(abs(value), error)))
    if -6 <= leading < 12 and place >= leading - 16:
        return f"{round(value, -place) + 0.0:.{max(0, -place)}f}"
    return f"{value:.{min(16, leading - place)}e}"


def count(value: float) -> str:
    """A count or a duration: whole from 100 up, otherwise to three digits."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that they cannot act on a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
