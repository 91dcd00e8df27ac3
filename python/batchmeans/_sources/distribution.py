"""The distribution of one series over all its runs, from the core's histograms."""

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Floats, Ints
from batchmeans._sources.run import EVERY_VALUE
from batchmeans._sources.source import Source

_NEAR = 6000  # values on each side of a quantile that are looked at one by one


class Distribution:
    """Bins in order. Each has its least value, its greatest value and its weight."""

    def __init__(self, source: Source, weights: Source | None = None) -> None:
        self._runs = source.runs
        self._weights = weights.runs if weights else [None] * len(source.runs)
        self._is_counted = weights is None and source.runs[0].counted
        self.n = sum(run.length for run in source.runs)
        self._take(self._bins(EVERY_VALUE))

    def _bins(self, within: tuple[float, float]) -> Floats:
        pairs = zip(self._runs, self._weights, strict=True)
        return _core.Histogram.bins([run.histogram(weights, within) for run, weights in pairs])

    def _take(self, bins: Floats) -> None:
        self.bins = bins
        self.low, self.high, weight = bins.T
        self.total = float(weight.sum())
        # Negative weights can make the running sum fall; a quantile is where it first gets there.
        self._up_to = np.maximum.accumulate(weight.cumsum() * np.sign(self.total))
        self._below = np.append(0, self._up_to[:-1])

    def _place(self, weight: Floats) -> Ints:
        return np.minimum(self._up_to.searchsorted(weight), len(self.low) - 1)

    def refine(self, share: float) -> None:
        """Make the quantiles near `share` exact, as far as the values are still to be had."""
        reach = _NEAR / self.n
        while any(run.values is not None for run in self._runs):
            first, last = self._place(np.array([share - reach, share + reach]) * abs(self.total))
            if (self.low[first : last + 1] == self.high[first : last + 1]).all():
                return
            finer = self._bins((self.low[first], self.high[last]))
            if len(finer) <= last + 1 - first:
                return
            self._take(np.concatenate([self.bins[:first], finer, self.bins[last + 1 :]]))
            reach = reach / 4

    def quantiles(self, shares: Floats) -> Floats:
        """Of observations, what `numpy.quantile` gives by default. Of weights, the inverse of the
        distribution function."""
        shares = np.clip(shares, 0, 1)
        if not self._is_counted:
            return self._value(shares * abs(self.total), 0)
        position = shares * (round(self.total) - 1)
        low, high = (self._value(each(position) + 0.5, 0.5) for each in (np.floor, np.ceil))
        quantiles: Floats = low + (high - low) * (position % 1)
        return quantiles

    @np.errstate(all="ignore")
    def _value(self, weight: Floats, margin: float) -> Floats:
        """Values are taken to be spread evenly in a bin, with `margin` of weight at each end."""
        at = self._place(weight)
        inside = (weight - self._below[at] - margin) / (
            self._up_to[at] - self._below[at] - 2 * margin
        )
        share = np.clip(np.nan_to_num(inside), 0, 1)
        low, high = self.low[at], self.high[at]
        values: Floats = np.where(share == 1, high, low + (high - low) * share)
        return values

    def share_up_to(self, value: float) -> float:
        last = int(self.low.searchsorted(value, "right")) - 1
        if last < 0:
            return 0.0
        low, high = self.low[last], self.high[last]
        inside = 1 if value >= high else (value - low) / (high - low)
        return float(self._below[last] + inside * (self._up_to[last] - self._below[last])) / abs(
            self.total
        )

    def blur(self, value: float) -> tuple[float, float]:
        """The bin of `value` if it hides a tie among other values, and else `value` twice."""
        at = max(int(self.low.searchsorted(value, "right")) - 1, 0)
        beside = np.delete(self.bins[max(at - 1, 0) : at + 2, 2], min(at, 1)).max(initial=0)
        hides = value <= self.high[at] and self.bins[at, 2] > 4 * beside
        return (self.low[at], self.high[at]) if hides else (value, value)
