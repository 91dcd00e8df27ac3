"""What every method declares."""

from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from batchmeans import _core
from batchmeans._common.types import Floats, Ints
from batchmeans._sources.run import Run, Window

Fit: TypeAlias = tuple[_core.Verdicts, Floats, Floats]


class Bias(NamedTuple):
    """E[estimate]/σ² ≈ 1 − constant·(T/m)^order when R_k ∝ exp(−k/T).

    For order 1 that is σ² + constant·γ/m, and holds for any process.
    """

    constant: float
    order: float = 1


@dataclass(frozen=True)
class Method:
    """An estimator of σ². Its methods take n and m with one element for each series."""

    # The T below which a weight function's own coarseness, not correlation, sets the bias.
    _LEAST_LAG: ClassVar[float] = 0.0

    def _windows(self, m: Ints) -> list[Window]:
        """What the core is to average; nothing if the method needs the observations themselves."""
        return []

    def _combine(self, means: Floats, n: Ints, m: Ints) -> Floats:
        """The estimate, from a row of means for each window."""
        estimate: Floats = means[0]
        return estimate

    def _df(self, n: Ints, m: Ints) -> Floats:
        """Satterthwaite's degrees of freedom, 2σ⁴/Var(estimate)."""
        raise NotImplementedError

    def _bias(self) -> Bias | None:
        """None if the bias does not depend on the batch size in this way."""
        raise NotImplementedError

    def _variance(self) -> float:
        """c_v, in Var(estimate) ≈ c_v·σ⁴·m/n."""
        raise NotImplementedError

    def _smallest_batch(self) -> int:
        """The least m for which the estimator is defined."""
        return 1

    def _smallest_sound_batch(self) -> int:
        """The least m that a rule may choose."""
        return self._smallest_batch()

    def _largest_batch(self, n: Ints) -> Ints:
        return n // 2

    def _fit(self, run: Run, n: Ints, m: Ints, skip: Ints) -> Fit:
        """The automatic verdicts, the estimate over the marginal variance, and its df."""
        verdicts, means = run.scan(self._windows(m), skip)
        if len(n) == 1:  # NumPy's scalars are several times as quick as its arrays of one
            return verdicts, self._combine(means, n[0], m[0]), np.array([self._df(n[0], m[0])])
        return verdicts, self._combine(means, n, m), self._df(n, m)

    def _label(self) -> str:
        """The string that selects this method, or its repr if there is none."""
        is_default = all(getattr(self, each.name) == each.default for each in fields(self))
        return type(self).__name__.lower() if is_default else repr(self)
