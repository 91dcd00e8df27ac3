//! Every kind of doubt, and what a program can read from one.

use super::numbers::rounded_up;

/// Why a result is unreliable, the gravest first. Lengths are in the units of `n`.
///
/// A program reads its [`code`](Self::code), and a person its [`note`](Self::note) or its `Display`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Doubt {
    /// The series holds a NaN or an infinity, so it has no answer.
    MissingValues,
    /// Only `present` observations are there, which is too few for any answer.
    TooFew { present: f64 },
    /// The mean of the weights is clearly negative, as that of their logarithms often is.
    NegativeWeights,
    /// A control, counted from 0, has this `mean`, which is clearly not 0.
    BiasedControl { control: f64, mean: f64 },
    /// Each run's mean is correlated with the next one's.
    DependentRuns,
    /// Two runs, counted from 0, move together as if they had the same random numbers.
    CopiedRuns { first: f64, second: f64 },
    /// The runs drift, or start far from the steady state.
    UnsettledRuns,
    /// The runs blow up, or drift although their warm-up was found and dropped.
    DriftingRuns,
    /// Some runs stop changing, for a part of their length or all of it.
    StuckRuns,
    /// The other runs are `factor` times as wide as this one, which is counted from 0.
    NarrowRun { run: f64, factor: f64 },
    /// The value all but stops changing for `length`.
    Frozen { length: f64 },
    /// The first event comes long after the observation is said to `start`.
    LateFirstEvent { first: f64, start: f64 },
    /// The first `length` is unlike the rest.
    Transient { length: f64 },
    /// The last `length` is unlike the rest, and heads back towards the start or towards 0.
    RampDown { length: f64 },
    /// The end of the run is far beyond anything before it.
    BlowUp,
    /// The level drifts, so there may be no steady state.
    Drift,
    /// The variance of a batch mean falls as a power of the batch size, with this Hurst exponent.
    LongMemory { hurst: f64 },
    /// The run is too short to show its correlation; about `needed` would do.
    TooShort { needed: f64 },
    /// A few values make up the variance; the run should be `factor` times as long.
    HeavyTail { factor: f64 },
    /// A few replications make up the variance; about `needed` replications would do.
    DominantReplications { needed: f64 },
    /// The means of the runs are `factor` times too far apart.
    RunsDisagree { factor: f64 },
    /// There are too few regenerative cycles.
    FewCycles { cycles: f64, needed: f64 },
    /// About `few` of the cycles make up the variance.
    DominantCycles { few: f64, cycles: f64, needed: f64 },
    /// The last cycle did not end, and is far longer than any that did.
    UnfinishedCycle { length: f64 },
    /// There are in effect too few independent events.
    FewEvents { events: f64, needed: f64 },
    /// The estimate of σ² is negative, as that of some named methods can be.
    NegativeVariance,
    /// The standard error is below the rounding of the mean.
    Rounded,
    /// Every value is the same.
    Constant,
    /// Every replication gave the same value.
    EqualReplications,
    /// The selected system and another gave the same outputs throughout the first stage.
    TiedSystems,
    /// The batches do not differ, although the values do.
    EqualBatches,
    /// The standard error is beyond the range of floating point.
    Overflow,
    /// A named method's batches give only this `share` of the variance that longer ones do. The
    /// batch size `was_chosen` by the rule for coverage, or else given by the user.
    ShortBatches { batch_size: f64, share: f64, was_chosen: bool },
    /// A named method's weight function is biased in batches shorter than `least`.
    CoarseWeights { batch_size: f64, least: f64 },
    /// A quantile, or an end of its interval, lies among infinite values.
    InfiniteQuantile,
    /// The run makes only so many independent `visits` beyond a quantile.
    ThinTail { visits: f64, needed: f64 },
    /// The denominator of a ratio has a mean of 0.
    ZeroDenominator,
    /// The denominator's mean is only `distance` standard errors from 0.
    SmallDenominator { distance: f64 },
    /// The weights have a mean of 0.
    ZeroWeights,
    /// The mean of the weights is only `distance` standard errors from 0.
    SmallWeights { distance: f64 },
    /// The `n` weights count as only `few` equal ones.
    DominantWeights { few: f64, n: f64 },
    /// A function of means is far from linear over their error bars.
    Nonlinear,
    /// A function of means is not finite at or beside the means.
    Undefined,
    /// R-hat is above the `limit` that its own noise explains.
    RHat { r_hat: f64, limit: f64 },
    /// The 5% and 95% quantiles rest on this small effective sample size.
    TailEss { ess: f64 },
    /// The degrees of freedom are too few for a joint region of `rank` dimensions.
    FewBatches { df: f64, rank: f64, needed: f64 },
}

