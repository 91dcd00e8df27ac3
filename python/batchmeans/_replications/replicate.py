"""Replications of one system: a fixed number, or until their means are precise."""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Duration, Precision
from batchmeans._questions.asking import AUTOMATIC, call, mean_of
from batchmeans._replications.record import Record, chosen_seed, chosen_warmup, seeds_from
from batchmeans._replications.runner import Runner, System, Task
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, found
from batchmeans._results.target import Target
from batchmeans._sources.source import Source, as_source

_FEWEST = 2  # replications that give any answer

_ENDINGS = {
    "max_n": "The replications reached max_n={count:,} before the target was met.",
    "max_time": "The replications reached max_time, after {count:,}, before the target was met.",
}
_TOO_WIDE = (
    " The half-width is {reached:.3g}, for a target of {allowed:.3g}; about {forecast:,.0f} "
    "replications would do."
)
_UNPROVEN = " The half-width of {reached:.3g} is narrow enough, but cannot be trusted yet."
_GO_ON = " To go on, allow more, and pass this result's .replications as replications=."
_NEAR_ZERO = (
    "The mean is too near 0 to reach a relative precision within max_n={most:,} replications. "
    "Give a half_width too."
)
_UNFINISHED = "The replications reached max_time after {count:,} of the {n:,} that were asked for."


@dataclass(frozen=True, repr=False, eq=False)
class Replicated(Estimate):
    """An `Estimate` that has the `replications` which it came from, as a source."""

    replications: Any = field(default=None, kw_only=True)

    def _kind(self) -> Any:
        return Estimate


class _Progress(NamedTuple):
    """What the core says of one output."""

    wants_more: bool
    standing: str
    half_width: float
    allowed: float
    forecast: float


def replicate(
    simulate: Callable[[int], Any],
    n: int | None = None,
    *,
    half_width: Precision = None,
    relative: Precision = None,
    confidence_level: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    max_n: float = 10_000,
    max_time: float | None = None,
    warmup: Duration | None = None,
    replications: Any = None,
    progress: bool = False,
) -> Replicated:
    """Run a simulation with different seeds: `n` times, or until its means are precise.

    Outputs are used in the order of their seeds, so the answer does not depend on the executor.

    Parameters
    ----------
    simulate
        ``simulate(seed)`` gives a number or a dict of numbers; or a `Stream`, and then the runs are
        pooled as `Runs`. Its seeds are distinct integers from 1 to 2³¹ − 2.
    n
        The number of replications in all, if no precision is asked for.
    half_width, relative
        The half-width to reach for every output: in its units, or as a share of its mean. If both
        are given, either will do. Each may be a dict that names the outputs that matter.
    confidence_level
        The level of that interval. Pass it to the result's ``confidence_interval`` too.
    seed
        It decides the seeds of the replications. By default it is that of `replications`, or fresh.
    executor
        Any `concurrent.futures.Executor`, such as a process pool or Dask's
        ``client.get_executor()``. By default the replications run in this thread.
    max_n, max_time
        The most replications in all for a precision, and the most seconds for this call. At either,
        the result is marked unreliable. It waits for two replications however long they take.
    warmup
        What to drop from the start of each stream: a length, or ``"auto"``. By default it is
        that of `replications`, or none. The result's ``replications`` keep it for later questions.
    replications
        The ``replications`` of an earlier result or exception, to go on from.
    progress
        Whether to show a progress bar with a forecast, which needs tqdm.

    Returns
    -------
    Estimate
        Its ``replications`` are a source for other questions, and have the ``seeds`` and the
        ``outputs``. With a precision, its ``df`` is a third of the usual, to allow for stopping at
        a lucky moment.

    Notes
    -----
    An exception that interrupts it, Ctrl-C included, has the ``seed`` of the replication and the
    ``replications`` that were made.

    References
    ----------
    Chow, Y. S. and Robbins, H. (1965). On the asymptotic theory of fixed-width sequential
    confidence intervals for the mean. Annals of Mathematical Statistics 36, 457–462.

    Examples
    --------
    >>> def simulate(seed):
    ...     return np.random.default_rng(seed).gamma(4)
    >>> result = bm.replicate(simulate, relative=0.1, seed=1)
    >>> low, high = result.confidence_interval()
    >>> (high - low) / 2 <= 0.1 * result.mean
    True
    """
    if not callable(simulate):
        raise TypeError(f"simulate must be a function of a seed, got {type(simulate).__name__}")
    if (n is None) == (half_width is None and relative is None):
        raise (ValueError if n is None else TypeError)(
            "give either n, for a fixed number of replications, or half_width or relative. To "
            "limit the replications for a precision, give max_n"
        )
    target = partial(Target, half_width, relative, confidence_level)
    if n is None:
        target(None)  # refuses a wrong one before anything is simulated
    most = count_of("max_n", max_n) if n is None else count_of("n", n)
    record = Record.of(replications)
    record.warmup = chosen_warmup(warmup, [record])
    record.seed, done = chosen_seed(seed, record.seed), len(record.outputs)
    seeds = itertools.islice(seeds_from(record.seed, done, set(record.seeds)), max(most - done, 0))
    plan, tasks = itertools.tee(Task(0, each) for each in seeds)
    runner = Runner([System(simulate, record)], plan, executor, max_time)
    experiment = _Experiment(runner, record, tasks, most)
    with runner.running(progress, record.source):
        result = experiment.fixed() if n is not None else experiment.until(target)
    own = {each.name: getattr(result, each.name) for each in fields(result)}
    own["_layout"] = replace(result._layout, seed=record.seed)
    return Replicated(**own, replications=record.source())._warned()


