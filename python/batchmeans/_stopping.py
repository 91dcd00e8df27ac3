"""The test of whether a run may stop. docs/stopping.md measures it."""

from dataclasses import dataclass, replace

import numpy as np

from batchmeans import _checks
from batchmeans._answer import Answer
from batchmeans._layout import Layout
from batchmeans._result import Estimate
from batchmeans._types import Bools, Floats

# A run that is looked at again and again will at some time seem calm by luck, most of all while it
# is short. So stopping asks for more than `reliable` does.
_LEAST_ESS = 250
_DF_DISCOUNT = 3


def discounted(answer: Answer) -> Answer:
    """Allow for stopping when the variance happens to look low.

    That costs coverage in proportion to 1/df, as the noise of the variance does in any t interval,
    so it is paid for with fewer degrees of freedom.
    """
    return replace(answer, df=np.maximum(answer.df / _DF_DISCOUNT, 1))


@dataclass(frozen=True)
class Target:
    """The precision that is asked for. Where both are given, either will do."""

    half_width: float  # 0 if not given
    relative: float  # likewise
    confidence_level: float

    @classmethod
    def of(cls, half_width: object, relative: object, confidence_level: object) -> "Target":
        if half_width is None and relative is None:
            raise ValueError("give half_width or relative, to say how precise the mean must be")
        return cls(
            0.0 if half_width is None else _checks.real("half_width", half_width, above=0),
            0.0 if relative is None else _checks.probability("relative", relative),
            _checks.probability("confidence_level", confidence_level),
        )

    def reached(self, result: Estimate) -> Floats:
        """Half the width of each interval."""
        low, high = map(np.ravel, result.confidence_interval(self.confidence_level))
        half_width: Floats = high / 2 - low / 2
        return half_width

    def allowed(self, mean: Floats) -> Floats:
        half_width: Floats = np.maximum(self.half_width, self.relative * np.abs(mean))
        return half_width

    @np.errstate(all="ignore")
    def shortfall(self, result: Estimate) -> Floats:
        """How many times as long each series should be, by what it has shown so far."""
        excess = self.reached(result) / self.allowed(np.ravel(result.mean))
        factor: Floats = np.fmax(excess**2, _LEAST_ESS / np.ravel(result.ess))
        return factor

    def is_met(self, result: Estimate) -> Bools:
        met: Bools = np.ravel(result.reliable) & (self.shortfall(result) <= 1)
        return met

    def allows_stopping(self, answer: Answer, layout: Layout) -> bool:
        """Whether every series meets the target, once the answer is `discounted`."""
        return bool(self.is_met(discounted(answer).arranged(layout)).all())
