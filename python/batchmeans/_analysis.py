"""From a source to an answer: warm-up, batch size, estimator, findings."""

from dataclasses import dataclass

import numpy as np

from batchmeans import _batch_size, _checks
from batchmeans._answer import Answer
from batchmeans._diagnostics import diagnose
from batchmeans._methods import OBM, Method, as_method
from batchmeans._notes import Finding, found
from batchmeans._procedure import Choice, choose
from batchmeans._profile import Profile
from batchmeans._source import Source
from batchmeans._warmup import blocks_to_drop

_CONSTANT = (
    "Every value is the same, so the standard error is 0. If the value can change, as when a rare "
    "event has not yet happened, run for longer."
)
_NEGATIVE = (
    "This estimator gave a negative variance, so the standard error is reported as infinite. Use "
    "more batches, or a method that cannot be negative, such as the default."
)
_OVERFLOWED = "The standard error is beyond the range of floating point; rescale the values."
_ROUNDED = (
    "The standard error is below the rounding of the mean, so the interval means little. The "
    "values may be constant but for rounding; if not, subtract an offset from them."
)
_ZERO = (
    "The batches do not differ although the values do, so the standard error is 0. If the series "
    "is not exactly periodic, try another batch size."
)


@dataclass(frozen=True)
class Plan:
    """The user's choices, checked."""

    method: Method | None = None  # None is the automatic procedure
    batch_size: int | str = "auto"
    find_warmup: bool = False
    skip: int = 0  # observations that the caller drops before `analyse` sees the data

    @classmethod
    def of(cls, method: object = "auto", batch_size: object = "auto", warmup: object = 0) -> "Plan":
        size = _checks.word_or_integer("batch_size", batch_size, 1, ("auto", "mse", "sqrt"))
        skip = _checks.word_or_integer("warmup", warmup, 0, ("auto",))
        named = as_method(method) or (None if size == "auto" else OBM())
        return cls(named, size, skip == "auto", 0 if isinstance(skip, str) else skip)

    @property
    def name(self) -> str:
        return self.method._label() if self.method else "auto"


@np.errstate(all="ignore")  # constant and missing series are put right in `conclude`
def analyse(source: Source, plan: Plan, rows: int, channels: int) -> Answer:
    """Estimate each of the `channels` series of `source`, which are `rows` long."""
    if plan.method is None:
        profile = warmed_up(source, plan.find_warmup)
        choice = choose(profile)
        findings = diagnose(profile, choice, source.counted)
        answer = conclude(profile, choice, findings, plan.name, source.counted)
        answer.warmup += plan.skip
        return answer

    n, skip, pilot = np.full(channels, rows), np.zeros(channels, dtype=np.int64), None
    if plan.find_warmup or plan.batch_size == "auto":
        pilot = warmed_up(source, plan.find_warmup)
        skip = pilot.dropped.astype(np.int64)
        n -= skip
    m = _batch_size.resolve(plan.batch_size, plan.method, source, n, skip, pilot)
    profile, relative_variance, df = plan.method._fit(source, n, m, skip)
    automatic = choose(profile)
    findings = diagnose(profile, automatic, source.counted)
    findings += _batch_size.too_short(m, automatic, relative_variance)
    findings += _batch_size.too_coarse(m, plan.method)
    findings += found(relative_variance < 0, _NEGATIVE)
    choice = Choice(m.astype(np.float64), relative_variance, df, np.zeros(channels))
    answer = conclude(profile, choice, findings, plan.name)
    answer.warmup = skip + plan.skip
    return answer


def warmed_up(source: Source, find_warmup: bool) -> Profile:
    """The profile, without the starting transient if that is to be found."""
    profile = source.profile()
    if find_warmup:
        drop = np.where(profile.sd > 0, blocks_to_drop(profile), 0)
        if drop.any():
            return source.profile(drop)
    return profile


def conclude(
    profile: Profile, choice: Choice, findings: list[Finding], method: str, counted: bool = True
) -> Answer:
    """Put the choice into the data's units. A series that is not finite gets NaN and no note."""
    n, sd, mean = profile.n, profile.sd, profile.mean.copy()
    batch_size, relative, df, skewness = choice
    standard_error = sd * np.sqrt(relative / n)
    tau = relative * (n - 1) / n if counted else relative
    ordinary = (standard_error > 0) & (standard_error < np.inf)
    findings = findings + found(ordinary & (mean + standard_error == mean), _ROUNDED)
    if np.count_nonzero(ordinary) < len(ordinary):
        constant, missing = sd == 0, ~np.isfinite(mean + sd)
        findings = [kept for each in findings for kept in each.only(~(constant | missing))]
        findings += found(constant, _CONSTANT) + found((sd > 0) & (relative == 0), _ZERO)
        overflowed = ~(ordinary | missing | constant | (relative <= 0))
        findings += found(overflowed, _OVERFLOWED)
        cases = [missing, constant, overflowed | (relative < 0)]
        mean[missing] = np.nan
        standard_error = np.select(cases, [np.nan, 0, np.inf], standard_error)
        tau = np.select(cases, [np.nan, 1, np.inf], tau)
        relative = np.select(cases[:2], [np.nan, 0], relative)
        df = np.where(df > 0, df, 1.0)
        skewness = np.where(ordinary, skewness, 0.0)
        batch_size = np.where(batch_size > 0, batch_size, profile.block_length)
    size = np.int64 if counted else np.float64
    return Answer(
        mean=mean,
        standard_error=standard_error,
        long_run_variance=relative * sd * sd,
        n=n.astype(size),
        batch_size=batch_size.astype(size),
        df=df,
        skewness=skewness,
        ess=n / tau,
        autocorrelation_time=tau,
        warmup=profile.dropped.astype(size),
        method=method,
        findings=findings,
    )
