"""An honest error bar on the mean of correlated simulation output. Start with `estimate`."""

from batchmeans import _core
from batchmeans._estimate import estimate, find_warmup, optimal_batch_size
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
from batchmeans._result import Estimate, Interval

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
    "UnreliableWarning",
    "estimate",
    "find_warmup",
    "optimal_batch_size",
]
