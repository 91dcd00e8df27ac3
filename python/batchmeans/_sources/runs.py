"""Independent runs of one system."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from batchmeans._results.notes import Finding
from batchmeans._sources.chains import chain_tables, has_chain_tables, posterior_of
from batchmeans._sources.data import has_chains
from batchmeans._sources.groups import groups_of
from batchmeans._sources.numbers import is_a
from batchmeans._sources.run import check_clocks
from batchmeans._sources.source import Channel, Source, SourceOptions, as_source

_TRANSPOSED = (
    "Shape {shape} was read as {shape[0]:,} runs of {shape[1]} observations. If the runs lie along "
    "the second axis, pass the transpose of the first two."
)


class Runs:
    """Independent runs of one system, as a source for any question.

    ``runs["wait"]`` or ``runs[0]`` is one channel of all of them.

    Parameters
    ----------
    runs
        A list of any sources, of any lengths and with the same columns; or one array of shape
        (runs, observations, ...); or a group-by, whose groups are the runs. An xarray object, an
        ArviZ ``DataTree`` or a dict of such arrays is taken by its chains and draws.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> runs = bm.Runs([rng.exponential(size=n) for n in (1000, 3000, 500)])
    >>> low, high = bm.quantile(runs, 0.5).confidence_interval()
    >>> bool(low < np.log(2) < high)
    True
    """

    __iter__ = None  # indexing gives channels, not runs

    def __init__(self, runs: Any) -> None:
        self._findings: list[Finding] = []
        self._runs: list[Any] = []
        self._labels: Any = None  # of the runs, by which they pair with others
        runs = posterior_of(runs, "runs")
        with_keys = is_a(runs, "pandas.api.typing", "DataFrameGroupBy")
        if isinstance(runs, Runs):
            vars(self).update(vars(runs))
        elif (groups := groups_of(runs, with_keys=with_keys)) is not None:
            self._runs, self._findings = list(groups.parts.values()), groups.findings
            self._labels = list(groups.parts)
        elif has_chain_tables(runs):
            self._runs, self._labels = chain_tables(runs)
        else:
            runs = runs.transpose("chain", "draw", ...) if has_chains(runs) else runs
            self._take_list(runs)
            self._labels = (
                runs.indexes.get(runs.dims[0]) if is_a(runs, "xarray", "DataArray") else None
            )

    def _take_list(self, runs: Any) -> None:
        is_table = hasattr(runs, "columns") or isinstance(runs, Mapping)
        if is_table or isinstance(runs, str) or not isinstance(runs, Iterable):
            raise TypeError(
                f"runs must be a list of series or streams, but its type is {type(runs).__name__}. "
                "If each of its columns is a run, pass a list of them"
            )
        shape: tuple[int, ...] = getattr(runs, "shape", ())
        if len(shape) >= 2 and 1 < shape[1] < min(100, shape[0] / 2):
            self._findings = [Finding(_TRANSPOSED.format(shape=shape))]
        self._runs = [list(run) if isinstance(run, Iterator) else run for run in runs]
        if not self._runs:
            raise ValueError("1 or more runs are needed, got 0")

    def __getitem__(self, channel: Hashable) -> Channel:
        return Channel(self, channel)

    def _as_source(self, options: SourceOptions) -> Source:
        name = "runs" if options.name == "x" else options.name
        sources: list[Source] = []
        for index, run in enumerate(self._runs):
            like = sources[0] if sources else options.like
            sources.append(as_source(run, *options._replace(name=f"{name}[{index}]", like=like)))
            sources[0].layout.check_same(sources[-1].layout, f"{name}[0] and {name}[{index}]")
        runs = [run for source in sources for run in source.runs]
        if any(source.grouping for source in sources):
            raise TypeError(f"a run of {name} is a group-by; pass one group at a time")
        if any(source.are_replications for source in sources):
            raise TypeError(f"a run of {name} is Replications; put all their rows in one table")
        check_clocks(runs)
        doubts = [each for source in sources[1:] for each in source.findings if each.code]
        findings = self._findings + sources[0].findings + doubts
        for run, label in zip(runs, () if self._labels is None else self._labels, strict=False):
            run.label = label
        return replace(sources[0], runs=runs, findings=findings, plan=None)

    def __repr__(self) -> str:
        return f"<{len(self._runs):,} Runs>"
