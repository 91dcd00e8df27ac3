//! Reasons to doubt an interval.

use super::profile::FEWEST_BLOCKS_TO_JUDGE;
use super::run_analysis::RunAnalysis;
use crate::{Blocks, Doubt, Profile, Scale};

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
const FEWEST_EFFECTIVE_BLOCKS: f64 = 4.0;
/// More are needed if many blocks are constant. The others then hold rare events, and no ordinary
/// values add to what is known of the variance.
const FEWEST_EVENTS: f64 = 6.0;
/// Still more are needed if the blocks vary as they do when the tail is a power law.
const FEWEST_EFFECTIVE_BLOCKS_IF_HEAVY: f64 = 15.0;
/// A power tail leaves most blocks with under one part in this many of the mean variance. A smaller
/// number would often doubt a tail like the lognormal's, for which the interval covers.
const CALM_IS_ONE_IN: f64 = 10.0;
/// The advised length is this many times the least, since a short run understates what it needs.
const ADVICE_MARGIN: f64 = 5.0;
/// The steepest slope that is put down to chance, in standard errors: 1 run in 1,000 has more.
pub(super) const MOST_DRIFT: f64 = 4.0;
/// A start that takes more of the run than this has not been seen to end.
const LATEST_CUT: f64 = 0.4;

/// The doubts about one run whose batches give this σ²/sd², and which may have `long_memory`.
///
/// One fault often looks like several others, so only the doubt that names the cause is given.
pub(super) fn of_one_run(
    run: &RunAnalysis,
    relative_variance: f64,
    long_memory: Option<Doubt>,
) -> Vec<Doubt> {
    let (profile, scale) = (&run.batches.profile, run.summary.scale);
    let has_transient = run.transient.to_drop > 0;
    let is_unending =
        run.has_automatic_warmup || run.transient.visible as f64 > LATEST_CUT * profile.blocks();
    let transient = (has_transient && !is_unending)
        .then(|| Doubt::Transient { length: run.length_of(run.transient.to_drop) });
    let frozen = run.frozen(1).map(|blocks| Doubt::Frozen { length: run.length_of(blocks.len()) });
    let ramp_down = ramp_down(run);

    // A longer run is no cure for the first three, so no doubt beside them may ask for one.
    let doubts = if ramp_down.is_some() {
        [transient, frozen, ramp_down]
    } else if frozen.is_some() {
        [frozen, None, None]
    } else if long_memory.is_some() {
        [transient, long_memory, None]
    } else {
        let too_short = too_short(profile, scale, relative_variance);
        let blow_up = run.ending.map(|_| Doubt::BlowUp);
        if transient.is_some() || blow_up.is_some() {
            [transient, blow_up, too_short]
        } else {
            let drift = (has_transient || profile.drift.abs() > MOST_DRIFT).then_some(Doubt::Drift);
            [drift, too_short, heavy_tail(profile, scale, &[&run.blocks])]
        }
    };
    doubts.into_iter().flatten().collect()
}

/// The doubt about a run that ends in a ramp-down.
pub(super) fn ramp_down(run: &RunAnalysis) -> Option<Doubt> {
    let ending = run.ending.filter(|ending| ending.is_ramp_down)?;
    Some(Doubt::RampDown { length: run.length_of(ending.to_drop) })
}

/// The length below which a run is just a few values.
///
/// A warm-up that was found leaves as few as half of the blocks, where the same one given beforehand
/// would have made the blocks shorter. So half of the blocks will do, if they hold enough values.
fn shortest_run(profile: &Profile, scale: Scale) -> f64 {
    let values = if scale == Scale::Count { FEWEST_BLOCKS_TO_JUDGE } else { 0.0 };
    values.max(FEWEST_BLOCKS_TO_JUDGE / 2.0 * profile.block_length)
}

/// Whether the run holds too few autocorrelation times, or memories of a slow component, or values.
pub(super) fn too_short(profile: &Profile, scale: Scale, relative_variance: f64) -> Option<Doubt> {
    let is_skewed = profile.skewness.abs() > SKEWED;
    let memories = if is_skewed { LEAST_MEMORIES_IF_SKEWED } else { LEAST_MEMORIES };
    let correlated = (LEAST_ESS * relative_variance).max(memories * profile.memory);
    let least = correlated.max(shortest_run(profile, scale));
    (profile.n < least).then_some(Doubt::TooShort { needed: ADVICE_MARGIN * least })
}

/// Whether a train of events is too short. It has no marginal variance, so its events are counted.
pub(super) fn few_events(events: f64, duration: f64) -> Option<Doubt> {
    let needed = ADVICE_MARGIN * LEAST_ESS * duration / events;
    (events < LEAST_ESS).then_some(Doubt::FewEvents { events, needed })
}

/// Whether a few blocks make up the variance of the `runs`, whose joint `profile` is given.
pub(super) fn heavy_tail(profile: &Profile, scale: Scale, runs: &[&Blocks]) -> Option<Doubt> {
    let effective = profile.effective_blocks();
    // In a very short run there are just few values.
    let may_be_heavy =
        effective < FEWEST_EFFECTIVE_BLOCKS_IF_HEAVY && profile.n >= shortest_run(profile, scale);
    let fewest = may_be_heavy.then(|| fewest_effective_blocks(runs, profile.sd))?;
    let factor = ADVICE_MARGIN * (FEWEST_EVENTS / effective).max(1.0);
    (effective < fewest).then_some(Doubt::HeavyTail { factor })
}

/// The effective number of blocks that is needed, given how the variance within blocks is spread.
fn fewest_effective_blocks(runs: &[&Blocks], sd: f64) -> f64 {
    let variances = runs.iter().flat_map(|run| {
        let scale = run.sd / sd;
        run.spreads.iter().map(move |spread| (spread * scale).powi(2))
    });
    let count = variances.clone().count();
    let calm = variances.clone().sum::<f64>() / count as f64 / CALM_IS_ONE_IN;
    let are_most = |test: &dyn Fn(&f64) -> bool| 2 * variances.clone().filter(test).count() > count;
    if are_most(&|&each| 0.0 < each && each < calm) {
        FEWEST_EFFECTIVE_BLOCKS_IF_HEAVY
    } else if are_most(&|&each| each >= calm && each > 0.0) {
        FEWEST_EFFECTIVE_BLOCKS
    } else {
        FEWEST_EVENTS
    }
}
