//! Runs that are not in a steady state. More runs shrink the interval, but not a bias they share.

use std::cell::LazyCell;
use std::ops::Range;

use super::pool::{Pool, median};
use crate::Doubt;
use crate::procedure::batches::RunningSums;
use crate::procedure::doubts::{self, MOST_DRIFT};
use crate::procedure::profile::FEWEST_BLOCKS_TO_JUDGE;
use crate::procedure::run_analysis::RunAnalysis;

/// This share of the runs must drift or have a transient, since among many a few do by chance.
const SUSPECT_SHARE: f64 = 0.25;
/// With more runs than this, they show how steep a slope is usual.
const FEW_RUNS: usize = 8;
/// The median |slope| of sound runs is 0.7 standard errors. Dividing by less raises the limit
/// early, when the runs are only a little short for their memory.
const USUAL_MEDIAN_SLOPE: f64 = 0.5;
/// The slope, in standard errors, that one run must show if no other does. Each run has its chance
/// to look odd, so it rises by half of the logarithm of their number.
const MOST_DRIFT_OF_ONE: f64 = 5.0;
/// The standard deviation of the slopes of sound runs, which a few runs may understate by chance.
const LEAST_SPREAD_OF_SLOPES: f64 = 1.1;
/// One run's start or end must be this many times as extreme as any other part of any run.
const EXTREME_AMONG_FEW: f64 = 1.5;
/// Many runs are often short ones, whose extremes vary more, so their factor is larger.
const EXTREME_AMONG_MANY: f64 = 2.3;
/// A long tail raises the factor, but not beyond this, or rare events would hide any start.
const EXTREME_IN_LONG_TAIL: f64 = 5.0;
/// The length of the tail is measured from the largest block down to the one of this rank.
const TAIL_RANK: usize = 20;

/// Whether the runs drift, have transients or blow up.
pub(super) fn doubt(runs: &Pool, has_long_memory: bool) -> Option<Doubt> {
    let extreme = LazyCell::new(|| extreme(runs));
    // A ramp-down has a slope, and a doubt of its own.
    let slope = |run: &RunAnalysis| match doubts::ramp_down(run) {
        Some(_) => 0.0,
        None => run.batches.profile.drift,
    };
    // Runs that are short beside their memory all have slopes, which say nothing of a bias.
    let usual = match runs.each.len() {
        ..=FEW_RUNS => 1.0,
        _ => (median(runs.each.iter().map(|run| slope(run).abs())) / USUAL_MEDIAN_SLOPE).max(1.0),
    };
    let is_steeper = |run: &RunAnalysis, most: f64| {
        run.block_count() as f64 >= FEWEST_BLOCKS_TO_JUDGE && slope(run).abs() > most * usual
    };
    let is_suspect = |run: &&RunAnalysis| run.transient.to_drop > 0 || is_steeper(run, MOST_DRIFT);
    let count = runs.each.iter().filter(is_suspect).count() as f64;
    let are_many = count >= (SUSPECT_SHARE * runs.count()).max(2.0);

    // One run must show more than it would alone, since each has its chance to look odd.
    let is_one_clear = runs.each.iter().enumerate().any(|(index, run)| {
        is_steeper(run, MOST_DRIFT) && is_steeper(run, MOST_DRIFT_OF_ONE + runs.count().ln() / 2.0)
            || run.transient.to_drop > 0
                && (stands_out(runs, run, 0..run.transient.to_drop, 1..4, *extreme)
                    || starts_apart(runs, index, *extreme))
    });

    // A slope too slight for any one run adds up over many.
    let mean = runs.sum(slope) / runs.count();
    let spread = (runs.sum(|run| (slope(run) - mean).powi(2)) / (runs.count() - 1.0)).sqrt();
    let is_shared =
        mean.abs() * runs.count().sqrt() > MOST_DRIFT * spread.max(LEAST_SPREAD_OF_SLOPES);

    let blows_up = |run: &RunAnalysis| {
        run.ending.is_some_and(|ending| !ending.is_ramp_down)
            && stands_out(runs, run, quarters(run, 3..4), 0..3, *extreme)
    };
    if runs.each.iter().any(blows_up) {
        return Some(Doubt::DriftingRuns);
    }
    let are_trimmed = runs.each.iter().all(|run| run.has_automatic_warmup);
    let doubt = if are_trimmed { Doubt::DriftingRuns } else { Doubt::UnsettledRuns };
    // With long memory every run wanders, and only a slope that they share is a fault.
    (is_shared || !has_long_memory && (are_many || is_one_clear)).then_some(doubt)
}