def count_of(name: str, value: float) -> int:
    """A number of replications, which may be written as 1e4."""
    is_whole = isinstance(value, float) and value.is_integer()
    return checks.integer(name, int(value) if is_whole else value, _FEWEST)


@dataclass
class _Experiment:
    runner: Runner
    record: Record
    tasks: Iterator[Task]
    most: int

    @property
    def count(self) -> int:
        return len(self.record.outputs)

    def fixed(self) -> Estimate:
        self.runner.forecast(self.most)
        if self._reach(self.most):
            return self._estimate()
        note = _UNFINISHED.format(count=self.count, n=self.most) + _GO_ON
        return self._estimate()._with_findings([Finding(note, code="max_time")])

    def until(self, target_for: Callable[[Layout], Target]) -> Estimate:
        self._reach(1)
        target = target_for(as_source(self.record.source()).layout)
        look = _core.next_look(self.count, self.record.has_streams)
        self.runner.forecast(min(look, self.most))
        while True:
            has_time = self._reach(min(look, self.most))
            outputs = self._progress(target)
            forecasts = [each.forecast for each in outputs if each.wants_more]
            if not forecasts or not has_time or self.count >= self.most:
                break
            look = _core.next_look(self.count + 1, self.record.has_streams)
            self.runner.forecast(min(self.most, max(look, *forecasts)))
        findings = self._missed(outputs, "max_n" if has_time else "max_time")
        return self._estimate()._discounted()._with_findings(findings)

    def _reach(self, count: int) -> bool:
        """Go on to so many replications; False if time runs out first."""
        while self.count < count:
            task = next(self.tasks)
            if not self.runner.finish(task, is_needed=self.count < _FEWEST):
                return False
            self.runner.take(task)
            if self.record.warmup not in (0, "auto") and not self.record.has_streams:
                raise TypeError(
                    "warmup is for a simulate that gives a Stream; one that gives numbers must "
                    "leave its own warm-up out of them"
                )
        return True

    def _source(self) -> Source:
        return as_source(self.record.source(), "replications").after(0)

    def _estimate(self) -> Estimate:
        source = self._source()
        return mean_of(source, AUTOMATIC, "raise").estimate(source.layout)

    def _progress(self, target: Target) -> list[_Progress]:
        question = partial(_core.Analysis.progress, target=target.core, most=self.most)
        return [_Progress(*each) for each in call(question, [self._source()], AUTOMATIC, "raise")]

    def _missed(self, outputs: list[_Progress], code: str) -> list[Finding]:
        """Why each output has not met its target. One that is doubted says so itself."""
        _, standing, reached, allowed, forecast = map(np.array, zip(*outputs, strict=True))
        numbers = {"count": self.count, "reached": reached, "allowed": allowed}
        needed = np.maximum(np.ceil(forecast), self.count + 1)
        too_wide = _ENDINGS[code] + _TOO_WIDE + _GO_ON
        return [
            *found(standing == "near_zero", _NEAR_ZERO, "near_zero", most=self.most),
            *found(standing == "too_wide", too_wide, code, forecast=needed, **numbers),
            *found(standing == "unproven", _ENDINGS[code] + _UNPROVEN + _GO_ON, code, **numbers),
        ]
