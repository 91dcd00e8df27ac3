"""The mean of a source by the method and the batch size that the user chose."""

from dataclasses import dataclass

import numpy as np

from batchmeans._common import checks
from batchmeans._methods import OBM, Method, as_method, batch_size
from batchmeans._results.answer import Answer
from batchmeans._results.wording import once_trimmed
from batchmeans._sources.source import Source


@dataclass(frozen=True)
class Plan:
    """The user's choices, checked."""

    method: Method | None = None  # None is the automatic procedure
    batch_size: int | str = "auto"

    @classmethod
    def of(cls, method: object = "auto", batch_size: object = "auto") -> "Plan":
        if method is batch_size is _AUTO:
            return _AUTOMATIC
        size = checks.word_or_integer("batch_size", batch_size, 1, ("auto", "mse", "sqrt"))
        return cls(as_method(method) or (None if size == "auto" else OBM()), size)

    @property
    def name(self) -> str:
        return self.method._label() if self.method else "auto"

    def mean(self, source: Source) -> Answer:
        """Estimate each series. A stream with a method of its own uses that."""
        if source.plan and self.method and self != source.plan:
            raise ValueError("this stream keeps only what its own method needs; pass no other")
        plan = source.plan or self
        return _by_method(source, plan.method, plan.batch_size) if plan.method else source.mean()


_AUTO, _AUTOMATIC = "auto", Plan()


@np.errstate(all="ignore")  # the core puts constant and missing series right
def _by_method(source: Source, method: Method, rule: int | str) -> Answer:
    run = source.one_run("a named method or batch_size")
    pilot = Answer.of(run.judged()) if run.finds_warmup or rule in ("auto", "mse") else None
    skip = pilot.warmup if pilot else np.zeros(source.layout.size, dtype=np.int64)
    n = int(run.length) - skip
    m = batch_size.resolve(rule, method, n, pilot)
    verdicts, relative_variance, df = method._fit(run, n, m, skip)
    named = verdicts.by_method(m.tolist(), relative_variance.tolist(), df.tolist())
    answer = Answer.of(named, method._label())
    answer.findings += batch_size.too_short(m, Answer.of(verdicts), answer.relative_variance, rule)
    for finding in batch_size.too_coarse(m, method):
        answer.findings += finding.only(answer.sd > 0)
    if run.finds_warmup or run.is_trimmed:
        answer.findings = once_trimmed(answer.findings)
    answer.warmup = skip + int(run.skipped)
    return answer
