"""The one way from sources to the core's answer."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.fields import Lengths
from batchmeans._methods.plan import Plan
from batchmeans._results.answer import Answer, CoreAnswer
from batchmeans._sources.missing import POLICIES, refusal
from batchmeans._sources.one_pass import Pass, has_dask, reduced
from batchmeans._sources.source import Source

Reply = TypeVar("Reply")

AUTOMATIC = Plan()


def read_once(
    sets: Sequence[Sequence[Source]], nan_policy: str, plan: Plan = AUTOMATIC, **needs: Any
) -> Sequence[Sequence[Source]]:
    """Sets of sources that go in step, after the one pass over any Dask arrays among them."""
    if not any(map(has_dask, sets)):
        return sets
    return reduced(sets, Pass(omits=nan_policy == "omit", **needs), plan.for_core())


def call(
    question: Callable[..., Reply], sources: Sequence[Source], plan: Plan, nan_policy: str
) -> Reply:
    """`question(analysis, *sources)`, with the core's refusal of a missing value put into words."""
    checks.one_of("nan_policy", nan_policy, POLICIES)
    try:
        return question(_core.Analysis(plan.for_core(), nan_policy, sources[0].threads), *sources)
    except _core.MissingValue as found:
        raise refusal(found, sources, nan_policy) from None


def ask(
    question: Callable[..., CoreAnswer],
    sources: Sequence[Source],
    plan: Plan,
    nan_policy: str,
    **needs: Any,
) -> Answer:
    """The answer for every series of sources that go in step. `needs` are those of a Dask pass."""
    sources = [each.for_named_method() for each in sources] if plan.method else sources
    (sources,) = read_once([sources], nan_policy, **needs)
    return answer_about(sources[0], call(question, sources, plan, nan_policy), plan.name)


def mean_of(source: Source, plan: Plan, nan_policy: str) -> Answer:
    """The mean, for which a stream or a Dask pass can also keep what a named method needs."""
    plan = plan.for_source(source)
    source = source.for_named_method() if plan.method else source
    ((source,),) = read_once([[source]], nan_policy, plan)
    core = call(_core.Analysis.means, [source], plan, nan_policy)
    return answer_about(source, core, plan.name)


def answer_about(source: Source, core: CoreAnswer, method: str) -> Answer:
    """The core's answer with the source's findings. If no series has enough values, it raises."""
    is_replicated = source.pools_means or source.are_replications
    answer = Answer.of(core, "replications" if is_replicated else method)
    for finding in answer.findings:
        if finding.code == "too_few" and len(finding.values["note"]) == answer.size:
            _refuse_if_too_few(source, answer, present=-finding.values["severity"].min())
    answer.findings[:0] = source.findings
    return answer


def _refuse_if_too_few(source: Source, answer: Answer, present: float) -> None:
    """A table whose columns have all lost too much to gaps still gets a result that says so."""
    if answer.has_omitted and source.layout.shape:
        return
    notes = [finding for finding in answer.findings if not finding.code]
    raise source.too_few(min(source.runs, key=_length_left), present, notes)


def _length_left(run: Any) -> float:
    return float(np.nan_to_num(run.length - (run.warmup or 0)))


def only_field(name: str, answer: Answer, source: Source) -> Lengths:
    """One field of an answer. It has no notes, so NaN stands for a series that gave none."""
    values, is_missing = answer.fields[name], np.isnan(answer.fields["mean"])
    values = np.where(is_missing, np.nan, values) if is_missing.any() else values
    field: Any = source.result_layout().arrange(values)
    if source.grouping and source.layout.shape:  # a dict, with the columns of each group
        rows = map(source.layout.arrange, values.reshape(-1, source.layout.size))
        field = dict(zip(source.grouping.keys, rows, strict=True))
    lengths: Lengths = field
    return lengths
