"""Which of several systems is best: Hsu's multiple comparisons with the best."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import NanPolicy, Observations, Warmup
from batchmeans._questions import independent
from batchmeans._questions.asking import AUTOMATIC, call, read_once
from batchmeans._results import notes
from batchmeans._results.answer import Answer, findings_of
from batchmeans._results.collect import joined
from batchmeans._results.comparison import Comparison
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding
from batchmeans._sources.chains import posterior_of
from batchmeans._sources.data import has_chains
from batchmeans._sources.grouping import is_group_by
from batchmeans._sources.groups import groups_of, groups_side_by_side
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import Source, as_source
from batchmeans._sources.stacking import stacked_dim
from batchmeans._sources.together import alike, in_step
from batchmeans._sources.units import compare_all_units
from batchmeans.text import printable

_MANY = 100  # more systems than this, and fewer observations, are a table on its side
_TWICE = "{} are the same result, which is not independent of itself; give each system once"


class _Systems(NamedTuple):
    """Each series of the inputs, in turn, is a system."""

    inputs: dict[str, Any]  # by their names in messages
    sources: dict[str, Source]  # for those of them that are not results
    layout: Layout
    findings: list[Finding]


def compare(
    systems: Observations,
    best: Literal["min", "max"] = "min",
    paired: bool = False,
    confidence_level: float = 0.95,
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Comparison:
    """Find which of several systems may have the best mean.

    Parameters
    ----------
    systems
        A dict or a list with one series, or one result, for each system; a group-by; a table whose
        columns are the systems; or a result whose series are independent, as `collect` gives.
    best
        Whether the least mean is best, or the greatest.
    paired
        True if the systems used the same random numbers, so that their rows correspond.
    confidence_level
        The least probability that the best system is among the contenders.
    axis, dim, warmup, nan_policy, workers
        As for `estimate`.

    References
    ----------
    Hsu (1984), Constrained simultaneous confidence intervals for multiple comparisons with the
    best.

    Examples
    --------
    >>> a, b, c = np.random.default_rng(1).normal([[1], [1.001], [2]], size=(3, 10_000))
    >>> sorted(bm.compare({"a": a, "b": b, "c": c}).contenders)
    ['a', 'b']
    """
    checks.one_of("best", best, ("min", "max"))
    checks.flag("paired", paired)
    level = checks.probability("confidence_level", confidence_level)
    found = _systems(systems, paired, axis, dim, workers)
    layout = found.layout
    if layout.size < 2:
        raise ValueError("2 or more systems are needed; pass a dict with a series for each")
    if len(set(layout.labels)) < layout.size:
        raise ValueError("each system needs a label of its own")

    if independent.are_paired(paired, found.inputs):
        estimates, compared, findings = _paired(found, best, level, warmup, nan_policy)
    else:
        results = independent.results_of(found.inputs, found.sources, AUTOMATIC, warmup, nan_policy)
        estimates = _side_by_side(list(results.values()), layout)._with_findings(found.findings)
        compared = _core.compare_results(estimates._numbers(), best, level, checks.threads(workers))
        findings = list(estimates._findings)
    winner, contenders, columns = compared
    texts, doubts = notes.worded(findings, layout)
    if doubts:
        notes.warn(texts)
    difference, low, high = map(layout.arrange, columns)
    return Comparison(
        best=layout.labels[winner],
        contenders=[layout.labels[system] for system in contenders],
        estimates=estimates,
        difference=difference,
        low=low,
        high=high,
        confidence_level=level,
        reliable=not doubts,
        notes=texts,
        doubts=doubts,
    )


def _side_by_side(results: list[Estimate], layout: Layout) -> Estimate:
    """The results as one. The findings about a whole table stay about the whole."""
    if len(results) > 1:
        return joined(results, layout)
    (table,) = results
    return table._kind()._of_arrays(table._arrays(), layout, table.method, table._findings)


def _paired(
    systems: _Systems, best: str, level: float, warmup: Warmup, nan_policy: str
) -> tuple[Estimate, Any, list[Finding]]:
    """The means, the core's comparison, and the findings that bear on that."""
    sources = in_step(systems.sources, warmup, by_series=False)
    (kept,) = read_once([sources], nan_policy, whole_rows=True)
    means, compared, (own, of_differences) = call(
        lambda analysis, *inputs: analysis.compare_paired(inputs, best, level),
        kept,
        AUTOMATIC,
        nan_policy,
    )
    method = "replications" if sources[0].are_replications else "auto"
    answer, of_inputs = Answer.of(means, method), systems.findings + sources[0].findings
    findings = notes.skipped_columns(systems.layout) + of_inputs
    findings += [each for each in answer.findings if not each.code] + findings_of(own)
    prefix = "In its difference from another system: "
    findings += [each.prefixed(prefix) for each in findings_of(of_differences)]
    answer.findings[:0] = of_inputs
    return answer.estimate(systems.layout), compared, findings


