"""The interval for a mean whose distribution is skewed."""

from batchmeans._types import PerSeries


def interval_arms(t: PerSeries, skewness: PerSeries) -> tuple[PerSeries, PerSeries]:
    """Standard errors below and above the mean, given the t quantile and the mean's skewness.

    They are G(t) and −G(−t) for the Cornish-Fisher polynomial G(z) = z − β(2z² + 1) + (20/3)β²z³,
    with β = skewness/6. The cubic term keeps G increasing, so that intervals are nested.
    """
    beta = skewness / 6
    half_width = t + 20 / 3 * beta**2 * t**3
    lean = beta * (2 * t**2 + 1)
    return half_width - lean, half_width + lean
