"""m*, the batch size at which an estimator of σ² has the least mean squared error.

A method declares its relative bias as c_b·(T/m)^q and its relative variance as c_v·m/n. Here
T = −γ/σ² is the mean lag of the autocovariances: for R_k ∝ exp(−k/T), their time constant. The core
estimates T for each series, by the fit that gives the effective sample size.
"""

from typing import Literal, NamedTuple

from batchmeans._methods.base import Method


class PowerLaw(NamedTuple):
    """m = factor · max(|T|, least_lag)^lag_power · n^length_power."""

    factor: float
    lag_power: float
    length_power: float
    least_lag: float


def least_error_rule(method: Method) -> PowerLaw | Literal["auto"]:
    """The m that minimises c_b²·(T/m)^(2q) + c_v·m/n, which is (2q·c_b²·T^(2q)·n/c_v)^(1/(2q+1)).

    A fitted model has no such bias, and takes the batch size of ``"auto"``.
    """
    estimator = method._for_core()
    if estimator.bias is None:
        return "auto"
    (c_b, q), c_v = estimator.bias, estimator.variance
    root = 1 / (2 * q + 1)
    return PowerLaw((2 * q * c_b**2 / c_v) ** root, 2 * q * root, root, method._LEAST_LAG)
