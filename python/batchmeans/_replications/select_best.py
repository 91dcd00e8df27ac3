"""Choosing the best of several systems, with no more replications than that takes."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from batchmeans import _core, text
from batchmeans._common import checks
from batchmeans._common.fields import Lengths
from batchmeans._common.types import Duration
from batchmeans._questions.asking import AUTOMATIC, mean_of
from batchmeans._replications.record import (
    Record,
    chosen_seed,
    chosen_warmup,
    is_stream,
    seeds_from,
)
from batchmeans._replications.replicate import count_of
from batchmeans._replications.runner import Runner, System, Task
from batchmeans._results import notes
from batchmeans._results.answer import findings_of
from batchmeans._results.collect import joined
from batchmeans._results.comparison import Comparison
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.replications import Replications
from batchmeans._sources.source import Source, as_source

if TYPE_CHECKING:
    import pandas as pd

_UNDECIDED = (
    "The replications reached {limit} with {left} systems still in contention, so the best is only "
    "the one that leads. To go on, allow more, and pass this result's .replications as "
    "replications=; or give a larger indifference."
)


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Comparison):
    """A `Comparison` that has the `replications` of each system, as a dict of sources."""

    replications: dict[Hashable, Any] = field(default_factory=dict, kw_only=True)

    @property
    def n(self) -> Lengths:
        """The number of replications that each system took."""
        return self.estimates.n

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row for each system."""
        return super().to_frame().assign(n=np.asarray(self.n))

    def _rows(self) -> list[list[str]]:
        header, *rows = super()._rows()
        counted = zip(rows, self.estimates._flat("n"), strict=True)
        header = [*header[:-1], "contender", "replications"]
        return [header, *([*row, text.count(count)] for row, count in counted)]


def select_best(
    systems: Mapping[Any, Callable[[int], Any]] | Sequence[Callable[[int], Any]],
    best: Literal["min", "max"] = "min",
    *,
    indifference: float,
    key: Hashable = None,
    confidence_level: float = 0.95,
    seed: int | None = None,
    executor: Executor | None = None,
    max_n: float = 10_000,
    max_time: float | None = None,
    warmup: Duration | None = None,
    replications: Mapping[Any, Any] | None = None,
    progress: bool = False,
) -> Selection:
    """Replicate several systems until one is best, and drop the inferior ones on the way.

    Every system gets 20 replications, and then one more at a time for as long as it is a contender.
    Replication i has the same seed in every system, which gives common random numbers.

    Parameters
    ----------
    systems
        A dict or a list with a ``simulate(seed)`` for each system, as `replicate` takes it. Of a
        `Stream`, the mean is the output.
    best
        Whether the least mean is best, or the greatest.
    indifference
        The least difference of means that matters, in the output's units. The best system is
        selected with probability `confidence_level` or more if it leads by this much, and the
        outputs are about normal. Half the indifference can take four times the replications.
    key
        The output that decides, if ``simulate`` gives several.
    max_n
        The most replications of each system.
    confidence_level, seed, executor, max_time, warmup, replications, progress
        As for `replicate`.

    Returns
    -------
    Comparison
        Its ``contenders`` are the systems that were not dropped: only the ``best``, unless a limit
        was reached. Its ``n`` is the number of replications that each system took, and its
        ``replications`` has the source of each.

    References
    ----------
    Kim, S.-H. and Nelson, B. L. (2001). A fully sequential procedure for indifference-zone
    selection in simulation. ACM Transactions on Modeling and Computer Simulation 11, 251–273.

    Examples
    --------
    >>> def design(scale):
    ...     return lambda seed: np.random.default_rng(seed).gamma(4, scale)
    >>> bm.select_best({"a": design(1.2), "b": design(1.0)}, indifference=0.5, seed=1).best
    'b'
    """
    checks.one_of("best", best, ("min", "max"))
    level = checks.probability("confidence_level", confidence_level)
    simulators, most = _simulators(systems), count_of("max_n", max_n)
    selection = _core.Selection(
        len(simulators), best, checks.real("indifference", indifference, above=0), level
    )
    records = _records(list(simulators), replications, seed, warmup)
    seeds_ahead, seeds = itertools.tee(itertools.islice(seeds_from(records[0].seed or 0), most))
    plan = (Task(system, each) for each in seeds_ahead for system in selection.contenders())
    names = [f"system {text.printable(repr(label))}" for label in simulators]
    runner = Runner(
        list(map(System, simulators.values(), records, names)), plan, executor, max_time
    )

    def done() -> dict[Hashable, Any]:
        return {label: own.source() for label, own in zip(simulators, records, strict=True)}

    race = _Race(selection, runner, records, key)
    with runner.running(progress, done):
        has_time = race.run(seeds, most)
        layout = Layout((len(simulators),), tuple(simulators))
        result = race.result(layout, level, "max_n" if has_time else "max_time")
    if result["doubts"]:
        notes.warn(result["notes"])
    return Selection(**result, replications=done())


