"""Running a simulation until its mean is precise."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.imports import optional
from batchmeans._common.types import Precision, Warmup
from batchmeans._methods.plan import Plan
from batchmeans._questions.estimate import estimate
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import Finding, found, quietly
from batchmeans._results.target import Look, Target
from batchmeans._sources.data import in_memory
from batchmeans._sources.source import TooFewError
from batchmeans._streams.counted import Stream
from batchmeans._streams.timed import TimeWeightedStream

_VALUES_AT_A_TIME = 100_000  # that are asked of the simulation, so that its chunks stay small

_ENDINGS = {
    "max_n": "The run reached max_n={max_n:,} before it was precise and reliable.",
    "source_ended": "The source ended before the run was precise and reliable.",
    "given_up": "This series is not precise yet, but another could not meet its target.",
}
_TOO_WIDE = " Its half-width is {reached:.3g}, for a target of {allowed:.3g}."
_NARROW_ENOUGH = (
    " Its half-width of {reached:.3g} meets the target of {allowed:.3g}, but a run this short may "
    "be calm by luck."
)
_DOUBTED = " Its half-width of {reached:.3g} meets the target, but cannot be trusted."
_CONSTANT = (
    " It never changed. If it is known to be constant, give half_width or relative as a dict that "
    "names only the other series."
)
_NEAR_ZERO = (
    "The mean is too near 0 to reach a relative precision within max_n={max_n:,} observations. "
    "Give a half_width too."
)
_RESTARTS = (
    "The first two calls of source began with the same values, so it seems to start afresh each "
    "time. Repeated values tell nothing new, and make the interval far too narrow. Each call "
    "must go on from where the last one stopped; for a function of a seed, use replicate."
)
# Two chunks that agree in so many first rows, of which so many differ, do not agree by chance.
_ROWS_COMPARED, _FEWEST_DIFFERENT_ROWS = 24, 8


def run_until(
    source: Callable[[int], Any],
    *,
    half_width: Precision = None,
    relative: Precision = None,
    confidence_level: float = 0.95,
    max_n: float = 100_000_000,
    warmup: Warmup = "auto",
    stream: Stream | TimeWeightedStream | None = None,
    question: Callable[[Any], Estimate] | None = None,
    progress: bool = False,
) -> Estimate:
    """Take observations from a simulation until the interval for their mean is narrow enough.

    Only a `Stream` is kept. To drive the loop yourself, use `Stream.is_precise`.

    Parameters
    ----------
    source
        ``source(k)`` gives the next k observations, or k rows with a column for each channel. It
        may give more or fewer; an empty chunk or None ends the run.
    half_width, relative
        The half-width to reach in every channel: in the data's units, or as a share of the mean.
        If both are given, either will do. Each may be a list with one for each channel, or a
        dict that names the channels that matter.
    confidence_level
        The level of that interval. Pass it to the result's ``confidence_interval`` too.
    max_n
        The most observations to collect, including those already in `stream`.
    warmup
        How many observations to drop from the start, or ``"auto"``.
    stream
        An automatic stream to add to, so that a run can be saved and resumed. For a time-weighted
        one, `source` gives the (times, values) of k changes, and `max_n` counts this call's.
    question
        What is to be precise, if not the mean: a function of the stream that gives an `Estimate`,
        such as ``lambda s: bm.quantile(s, 0.99, warmup="auto")``. It sets its own warm-up.
    progress
        Whether to show a progress bar, which needs tqdm.

    Returns
    -------
    Estimate
        Its ``df`` is a third of the usual, to allow for stopping at a lucky moment. It is marked
        unreliable if the run ended before the target was met.

    Notes
    -----
    An exception that interrupts the run, Ctrl-C included, has the stream as its ``stream``.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> result = bm.run_until(lambda k: rng.exponential(size=k), relative=0.01)
    >>> low, high = result.confidence_interval()
    >>> (high - low) / 2 <= 0.01 * result.mean
    True
    """
    target = partial(Target, half_width, relative, confidence_level)
    target(None)  # refuses a wrong one before anything is simulated
    stream = Stream() if stream is None else stream
    if not (question is None or callable(question)):
        raise TypeError(
            "question must be a function of the stream, such as lambda s: bm.quantile(s, 0.99)"
        )
    if question and warmup != "auto":
        raise TypeError(f"a question sets its own warm-up; pass warmup={warmup!r} inside it")
    if (
        not isinstance(stream, Stream | TimeWeightedStream)
        or getattr(stream, "_plan", Plan()).method
    ):
        raise TypeError(f"stream must be an automatic Stream(), got {stream!r}")
    skip = checks.warmup(warmup, isinstance(stream, Stream))
    skip = int(skip or 0) if isinstance(stream, Stream) else 0
    whole = isinstance(max_n, float) and max_n.is_integer()  # such as 1e9
    limit = checks.integer("max_n", int(max_n) if whole else max_n, skip + 2)
    if not callable(source):
        raise TypeError(f"source must be a function of a count, got {type(source).__name__}")
    bar = optional("tqdm.auto", "progress", "progress=True").tqdm if progress else None
    feed = _Feed(source, stream)
    shown = bar(initial=feed.n, unit_scale=True) if bar else contextlib.nullcontext()
    try:
        with shown as feed.bar:
            ask = question or partial(estimate, warmup=warmup)
            result = _run(feed, ask, target, _core.Target.first_look(skip), limit)
    except BaseException as error:
        vars(error)["stream"] = stream
        error.add_note(f"The {feed.n:,} observations so far are in this exception's .stream.")
        raise
    if feed.has_restarted():
        result = result._with_findings([Finding(_RESTARTS, code="source_restarts")])
    return result._warned()


class _Feed:
    """Brings a source's chunks into a stream. A time-weighted one counts this call's changes."""

    def __init__(self, source: Callable[[int], Any], stream: Stream | TimeWeightedStream) -> None:
        self.source, self.stream = source, stream
        self.n = stream.n if isinstance(stream, Stream) else 0
        self.bar: Any = None
        self.openings: list[Any] = []  # the first rows of the first two chunks

    def has_restarted(self) -> bool:
        return (
            len(self.openings) == 2
            and np.array_equal(*self.openings)
            and len(np.unique(self.openings[0], axis=0)) >= _FEWEST_DIFFERENT_ROWS
        )

    def fill(self, n: int) -> bool:
        """Go on up to `n` observations; False if the source ends first."""
        stream = self.stream
        while (before := self.n) < n:
            layout = stream._layout
            most = (
                max(1, _VALUES_AT_A_TIME // layout.size) if layout else _core.Target.first_look(0)
            )
            chunk = self.source(min(n - before, most))
            if isinstance(stream, Stream):
                _update(stream, chunk)
                self.n = stream.n
                if len(self.openings) < 2 and self.n - before >= _ROWS_COMPARED:
                    self.openings.append(_opening(chunk))
            elif chunk is not None and len(chunk):
                if not (isinstance(chunk, tuple | list) and len(chunk) == 2):
                    raise TypeError("for a time-weighted stream, source must give (times, values)")
                stream.update(*chunk)
                self.n += np.size(chunk[0])
            if self.n == before:
                return False
            if self.bar is not None:
                self.bar.update(self.n - before)
        return True


def _update(stream: Stream, chunk: Any) -> None:
    try:
        stream.update([] if chunk is None else chunk)
    except ValueError as error:
        if isinstance(chunk, tuple | list) and len(chunk) == 2:
            error.add_note("If source gives (times, values), pass stream=TimeWeightedStream().")
        raise


def _opening(chunk: Any) -> Any:
    """A copy of the first rows of a chunk; or none if it had iterators, which are used up."""
    try:
        return np.array(in_memory(chunk).values[:_ROWS_COMPARED], float)
    except (TypeError, ValueError):
        return []


def _run(
    feed: _Feed,
    question: Callable[[Any], Estimate],
    target_for: Callable[[Layout], Target],
    next_look: int,
    max_n: int,
) -> Estimate:
    while True:
        has_more = feed.fill(min(next_look, max_n))
        try:
            with quietly():
                result = question(feed.stream)
        except TooFewError:  # the question's warm-up has not passed yet
            if feed.n >= max_n or not has_more:
                raise
            next_look = 2 * feed.n
            continue
        if not isinstance(result, Estimate):
            raise TypeError(f"question must give an Estimate, not {type(result).__name__}")
        result = result._discounted()
        look = target_for(result._layout).look(result, room=max_n / max(feed.n, 1))
        if look.is_met.all() or look.is_out_of_reach.any() or feed.n >= max_n or not has_more:
            break
        shortfall = float(np.fmax(look.shortfall, 1).max())
        next_look = _core.Target.next_look(feed.n, shortfall)
        if feed.bar is not None:
            feed.bar.total = round(min(max(next_look, shortfall * feed.n), max_n))
    if feed.bar is not None:
        feed.bar.total = feed.n
    code = "source_ended" if not has_more else "max_n" if feed.n >= max_n else "given_up"
    return result._with_findings(_missed(result, look, code, max_n))


def _missed(result: Estimate, look: Look, code: str, max_n: int) -> list[Finding]:
    """For each series that has not met its target, why not, and only such advice as would help."""
    ended = _ENDINGS[code]
    longer, less = (
        (" Raise max_n.", " Raise max_n, or ask for less.") if code == "max_n" else ("", "")
    )
    unmet, is_wide = ~look.is_met & ~look.is_out_of_reach, ~(look.reached <= look.allowed)
    is_constant = (result._flat("standard_error") == 0) & (result._layout.size > 1)
    is_narrow = unmet & ~is_wide & ~is_constant
    no_length_helps = np.isinf(result._advised())
    numbers: dict[str, Any] = {"max_n": max_n, "reached": look.reached, "allowed": look.allowed}
    return [
        *found(look.is_out_of_reach, _NEAR_ZERO, "near_zero", max_n=max_n),
        *found(unmet & is_wide & ~no_length_helps, ended + _TOO_WIDE + less, code, **numbers),
        *found(unmet & is_wide & no_length_helps, ended + _TOO_WIDE, code, **numbers),
        *found(is_narrow & result._reliable(), ended + _NARROW_ENOUGH + longer, code, **numbers),
        *found(is_narrow & ~result._reliable(), ended + _DOUBTED, code, **numbers),
        *found(unmet & ~is_wide & is_constant, ended + _CONSTANT, code, **numbers),
    ]
