"""Healy's likelihood for σ²."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batchmeans._common import checks
from batchmeans._common.fields import Numbers
from batchmeans._common.imports import load
from batchmeans._common.types import (
    BatchSize,
    NanPolicy,
    Observations,
    Warmup,
)
from batchmeans._questions.estimate import estimate
from batchmeans._results.estimate import Estimate, Interval


@dataclass(frozen=True, repr=False, eq=False)
class Likelihood(Estimate):
    """The `NBM` estimate, which is the maximum of a likelihood for σ²."""

    def log_likelihood(self, long_run_variance: ArrayLike) -> Numbers:
        """The log-likelihood at σ², less its maximum: −(df/2)·(ρ − 1 − log ρ), ρ = estimate/σ²."""
        variance = np.asarray(long_run_variance, dtype=np.float64)
        if not (variance > 0).all():
            raise ValueError(f"long_run_variance must be above 0, got {long_run_variance!r}")
        ratio: Any = self.long_run_variance / variance
        with np.errstate(divide="ignore"):
            logarithm: Numbers = -self.df / 2 * (ratio - 1 - np.log(ratio))
        return logarithm

    def likelihood_interval(self, confidence_level: float = 0.95) -> Interval:
        """The values of σ² that a likelihood-ratio test would not reject."""
        special = load("scipy.special")
        cutoff = special.chdtri(1, 1 - checks.probability("confidence_level", confidence_level))
        # ρ − 1 − log ρ = cutoff/df has one root on each real branch of Lambert's W.
        argument = -np.exp(-1 - cutoff / self._flat("df"))
        low, high = (
            self._flat("long_run_variance") / -special.lambertw(argument, k).real for k in (-1, 0)
        )
        return self._interval(low, high)


def likelihood(
    x: Observations,
    batch_size: BatchSize = "auto",
    *,
    axis: int = 0,
    dim: Hashable = None,
    warmup: Warmup = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Likelihood:
    """The likelihood of σ² from the standardized time series at the ends of k batches.

    At those k − 1 points the series is about normal, with covariance σ²·s(1 − t) for s ≤ t. The
    maximum is at the `NBM` estimate. The parameters are those of `estimate`.

    References
    ----------
    Healy, A maximum-likelihood interpretation of batch means estimators.

    Examples
    --------
    >>> fit = bm.likelihood(np.random.default_rng(1).normal(size=10_000), 100)
    >>> low, high = fit.likelihood_interval(0.95)
    >>> float(round(-2 * fit.log_likelihood(low), 2))
    3.84
    """
    result = estimate(
        x,
        "nbm",
        batch_size,
        axis=axis,
        dim=dim,
        warmup=warmup,
        nan_policy=nan_policy,
        workers=workers,
    )
    return Likelihood(**vars(result))
