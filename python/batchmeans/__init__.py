"""An honest error bar on the mean of correlated simulation output. Start with `estimate`."""

from importlib import import_module as _import_module

from batchmeans import _core

__version__ = _core.VERSION

# A module loads when one of its names is first used, so a program pays only for what it calls.
# Type checkers and editors read the same names from __init__.pyi.
_PUBLIC = {
    "_compare": "difference ratio",
    "_continuous": "event_rate time_average",
    "_covariance": "covariance",
    "_curve": "variance_curve",
    "_estimate": "estimate find_warmup optimal_batch_size",
    "_likelihood": "likelihood",
    "_methods": "AR NBM OBM OLCOVE Area Bartlett Combined CvM Lugsail Maximum",
    "_notes": "UnreliableWarning",
    "_plot": "plot",
    "_quantile": "quantile",
    "_regenerative": "regenerative",
    "_result": "Estimate Interval",
    "_runs": "estimate_runs",
    "_sequential": "run_until",
    "_stream": "Stream",
    "_timed_stream": "TimeWeightedStream",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchmeans' has no attribute {name!r}")
    globals()[name] = found = getattr(_import_module(f"batchmeans.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
