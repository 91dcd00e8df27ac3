"""Running a simulation until its mean is precise."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batchmeans._common import checks
from batchmeans._common.extras import optional
from batchmeans._common.types import (
    Bools,
    Warmup,
)
from batchmeans._methods.analysis import Plan
from batchmeans._questions.estimate import estimate
from batchmeans._results.estimate import Estimate
from batchmeans._results.layout import Layout
from batchmeans._results.notes import found, quietly
from batchmeans._results.target import Target
from batchmeans._sources.source import TooFewError
from batchmeans._streams.counted import Stream
from batchmeans._streams.timed import TimeWeightedStream

_FIRST_LOOK = 256
_LEAST_GROWTH = 1.1  # each look is another chance to stop by luck
_MOST_GROWTH = 2.0
_VALUES_AT_A_TIME = 100_000

_AT_MAX_N = (
    "The run reached max_n={max_n:,} before it was precise and reliable. Its half-width is "
    "{reached:.3g}, for a target of {allowed:.3g}. Raise max_n, or ask for less."
)
_ENDED = (
    "The source ended before the run was precise and reliable. Its half-width is {reached:.3g}, "
    "for a target of {allowed:.3g}."
)
_NEAR_ZERO = (
    "The mean is too near 0 to reach a relative precision within max_n={max_n:,} observations. "
    "Give a half_width too."
)
_ANOTHER_NEAR_ZERO = "The run was given up, for another series, before this one was precise."


def run_until(
    source: Callable[[int], Any],
    *,
    half_width: Any = None,
    relative: float | None = None,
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
        If both are given, either will do. `half_width` may be a list or a dict, with one for each.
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
            result = _run(feed, ask, target, _FIRST_LOOK + 2 * skip, limit)
    except BaseException as error:
        vars(error)["stream"] = stream
        if isinstance(stream, Stream) and "same columns" in str(error):
            error.add_note("If source gives (times, values), pass stream=TimeWeightedStream().")
        error.add_note(f"The {feed.n:,} observations so far are in this exception's .stream.")
        raise
    return result._warned()


class _Feed:
    """Brings a source's chunks into a stream. A time-weighted one counts this call's changes."""

    def __init__(self, source: Callable[[int], Any], stream: Stream | TimeWeightedStream) -> None:
        self.source, self.stream = source, stream
        self.n = stream.n if isinstance(stream, Stream) else 0
        self.bar: Any = None

    def fill(self, n: int) -> bool:
        """Go on up to `n` observations; False if the source ends first."""
        stream = self.stream
        while (before := self.n) < n:
            most = (
                max(1, _VALUES_AT_A_TIME // stream._layout.size) if stream._layout else _FIRST_LOOK
            )
            chunk = self.source(min(n - before, most))
            if isinstance(stream, Stream):
                stream.update([] if chunk is None else chunk)
                self.n = stream.n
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
        result, target = result._discounted(), target_for(result._layout)
        unmet = ~target.is_met(result)
        hopeless = unmet & _too_near_zero(result, target, max_n / max(feed.n, 1))
        if not unmet.any() or hopeless.any() or feed.n >= max_n or not has_more:
            break
        shortfall = float(np.fmax(target.shortfall(result), 1).max())
        # Half of the way, on a log scale: the forecast is noisy, and a run cannot be shortened.
        next_look = math.ceil(feed.n * np.clip(math.sqrt(shortfall), _LEAST_GROWTH, _MOST_GROWTH))
        if feed.bar is not None:
            feed.bar.total = round(min(max(next_look, shortfall * feed.n), max_n))
    if feed.bar is not None:
        feed.bar.total = feed.n
    reason = _ENDED if not has_more else _AT_MAX_N if feed.n >= max_n else _ANOTHER_NEAR_ZERO
    reached, allowed = target.reached(result), target.allowed(result._flat("mean"))
    return result._doubted(
        found(hopeless, _NEAR_ZERO, max_n=max_n)
        + found(unmet & ~hopeless, reason, max_n=max_n, reached=reached, allowed=allowed)
    )


@np.errstate(all="ignore")
def _too_near_zero(result: Estimate, target: Target, room: float) -> Bools:
    """The mean may be 0, and even the largest that it may be needs over `room` times the run."""
    mean, reached = np.abs(result._flat("mean")), target.reached(result)
    is_far = (reached / target.allowed(mean + 2 * reached)) ** 2 > room
    hopeless: Bools = (
        target.is_only_relative & np.ravel(result.reliable) & (mean < reached) & is_far
    )
    return hopeless
