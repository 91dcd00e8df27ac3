"""The mean with control variates."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._methods.plan import Plan
from batchmeans._questions.asking import ask
from batchmeans._results.answer import Answer, CoreAnswer
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, found, skipped_columns
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.together import in_step

_GAINED = (
    "The controls cut the variance of the mean {gain:,.1f}-fold, as would a run that many times as "
    "long."
)
_LOST = (
    "The controls did not help: with them the variance of the mean is {cost:.2f} times as large."
)
_UNUSED = (
    "The controls were not used: they or the series do not vary, or the run is too short to fit so "
    "many."
)
_CENTRED = (
    "{count} of the controls had a mean of 0 but for rounding, and were left out. From each, "
    "subtract its true mean, and not its mean in this run."
)
_EXPLAINED = "The controls explain all the variation: the series is a linear function of them."
_LARGEST_QUOTED_GAIN = 1e12  # beyond it, what is left of the variance is mostly rounding


def controlled_mean(
    x: Source, controls: Any, plan: Plan, axis: int, dim: Hashable, warmup: object, nan_policy: str
) -> Answer:
    """`controls` is one source, whose series are the controls, or a list of such sources."""
    named = {"x": x} | _controls(x, controls, axis, dim)
    inputs = in_step(named, warmup, by_series=False)
    grouping = inputs[0].grouping
    if grouping and not x.grouping:
        raise TypeError("the controls are a group-by, so x must be one too")

    def question(analysis: _core.Analysis, x: Source, *others: Source) -> CoreAnswer:
        return analysis.controlled_means(x, others, len(grouping.keys) if grouping else 1)

    answer = ask(question, inputs, plan, nan_policy, whole_rows=True)
    answer.findings += [note for each in inputs[1:] for note in skipped_columns(each.layout)]
    answer.findings += _what_was_gained(*map(answer.fields.pop, ("gain", "used", "centred")))
    return answer


def _controls(x: Source, controls: Any, axis: int, dim: Hashable) -> dict[str, Source]:
    if isinstance(controls, str):
        raise TypeError(f"controls must be the numbers themselves, as in frame[{controls!r}]")
    is_list = isinstance(controls, list | tuple) and not any(map(np.isscalar, controls[:1]))
    if is_list and not controls:
        raise ValueError("controls is empty; pass one or more series, or None")
    named = (
        {f"controls[{at}]": each for at, each in enumerate(controls)}
        if is_list
        else {"controls": controls}
    )
    # They go with the groups and the time of x, but have columns and units of their own.
    like, sources = replace(x, layout=Layout()), {}
    for name, own in named.items():
        if len(x.runs) > 1 and not hasattr(type(own), "_as_source"):
            own = Runs(own)
        is_one = getattr(own, "ndim", 1) == 1
        sources[name] = as_source(
            own, name, 0 if is_one else axis, None if is_one else dim, like=like
        )
    return sources


@np.errstate(all="ignore")
def _what_was_gained(gain: Any, used: Any, centred: Any) -> list[Finding]:
    is_exact = gain > _LARGEST_QUOTED_GAIN
    return [
        *found(centred > 0, _CENTRED, count=centred),
        *found(is_exact, _EXPLAINED),
        *found((used > 0) & (gain >= 1) & ~is_exact, _GAINED, gain=gain, severity=-gain),
        *found((used > 0) & (gain < 1), _LOST, cost=1 / gain, severity=-gain),
        *found((used == 0) & (centred == 0) & (gain == 1), _UNUSED),
    ]
