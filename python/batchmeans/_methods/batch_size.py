"""Batch sizes for the named methods.

A method declares its relative bias as c·(T/m)^q and its relative variance as c_v·m/n, where
T = −γ/σ² is the mean lag of the autocovariances: for R_k ∝ exp(−k/T), their time constant.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchmeans._common.types import Floats, Ints
from batchmeans._methods.base import Method
from batchmeans._results.answer import Answer
from batchmeans._results.notes import Finding, found
from batchmeans._sources.run import Run, Window

_TOLERATED_BIAS = 0.02  # costs a 95% interval a quarter of a point
_FEWEST_BATCHES = 8  # for the sake of bias alone
_SIGNIFICANT = 3.0  # standard errors

_TOO_SHORT = (
    "Batches of {m:,.8g} are too short for this series: the variance came out at {share:.0%} of "
    "what longer batches give. Use batch_size='auto'."
)
_TOO_COARSE = (
    "This method's weights are biased in batches shorter than {least}, and these hold {m}. Use "
    "longer batches, or method='auto'."
)


def resolve(
    rule: int | str, method: Method, run: Run, n: Ints, skip: Ints, pilot: Answer | None
) -> Ints:
    """The batch size of each series. A rule other than "sqrt" needs the automatic `pilot`."""
    least, most = method._smallest_batch(), method._largest_batch(n)
    if isinstance(rule, int):
        if least <= rule <= most.min():
            return np.full(len(n), rule)
    elif (most >= least).all():
        if rule == "sqrt":
            wanted = np.floor(np.sqrt(n))
        elif pilot and (rule == "auto" or method._bias() is None):
            wanted = _for_coverage(method, n, pilot)
        else:
            wanted = _for_least_error(method, n, mean_lag(run, n, skip))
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


def mean_lag(run: Run, n: Ints, skip: Ints) -> Floats:
    """Estimate T = −γ/σ² in two ways, and take the larger, since each fails by being too small.

    A model of the first lags misses a weak slow component. The curve of batch means finds that,
    but is too noisy where correlations cancel and leave σ² small.
    """
    sizes = 2 ** np.arange(max(2, int(n.max() // 8).bit_length()))
    m = np.minimum(sizes[:, None], np.maximum(n // 2, 1))
    windows = [Window("bartlett", np.minimum(size, np.maximum(n // 2, 1))) for size in (2, 3)]
    _, means = run.scan(windows + [Window("mean", row) for row in m], skip)
    # Bartlett's estimates are 1 + ρ₁ and 1 + (4ρ₁ + 2ρ₂)/3.
    modelled = _lag_of_model(means[0] - 1, 1.5 * means[1] - 2 * means[0] + 0.5, n)
    seen = _lag_of_curve(means[2:] * n / (n - m), m, n)
    return np.where(np.abs(modelled) > np.abs(seen), modelled, seen)


def _lag_of_model(rho_1: Floats, rho_2: Floats, n: Ints) -> Floats:
    """T of the AR(2) with these autocorrelations, or of the AR(1) if that fits."""
    phi_2 = (rho_2 - rho_1**2) / (1 - rho_1**2)
    phi_2 = np.where(np.abs(phi_2) > _SIGNIFICANT / np.sqrt(n), phi_2, 0)
    # Σ ρₖ·zᵏ = (1 + ρ₁φ₂z)/(1 − φ₁z − φ₂z²); T is twice its slope at 1, over σ².
    slope = rho_1 * (1 + phi_2**2) + 2 * phi_2
    lag: Floats = 2 * slope / ((1 - rho_1**2) * (1 - phi_2**2))
    return lag


def _lag_of_curve(variance: Floats, m: Ints, n: Ints) -> Floats:
    """T from overlapping batch means V at m = 1, 2, 4, …

    Once m spans the correlation, m·V(m) = m·σ² + γ, so each pair of neighbours gives a line: a σ²
    and a γ. The first line is taken that no later estimate of σ² contradicts.
    """
    short, long = variance[:-1], variance[1:]
    sigma2, gamma = 2 * long - short, m[1:] * (short - long)
    lag: Floats = -gamma / np.maximum(sigma2, long / 2)
    # Rows are candidates and columns the later estimates that might contradict them.
    noise = np.maximum(np.maximum(short, long), sigma2[:, None]) * np.sqrt(8 / 3 * m[1:] / n)
    contradicted = np.abs(sigma2[:, None] - sigma2) > _SIGNIFICANT * noise
    later = np.triu(np.ones((len(sigma2),) * 2, dtype=bool))[:, :, None]
    # While γ/m is most of V, σ² has yet to show.
    rejected = (contradicted & later).any(axis=1) | (lag < -m[1:])
    rejected[-1] = False
    chosen: Floats = lag[rejected.argmin(axis=0), np.arange(len(n))]
    return chosen


def too_short(m: NDArray[Any], automatic: Answer, relative_variance: Floats) -> list[Finding]:
    """Batches that miss much of the variance, by more than noise in the automatic estimate."""
    share = relative_variance / automatic.relative_variance
    bound = np.minimum(0.75, np.exp(-_SIGNIFICANT * np.sqrt(2 / automatic.df)))
    missed = (m < automatic.batch_size / 2) & (share > 0) & (share < bound)
    return found(missed, _TOO_SHORT, m=m, share=share)


def too_coarse(m: Ints, method: Method) -> list[Finding]:
    least = method._smallest_sound_batch()
    return found(m < least, _TOO_COARSE, m=m, least=least)
