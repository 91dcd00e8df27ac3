"""Running a simulation until its mean is precise."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batchmeans import _checks
from batchmeans._analysis import Plan
from batchmeans._extras import optional
from batchmeans._layout import Layout
from batchmeans._notes import found
from batchmeans._result import Estimate
from batchmeans._stopping import Target, discounted
from batchmeans._stream import Stream
from batchmeans._timed_stream import TimeWeightedStream
from batchmeans._types import Bools, Warmup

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
    source: Callable[[int], ArrayLike | None],
    *,
    half_width: float | None = None,
    relative: float | None = None,
    confidence_level: float = 0.95,
    max_n: float = 100_000_000,
    warmup: Warmup = "auto",
    stream: Stream | None = None,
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
        If both are given, either will do.
    confidence_level
        The level of that interval. Pass it to the result's ``confidence_interval`` too.
    max_n
        The most observations to collect, including those already in `stream`.
    warmup
        How many observations to drop from the start, or ``"auto"``.
    stream
        An automatic stream to add to, so that a run can be saved and resumed.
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
    target = Target.of(half_width, relative, confidence_level)
    if isinstance(stream, TimeWeightedStream):
        answer = discounted(stream._answer(warmup))
        result = answer.arranged(Layout())
        reached, allowed = target.reached(result), target.allowed(answer.mean)
        answer.findings[:0] = found(
            ~target.is_met(result), _ENDED, reached=reached, allowed=allowed
        )
        return answer.published(Layout())
    skip = Plan.of(warmup=warmup).skip
    whole = isinstance(max_n, float) and max_n.is_integer()  # such as 1e9
    limit = _checks.integer("max_n", int(max_n) if whole else max_n, skip + 2)
    if not callable(source):
        raise TypeError(f"source must be a function of a count, got a {type(source).__name__}")
    stream = Stream() if stream is None else stream
    if not isinstance(stream, Stream) or stream._plan.method:
        raise TypeError(f"stream must be an automatic Stream(), got {stream!r}")
    bar = optional("tqdm.auto", "progress", "progress=True").tqdm if progress else None
    try:
        with bar(initial=stream.n, unit_scale=True) if bar else contextlib.nullcontext() as shown:
            return _run(source, stream, target, limit, warmup, shown)
    except BaseException as error:
        vars(error)["stream"] = stream
        error.add_note(f"The {stream.n:,} observations so far are in this exception's .stream.")
        raise


def _run(
    source: Callable[[int], ArrayLike | None],
    stream: Stream,
    target: Target,
    max_n: int,
    warmup: Warmup,
    bar: Any,
) -> Estimate:
    next_look = _FIRST_LOOK + 2 * Plan.of(warmup=warmup).skip
    while True:
        has_more = _fill(stream, source, min(next_look, max_n), bar)
        answer, layout = discounted(stream._answer(warmup)), stream._layout or Layout()
        result = answer.arranged(layout)
        unmet = ~target.is_met(result)
        hopeless = unmet & _too_near_zero(result, target, max_n)
        if not unmet.any() or hopeless.any() or stream.n >= max_n or not has_more:
            break
        shortfall = float(target.shortfall(result).max())
        # Half of the way, on a log scale: the forecast is noisy, and a run cannot be shortened.
        growth = np.clip(math.sqrt(shortfall), _LEAST_GROWTH, _MOST_GROWTH)
        next_look = math.ceil(stream.n * growth)
        if bar is not None:
            bar.total = round(min(max(next_look, shortfall * stream.n), max_n))
    if bar is not None:
        bar.total = stream.n
    reason = _ENDED if not has_more else _AT_MAX_N if stream.n >= max_n else _ANOTHER_NEAR_ZERO
    reached, allowed = target.reached(result), target.allowed(answer.mean)
    answer.findings[:0] = [
        *found(hopeless, _NEAR_ZERO, max_n=max_n),
        *found(unmet & ~hopeless, reason, max_n=max_n, reached=reached, allowed=allowed),
    ]
    return answer.published(layout)


def _fill(stream: Stream, source: Callable[[int], ArrayLike | None], n: int, bar: Any) -> bool:
    """Bring the stream up to `n` observations; False if the source ends first."""
    while (before := stream.n) < n:
        most = max(1, _VALUES_AT_A_TIME // stream._layout.size) if stream._layout else _FIRST_LOOK
        if (chunk := source(min(n - before, most))) is not None:
            stream.update(chunk)
        if stream.n == before:
            return False
        if bar is not None:
            bar.update(stream.n - before)
    return True


@np.errstate(all="ignore")
def _too_near_zero(result: Estimate, target: Target, max_n: int) -> Bools:
    """The mean may be 0, and even the largest that it may be would need more than `max_n`."""
    mean, reached = np.abs(np.ravel(result.mean)), target.reached(result)
    needed = np.ravel(result.n) * (reached / target.allowed(mean + 2 * reached)) ** 2
    is_relative = target.half_width == 0
    hopeless: Bools = is_relative & np.ravel(result.reliable) & (mean < reached) & (needed > max_n)
    return hopeless
