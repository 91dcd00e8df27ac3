"""Physical units, as pint, astropy and their like attach them. Results are plain numbers."""

import itertools
import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans.text import printable

_MOST_AXES = 64  # as for a NumPy array
_TOO_DEEP = f"lists can be nested at most {_MOST_AXES} deep; does this one hold itself?"

_DIFFER = (
    "The units of {what} are given as {own} and {theirs}, and the numbers were used as they are. "
    "If those are one unit, label them alike; otherwise convert one."
)


def is_plain(values: Sequence[Any]) -> bool:
    """Whether nested lists hold nothing that could have a mask or a unit."""
    for _ in range(_MOST_AXES):
        kinds = set(map(type, values))
        others = (each for each in kinds - {np.ndarray} if not issubclass(each, np.generic))
        if any(hasattr(each, "__array__") for each in others):
            return False
        if kinds.isdisjoint((list, tuple)):
            return True
        rows = {id(row): row for row in values if type(row) in (list, tuple)}  # each only once
        values = [each for row in rows.values() for each in row]
    raise ValueError(_TOO_DEEP)


def _first_element(x: Any) -> Any:
    """Of nested lists. Anything else is its own first element."""
    for _ in range(_MOST_AXES + 1):
        if not (isinstance(x, list | tuple) and x):
            return x
        x = x[0]
    raise ValueError(_TOO_DEEP)


def unit_of(x: Any) -> str:
    """The unit as text; none is "". That of a list is that of its first element."""
    x = _first_element(x)
    if hasattr(type(x), "dims"):  # xarray wraps a quantity, or notes a unit
        return unit_of(getattr(x, "data", None)) or _noted(x.attrs.get("units"))
    if hasattr(type(x), "ncattrs"):  # netCDF4
        return _noted(getattr(x, "units", None))
    for holder in (x, getattr(x, "dtype", None)):
        for name in ("units", "unit"):
            # A column of a frame may be called "unit", and a date's unit is only its resolution.
            unit = getattr(holder, name, None) if not hasattr(type(holder), "iloc") else None
            if unit is not None and not isinstance(unit, str):
                return str(unit)
    return ""


def _noted(unit: object) -> str:
    """A unit that is only an attribute is bracketed: arithmetic drops it, so it may be lacking."""
    return f"[{unit}]" if unit else ""


def magnitude(x: Any) -> Any:
    return x.magnitude if hasattr(type(x), "magnitude") else x


def in_unit(x: Any, unit: str) -> Any:
    """`x` converted to `unit` if that can be done, and otherwise as it is."""
    if not unit or unit_of(x) in ("", unit):
        return x
    if isinstance(x, list | tuple):
        return [in_unit(each, unit) for each in x]
    try:
        return x.to(unit)
    except (AttributeError, TypeError, ValueError):
        return x


def _factor(first: str, second: str) -> float | None:
    """How many of the second unit make the first, as far as a library that is in use can tell."""
    for library in filter(None, map(sys.modules.get, ("astropy.units", "pint"))):
        with suppress(Exception):  # their parsers raise errors of many kinds
            converted = (1 * library.Unit(first.strip("[]"))).to(second.strip("[]"))
            return float(magnitude(converted) if library.__name__ == "pint" else converted.value)
    return None


def are_convertible(first: str, second: str) -> bool:
    return _factor(first, second) is not None


def compare_units(first: str, second: str, what: str) -> list[Finding]:
    """Two quantities must have one unit. Where a unit is only noted, or is on one side only, the
    numbers may well be right, so that is a doubt."""
    own, theirs = (printable(each.strip("[]")) or "none" for each in (first, second))
    if own == theirs or (not (first and second) and (first + second).startswith("[")):
        return []
    if any(each[:1] in ("", "[") for each in (first, second)):
        return [Finding(_DIFFER.format(what=what, own=own, theirs=theirs), code="units_differ")]
    if not math.isclose(_factor(first, second) or 0, 1):  # two libraries spell one unit two ways
        raise ValueError(f"{what} must have the same unit, got {own} and {theirs}; convert one")
    return []


def compare_all_units(units: Iterable[str], what: str) -> list[Finding]:
    """One doubt at most, for units that should all be the same."""
    pairs = itertools.combinations(dict.fromkeys(units), 2)
    return [doubt for pair in pairs for doubt in compare_units(*pair, what)][:1]


def compare_layouts(first: Layout, second: Layout, what: str) -> list[Finding]:
    """For series that must have the same names and, one by one, the same unit."""
    first.check_columns(second, what)
    return [doubt for pair in first.unit_pairs(second) for doubt in compare_units(*pair, what)][:1]


def in_one_unit(items: Sequence[Any], name: str) -> tuple[list[Any], list[Finding]]:
    unit = unit_of(items)
    converted = [in_unit(each, unit) for each in items]
    units = (unit_of(each) for each in converted if each is not None)
    return converted, compare_all_units(units, f"the values of {name}")
