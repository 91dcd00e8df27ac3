"""The core's doubts in words: what was seen, and what to do about it."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Floats
from batchmeans._results.notes import Finding

# By the names of `Doubt` in the core. LENGTH becomes the format and the unit of n.
_WORDS = {
    "DependentRuns": (
        "Each run's mean is correlated with the next one's, so the runs are not independent. If an "
        "array has the draws on its first axis and the chains on its second, swap those axes."
    ),
    "CopiedRuns": (
        "Runs {first:.0f} and {second:.0f} (counting from 0), and perhaps others, move together "
        "like copies, so they are not independent and the interval is too narrow. Give each run "
        "its own seed, and pass each run once."
    ),
    "UnsettledRuns": (
        "The runs drift, or start far from the steady state, and more runs do not remove that "
        "bias. Drop more of each start with warmup, or make the runs longer."
    ),
    "DriftingRuns": (
        "Some runs drift or blow up, so there may be no steady-state mean. Check that the system "
        "is stable; if it is, make the runs much longer."
    ),
    "StuckRuns": (
        "Some runs are frozen: for all or part of their length the value never changes, or hardly, "
        "although it often does elsewhere. Check those runs; a chain that is stuck should not be "
        "pooled."
    ),
    "NarrowRun": (
        "Run {run:.0f} (counting from 0) is narrower than the others, whose values spread at least "
        "{factor:g} times as far, so the runs do not show one distribution. Check whether it is "
        "stuck. If the runs are meant to differ, use method='replications'."
    ),
    "Frozen": (
        "The series is frozen for about {length:LENGTH}: it hardly changes there, although it "
        "often does elsewhere. Check whether the simulation or the sampler got stuck."
    ),
    "Transient": (
        "The first {length:LENGTH} are unlike the rest, as after a start far from the steady "
        "state. Drop them with warmup='auto', or with a longer warmup."
    ),
    "BlowUp": (
        "The end of the run is far beyond anything before it, so there may be no steady-state "
        "mean. Check whether the system blows up; if that was a rare excursion, run for much "
        "longer."
    ),
    "Drift": (
        "The level drifts over the run, so there may be no steady-state mean. Check that the "
        "system is stable; if it is, run for much longer."
    ),
    "TooShort": (
        "The run is too short to show how its values are correlated, so the interval may be too "
        "narrow. Collect about {needed:LENGTH} or more."
    ),
    "HeavyTail": (
        "A few values make up most of the variance: events are too rare, or the tail too heavy, "
        "for this length of run. Check them for errors, and run at least {factor:,.0f} times as "
        "long."
    ),
    "RunsDisagree": (
        "The runs disagree: their means are over {factor:g} times as far apart as the variation "
        "within them explains, so the interval was widened. They may be stuck in different states, "
        "or too short. If they are meant to differ, use method='replications'."
    ),
    "FewCycles": "There are only {cycles:,.0f} cycles; about {needed:LENGTH} would give enough.",
    "DominantCycles": (
        "About {few:.0f} of the {cycles:,.0f} cycles hold most of the variance, so it is poorly "
        "known; about {needed:LENGTH} would do."
    ),
    "FewEvents": (
        "The run holds in effect only {events:.0f} independent events, so the interval may be too "
        "narrow. Collect about {needed:LENGTH} or more."
    ),
    "NegativeVariance": (
        "This estimator gave a negative variance, so the standard error is reported as infinite. "
        "Use more batches, or a method that cannot be negative, such as the default."
    ),
    "Rounded": (
        "The standard error is below the rounding of the mean, so the interval means little. The "
        "values may be constant but for rounding; if not, subtract an offset from them."
    ),
    "Constant": (
        "Every value is the same, so the standard error is 0. If the value can change, as when a "
        "rare event has not yet happened, run for longer."
    ),
    "EqualBatches": (
        "The batches do not differ although the values do, so the standard error is 0. If the "
        "series is not exactly periodic, try another batch size."
    ),
    "Overflow": "The standard error is beyond the range of floating point; rescale the values.",
}


def findings_of(verdicts: _core.Verdicts) -> list[Finding]:
    findings = []
    for kind, series, numbers in verdicts.doubts():
        if "needed" in numbers:
            numbers["needed"] = rounded_up(numbers["needed"])
        if kind in ("RunsDisagree", "NarrowRun"):
            numbers["factor"] = -rounded_up(-numbers["factor"])
        if kind == "Frozen" or (kind == "Transient" and not verdicts.counted):
            numbers["length"] = rounded_up(numbers["length"])
        template = in_units(_WORDS[kind], verdicts.counted)
        findings.append(Finding(template, series, numbers, kind=kind))
    return findings


def once_trimmed(findings: list[Finding]) -> list[Finding]:
    """For data whose warm-up was found and dropped: a start that still stands out has not ended."""
    drift: dict[str, Any] = {"template": _WORDS["Drift"], "values": {}, "kind": "Drift"}
    return [replace(each, **drift) if each.kind == "Transient" else each for each in findings]


def in_units(template: str, counted: bool) -> str:
    """Fill in each `{name:LENGTH}`, for lengths that are counts or times."""
    return template.replace("LENGTH}", ",.0f} observations" if counted else ",.12g} units of time")


@np.errstate(all="ignore")
def rounded_up(values: Floats) -> Floats:
    """To two significant digits, as befits a length that is advised."""
    step = 10 ** (np.floor(np.log10(np.abs(values))) - 1)
    rounded: Floats = np.ceil(values / step - 5e-7) * step
    return rounded
