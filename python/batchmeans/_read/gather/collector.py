"""Where the values go. The reader keeps none itself, so that its memory stays flat."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

from batchmeans._read.formats.blocks import Floats
from batchmeans._read.messages import listed


@dataclass(frozen=True)
class Observations:
    """Consecutive rows of one run of one column. A value that is missing is NaN."""

    values: Floats
    times: Floats | None = None
    weights: Floats | None = None


class Collector(Protocol):
    """Takes in one run of one column."""

    def add(self, new: Observations) -> None: ...


@dataclass(frozen=True)
class CollectedRun:
    file: str
    label: str  # its value in the --by column
    collector: Collector


@dataclass
class Variable:
    """One column of one group, with its runs."""

    name: str
    group: str | None
    is_weighted: bool
    runs: list[CollectedRun] = field(default_factory=list)

    @property
    def title(self) -> str:
        return listed([self.name]) + ("" if self.group is None else f" ({listed([self.group])})")


class Consumer(ABC):
    """The reader's caller, who makes the collectors and may stop the reading."""

    @abstractmethod
    def new_collector(self, is_weighted: bool) -> Collector: ...

    def is_precise(self, variable: Variable) -> bool:
        return False

    def show_progress(self, text: str) -> None:  # noqa: B027 - most callers show none
        pass
