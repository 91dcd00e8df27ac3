"""An honest error bar on the mean of correlated simulation output. Start with `estimate`."""

from batchmeans import _core
from batchmeans._compare import difference, ratio
from batchmeans._continuous import event_rate, time_average
from batchmeans._covariance import covariance
from batchmeans._curve import variance_curve
from batchmeans._estimate import estimate, find_warmup, optimal_batch_size
from batchmeans._likelihood import likelihood
from batchmeans._methods import (
    AR,
    NBM,
    OBM,
    OLCOVE,
    Area,
    Bartlett,
    Combined,
    CvM,
    Lugsail,
    Maximum,
)
from batchmeans._notes import UnreliableWarning
from batchmeans._plot import plot
from batchmeans._quantile import quantile
from batchmeans._regenerative import regenerative
from batchmeans._result import Estimate, Interval
from batchmeans._runs import estimate_runs
from batchmeans._sequential import run_until
from batchmeans._stream import Stream
from batchmeans._timed_stream import TimeWeightedStream

__version__ = _core.VERSION

__all__ = [
    "AR",
    "NBM",
    "OBM",
    "OLCOVE",
    "Area",
    "Bartlett",
    "Combined",
    "CvM",
    "Estimate",
    "Interval",
    "Lugsail",
    "Maximum",
    "Stream",
    "TimeWeightedStream",
    "UnreliableWarning",
    "covariance",
    "difference",
    "estimate",
    "estimate_runs",
    "event_rate",
    "find_warmup",
    "likelihood",
    "optimal_batch_size",
    "plot",
    "quantile",
    "ratio",
    "regenerative",
    "run_until",
    "time_average",
    "variance_curve",
]
