"""An honest error bar on the mean of correlated simulation output. Start with `estimate`."""

from batchmeans import _core, _moved
from batchmeans._common.imports import load as _load

__version__ = _core.VERSION
_moved.install()

# A module loads when one of its names is first used, so a program pays only for what it calls.
# Type checkers and editors read the same names from __init__.pyi.
_PUBLIC = {
    "_common.include": "get_include",
    "_methods": "AR NBM OBM OLCOVE Area Bartlett Combined CvM Lugsail Maximum",
    "_plot.figure": "plot",
    "_questions.{}": (
        "compare covariance derived difference estimate estimate_runs event_rate find_warmup "
        "likelihood optimal_batch_size quantile ratio regenerative summary time_average "
        "variance_curve"
    ),
    "_questions.likelihood": "Likelihood",
    "_questions.variance_curve": "VarianceCurve",
    "_read.read": "read",
    "_read.tables": "Table TableGroups TableRuns",
    "_replications.{}": "replicate select_best",
    "_results.collect": "collect",
    "_results.comparison": "Comparison",
    "_results.covariance": "Covariance",
    "_results.estimate": "Estimate Interval",
    "_results.notes": "Doubt UnreliableWarning",
    "_results.quantile": "QuantileEstimate",
    "_results.summary": "Summary",
    "_sources.replications": "Replications",
    "_sources.runs": "Runs",
    "_sources.source": "TooFewError",
    "_streams.counted": "Stream",
    "_streams.run_until": "run_until",
    "_streams.timed": "TimeWeightedStream",
}
_HOMES = {name: home.format(name) for home, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchmeans' has no attribute {name!r}")
    globals()[name] = found = getattr(_load(f"batchmeans.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
