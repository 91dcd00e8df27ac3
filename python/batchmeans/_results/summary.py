"""The result of `summary`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from batchmeans import text
from batchmeans._common.fields import Numbers
from batchmeans._results.display import plain_table
from batchmeans._results.estimate import Estimate

if TYPE_CHECKING:
    import pandas as pd

_OWN = ("sd", "q5", "q50", "q95", "ess_tail", "r_hat")
_COLUMNS = ("mean", "standard_error", *_OWN[:4], "ess", *_OWN[4:], "reliable")
_ABSENT: Any = None


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Estimate):
    """An `Estimate` of each variable's mean, with its distribution and how well the chains mix.

    Attributes
    ----------
    sd, q5, q50, q95
        The standard deviation, with divisor n − 1, and three quantiles.
    ess_tail
        The lesser of the effective sample sizes for the 5% and the 95% quantile.
    r_hat
        The rank-normalised split R-hat of Vehtari and others (2021); NaN for a constant.
    """

    sd: Numbers = _ABSENT
    q5: Numbers = _ABSENT
    q50: Numbers = _ABSENT
    q95: Numbers = _ABSENT
    ess_tail: Numbers = _ABSENT
    r_hat: Numbers = _ABSENT

    _SHOWN: ClassVar[tuple[str, ...]] = (*Estimate._SHOWN, *_OWN)

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A pandas table with a row for each variable. The intervals and notes are the result's."""
        own = {name: np.ravel(getattr(self, name)) for name in _OWN}
        return super().to_frame(confidence_level).assign(**own)[list(_COLUMNS)]

    def _facts(self) -> dict[str, str]:
        return {}

    def _header(self) -> list[str]:
        return [name.replace("standard_", "std ") for name in _COLUMNS]

    def _cells(self) -> list[str]:
        mean, error, _, ess, _, verdict = super()._cells()
        spread = [
            text.rounded(each, self.sd / 10) for each in (self.sd, self.q5, self.q50, self.q95)
        ]
        return [mean, error, *spread, ess, text.count(self.ess_tail), f"{self.r_hat:.3f}", verdict]

    def __repr__(self) -> str:
        return plain_table(self._rows(), self.notes)
