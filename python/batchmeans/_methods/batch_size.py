"""Batch sizes for the named methods.

A method declares its relative bias as c·(T/m)^q and its relative variance as c_v·m/n, where
T = −γ/σ² is the mean lag of the autocovariances: for R_k ∝ exp(−k/T), their time constant. The
automatic procedure estimates it, by the fit that gives the effective sample size.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import Floats, Ints
from batchmeans._methods.base import Method
from batchmeans._results.answer import Answer
from batchmeans._results.notes import Finding, found

_TOLERATED_BIAS = 0.02  # costs a 95% interval a quarter of a point
_FEWEST_BATCHES = 8  # for the sake of bias alone
_MUCH_LESS = 0.75
_SIGNIFICANT = 3.0  # standard errors

_TOO_SHORT = (
    "Batches of {m:,.12g} are too short for this series: the variance came out at {share:.0%} of "
    "what longer batches give. Use {remedy}."
)
_TOO_COARSE = (
    "This method's weights are biased in batches shorter than {least}, and these hold {m}. Use "
    "longer batches, or method='auto'."
)


def resolve(rule: int | str, method: Method, n: Ints, pilot: Answer | None) -> Ints:
    """The batch size of each series. A rule other than "sqrt" needs the automatic `pilot`."""
    least, most = method._smallest_batch(), method._largest_batch(n)
    if isinstance(rule, int):
        if least <= rule <= most.min():
            return np.full(len(n), rule)
    elif (most >= least).all():
        if rule == "sqrt" or pilot is None:
            wanted = np.floor(np.sqrt(n))
        elif rule == "auto" or method._bias() is None:
            wanted = _for_coverage(method, n, pilot)
        else:
            wanted = _for_least_error(method, n, pilot.mean_lag)
        wanted = np.fmax(np.rint(wanted), method._smallest_sound_batch())
        return np.clip(wanted, least, most).astype(np.int64)
    limits = (
        f"from {least} to {most.min()}" if most.min() >= least else "of none, as n is too small"
    )
    raise ValueError(
        f"batch_size={rule!r} is not possible: with n = {n.min()} observations, "
        f"{method._label()} allows a batch size {limits}"
    )


def _for_coverage(method: Method, n: Ints, automatic: Answer) -> Floats:
    """The automatic procedure's batch, or a longer one if this method has more bias."""
    bias = method._bias()
    if bias is None:
        # A fitted model spans the correlation itself, given a few dozen lags to do it in.
        return np.asarray(np.minimum(automatic.batch_size / 32, n / 100))
    tau = automatic.relative_variance
    lag = np.maximum(tau, 1 / tau) / 2
    unbiased = lag * (abs(bias.constant) / _TOLERATED_BIAS) ** (1 / bias.order)
    wanted: Floats = np.fmax(automatic.batch_size, np.minimum(unbiased, n / _FEWEST_BATCHES))
    wanted = np.minimum(wanted, method._largest_batch(n) / 2)
    return wanted


def _for_least_error(method: Method, n: Ints, lag: Floats) -> Floats:
    """The m that minimises c²(T/m)^(2q) + c_v·m/n."""
    bias = method._bias()
    assert bias is not None
    c, q = bias
    lag = np.maximum(np.abs(lag), method._LEAST_LAG)
    return (2 * q * c**2 * lag ** (2 * q) * n / method._variance()) ** (1 / (2 * q + 1))


def too_short(
    m: NDArray[Any], automatic: Answer, relative_variance: Floats, rule: object = None
) -> list[Finding]:
    """Batches that miss much of the variance, by more than noise in the automatic estimate."""
    share = relative_variance / automatic.relative_variance
    if not np.count_nonzero(share < _MUCH_LESS):
        return []
    bound = np.minimum(_MUCH_LESS, np.exp(-_SIGNIFICANT * np.sqrt(2 / automatic.df)))
    missed = (m < automatic.batch_size / 2) & (share > 0) & (share < bound)
    remedy = "method='auto'" if rule == "auto" else "batch_size='auto'"
    return found(missed, _TOO_SHORT, m=m, share=share, remedy=remedy)


def too_coarse(m: Ints, method: Method) -> list[Finding]:
    least = method._smallest_sound_batch()
    return found(m < least, _TOO_COARSE, m=m, least=least)
