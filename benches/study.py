"""What the statistical studies and their tests share: seeded runs, scores and tables in docs/."""

from __future__ import annotations

import argparse
import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import batchmeans as bm
from processes import Array, Process

SEED = 1984
DOCS = Path(__file__).parent.parent / "docs"
_VALUES_AT_A_TIME = 2_000_000


def generator(*key: object) -> np.random.Generator:
    """A stream of its own for each key, so that adding a cell changes no other."""
    return np.random.default_rng([SEED, zlib.crc32(repr(key).encode())])


def samples(process: Process, n: int, runs: int) -> Iterator[Array]:
    """Arrays of shape (some runs, n). Asking for fewer runs gives the first of the same ones."""
    rng, at_a_time = generator(process.name, n), min(500, max(1, _VALUES_AT_A_TIME // n))
    for done in range(0, runs, at_a_time):
        yield process.sample(rng, at_a_time, n)[: runs - done]


def estimates(process: Process, n: int, runs: int, **options: Any) -> list[bm.Estimate]:
    with warnings.catch_warnings(action="ignore", category=bm.UnreliableWarning):
        return [bm.estimate(x, axis=1, workers=1, **options) for x in samples(process, n, runs)]


def gather(results: Iterable[bm.Estimate], get: Callable[[bm.Estimate], Any]) -> NDArray[Any]:
    """`get(result)` for every run, along the last axis."""
    return np.concatenate([np.asarray(get(result)) for result in results], axis=-1)


class Score(NamedTuple):
    coverage: float  # in %; no interval is a miss
    width: float  # the median, over what perfect knowledge of the error would give

    def __str__(self) -> str:
        return f"{self.coverage:.1f} ({self.width:.2f})"


def score(intervals: Array, means: Array, truth: float, level: float = 0.95) -> Score:
    low, high = intervals
    widths = (high - low)[np.isfinite(high - low)]
    perfect = 2 * np.quantile(np.abs(means - truth), level)
    width = np.median(widths) / perfect if widths.size else np.nan
    return Score(100 * float(np.mean((low <= truth) & (truth <= high))), float(width))


def score_of(results: Sequence[bm.Estimate], truth: float, level: float = 0.95) -> Score:
    intervals = gather(results, lambda result: result.confidence_interval(level))
    return score(intervals, gather(results, lambda result: result.mean), truth, level)


def codes(result: bm.Estimate) -> list[str]:
    return [doubt.code for doubt in result.doubts]


def percent_unreliable(results: Sequence[bm.Estimate]) -> float:
    return 100 - 100 * float(gather(results, lambda result: result.reliable).mean())


def write_table(page: str, name: str, rows: Sequence[Sequence[object]], caption: str) -> None:
    """Print a table, and put it between `<!-- name -->` and `<!-- end -->` in a page of docs/."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    table = "\n".join([caption, "", lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
    print(table, end="\n\n", flush=True)
    path, start = DOCS / page, f"<!-- {name} -->"
    text, places = re.subn(
        f"{start}.*?<!-- end -->",
        lambda _: f"{start}\n{table}\n<!-- end -->",
        path.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    if places != 1:
        raise ValueError(f"{path} must hold {start} once")
    path.write_text(text, encoding="utf-8")


def variances(x: Array, method: Any, batch_size: Any) -> Array:
    """The estimate of σ² from each row."""
    with warnings.catch_warnings(action="ignore", category=bm.UnreliableWarning):
        return bm.estimate(x, method, batch_size, axis=1, workers=1).long_run_variance


def percent_within(intervals: Array, truth: Any) -> float:
    return 100 * float(np.mean((intervals[0] <= truth) & (truth <= intervals[1])))


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts of a study that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("--only", nargs="+", choices=by_name, default=list(by_name))
    warnings.simplefilter("ignore", bm.UnreliableWarning)
    for name in parser.parse_args().only:
        by_name[name]()
