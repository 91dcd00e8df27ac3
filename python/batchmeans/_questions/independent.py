"""Inputs that are independent of one another: runs, or results that stand for them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import mean_of, read_once
from batchmeans._questions.function import Function, with_one_value
from batchmeans._results.answer import Answer, CoreAnswer
from batchmeans._results.collect import in_order_of, own_findings
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.source import Source

_TAKEN_AS_INDEPENDENT = Finding(
    "The results were taken to be independent of one another. If they come from one run, or from "
    "common random numbers, pass the series themselves."
)
_SAME_SEEDS = Finding(
    "These results come from replications with the same seeds, so they are not independent, as "
    "they were taken to be. Pass their .replications, or .replications[name], with paired=True."
)
_TWICE = "{later} is the same result as {earlier}, so the two were counted as one quantity."


def runs_among(named: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in named.items() if not isinstance(x, Estimate)}


def are_paired(paired: bool | None, named: Mapping[str, Any]) -> bool:
    """By default series are paired, and results cannot be."""
    results = [name for name, x in named.items() if isinstance(x, Estimate)]
    if paired is None:
        return not results
    checks.flag("paired", paired)
    if paired and results:
        raise TypeError(
            f"{results[0]} is a result, which has no observations to pair. Pass the series "
            "themselves, such as result.replications[name] or, if the runs were independent, "
            "paired=False"
        )
    return bool(paired)


def results_of(
    named: Mapping[str, Any],
    sources: Mapping[str, Source],
    plan: Plan,
    warmup: Any,
    nan_policy: str,
) -> dict[str, Estimate]:
    """Each input as a result: its own self, or the mean of its source."""
    if not sources and (plan.method or warmup != 0):
        raise TypeError(
            "the inputs are results, which have had their method and their warm-up; pass those "
            "arguments to the calls that make the results"
        )
    sets = read_once([[each.after(warmup)] for each in sources.values()], nan_policy, plan)
    means = {
        name: mean_of(source, plan, nan_policy).estimate(source.result_layout())
        for name, (source,) in zip(sources, sets, strict=True)
    }
    return {name: means.get(name, x) for name, x in named.items()}


def difference_of(results: Mapping[str, Estimate], given: Mapping[str, Any]) -> Estimate:
    if repeats(given):
        return function_of(np.subtract, results, given)
    return _combined(_core.difference_of_results, results, [])


def function_of(
    function: Callable[..., Any] | None,
    results: Mapping[str, Estimate],
    given: Mapping[str, Any],
    *,
    is_assumed: bool = False,
) -> Estimate:
    """No function stands for the ratio. `is_assumed` if the user did not speak of independence."""
    findings = [_TAKEN_AS_INDEPENDENT] if is_assumed else []
    own: Function | None = with_one_value(function) if function else None
    if twice := repeats(given):
        # A result is not independent of itself, so the function gets one variable in both places.
        findings = [Finding(_TWICE.format(later=a, earlier=b)) for a, b in twice.items()]
        names = [name for name in results if name not in twice]
        places, whole = (
            [names.index(twice.get(name, name)) for name in results],
            function or np.divide,
        )
        own = with_one_value(lambda *means: whole(*(means[place] for place in places)))
        results = {name: results[name] for name in names}
    with np.errstate(all="ignore"):
        return _combined(lambda *rest: _core.function_of_results(own, *rest), results, findings)


def repeats(given: Mapping[str, Any]) -> dict[str, str]:
    """For each result that was given before, the name that it had then."""
    results = {name: x for name, x in given.items() if isinstance(x, Estimate)}
    # Only those with the same means are compared, since there may be thousands.
    alike: dict[bytes, list[str]] = {}
    firsts = {}
    for name, x in results.items():
        candidates = alike.setdefault(x._flat("mean").tobytes(), [])
        candidates.append(name)
        firsts[name] = next(own for own in candidates if x == results[own])
    return {name: first for name, first in firsts.items() if name != first}


def _combined(
    combine: Callable[[Any, bool], CoreAnswer],
    results: Mapping[str, Estimate],
    notes: list[Finding],
) -> Estimate:
    """`combine(numbers of each result, whether to take Welch's degrees of freedom)`."""
    widest = max(results.values(), key=lambda each: (each._layout.size, bool(each._layout.labels)))
    layout, what = widest._layout, " and ".join(results)
    aligned = [_spread_over(layout, each, what) for each in results.values()]
    methods = list(dict.fromkeys(each.method for each in aligned))
    answer = Answer.of(
        combine([each._numbers() for each in aligned], "auto" not in methods), ", ".join(methods)
    )
    inherited = [
        finding.prefixed(f"In {name}: ")
        for name, result in zip(results, aligned, strict=True)
        for finding in own_findings(result)
    ]
    seeds = [each._layout.seed for each in results.values() if each._layout.seed is not None]
    if len(set(seeds)) < len(seeds):
        notes = [each for each in notes if each is not _TAKEN_AS_INDEPENDENT] + [_SAME_SEEDS]
    answer.findings[:0] = notes + inherited
    return answer.estimate(replace(layout, unit=""))._warned()


def _spread_over(layout: Layout, result: Estimate, what: str) -> Estimate:
    """The result with the series of `layout`. One that is not in groups goes with each group."""
    own = result._layout
    if own.size == layout.size and own.shape:
        return in_order_of(layout, result, what)
    if not layout.shape:
        return result
    last_parts = [label[-1] if type(label) is tuple else label for label in layout.all_labels()]
    if own.shape and last_parts != list(own.all_labels()) * (layout.size // own.size):
        layout.check_columns(own, what)
    return result._of_some(np.arange(layout.size) % own.size, Layout(layout.shape))
