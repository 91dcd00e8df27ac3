//! Reasons to doubt an interval.

use super::ending::blow_up;
use super::run::{LEAST_BLOCKS, Run};
use crate::{Blocks, Doubt, Profile};

const LEAST_ESS: f64 = 40.0;
const LEAST_MEMORIES: f64 = 8.0;
/// A skewed run that is calm by luck understates its mean, its variance and its memory together.
const LEAST_MEMORIES_IF_SKEWED: f64 = 45.0;
/// The measured skewness of the mean from which a run counts as skewed.
const SKEWED: f64 = 0.1;
const LEAST_CARRIERS: f64 = 6.0;
/// The same, if the blocks vary as they do when the tail is a power law.
const LEAST_CARRIERS_IF_HEAVY: f64 = 15.0;
/// A run that is too short also understates how long it should be.
const MARGIN: f64 = 5.0;
/// In standard errors.
pub(super) const MOST_DRIFT: f64 = 4.0;
/// A start that takes more of the run than this has not been seen to end.
const LATEST_CUT: f64 = 0.4;

/// The doubts about one run whose σ²/sd² is `relative_variance`.
pub(super) fn of_one_run(run: &Run, relative_variance: f64) -> Vec<Doubt> {
    let profile = &run.measured.profile;
    let length = |blocks: usize| (blocks as f64 * profile.block_length).min(profile.n);
    if let Some(blocks) = run.frozen(1) {
        // It looks like much else besides, and a longer run is no cure.
        return vec![Doubt::Frozen { length: length(blocks.len()) }];
    }
    let has_start = run.start.cut > 0;
    let is_unending = run.is_trimmed || run.start.seen as f64 > LATEST_CUT * profile.blocks();
    // A wild start or end also looks like a slope and like a heavy tail; the doubt names the cause.
    let (level, tail) = if has_start && !is_unending {
        (Some(Doubt::Transient { length: length(run.start.cut) }), None)
    } else if blow_up(run) {
        (Some(Doubt::BlowUp), None)
    } else {
        let drifts = has_start || profile.drift.abs() > MOST_DRIFT;
        (drifts.then_some(Doubt::Drift), heavy_tail(profile, &[&run.blocks]))
    };
    [level, too_short(profile, relative_variance), tail].into_iter().flatten().collect()
}

/// The run holds too few autocorrelation times, or memories of a slow component, or values.
pub(super) fn too_short(profile: &Profile, relative_variance: f64) -> Option<Doubt> {
    let is_skewed = profile.skewness.abs() > SKEWED;
    let memories = if is_skewed { LEAST_MEMORIES_IF_SKEWED } else { LEAST_MEMORIES };
    let correlated = (LEAST_ESS * relative_variance).max(memories * profile.memory);
    let least = correlated.max(LEAST_BLOCKS * profile.block_length);
    (profile.n < least).then_some(Doubt::TooShort { needed: MARGIN * least })
}

/// What [`too_short`] is for a train of events, which has no marginal variance.
pub(super) fn few_events(events: f64, duration: f64) -> Option<Doubt> {
    let needed = MARGIN * LEAST_ESS * duration / events;
    (events < LEAST_ESS).then_some(Doubt::FewEvents { events, needed })
}

/// Few blocks make up the variance of the `runs`, whose joint profile this is.
pub(super) fn heavy_tail(profile: &Profile, runs: &[&Blocks]) -> Option<Doubt> {
    let carriers = profile.carriers;
    let is_heavy = carriers < LEAST_CARRIERS
        || carriers < LEAST_CARRIERS_IF_HEAVY && has_power_tail(runs, profile.sd);
    let factor = MARGIN * (LEAST_CARRIERS / carriers).max(1.0);
    // With few blocks there are just few values.
    (is_heavy && profile.blocks() >= LEAST_BLOCKS).then_some(Doubt::HeavyTail { factor })
}

/// Most blocks have under a seventh of the mean variance within blocks. Those that have none do not
/// count: rare events are bounded, and a dozen of them show their variance.
fn has_power_tail(runs: &[&Blocks], sd: f64) -> bool {
    let variances = runs.iter().flat_map(|run| {
        let scale = run.sd / sd;
        run.spreads.iter().map(move |spread| (spread * scale).powi(2))
    });
    let count = variances.clone().count();
    let small = variances.clone().sum::<f64>() / count as f64 / 7.0;
    2 * variances.filter(|&each| 0.0 < each && each < small).count() > count
}
