"""The names that JAGS and BUGS give the sets of a CODA file, in an index file beside it."""

import re
from dataclasses import replace
from pathlib import Path

from batchmeans._read.messages import InputError, listed
from batchmeans._read.options import ReadOptions

_MOST_BYTES = 1 << 24


def set_names(path: str) -> list[str]:
    """The variable of each set, in order; none if there is no index."""
    index = re.sub(r"chain\d+\.txt(\.gz)?$", "index.txt", path)
    if index == path or not Path(index).is_file() or Path(index).stat().st_size > _MOST_BYTES:
        return []
    lines = Path(index).read_text(errors="replace").strip().splitlines()
    entries = [re.fullmatch(r"\s*(.+?)\s+\d+\s+\d+\s*", line[:1000]) for line in lines]
    return [entry[1] for entry in entries if entry] if all(entries) else []


def by_set(options: ReadOptions, names: list[str]) -> ReadOptions:
    """`options`, with a variable's name turned into its table and column."""
    asked = [name for name in options.column if name in names]
    if not asked:
        return options
    if len(options.column) > 1 or options.table:
        raise InputError(
            f"each of {listed(asked)} is a table; name one, and no other --column or --table"
        )
    number = names.index(asked[0]) + 1
    return replace(options, column=["2"], table=range(number, number + 1))
