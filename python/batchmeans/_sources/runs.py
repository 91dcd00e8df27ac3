"""Independent runs of one system."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sized
from dataclasses import replace
from itertools import islice
from typing import Any

from batchmeans._common import checks
from batchmeans._common.types import Duration
from batchmeans._results.notes import Finding
from batchmeans._sources import limits
from batchmeans._sources.chains import chain_tables, has_chain_tables, posterior_of, stacked_table
from batchmeans._sources.dask import is_dask, measured
from batchmeans._sources.data import has_chains, seems_short
from batchmeans._sources.frames import is_reader
from batchmeans._sources.groups import groups_of
from batchmeans._sources.numbers import is_a
from batchmeans._sources.run import compare_clocks
from batchmeans._sources.source import Channel, Source, SourceOptions, as_source
from batchmeans._sources.units import compare_layouts

_TRANSPOSED = (
    "Shape {shape} was read as {shape[0]:,} runs of {shape[1]} observations. If the runs lie along "
    "the second axis, pass the transpose of the first two."
)
SINGLE_VALUES = Finding(
    "Each run has one value. As Replications, they get an interval that allows for their skewness."
)


class Runs:
    """Independent runs of one system, to be pooled by `estimate` or any other call.

    ``runs["wait"]`` or ``runs[0]`` is one channel of all of them.

    Parameters
    ----------
    runs
        A list of any sources, of any lengths and with the same columns; or one array of shape
        (runs, observations, ...); or a group-by, whose groups are the runs. An xarray object, an
        ArviZ ``DataTree`` or a dict of such arrays is taken by its chains and draws. So is a
        frame with ``chain`` and ``draw`` in its index or its columns, in any order of its rows.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> runs = bm.Runs([rng.exponential(size=n) for n in (1000, 3000, 500)])
    >>> low, high = bm.quantile(runs, 0.5).confidence_interval()
    >>> bool(low < np.log(2) < high)
    True
    """

    __iter__ = None  # indexing gives channels, not runs
    _warmup: Duration = 0  # what `replicate` drops from each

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
        elif (table := stacked_table(runs)) is not None:
            self._runs = [table]
        elif has_chain_tables(runs):
            self._runs, self._labels = chain_tables(runs)
            if self._labels is None and not is_a(runs, "xarray", "Dataset"):
                self._findings = _shape_findings((len(self._runs), len(self._runs[0].values)))
        else:
            runs = runs.transpose("chain", "draw", ...) if has_chains(runs) else runs
            self._take_list(runs)
            self._labels = (
                runs.indexes.get(runs.dims[0]) if is_a(runs, "xarray", "DataArray") else None
            )

    def _take_list(self, runs: Any) -> None:
        if is_dask(runs) and runs.ndim and not runs.shape[0] >= 0:
            runs = measured(runs)
        if is_reader(runs):
            raise TypeError("the batches of a reader are one run; pass it without Runs")
        is_table = hasattr(runs, "columns") or isinstance(runs, Mapping)
        if is_table or isinstance(runs, str) or not isinstance(runs, Iterable):
            raise TypeError(
                f"runs must be a list of series or streams, but its type is {type(runs).__name__}. "
                "If each of its columns is a run, pass a list of them"
            )
        runs = runs if isinstance(runs, Sized) else list(islice(runs, limits.MOST_RUNS + 1))
        limits.check_runs(len(runs))
        shape: tuple[int, ...] = getattr(runs, "shape", ())
        if shape and not is_dask(runs):
            limits.check_shape((math.prod(shape[:2]), *shape[2:]), "runs", is_in_memory=True)
        self._findings = [] if has_chains(runs) else _shape_findings(shape)
        self._runs = [
            limits.listed(run, "a run") if isinstance(run, Iterator) else run for run in runs
        ]
        if not self._runs:
            raise ValueError("1 or more runs are needed, got 0")

    def __getitem__(self, channel: Hashable) -> Channel:
        return Channel(self, channel)

    def _as_source(self, options: SourceOptions) -> Source:
        name = "runs" if options.name == "x" else options.name
        sources: list[Source] = []
        doubts: list[Finding] = []
        for index, run in enumerate(self._runs):
            like = sources[0] if sources else options.like
            sources.append(as_source(run, *options._replace(name=f"{name}[{index}]", like=like)))
            what = f"{name}[0] and {name}[{index}]"
            doubts += compare_layouts(sources[0].layout, sources[-1].layout, what)
        runs = [run for source in sources for run in source.runs]
        if self._warmup:
            runs = [replace(run, warmup=checks.warmup(self._warmup, run.counted)) for run in runs]
        if any(source.grouping for source in sources):
            raise TypeError(f"a run of {name} is a group-by; pass one group at a time")
        if any(source.are_replications for source in sources):
            raise TypeError(f"a run of {name} is Replications; put all their rows in one table")
        doubts = doubts[:1] + compare_clocks(runs)
        doubts += [each for source in sources[1:] for each in source.findings if each.code]
        findings = self._findings + sources[0].findings + doubts
        if len(runs) > 1 and all(run.counted and run.length == 1 for run in runs):
            findings.append(SINGLE_VALUES)
        for run, label in zip(runs, () if self._labels is None else self._labels, strict=False):
            run.label = label
        return replace(sources[0], runs=runs, findings=findings, plan=None)

    def __repr__(self) -> str:
        return f"<{len(self._runs):,} Runs>"


def _shape_findings(shape: tuple[int, ...]) -> list[Finding]:
    is_turned = len(shape) > 1 and shape[1] > 1 and seems_short(shape[1], shape[0])
    return [Finding(_TRANSPOSED.format(shape=shape))] if is_turned else []
