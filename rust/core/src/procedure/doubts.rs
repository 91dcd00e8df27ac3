//! Reasons to doubt an interval.

use super::ending::blow_up;
use super::run_analysis::{FEWEST_BLOCKS_TO_JUDGE, RunAnalysis};
use crate::{Blocks, Doubt, Profile};

/// A run worth fewer independent values than this is too short. Below it, runs that look better
/// than they are become common; a higher limit would doubt many whose intervals cover.
const LEAST_ESS: f64 = 40.0;
/// A run must also be this many memories long, so that even the longest batches outlast one.
const LEAST_MEMORIES: f64 = 8.0;
/// A skewed run needs this many memories. One that is calm by luck understates its mean, its
/// variance and its memory together.
const LEAST_MEMORIES_IF_SKEWED: f64 = 45.0;
/// The measured skewness of the mean from which a run counts as skewed.
const SKEWED: f64 = 0.1;
/// If the variance is in effect shared among fewer blocks than this, a few values make it up.
const FEWEST_EFFECTIVE_BLOCKS: f64 = 6.0;
/// More effective blocks are needed if they vary as they do when the tail is a power law.
const FEWEST_EFFECTIVE_BLOCKS_IF_HEAVY: f64 = 15.0;
/// A power tail leaves most blocks with under one part in this many of the mean variance.
const CALM_IS_ONE_IN: f64 = 7.0;
/// The advised length is this many times the least, since a short run understates what it needs.
const ADVICE_MARGIN: f64 = 5.0;
/// The steepest slope that is put down to chance, in standard errors: 1 run in 1,000 has more.
pub(super) const MOST_DRIFT: f64 = 4.0;
/// A start that takes more of the run than this has not been seen to end.
const LATEST_CUT: f64 = 0.4;

/// The doubts about one run whose σ²/sd² is `relative_variance`.
pub(super) fn of_one_run(run: &RunAnalysis, relative_variance: f64) -> Vec<Doubt> {
    let profile = &run.batches.profile;
    let length = |blocks: usize| (blocks as f64 * profile.block_length).min(profile.n);
    if let Some(blocks) = run.frozen(1) {
        // It looks like much else besides, and a longer run is no cure.
        return vec![Doubt::Frozen { length: length(blocks.len()) }];
    }
    let has_transient = run.transient.to_drop > 0;
    let is_unending =
        run.has_automatic_warmup || run.transient.visible as f64 > LATEST_CUT * profile.blocks();
    // An extreme start or end also looks like a slope and like a heavy tail; the doubt names the cause.
    let (level, tail) = if has_transient && !is_unending {
        (Some(Doubt::Transient { length: length(run.transient.to_drop) }), None)
    } else if blow_up(run) {
        (Some(Doubt::BlowUp), None)
    } else {
        let drifts = has_transient || profile.drift.abs() > MOST_DRIFT;
        (drifts.then_some(Doubt::Drift), heavy_tail(profile, &[&run.blocks]))
    };
    [level, too_short(profile, relative_variance), tail].into_iter().flatten().collect()
}

/// Whether the run holds too few autocorrelation times, or memories of a slow component, or values.
pub(super) fn too_short(profile: &Profile, relative_variance: f64) -> Option<Doubt> {
    let is_skewed = profile.skewness.abs() > SKEWED;
    let memories = if is_skewed { LEAST_MEMORIES_IF_SKEWED } else { LEAST_MEMORIES };
    let correlated = (LEAST_ESS * relative_variance).max(memories * profile.memory);
    let least = correlated.max(FEWEST_BLOCKS_TO_JUDGE * profile.block_length);
    (profile.n < least).then_some(Doubt::TooShort { needed: ADVICE_MARGIN * least })
}

/// Whether a train of events is too short. It has no marginal variance, so its events are counted.
pub(super) fn few_events(events: f64, duration: f64) -> Option<Doubt> {
    let needed = ADVICE_MARGIN * LEAST_ESS * duration / events;
    (events < LEAST_ESS).then_some(Doubt::FewEvents { events, needed })
}

/// Whether a few blocks make up the variance of the `runs`, whose joint `profile` is given.
pub(super) fn heavy_tail(profile: &Profile, runs: &[&Blocks]) -> Option<Doubt> {
    let effective = profile.effective_blocks();
    let is_heavy = effective < FEWEST_EFFECTIVE_BLOCKS
        || effective < FEWEST_EFFECTIVE_BLOCKS_IF_HEAVY && has_power_tail(runs, profile.sd);
    let factor = ADVICE_MARGIN * (FEWEST_EFFECTIVE_BLOCKS / effective).max(1.0);
    // With few blocks there are just few values.
    (is_heavy && profile.blocks() >= FEWEST_BLOCKS_TO_JUDGE).then_some(Doubt::HeavyTail { factor })
}

/// Whether most blocks have only a small part of the mean variance within blocks. Constant ones do
/// not count: rare events are bounded, and a dozen of them show their variance.
fn has_power_tail(runs: &[&Blocks], sd: f64) -> bool {
    let variances = runs.iter().flat_map(|run| {
        let scale = run.sd / sd;
        run.spreads.iter().map(move |spread| (spread * scale).powi(2))
    });
    let count = variances.clone().count();
    let small = variances.clone().sum::<f64>() / count as f64 / CALM_IS_ONE_IN;
    2 * variances.filter(|&each| 0.0 < each && each < small).count() > count
}
