"""The published estimators of σ², as small frozen objects."""

from batchmeans._methods.area import Area
from batchmeans._methods.autoregressive import AR
from batchmeans._methods.base import Method
from batchmeans._methods.batch_means import NBM, OBM, Bartlett
from batchmeans._methods.combinations import OLCOVE, Combined, Lugsail
from batchmeans._methods.standardized import CvM, Maximum

__all__ = [
    "AR",
    "NBM",
    "OBM",
    "OLCOVE",
    "Area",
    "Bartlett",
    "Combined",
    "CvM",
    "Lugsail",
    "Maximum",
    "Method",
    "as_method",
]

BY_NAME: dict[str, type[Method]] = {
    kind.__name__.lower(): kind
    for kind in (OBM, NBM, Area, CvM, Bartlett, Maximum, Combined, Lugsail, OLCOVE, AR)
}
_DEFAULTS = {"auto": None} | {name: kind() for name, kind in BY_NAME.items()}


def as_method(method: object) -> Method | None:
    """The method that the user named, or None for "auto"."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method.lower() in _DEFAULTS:
        return _DEFAULTS[method.lower()]
    names = ", ".join(map(repr, _DEFAULTS))
    error = ValueError if isinstance(method, str) else TypeError
    raise error(f"method must be one of {names}, or an object such as OBM(); got {method!r}")
