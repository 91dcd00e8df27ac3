"""Checks of arguments. Each error names the argument, its value and what is allowed."""

import math
import numbers
import os
from collections.abc import Collection

import numpy as np


def is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def integer(name: str, value: object, least: int, words: Collection[str] = ()) -> int:
    """Return `value`, an integer of at least `least`. The caller has already handled `words`."""
    allowed = " or ".join([f"an integer of at least {least}", *map(repr, words)])
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        kind = ValueError if isinstance(value, str) and words else TypeError
        raise kind(f"{name} must be {allowed}, got {value!r}")
    if not least <= int(value) < 2**62:
        raise ValueError(f"{name} must be {allowed}, got {value!r}")
    return int(value)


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
    allowed = "a finite number" + (f" above {above:g}" if above > -math.inf else "")
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be {allowed}, got {value!r}")
    if not above < float(value) < math.inf:
        raise ValueError(f"{name} must be {allowed}, got {value!r}")
    return float(value)


def probability(name: str, value: object) -> float:
    share = real(name, value)
    if not 0 < share < 1:
        hint = f"; for {share:g}% use {share / 100:g}" if 1 < share < 100 else ""
        raise ValueError(f"{name} must be between 0 and 1, got {value!r}{hint}")
    return share


def threads(workers: int | None) -> int:
    """The number of threads to ask the core for; 0 stands for every core."""
    if workers is not None:
        return 0 if is_integer(workers) and workers == -1 else integer("workers", workers, 1)
    setting = os.environ.get("BATCHMEANS_NUM_THREADS", "").strip()
    if not setting:
        return 0
    return integer("BATCHMEANS_NUM_THREADS", int(setting) if setting.isdecimal() else setting, 1)
