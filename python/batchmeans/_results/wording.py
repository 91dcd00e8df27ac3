"""The core's doubts in words: what was seen, and what to do about it."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Floats
from batchmeans._results.notes import Finding

_DRIFT = (
    "The level drifts over the run, so there may be no steady-state mean. Check that the "
    "system is stable; if it is, run for much longer."
)


def findings_of(verdicts: _core.Verdicts) -> list[Finding]:
    return [
        Finding(f"{{{code}}}", series, {code: np.array(notes), "needed": needed}, kind=code)
        for code, series, notes, needed in verdicts.doubts()
    ]


def once_trimmed(findings: list[Finding]) -> list[Finding]:
    """For data whose warm-up was found and dropped: a start that still stands out has not ended."""
    drift: dict[str, Any] = {"template": _DRIFT, "values": {}, "kind": "drift"}
    return [replace(each, **drift) if each.kind == "transient" else each for each in findings]


def in_units(template: str, counted: bool) -> str:
    """Fill in each `{name:LENGTH}`, for lengths that are counts or times."""
    return template.replace("LENGTH}", ",.0f} observations" if counted else ",.12g} units of time")


@np.errstate(all="ignore")
def rounded_up(values: Floats) -> Floats:
    """To two significant digits, as befits a length that is advised."""
    step = 10 ** (np.floor(np.log10(np.abs(values))) - 1)
    rounded: Floats = np.ceil(values / step - 5e-7) * step
    return rounded
