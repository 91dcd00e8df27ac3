"""The area estimator, and the constants of any weight function."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._common.types import Floats, Ints
from batchmeans._common.waiting import interruptibly
from batchmeans._methods.base import Bias, Fit
from batchmeans._methods.standardized import Standardized, overlapping_df
from batchmeans._sources.run import Run, Window

Weight: TypeAlias = Literal["f0", "f2", "cos"] | Callable[[Any], Any]

_GRID = 2**15  # points at which integrals over [0, 1] are taken
_LARGEST_J = 100  # that the grid resolves well
_PIECE = 2**18  # windows to an FFT, at the least


@dataclass(frozen=True)
class Area(Standardized):
    """The area estimator: the mean over batches of ((1/m)·Σ f(k/m)·T(k/m))².

    Parameters
    ----------
    weight
        ``"f0"`` is √12; ``"f2"`` is √840·(3t² − 3t + ½); ``"cos"`` is √8·πj·cos(2πjt). The last
        two have no first-order bias. A function on [0, 1] is scaled so that the estimator is
        consistent; it costs O(n log m), and needs the series in memory.
    overlap
        Whether to use every window, or disjoint batches.
    j
        The frequency of ``"cos"``.

    References
    ----------
    Alexopoulos, Goldsman and Wilson (2011), Overlapping batch means: something more for nothing?

    Examples
    --------
    >>> x = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
    >>> round(bm.estimate(x, bm.Area("f0"), 4).long_run_variance, 4)
    3.8021
    """

    weight: Weight = "f2"
    overlap: bool = True
    j: int = 1

    def __post_init__(self) -> None:
        checks.flag("overlap", self.overlap)
        if checks.integer("j", self.j, 1) > (_LARGEST_J if self.weight == "cos" else 1):
            raise ValueError(f"j must be 1, or up to {_LARGEST_J} with weight='cos'; got {self.j}")
        if callable(self.weight):
            self._shape()
        else:
            checks.one_of("weight, unless it is a function,", self.weight, ("f0", "f2", "cos"))

    def _shape(self) -> "_Shape":
        if isinstance(self.weight, str):
            return _named_shape(self.weight, self.j)
        return _shape_of(self.weight)

    def _windows(self, m: Ints) -> list[Window]:
        if callable(self.weight):
            return []
        return [Window(self.weight, m, 1 if self.overlap else m, self.j)]

    def _fit(self, run: Run, n: Ints, m: Ints, skip: Ints) -> Fit:
        if not callable(self.weight):
            return super()._fit(run, n, m, skip)
        means = [
            interruptibly(
                partial(
                    _mean_square, series, _taps(self.weight, size), 1 if self.overlap else size
                ),
                size,
            )
            for series, size in zip(run.series(skip), m, strict=True)
        ]
        return run.scan([], skip)[0], np.array(means) / self._shape().norm, self._df(n, m)

    def _df(self, n: Ints, m: Ints) -> Floats:
        if not self.overlap:
            return 1.0 * (n // m)
        shape = self._shape()
        return overlapping_df(n / m, shape.variance, shape.end_effect)

    def _bias(self) -> Bias:
        return self._shape().bias

    def _variance(self) -> float:
        return self._shape().variance if self.overlap else 2

    def _smallest_sound_batch(self) -> int:
        return super()._smallest_sound_batch() * self.j

    def _lag_window(self, lag: Floats) -> Floats:
        """The weight that the estimator gives to the autocovariance at `lag`·m."""
        return np.interp(lag * _GRID, np.arange(_GRID), self._shape().lag_window, right=0)


class _Shape(NamedTuple):
    norm: float  # Var ∫f·B, for a Brownian bridge B
    lag_window: Floats  # p(y), the autocorrelation of the filter
    bias: Bias
    variance: float  # 4∫p²
    end_effect: float  # 4∫y·p²; with the variance, equation (8) of 2011


@lru_cache
def _named_shape(name: str, j: int) -> _Shape:
    functions: dict[str, Callable[[Any], Any]] = {
        "f0": lambda t: np.sqrt(12),
        "f2": lambda t: np.sqrt(840) * (3 * t**2 - 3 * t + 0.5),
        "cos": lambda t: np.sqrt(8) * np.pi * j * np.cos(2 * np.pi * j * t),
    }
    return _shape_of(functions[name])


def _shape_of(weight: Callable[[Any], Any]) -> _Shape:
    f = _sampled(weight, (np.arange(_GRID) + 0.5) / _GRID)
    # The area is ∫h·dW, with h(t) = ∫₀ᵗf less its mean.
    integral = (f.cumsum() - f / 2) / _GRID
    h = integral - integral.mean()
    norm = float(np.mean(h**2))
    if not 0 < norm < np.inf:
        raise ValueError("weight must be a function on [0, 1] that is not 0 everywhere")
    p = np.fft.irfft(np.abs(np.fft.rfft(h, 2 * _GRID)) ** 2)[:_GRID] / (_GRID * norm)
    first_order = float(integral.mean() ** 2 + (f.mean() - integral.mean()) ** 2) / (2 * norm)
    bias = Bias(first_order) if first_order > 1e-3 else Bias(float(np.mean(f**2)) / norm, order=2)
    variance = 4 * (np.sum(p**2) - 0.5) / _GRID  # the trapezoid rule, with p(0) = 1
    end_effect = 4 * np.sum(np.arange(_GRID) * p**2) / _GRID**2
    # A weight that is already normalised is used exactly as it is.
    return _Shape(1.0 if abs(norm - 1) < 1e-4 else norm, p, bias, variance, end_effect)


def _sampled(weight: Callable[[Any], Any], t: Floats) -> Floats:
    try:
        values = np.broadcast_to(np.asarray(weight(t), dtype=np.float64), t.shape)
    except (TypeError, ValueError):  # it takes one number at a time
        values = np.array([weight(each) for each in t.tolist()], dtype=np.float64)
    if values.shape != t.shape or not np.isfinite(values).all():
        raise ValueError("weight must give one finite number for each t in [0, 1]")
    return values


def _taps(weight: Callable[[Any], Any], m: int) -> Floats:
    """The h for which a window's signed area is Σ h·x, newest observation first."""
    later = _sampled(weight, np.arange(m, 0, -1) / m).cumsum()
    taps: Floats = (later.mean() - later) / m**1.5
    return taps


def _mean_square(series: NDArray[Any], taps: Floats, step: int) -> float:
    """The mean square of the filtered series over its variance, by FFT, a piece at a time."""
    m = len(taps)
    size = 1 << min(len(series) - 1, max(_PIECE, 2 * m)).bit_length()
    advance = (size - m) // step * step + step
    spectrum = np.fft.rfft(taps, size)
    whole = _core.judge([(series, False)], False, 1).fields()
    total, count = 0.0, 0
    for start in range(0, len(series) - m + 1, advance):
        piece = (series[start : start + size] - whole["mean"]) / (whole["sd"][0] or 1)
        areas = np.fft.irfft(np.fft.rfft(piece, size) * spectrum)[m - 1 : len(piece) : step]
        total, count = total + float(areas @ areas), count + len(areas)
    return total / count
