"""What the questions in continuous time share."""

from batchmeans import _core
from batchmeans._common import checks
from batchmeans._questions.asking import AUTOMATIC, answer_about, call
from batchmeans._results.answer import CoreAnswer
from batchmeans._results.estimate import Estimate
from batchmeans._sources.source import Source


def mean_in_time(source: Source, batch_size: object, nan_policy: str) -> Estimate:
    """By the automatic procedure, or by exact overlapping batches of a length of time."""
    is_automatic = isinstance(batch_size, str) and batch_size == "auto"
    name = "batch_size, unless it is 'auto',"
    length = None if is_automatic else checks.real(name, batch_size, above=0)

    def question(analysis: _core.Analysis, x: Source) -> CoreAnswer:
        return analysis.means_in_time(x, length)

    core = call(question, [source], AUTOMATIC, nan_policy)
    answer = answer_about(source, core, "auto" if is_automatic else "obm")
    return answer.estimate(source.layout)._warned()
