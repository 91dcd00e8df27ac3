"""The method and the batch size that the user chose."""

from dataclasses import dataclass
from functools import lru_cache

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._methods import OBM, Method, as_method
from batchmeans._methods.batch_size import least_error_rule
from batchmeans._sources.source import Source


@dataclass(frozen=True)
class Plan:
    """The user's choices, checked."""

    method: Method | None = None  # None is the automatic procedure
    batch_size: int | str = "auto"

    @classmethod
    def of(cls, method: object = "auto", batch_size: object = "auto") -> "Plan":
        if method is batch_size is _AUTO:
            return _AUTOMATIC
        size = checks.word_or_integer("batch_size", batch_size, 1, ("auto", "mse", "sqrt"))
        return cls(as_method(method) or (None if size == "auto" else OBM()), size)

    @property
    def name(self) -> str:
        return self.method._label() if self.method else "auto"

    def for_core(self) -> _core.NamedMethod | None:
        """The core's description of these choices; None for the automatic procedure."""
        if self.method is None:
            return None
        build = _named if self.method._holds_function() else _named_once
        return build(self.method, self.batch_size)

    def for_source(self, source: Source) -> "Plan":
        """The plan for the mean of a source. A stream with a method of its own uses that."""
        if source.plan and self.method and self != source.plan:
            raise ValueError("this stream keeps only what its own method needs; pass no other")
        plan: Plan = source.plan or self
        return plan


_AUTO, _AUTOMATIC = "auto", Plan()


def _named(method: Method, batch_size: int | str) -> _core.NamedMethod:
    rule = least_error_rule(method) if batch_size == "mse" else batch_size
    return _core.NamedMethod(method._label(), method._for_core(), rule)


_named_once = lru_cache(maxsize=64)(_named)
