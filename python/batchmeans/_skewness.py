"""The interval for a mean whose distribution is skewed."""

from batchmeans._types import Floats


def interval_arms(t: Floats, skewness: Floats) -> tuple[Floats, Floats]:
    """Standard errors below and above the mean, given the t quantile and the mean's skewness."""
    lean = skewness / 6 * (2 * t**2 + 1)
    return t - lean, t + lean
