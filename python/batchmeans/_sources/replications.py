"""Independent replications: one row for each."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._results.notes import Finding
from batchmeans._sources.data import axis_findings
from batchmeans._sources.grouping import is_group_by
from batchmeans._sources.one_pass import Pass, has_dask, reduced
from batchmeans._sources.runs import SINGLE_VALUES, Runs
from batchmeans._sources.source import Channel, Source, SourceOptions, as_source
from batchmeans.text import printable

_WHOLE_RUNS = Finding(
    "Each item of the list was taken as the outputs of one replication. If it is the "
    "observations of one run, pass Replications(Runs(...)), which takes the mean of each."
)


class Replications:
    """The outputs of independent replications, one row for each, for `estimate` or any other call.

    No correlation is looked for and no warm-up is advised, so a handful give an interval:
    Student's, bent for skewness. ``replications["wait"]`` or ``replications[0]`` is one output of
    them all, and ``np.asarray`` gives its numbers. Whatever goes with them, such as weights, has a
    row for each too.

    Parameters
    ----------
    x
        An array, a frame, a group-by or a list of dicts. Of `Runs` it takes each run's mean, after
        any ``warmup`` that the question is given.

    References
    ----------
    Johnson, N. J. (1978). Modified t tests and confidence intervals for asymmetrical populations.
    Journal of the American Statistical Association 73, 536–544.

    Examples
    --------
    >>> costs = np.random.default_rng(1).gamma(4, size=10)
    >>> result = bm.estimate(bm.Replications(costs))
    >>> result.n, result.df, result.reliable
    (10, 9.0, True)
    """

    __iter__ = None  # indexing gives outputs, not replications

    def __init__(self, x: Any) -> None:
        x = x._rows if isinstance(x, Replications) else x
        x = list(x) if isinstance(x, Iterator) else x
        is_list = isinstance(x, list | tuple) and len(x) > 0
        if is_list and all(hasattr(type(each), "_as_source") for each in x):
            x = Runs(x)
        elif is_list and any(hasattr(each, "keys") for each in x):
            x = _columns_of(x)
        self._rows: Any = x

    def __getitem__(self, output: Hashable) -> "Output":
        if is_group_by(self._rows):
            raise TypeError("choose the column first, as in Replications(frame.groupby(key)[name])")
        return Output(self, output)

    def __len__(self) -> int:
        return int(as_source(self).runs[0].length)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return _numbers_of(self, dtype)

    def _wrapped(self) -> Any:
        """What holds the rows, for those who ask whether that is a group-by."""
        return self._rows

    def _as_source(self, options: SourceOptions) -> Source:
        source = as_source(self._rows, *options).by_chain()
        if isinstance(self._rows, Runs) or len(source.runs) > 1:
            if has_dask([source]):  # the means are taken again if the question has a warm-up
                source = reduced([[source]], Pass())[0][0]
            findings = [each for each in source.findings if each is not SINGLE_VALUES]
            return replace(source, findings=findings).of_run_means()
        if not source.runs[0].counted:
            raise TypeError(
                "a time-weighted stream is one replication; pass a list of such streams"
            )
        # Few rows and many outputs are usual here, and no sign of a table on its side.
        shape = (source.runs[0].length, *source.layout.shape)
        usual = axis_findings(tuple(map(int, shape)), 0) if shape[0] >= 0 else []
        findings = [each for each in source.findings if each.values or each not in usual]
        if usual and isinstance(self._rows, list | tuple):
            findings.append(_WHOLE_RUNS)
        return replace(source, findings=findings, plan=None, are_replications=True)

    def __repr__(self) -> str:
        if isinstance(self._rows, Runs):
            return f"<Replications: the means of {self._rows!r}>"
        return f"<Replications of a {type(self._rows).__name__}>"


class Output(Channel):
    """One output of all the replications."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return _numbers_of(self, dtype)


def _numbers_of(replications: Replications | Output, dtype: Any) -> NDArray[Any]:
    values = as_source(replications).runs[0].values
    if values is None:
        raise TypeError("these replications were put in a stream, which does not keep them")
    return np.array(np.asarray(values), dtype)


def _columns_of(rows: Sequence[Any]) -> Mapping[Hashable, list[Any]]:
    """A list of dicts as a dict of lists. An output that a row lacks is missing there."""
    for index, row in enumerate(rows):
        if not hasattr(row, "keys"):
            raise TypeError(
                f"replication {index} is {printable(repr(row))}, but others are dicts; give all "
                "of them the same outputs"
            )
    names = dict.fromkeys(name for row in rows for name in row.keys())  # noqa: SIM118
    return {name: [row.get(name) for row in rows] for name in names}
