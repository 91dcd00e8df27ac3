"""The replications of one system: their seeds, their outputs, and the source that they make."""

import itertools
import sys
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from batchmeans._common import checks
from batchmeans._common.types import Duration
from batchmeans._results.estimate import Estimate
from batchmeans._sources.numbers import as_numbers
from batchmeans._sources.replications import Replications
from batchmeans._sources.runs import Runs
from batchmeans._sources.source import as_source
from batchmeans.text import printable

# Seeds are from 1 to this. Some generators refuse 0, and to others 2³¹ − 1 is the same as 0.
_LARGEST_SEED = 2**31 - 2


def seeds_from(seed: int, skip: int = 0, used: Collection[int | None] = ()) -> Iterator[int]:
    """Distinct seeds for replications, without the first `skip` and any that were `used`."""
    return (each for each in itertools.islice(_distinct(seed), skip, None) if each not in used)


def _distinct(seed: int) -> Iterator[int]:
    # NumPy promises that this generator's raw numbers are the same in every release.
    generator, seen = np.random.PCG64(seed), set()
    while True:
        candidate = 1 + generator.random_raw() % _LARGEST_SEED
        if candidate not in seen:
            seen.add(candidate)
            yield candidate


def chosen_warmup(given: Duration | None, earlier: Iterable["Record"]) -> Duration:
    """The user's warm-up, or else that of the streams that are resumed."""
    if given is None:
        return next((record.warmup for record in earlier if record.has_streams), 0)
    checks.warmup(given, counted=False)
    return given


def chosen_seed(given: object, earlier: int | None) -> int:
    """The user's seed, or else that of the replications that are resumed, or else a fresh one."""
    if given is not None:
        return checks.integer("seed", given, 0)
    return int(np.random.default_rng().integers(2**62)) if earlier is None else earlier


@dataclass
class Record:
    """What has been simulated of one system."""

    seed: int | None = None  # from which the seeds of the replications come
    outputs: list[Any] = field(default_factory=list)  # those that count, in the order of `seeds`
    seeds: list[int | None] = field(default_factory=list)  # None for one that was made elsewhere
    waiting: dict[int, Any] = field(default_factory=dict)  # finished before their turn, by seed
    warmup: Duration = 0  # to be dropped from each output that is a stream

    @classmethod
    def of(cls, earlier: object) -> Self:
        """A new record that goes on from the user's `replications`, which may be None."""
        if isinstance(earlier, Estimate):
            earlier = getattr(earlier, "replications", earlier)
        if earlier is None:
            return cls()
        if isinstance(earlier, Recorded):
            return cls(**vars(earlier._record.copy()))
        if not isinstance(earlier, Replications | Runs):
            raise TypeError(
                "replications must be Replications or Runs, such as the .replications of an "
                f"earlier result or error; got a {type(earlier).__name__}"
            )
        if isinstance(earlier, Runs):
            return cls(None, list(earlier._runs), [None] * len(earlier._runs), {}, earlier._warmup)
        outputs = _rows_of(earlier)
        return cls(None, outputs, [None] * len(outputs))

    def copy(self) -> Self:
        outputs, seeds = list(self.outputs), list(self.seeds)
        return replace(self, outputs=outputs, seeds=seeds, waiting=dict(self.waiting))

    @property
    def has_streams(self) -> bool:
        return bool(self.outputs) and is_stream(self.outputs[0])

    def take(self, seed: int) -> None:
        """Count the replication of this seed, which is waiting."""
        output = self.waiting.pop(seed)
        if self.outputs and _form_of(output) != _form_of(self.outputs[0]):
            raise ValueError(
                f"simulate gave {_form_of(output)}, but the first replication gave "
                f"{_form_of(self.outputs[0])}; give all of them the same outputs"
            )
        self.outputs.append(output)
        self.seeds.append(seed)

    def source(self) -> "RecordedReplications | RecordedRuns":
        """The outputs so far, as the user gets them."""
        source = (RecordedRuns if self.has_streams else RecordedReplications)(list(self.outputs))
        source._record = self.copy()
        if isinstance(source, Runs):
            source._warmup = self.warmup
        return source


class Recorded:
    """A source that remembers how it was made, so that more can be added to it."""

    _record: Record

    @property
    def seeds(self) -> list[int | None]:
        """The seed of each replication."""
        return list(self._record.seeds)

    @property
    def outputs(self) -> list[Any]:
        """What the simulation gave for each."""
        return list(self._record.outputs)

    def __len__(self) -> int:
        return len(self._record.outputs)


class RecordedReplications(Recorded, Replications):
    """Replications that gave numbers."""

    def __repr__(self) -> str:
        return f"<{len(self):,} Replications>"


class RecordedRuns(Recorded, Runs):
    """Replications that gave streams. Unless it is given a warm-up, a question drops theirs."""


def is_stream(output: object) -> bool:
    return hasattr(type(output), "_as_source")


def checked(output: Any) -> Any:
    """What a simulation gave, as a copy that it cannot change. A stream is taken as it is."""
    if is_stream(output):
        return output
    if hasattr(output, "_asdict"):  # a named tuple
        output = output._asdict()
    if hasattr(output, "keys") and len(output):
        for name, value in output.items():
            _check_finite(value, f"the output {printable(repr(name))}", most_axes=0)
        return dict(output.items())
    _check_finite(output, "the output", most_axes=1)
    return output.copy() if hasattr(output, "copy") else output


def _check_finite(value: Any, name: str, most_axes: int) -> None:
    if isinstance(value, float | int) and abs(value) <= sys.float_info.max:
        return
    try:
        numbers = None if value is None else as_numbers(value)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim > most_axes or not numbers.size:
        raise TypeError(
            f"simulate must give a number, a dict of numbers or a Stream, but {name} is of type "
            f"{type(value).__name__}"
        )
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"{name} is {value}, and leaving that replication out could bias the mean. For a mean "
            "over no events, give the total and the count, and take their ratio afterwards"
        )


def _form_of(output: Any) -> str:
    """In words, what every replication must have in common."""
    if isinstance(output, dict):
        return "the outputs " + ", ".join(sorted(printable(repr(name)) for name in output))
    if is_stream(output):
        return "a stream"
    return (
        "a number" if isinstance(output, float) or not np.ndim(output) else f"{len(output)} numbers"
    )


def _rows_of(replications: Replications) -> list[Any]:
    source = as_source(replications)
    if source.grouping:
        raise TypeError("replications must be those of one system, and not a group-by")
    rows: list[Any] = np.asarray(replications).tolist()
    labels = source.layout.labels
    return [dict(zip(labels, row, strict=True)) for row in rows] if labels else rows