def _systems(systems: Any, paired: bool, axis: int, dim: Hashable, workers: int | None) -> _Systems:
    findings: list[Finding] = []
    keys: tuple[Hashable, ...] = ()
    if paired and (table := groups_side_by_side(systems, "systems")):
        source = as_source(table, "systems", workers=workers)
        return _Systems({"systems": systems}, {"systems": source}, source.layout, [])
    # Replications go group by group. So do groups that cannot be paired, for the error to say why.
    if paired and (groups := groups_of(systems)):
        systems, findings, keys = groups.parts, groups.findings, groups.grouping.names
    if isinstance(systems, list | tuple):
        systems = dict(enumerate(systems))
    if not isinstance(systems, Mapping) or hasattr(type(systems), "_with_times_and_weights"):
        return _systems_of_a_table(systems, axis, dim, workers)

    named = {f"systems[{printable(repr(label))}]": x for label, x in systems.items()}
    if any(map(is_group_by, named.values())):
        raise TypeError("a system is a group-by; to compare its groups, pass it alone")
    if repeated := independent.repeats(named):
        raise ValueError(_TWICE.format(" and ".join(next(iter(repeated.items())))))
    runs = independent.runs_among(named)
    sources = dict(zip(runs, alike(runs, axis, dim, workers), strict=True))
    for name, x in named.items():
        _check_one_series(name, sources[name].layout if name in sources else x._layout)
    units = (each.layout.unit_at(0) for each in sources.values())
    findings = findings + compare_all_units(units, "the systems")
    sources = {name: replace(each, plan=None) for name, each in sources.items()}
    return _Systems(named, sources, Layout((len(named),), tuple(systems), keys=keys), findings)


def _systems_of_a_table(systems: Any, axis: int, dim: Hashable, workers: int | None) -> _Systems:
    """The systems are the series of a result, the groups of a group-by, or a table's columns."""
    if isinstance(systems, Estimate):
        return _Systems({"systems": systems}, {}, _flat(systems._layout), [])
    systems = posterior_of(systems, "systems")
    is_posterior = (has_chains(systems) or stacked_dim(systems) is not None) and dim is None
    table = as_source(Runs(systems) if is_posterior else systems, "systems", axis, dim, workers)
    count, length = table.layout.size, sum(run.length for run in table.runs)
    if table.grouping:
        _check_one_series("each group", table.layout)
        table = replace(table, layout=Layout(skipped=table.layout.skipped))
    elif table.runs[0].counted and length < _MANY < count:
        raise ValueError(
            f"this is {count:,} systems of {length} observations. If the systems are its rows, "
            "pass axis=1; otherwise pass a dict with a series for each"
        )
    units = (unit for unit, _ in table.layout.unit_pairs(table.layout))
    doubts = compare_all_units(units, "the systems")
    sources = {"systems": replace(table, plan=None)}
    return _Systems({"systems": systems}, sources, _flat(table.result_layout()), doubts)


def _flat(layout: Layout) -> Layout:
    return Layout((layout.size,), tuple(layout.all_labels()), layout.skipped, keys=layout.keys)


def _check_one_series(name: str, layout: Layout) -> None:
    if layout.size > 1:
        raise ValueError(f"{name} has {layout.size} series; choose one, or pass runs as Runs")
