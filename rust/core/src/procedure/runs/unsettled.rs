//! Runs that are not in a steady state. More runs shrink the interval, but not a bias they share.

use std::ops::Range;

use super::set::{Runs, median};
use crate::Doubt;
use crate::procedure::batches::RunningSums;
use crate::procedure::doubts::MOST_DRIFT;
use crate::procedure::ending::blow_up;
use crate::procedure::run::{LEAST_BLOCKS, Run};

/// Among many runs, a few look unsettled by chance.
const UNSETTLED_SHARE: f64 = 0.25;
/// With more runs than this, they show how steep a slope is usual.
const FEW_RUNS: usize = 8;

pub(super) fn doubt(runs: &Runs) -> Option<Doubt> {
    let slope = |run: &Run| run.measured.profile.drift;
    // Runs that are short beside their memory all have slopes, which say nothing of a bias.
    let usual = match runs.apart.len() {
        ..=FEW_RUNS => 1.0,
        _ => (median(runs.apart.iter().map(|run| slope(run).abs())) / 0.5).max(1.0),
    };
    let is_steeper = |run: &Run, most: f64| {
        run.count() as f64 >= LEAST_BLOCKS && slope(run).abs() > most * usual
    };
    let is_unsettled = |run: &&Run| run.start.cut > 0 || is_steeper(run, MOST_DRIFT);
    let count = runs.apart.iter().filter(is_unsettled).count() as f64;
    let are_many = count >= (UNSETTLED_SHARE * runs.count()).max(2.0);

    // One run must show more than it would alone, since each has its chance to look odd.
    let is_one_clear = runs.apart.iter().enumerate().any(|(index, run)| {
        is_steeper(run, MOST_DRIFT) && is_steeper(run, 5.0 + runs.count().ln() / 2.0)
            || run.start.cut > 0
                && (stands_out(runs, run, 0..run.start.cut, 1..4) || starts_apart(runs, index))
    });

    // A slope too slight for any one run adds up over many.
    let mean = runs.sum(slope) / runs.count();
    let spread = (runs.sum(|run| (slope(run) - mean).powi(2)) / (runs.count() - 1.0)).sqrt();
    let is_shared = mean.abs() * runs.count().sqrt() > MOST_DRIFT * spread.max(1.1);

    let blows_up = |run: &Run| blow_up(run) && stands_out(runs, run, quarters(run, 3..4), 0..3);
    if runs.apart.iter().any(blows_up) {
        return Some(Doubt::DriftingRuns);
    }
    let are_trimmed = runs.apart.iter().all(|run| run.is_trimmed);
    let doubt = if are_trimmed { Doubt::DriftingRuns } else { Doubt::UnsettledRuns };
    (are_many || is_one_clear || is_shared).then_some(doubt)
}

/// Whether a `part` of the run has somewhere a mean square well beyond any that a run has in its
/// `usual` quarters.
fn stands_out(runs: &Runs, run: &Run, part: Range<usize>, usual: Range<usize>) -> bool {
    let most = |run: &Run, part: Range<usize>| {
        let size = (runs.whole().block_length / run.blocks.length) as usize;
        let energies: Vec<_> = runs.energies(run).take(part.end).skip(part.start).collect();
        let means = energies.chunks(size).map(|chunk| chunk.iter().sum::<f64>() / size as f64);
        means.fold(0.0, f64::max)
    };
    let own = most(run, part);
    runs.apart
        .iter()
        .all(|run| own > margin(runs).powi(2) * most(run, quarters(run, usual.clone())))
}

/// Whether the level of the run's start is well beyond that of any equally long stretch of any run.
fn starts_apart(runs: &Runs, index: usize) -> bool {
    let (run, sums) = (&runs.apart[index], &runs.together.sums);
    let opening = run.start.seen.div_ceil(2);
    let own = sums[index].excess(0..opening, 0.0).abs();
    let is_beyond = |(other, sums): (&Run, &RunningSums)| {
        let size = (opening as f64 * run.blocks.length / other.blocks.length) as usize;
        let later = quarters(other, 1..4);
        size == 0
            || size.saturating_add(2) > later.len()
            || own > margin(runs) * sums.farthest(later, size, 0.0)
    };
    opening > 0 && runs.apart.iter().zip(sums).all(is_beyond)
}

/// Many runs are often short ones, whose extremes vary more.
fn margin(runs: &Runs) -> f64 {
    if runs.apart.len() <= FEW_RUNS { 1.5 } else { 2.3 }
}

fn quarters(run: &Run, which: Range<usize>) -> Range<usize> {
    run.count() * which.start / 4..run.count() * which.end / 4
}
