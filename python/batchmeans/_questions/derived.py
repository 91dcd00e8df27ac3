"""Any smooth function of means, by the delta method."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import BatchSize, NanPolicy, Observations, Warmup
from batchmeans._methods import Method
from batchmeans._methods.plan import Plan
from batchmeans._questions import independent
from batchmeans._questions.asking import ask
from batchmeans._questions.function import Function, JointFunction, check_function, with_one_value
from batchmeans._results.answer import Answer
from batchmeans._results.collect import joined
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import nested
from batchmeans._results.notes import Finding, skipped_columns
from batchmeans._sources.grouping import is_group_by
from batchmeans._sources.groups import for_each_group
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.together import in_step, in_their_units

_BY_COLUMN = (
    "The function was applied column by column. To give it the means of all the columns at once, "
    "pass joint=True."
)


def derived(
    function: Callable[..., Any],
    *series: Observations,
    paired: bool | None = None,
    joint: bool = False,
    method: str | Method = "auto",
    batch_size: BatchSize = "auto",
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Estimate:
    """Estimate a smooth function of the means of some series.

    Its error is that of the mean of Σ ∂f/∂mᵢ·xᵢ. The derivatives are found numerically, and the
    result is doubted if the function is far from linear over the error bars.

    Parameters
    ----------
    function
        Takes one number for each of `series`, its mean, and gives a number. An error that it
        raises at the means reaches you. A ValueError or an ArithmeticError at a point beside them
        marks that point as outside its domain, and the result is doubted.
    *series
        Series, or the results of other calls. Tables give a result for each column.
    paired
        Series are taken to have been observed together, and must have the same length. Pass False
        for independent runs, which may have any lengths. Results are taken to be independent.
    joint
        If True, the function gets the means of all the columns of a table as one array, and may
        give an array or a dict.
    method, batch_size, axis, dim, warmup, nan_policy, workers
        As for `estimate`. ``warmup="auto"`` drops the longest transient of any series.

    Examples
    --------
    >>> m = np.random.default_rng(1).normal(size=100_000)
    >>> binder = bm.derived(lambda m2, m4: 1 - m4 / (3 * m2**2), m**2, m**4)
    >>> low, high = binder.confidence_interval()
    >>> low < 0 < high
    True
    """
    check_function(function, len(series))
    checks.flag("joint", joint)
    plan, named = Plan.of(method, batch_size), _named(series)
    is_paired = independent.are_paired(paired, named)
    if joint:
        if not is_paired:
            raise TypeError(
                "joint=True needs the observations themselves, of tables that were observed "
                "together. For independent runs, make a result of each with joint=True, and then "
                "pass those results without it"
            )

        def question(*tables: Any) -> Estimate:
            sources = {
                name: as_source(x, name, axis, dim, workers) for name, x in _named(tables).items()
            }
            inputs = in_step(sources, warmup, by_series=False)
            return _of_all_columns(function, inputs, plan, nan_policy)

        return _by_groups(question, series)._warned()

    sources = in_their_units(independent.runs_among(named), axis, dim, workers)
    has_table = any(each.layout.size > 1 for each in sources.values())
    try:
        if not is_paired:
            results = independent.results_of(named, sources, plan, warmup, nan_policy)
            result = independent.function_of(function, results, named, is_assumed=paired is None)
            return result._with_findings([Finding(_BY_COLUMN)]) if has_table else result
        inputs = in_step(sources, warmup)
        answer = _ask(_core.Analysis.functions, with_one_value(function), inputs, plan, nan_policy)
    except IndexError as error:
        error.add_note("The function gets one number for each series; for a table, use joint=True.")
        raise
    answer.findings += [Finding(_BY_COLUMN)] if has_table else []
    return answer.estimate(inputs[0].result_layout())._warned()


def _named(series: tuple[Any, ...]) -> dict[str, Any]:
    return {f"series[{at}]": x for at, x in enumerate(series)}


@np.errstate(all="ignore")  # the function is also tried beside the means
def _ask(
    question: Any, function: Function, inputs: list[Source], plan: Plan, policy: str, **needs: Any
) -> Answer:
    return ask(
        lambda analysis, *own: question(analysis, function, own), inputs, plan, policy, **needs
    )


def _of_all_columns(
    function: Callable[..., Any], inputs: list[Source], plan: Plan, nan_policy: str
) -> Estimate:
    joint = JointFunction(function, [each.layout for each in inputs])
    question = _core.Analysis.joint_function
    answer = _ask(question, joint.for_core(), inputs, plan, nan_policy, whole_rows=True)
    answer.findings[:0] = [note for each in inputs for note in skipped_columns(each.layout)]
    return answer.estimate(joint.layout)


def _by_groups(question: Callable[..., Estimate], series: tuple[Any, ...]) -> Estimate:
    if not any(map(is_group_by, series)):
        return question(*series)
    results, groups = for_each_group(question, series)
    parts = list(results.values())
    layout = nested(list(results), groups.grouping.names, parts[0]._layout)
    return joined(parts, layout)._with_findings(groups.findings)