def _simulators(systems: object) -> dict[Hashable, Callable[[int], Any]]:
    named = dict(enumerate(systems)) if isinstance(systems, list | tuple) else systems
    if not isinstance(named, Mapping) or not all(map(callable, named.values())):
        raise TypeError(
            "systems must be a dict with a function of a seed for each system. For outputs that "
            "have been simulated already, use compare"
        )
    return dict(named)


def _records(
    labels: list[Hashable], earlier: object, seed: object, warmup: Duration | None
) -> list[Record]:
    """The race is run again from its start, with what was simulated before waiting for its turn."""
    earlier = getattr(earlier, "replications", {} if earlier is None else earlier)
    if not isinstance(earlier, Mapping) or not set(earlier) <= set(labels):
        raise TypeError(
            "replications must be the .replications of an earlier result or error: a dict whose "
            "keys are among those of systems"
        )
    before = [Record.of(earlier.get(label)) for label in labels]
    shared = chosen_seed(seed, next((own.seed for own in before if own.seed is not None), None))
    warmup = chosen_warmup(warmup, before)
    records = []
    for own in before:
        if own.outputs and (own.seed != shared or None in own.seeds):
            raise ValueError(
                "replications must all come from replicate or select_best with this same seed, so "
                "that the systems have common random numbers"
            )
        taken: Any = zip(own.seeds, own.outputs, strict=True)
        records.append(Record(shared, waiting=dict(taken) | own.waiting, warmup=warmup))
    return records


@dataclass
class _Race:
    selection: _core.Selection
    runner: Runner
    records: list[Record]
    key: Hashable

    def __post_init__(self) -> None:
        self.numbers: list[list[float]] = [[] for _ in self.records]  # the outputs that decide

    def run(self, seeds: Iterator[int], most: int) -> bool:
        """Go on until one system is left or the seeds end; False if time runs out first."""
        for stage, seed in enumerate(seeds):
            if len(contenders := self.selection.contenders()) == 1:
                break
            self.runner.cancel_all_but(contenders)
            self.runner.forecast(min(self.selection.forecast(), most * len(self.records)))
            tasks, numbers = [Task(system, seed) for system in contenders], []
            for task in tasks:
                if not self.runner.finish(task, is_needed=stage < 2):
                    return False
                numbers.append(self._number(self.records[task.system].waiting[seed]))
            for task, number in zip(tasks, numbers, strict=True):
                self.runner.take(task)
                self.numbers[task.system].append(number)
            self.selection.add(numbers)
        return True

    def _number(self, output: Any) -> float:
        """The output that decides."""
        warmup = self.records[0].warmup  # which all the systems share
        if is_stream(output):
            source = _chosen(as_source(output, "the stream").after(warmup), self.key)
            return float(source.of_run_means().runs[0].values.item())
        if warmup not in (0, "auto"):
            raise TypeError("warmup is for a simulate that gives a Stream")
        if isinstance(output, float) and self.key is None:
            return output
        source = _chosen(as_source(Replications([output]), "the output"), self.key)
        return float(source.runs[0].values.item())

    def result(self, layout: Layout, level: float, limit: str) -> dict[str, Any]:
        """The fields of the comparison. `limit` is what stopped it, if it is undecided."""
        (winner, contenders, columns), tied = self.selection.comparison()
        estimates = joined([_mean(own) for own in self.numbers], layout)
        findings = [*estimates._findings, *findings_of(tied)]
        if len(contenders) > 1:
            findings.insert(
                0, Finding(_UNDECIDED.format(limit=limit, left=len(contenders)), code=limit)
            )
        texts, doubts = notes.worded(findings, layout)
        difference, low, high = map(layout.arrange, columns)
        return {
            "best": layout.labels[winner],
            "contenders": [layout.labels[system] for system in contenders],
            "estimates": estimates,
            "difference": difference,
            "low": low,
            "high": high,
            "confidence_level": level,
            "reliable": not doubts,
            "notes": texts,
            "doubts": doubts,
        }


def _chosen(outputs: Source, key: Hashable) -> Source:
    """The one output that `key` names."""
    layout = outputs.layout
    if key is not None and not layout.shape:
        raise TypeError(f"key={key!r} names an output, but simulate gives only one; leave it out")
    if key is None and layout.size > 1:
        raise TypeError(
            f"simulate gives {layout.size} outputs; name the one that decides, as in "
            f"key={text.printable(repr(layout.label(0)))}"
        )
    chosen = outputs.only(0 if key is None else layout.find(key))
    if chosen.layout.unit:
        raise TypeError("the output that decides must have no unit, as indifference has none")
    return chosen


def _mean(numbers: list[float]) -> Estimate:
    return mean_of(as_source(Replications(np.array(numbers))), AUTOMATIC, "raise").estimate(
        Layout()
    )
