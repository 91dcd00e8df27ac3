"""What the method classes share."""

from dataclasses import dataclass, fields
from functools import lru_cache
from typing import ClassVar

from batchmeans import _core


@dataclass(frozen=True)
class Method:
    """An estimator of σ². It holds the user's options; the formulas are in the core."""

    # For m*: the mean lag below which coarse weights, and not correlation, set the bias.
    _LEAST_LAG: ClassVar[float] = 0.0

    def _build(self) -> _core.Method:
        """The core's estimator with these options."""
        raise NotImplementedError

    def _for_core(self) -> _core.Method:
        """The core's estimator, built once for all methods that are equal."""
        return self._build() if self._holds_function() else _built_once(self)

    def _holds_function(self) -> bool:
        """Whether it holds a user's function, which may change, so that nothing can be cached."""
        return False

    def _label(self) -> str:
        """The string that selects this method, or its repr if there is none."""
        is_default = all(getattr(self, each.name) == each.default for each in fields(self))
        return type(self).__name__.lower() if is_default else repr(self)


@lru_cache(maxsize=64)
def _built_once(method: Method) -> _core.Method:
    return method._build()
