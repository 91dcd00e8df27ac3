"""Physical units, as pint, astropy and their like attach them. Results are plain numbers."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from batchmeans._results.layout import check_units


def is_plain(values: Sequence[Any]) -> bool:
    """Whether nested lists hold nothing that could have a mask or a unit."""
    while True:
        kinds = set(map(type, values))
        others = (each for each in kinds - {np.ndarray} if not issubclass(each, np.generic))
        if any(hasattr(each, "__array__") for each in others):
            return False
        if kinds.isdisjoint((list, tuple)):
            return True
        values = [each for row in values if type(row) in (list, tuple) for each in row]


def unit_of(x: Any) -> str:
    """The unit as text; none is "". That of a list is that of its first element."""
    while isinstance(x, list | tuple) and x:
        x = x[0]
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


def are_convertible(first: str, second: str) -> bool:
    """By the text of two units, as far as a library that is in use can read it."""
    for library in filter(None, map(sys.modules.get, ("astropy.units", "pint"))):
        with suppress(Exception):  # their parsers raise errors of many kinds
            (1 * library.Unit(first.strip("[]"))).to(second.strip("[]"))
            return True
    return False


def in_one_unit(items: Sequence[Any], name: str) -> Sequence[Any]:
    unit = unit_of(items)
    items = [in_unit(each, unit) for each in items]
    for other in {unit_of(each) for each in items if each is not None}:
        check_units(unit, other, f"the values of {name}")
    return items
