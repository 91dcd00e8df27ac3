"""Simulations that a worker process can import."""

import os
import time
from pathlib import Path

import numpy as np


def gamma(seed):
    return np.random.default_rng(seed).gamma(4)


def slower_when_large(seed):
    """Its replications finish out of order, and the small ones first."""
    cost = gamma(seed)
    time.sleep(cost / 2000)
    return cost


def normal(mean, own, seed):
    """Systems that differ in `own` have independent outputs."""
    return np.random.default_rng([seed, own]).normal(mean)


def ends_its_worker_once(fatal_seed, marker, seed):
    if seed == fatal_seed and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return gamma(seed)
