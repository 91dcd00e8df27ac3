"""What a column's name says about its role."""

import re

from batchmeans._read.formats.blocks import Column

_RUN = re.compile(r"\W*(run|chain|rep|replica|replicate|replication|seed)(_?(id|no|number))?", re.I)
_COUNTERS = {"t", "id", "index", "time", "step", "timestep", "iteration", "draw", "frame"}
_STEPS = re.compile(r"(n|time|mc|md)?steps?|ts?|time|iter(ation)?s?|frame|sweep|cycle|epoch|tick")
_TIME = re.compile(r"time(?!_?step)|^t$", re.I)
_QUEUEING = re.compile(r"queue|wait|delay|latenc|backlog|response|sojourn|len|size|system|lag")
# Labels that say which quantity a row holds, so that a mean over all rows means nothing.
_QUANTITY = re.compile(
    r"(metric|variable|param(eter)?|measurement|device|series)(_?name)?|.*:", re.I
)
_WEIGHT = re.compile(r"weights?", re.I)
_POSTERIOR = re.compile(r"(minus|-)?_?(log|ln)?_?(post(erior)?|like(lihood)?)", re.I)


def _words(name: str) -> list[str]:
    return re.split(r"[^a-z]+", name.lower())


def names_a_run(name: str) -> bool:
    return _RUN.fullmatch(name) is not None


def names_a_counter(name: str) -> bool:
    return not _COUNTERS.isdisjoint(_words(name))


def names_a_step(name: str) -> bool:
    return any(map(_STEPS.fullmatch, _words(name))) and not names_a_backlog(name)


def is_a_clock(column: Column) -> bool:
    """Whether a column that counts the rows tells the time, so that rows may share a value."""
    return _TIME.search(column.name) is not None or column.content != "number"


def names_a_backlog(name: str) -> bool:
    """Whether it names something that grows without bound in an overloaded queue."""
    return any(map(_QUEUEING.match, _words(name)))


def names_the_quantity(name: str) -> bool:
    return _QUANTITY.fullmatch(name) is not None


def names_a_bin(name: str) -> bool:
    """Whether it may say which element of a vector a row holds."""
    return name.lower() in ("row", "bin", "chunk")


def named_weight(columns: list[Column]) -> Column | None:
    weights = (c for c in columns if c.content == "number" and _WEIGHT.fullmatch(c.name))
    return next(weights, None)


def is_a_chain(columns: list[Column]) -> bool:
    """Beside a log-posterior, `weight` is that of a sample and not of a body."""
    return any(_POSTERIOR.fullmatch(column.name) for column in columns)