impl Doubt {
    /// A word for the kind of doubt, which is the same in every release and every language.
    pub fn code(&self) -> &'static str {
        match self {
            Self::MissingValues => "missing_values",
            Self::TooFew { .. } => "too_few",
            Self::NegativeWeights => "negative_weights",
            Self::BiasedControl { .. } => "biased_control",
            Self::DependentRuns => "dependent_runs",
            Self::CopiedRuns { .. } => "copied_runs",
            Self::UnsettledRuns => "unsettled_runs",
            Self::DriftingRuns => "drifting_runs",
            Self::StuckRuns => "stuck_runs",
            Self::NarrowRun { .. } => "narrow_run",
            Self::Frozen { .. } => "frozen",
            Self::LateFirstEvent { .. } => "late_first_event",
            Self::Transient { .. } => "transient",
            Self::RampDown { .. } => "ramp_down",
            Self::BlowUp => "blow_up",
            Self::Drift => "drift",
            Self::LongMemory { .. } => "long_memory",
            Self::TooShort { .. } => "too_short",
            Self::HeavyTail { .. } | Self::DominantReplications { .. } => "heavy_tail",
            Self::RunsDisagree { .. } => "runs_disagree",
            Self::FewCycles { .. } => "few_cycles",
            Self::DominantCycles { .. } => "dominant_cycles",
            Self::UnfinishedCycle { .. } => "unfinished_cycle",
            Self::FewEvents { .. } => "few_events",
            Self::NegativeVariance => "negative_variance",
            Self::Rounded => "rounded",
            Self::Constant | Self::EqualReplications => "constant",
            Self::TiedSystems => "tied_systems",
            Self::EqualBatches => "equal_batches",
            Self::Overflow => "overflow",
            Self::ShortBatches { .. } => "short_batches",
            Self::CoarseWeights { .. } => "coarse_weights",
            Self::InfiniteQuantile => "infinite_quantile",
            Self::ThinTail { .. } => "thin_tail",
            Self::ZeroDenominator => "zero_denominator",
            Self::SmallDenominator { .. } => "small_denominator",
            Self::ZeroWeights => "zero_weights",
            Self::SmallWeights { .. } => "small_weights",
            Self::DominantWeights { .. } => "dominant_weights",
            Self::Nonlinear => "nonlinear",
            Self::Undefined => "undefined",
            Self::RHat { .. } => "r_hat",
            Self::TailEss { .. } => "tail_ess",
            Self::FewBatches { .. } => "few_batches",
        }
    }

    /// The length of run that the note advises, if it does. It is infinite if no length will help.
    pub fn needed(&self) -> Option<f64> {
        match *self {
            Self::TooShort { needed }
            | Self::DominantReplications { needed }
            | Self::FewCycles { needed, .. }
            | Self::DominantCycles { needed, .. }
            | Self::FewEvents { needed, .. }
            | Self::ThinTail { needed, .. }
            | Self::FewBatches { needed, .. } => Some(rounded_up(needed)),
            Self::LongMemory { .. } => Some(f64::INFINITY),
            _ => None,
        }
    }

    /// A number that is larger for the worse of two doubts of one kind.
    pub fn severity(&self) -> f64 {
        match *self {
            Self::NarrowRun { factor, .. }
            | Self::HeavyTail { factor }
            | Self::RunsDisagree { factor } => factor,
            Self::Frozen { length } | Self::Transient { length } | Self::RampDown { length } => {
                length
            }
            Self::LongMemory { hurst } => hurst,
            Self::RHat { r_hat, .. } => r_hat,
            Self::TailEss { ess } => -ess,
            Self::TooFew { present } => -present,
            Self::ShortBatches { share, .. } => -share,
            Self::DominantWeights { few, .. } => -few,
            Self::SmallDenominator { distance } | Self::SmallWeights { distance } => -distance,
            _ => self.needed().unwrap_or(0.0),
        }
    }

    /// Whether it is about how a series was made, and so holds for whatever is worked out from it.
    pub(crate) fn is_fault(&self) -> bool {
        use Doubt::*;
        matches!(
            self,
            Frozen { .. } | RampDown { .. } | StuckRuns | NarrowRun { .. } | CopiedRuns { .. }
        )
    }

    /// Whether it says that there may be no steady state, which no length of run would reach.
    pub(crate) fn denies_a_steady_state(&self) -> bool {
        use Doubt::*;
        matches!(self, Drift | DriftingRuns | BlowUp | Frozen { .. } | LongMemory { .. })
    }

    /// Whether it stands whichever method estimates σ².
    pub(crate) fn is_about_the_data(&self) -> bool {
        use Doubt::*;
        !matches!(
            self,
            FewEvents { .. } | NegativeVariance | Rounded | Constant | EqualBatches | Overflow
        )
    }
}