/// The longest ramp-down, if most runs have one or if one stands out from the middle of them all.
pub(super) fn ramp_down(runs: &Pool) -> Option<Doubt> {
    let extreme = LazyCell::new(|| extreme(runs));
    let ramps = || runs.each.iter().filter_map(|run| Some((run, doubts::ramp_down(run)?)));
    let is_clear = 2 * ramps().count() > runs.each.len()
        || ramps().any(|(run, _)| stands_out(runs, run, quarters(run, 3..4), 1..3, *extreme));
    let longest =
        ramps().map(|(_, doubt)| doubt).max_by(|a, b| a.severity().total_cmp(&b.severity()));
    longest.filter(|_| is_clear)
}

/// Whether a `part` of the run has somewhere a root mean square that is `extreme` times any that a
/// run has in its `usual` quarters.
fn stands_out(
    runs: &Pool,
    run: &RunAnalysis,
    part: Range<usize>,
    usual: Range<usize>,
    extreme: f64,
) -> bool {
    let most = |run: &RunAnalysis, part: Range<usize>| {
        let size = (runs.profile().block_length / run.blocks.length) as usize;
        let mean_squares: Vec<_> = runs.mean_squares(run).take(part.end).skip(part.start).collect();
        let means = mean_squares.chunks(size).map(|chunk| chunk.iter().sum::<f64>() / size as f64);
        means.fold(0.0, f64::max)
    };
    let own = most(run, part);
    runs.each.iter().all(|run| own > extreme.powi(2) * most(run, quarters(run, usual.clone())))
}

/// Whether the level of the run's start is `extreme` times that of any equally long stretch of any run.
fn starts_apart(runs: &Pool, index: usize, extreme: f64) -> bool {
    let (run, sums) = (&runs.each[index], &runs.batches.sums);
    let opening = run.transient.visible.div_ceil(2);
    let own = sums[index].excess(0..opening, 0.0).abs();
    let is_beyond = |(other, sums): (&RunAnalysis, &RunningSums)| {
        let size = (opening as f64 * run.blocks.length / other.blocks.length) as usize;
        let later = quarters(other, 1..4);
        size == 0
            || size.saturating_add(2) > later.len()
            || own > extreme * sums.largest_excess(later, size, 0.0)
    };
    opening > 0 && runs.each.iter().zip(sums).all(is_beyond)
}

/// How many times as extreme as the middle of every run one run's start or end must be.
///
/// A long tail often gives a value well beyond all others. If the tail is a power law, the largest
/// value exceeds the next by more than the ratio of the next to the twentieth about one time in 20.
///
/// It reads every run, so it is worked out once, and only if some run is suspect.
fn extreme(runs: &Pool) -> f64 {
    let least = if runs.each.len() <= FEW_RUNS { EXTREME_AMONG_FEW } else { EXTREME_AMONG_MANY };
    let middle = |run| {
        let part = quarters(run, 1..3);
        runs.mean_squares(run).take(part.end).skip(part.start)
    };
    let mut squares: Vec<_> = runs.each.iter().flat_map(middle).collect();
    if squares.len() < FEWEST_BLOCKS_TO_JUDGE as usize {
        return least;
    }
    let (larger, lower, _) = squares.select_nth_unstable_by(TAIL_RANK - 1, |a, b| b.total_cmp(a));
    let largest = larger.iter().copied().fold(0.0, f64::max);
    (largest / *lower).sqrt().max(least).min(EXTREME_IN_LONG_TAIL)
}

fn quarters(run: &RunAnalysis, which: Range<usize>) -> Range<usize> {
    run.block_count() * which.start / 4..run.block_count() * which.end / 4
}
