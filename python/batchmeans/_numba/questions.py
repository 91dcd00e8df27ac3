"""`n` and `is_precise`. An overload is given types, and returns what is to be compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, overload_attribute, overload_method

from batchmeans._numba import python, table
from batchmeans._numba.handle import Counted, Handle

_NUMBERS = (types.Integer, types.Float)
Compiled = Callable[..., Any]


@overload_attribute(Counted, "n")
def _n(stream: Any) -> Compiled:
    def n(stream: Any) -> Any:
        is_done, count = table.count(stream, ())
        return count if is_done else python.call(stream, python.COUNT, ())

    return n


def _or_else(value: Any, default: float) -> Any:
    """The value as a double, or `default` if it is None or a word."""


@overload(_or_else)
def _or_else_of(value: Any, default: Any) -> Compiled:
    def number(value: Any, default: Any) -> Any:
        return np.float64(value)

    def absent(value: Any, default: Any) -> Any:
        return default

    return number if isinstance(value, _NUMBERS) else absent


def _is_one_of(kind: Any, numbers: Any, word: object = ...) -> bool:
    """Whether an argument is of one of these types, or is `word`. One left out is its default."""
    if isinstance(kind, types.Type):
        is_none = isinstance(kind, types.NoneType)
        known = None if is_none else getattr(kind, "literal_value", getattr(kind, "value", kind))
        return isinstance(kind, numbers) or isinstance(known, float) or known == word
    return True


@overload_method(Handle, "is_precise", prefer_literal=True)
def _is_precise(
    stream: Any,
    half_width: Any = None,
    relative: Any = None,
    confidence_level: Any = 0.95,
    warmup: Any = "auto",
    quantile: Any = None,
) -> Compiled:
    is_counted = isinstance(stream, Counted)
    test_mean = table.is_precise if is_counted else table.timed_is_precise
    test_quantile = table.is_quantile_precise if is_counted else table.timed_is_quantile_precise
    is_of_quantile = isinstance(quantile, _NUMBERS)
    is_plain = (
        _is_one_of(half_width, _NUMBERS, None)
        and _is_one_of(relative, _NUMBERS, None)
        and _is_one_of(confidence_level, _NUMBERS)
        and _is_one_of(warmup, types.Integer if is_counted else _NUMBERS, "auto")
        and (is_of_quantile or _is_one_of(quantile, (), None))
    )

    def is_precise(
        stream: Any,
        half_width: Any = None,
        relative: Any = None,
        confidence_level: Any = 0.95,
        warmup: Any = "auto",
        quantile: Any = None,
    ) -> Any:
        # What the table takes for "none" and "auto", Python refuses if it is spelt as a number.
        are_positive = _or_else(half_width, 1.0) > 0 and _or_else(relative, 1.0) > 0
        if is_plain and are_positive and _or_else(warmup, 0.0) >= 0:
            target = _or_else(half_width, 0.0), _or_else(relative, 0.0)
            options = _or_else(confidence_level, 0.95), _or_else(warmup, table.AUTO)
            if is_of_quantile:
                share = (_or_else(quantile, 0.0),)
                is_done, precise = test_quantile(stream, share + target + options)
            else:
                is_done, precise = test_mean(stream, target + options)
            if is_done:
                return precise != 0
        arguments = (half_width, relative, confidence_level, warmup, quantile)
        return python.call(stream, python.IS_PRECISE, arguments) != 0

    return is_precise
