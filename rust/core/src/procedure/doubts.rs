//! Reasons to doubt an interval.

use crate::Profile;

const LEAST_ESS: f64 = 40.0;
const LEAST_MEMORIES: f64 = 8.0;
const LEAST_BLOCKS: f64 = 50.0;
const LEAST_CARRIERS: f64 = 6.0;
/// A run that is too short also understates how long it should be.
const MARGIN: f64 = 5.0;
/// In standard errors.
pub(super) const MOST_DRIFT: f64 = 4.0;
/// A start that takes more of the run than this has not been seen to end.
const LATEST_CUT: f64 = 0.4;

/// Why a result is unreliable, the gravest first. Lengths are in the units of `n`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Doubt {
    /// Each run's mean is correlated with the next one's.
    DependentRuns,
    /// The runs drift, or start far from the steady state.
    UnsettledRuns,
    /// Some runs never change, although the others often do.
    StuckRuns,
    /// The first `length` is unlike the rest.
    Transient { length: f64 },
    /// The level drifts, so there may be no steady state.
    Drift,
    /// The run is too short to show its correlation; about `needed` would do.
    TooShort { needed: f64 },
    /// A few values make up the variance; the run should be `factor` times as long.
    HeavyTail { factor: f64 },
    /// The means of the runs are `factor` times too far apart.
    RunsDisagree { factor: f64 },
    /// There are too few regenerative cycles.
    FewCycles { cycles: f64, needed: f64 },
    /// About `few` of the cycles make up the variance.
    DominantCycles { few: f64, cycles: f64, needed: f64 },
    /// There are in effect too few independent events.
    FewEvents { events: f64, needed: f64 },
    /// The estimate of σ² is negative, as that of some named methods can be.
    NegativeVariance,
    /// The standard error is below the rounding of the mean.
    Rounded,
    /// Every value is the same.
    Constant,
    /// The batches do not differ, although the values do.
    EqualBatches,
    /// The standard error is beyond the range of floating point.
    Overflow,
}

impl Doubt {
    /// Whether it stands whichever method estimates σ².
    pub(super) fn is_about_the_data(&self) -> bool {
        use Doubt::*;
        !matches!(
            self,
            FewEvents { .. } | NegativeVariance | Rounded | Constant | EqualBatches | Overflow
        )
    }
}

/// The doubts about one run whose σ²/sd² is `relative_variance`.
pub(super) fn of_one_run(profile: &Profile, relative_variance: f64) -> Vec<Doubt> {
    let cut = profile.transient.blocks_to_drop(profile.blocks()) as f64;
    let is_unending = cut > 0.0 && profile.transient.cut > LATEST_CUT * profile.blocks();
    let short = too_short(profile, relative_variance);
    // A transient also looks like a slope and like a heavy tail; the doubt names the cause.
    let doubts = if cut > 0.0 && !is_unending {
        [Some(Doubt::Transient { length: cut * profile.block_length }), short, None]
    } else {
        let drifts = is_unending || profile.drift.abs() > MOST_DRIFT;
        [drifts.then_some(Doubt::Drift), short, heavy_tail(profile)]
    };
    doubts.into_iter().flatten().collect()
}

/// The run holds too few autocorrelation times, or memories of a slow component, or values.
pub(super) fn too_short(profile: &Profile, relative_variance: f64) -> Option<Doubt> {
    let correlated = (LEAST_ESS * relative_variance).max(LEAST_MEMORIES * profile.memory);
    let least = correlated.max(LEAST_BLOCKS * profile.block_length);
    (profile.n < least).then_some(Doubt::TooShort { needed: MARGIN * least })
}

/// What [`too_short`] is for a train of events, which has no marginal variance.
pub(super) fn few_events(events: f64, duration: f64) -> Option<Doubt> {
    let needed = MARGIN * LEAST_ESS * duration / events;
    (events < LEAST_ESS).then_some(Doubt::FewEvents { events, needed })
}

pub(super) fn heavy_tail(profile: &Profile) -> Option<Doubt> {
    // With few blocks there are just few values.
    let is_heavy = profile.carriers < LEAST_CARRIERS && profile.blocks() >= LEAST_BLOCKS;
    is_heavy.then(|| Doubt::HeavyTail { factor: MARGIN * LEAST_CARRIERS / profile.carriers })
}
