"""Checks of arguments. Each error names the argument, its value and what is allowed."""

import math
import numbers
import os
from collections.abc import Collection
from contextlib import suppress
from typing import SupportsFloat, SupportsInt, TypeGuard, cast

import numpy as np


def is_integer(value: object) -> TypeGuard[SupportsInt]:
    return type(value) is int or (isinstance(value, int | np.integer) and type(value) is not bool)


def integer(name: str, value: object, least: int, words: Collection[str] = ()) -> int:
    """Return `value`, an integer of at least `least`. The caller has already handled `words`."""
    if is_integer(value) and least <= int(value) < 2**62:
        return int(value)
    allowed = " or ".join([f"an integer of at least {least}", *map(repr, words)])
    right_type = is_integer(value) or (isinstance(value, str) and words)
    raise (ValueError if right_type else TypeError)(f"{name} must be {allowed}, got {value!r}")


def word_or_integer(name: str, value: object, least: int, words: Collection[str]) -> int | str:
    if isinstance(value, str) and value in words:
        return value
    return integer(name, value, least, words)


def one_of(name: str, value: object, allowed: Collection[str]) -> None:
    if not (isinstance(value, str) and value in allowed):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")


def real(name: str, value: object, above: float = -math.inf) -> float:
    """Return `value`, a finite number greater than `above`."""
    is_real = isinstance(value, float | int | numbers.Real) and not isinstance(value, bool)
    with suppress(OverflowError):  # an integer that no float holds
        if is_real and above < (number := float(cast(SupportsFloat, value))) < math.inf:
            return number
    allowed = "a finite number" + (f" above {above:g}" if above > -math.inf else "")
    allowed += ", with no unit" if hasattr(value, "to") else ""
    raise (ValueError if is_real else TypeError)(f"{name} must be {allowed}, got {value!r}")


def probability(name: str, value: object) -> float:
    share = real(name, value)
    if not 0 < share < 1:
        hint = f"; for {share:g}% use {share / 100:g}" if 1 < share < 100 else ""
        raise ValueError(f"{name} must be between 0 and 1, got {value!r}{hint}")
    return share


def warmup(value: object, counted: bool) -> float | None:
    """A count or a length of time, or None for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if counted:
        return integer("warmup", value, 0, ("auto",))
    if isinstance(value, str) or real("warmup", value) < 0:
        raise ValueError(f"warmup must be a length of time of at least 0, or 'auto'; got {value!r}")
    return real("warmup", value)


def threads(workers: int | None) -> int:
    """The number of threads to ask the core for; 0 stands for every core."""
    if workers is not None:
        return 0 if is_integer(workers) and workers == -1 else integer("workers", workers, 1)
    setting = os.environ.get("BATCHMEANS_NUM_THREADS", "").strip()
    if not setting:
        return 0
    return integer("BATCHMEANS_NUM_THREADS", int(setting) if setting.isdecimal() else setting, 1)
