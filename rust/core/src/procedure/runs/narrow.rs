//! A run that is frozen, or much narrower than the others. Its mean may well agree with theirs.

use std::ops::Range;

use super::pool::{LARGEST_QUOTED_FACTOR, Pool, median};
use crate::Doubt;
use crate::procedure::frozen::{FROZEN_CHANCE, STILL, StillCounts};
use crate::procedure::run_analysis::RunAnalysis;

/// A run with more of the others' variance than this is not narrow, however sure the difference.
const NARROW: f64 = 0.45;
/// The rate of false alarms that the test for a narrow run is allowed.
const NARROW_LEVEL: f64 = 0.001;
/// A stuck run is still for this many times as long as any other. A sound chain is stickier in some
/// places than in others, so its still stretches have a longer tail than a Markov chain's.
const STUCK_MULTIPLE: usize = 2;
/// A run of this many autocorrelation times knows its own mean square well enough to be centred on it.
const LONG_RUN: f64 = 40.0;
/// Such a run has at least this many batches, or centring would take most of their variation.
const FEWEST_BATCHES: f64 = 6.0;

/// Whether a run is still, throughout or in part, for much longer than the others ever are.
pub(super) fn stuck(runs: &Pool) -> Option<Doubt> {
    let movement = |run: &RunAnalysis| run.stillness.mean_movement * runs.scale(run);
    let threshold = STILL * median(runs.each.iter().map(movement));
    let still_part = |run: &RunAnalysis| {
        if movement(run) < threshold {
            Some(0..run.block_count())
        } else {
            run.frozen(runs.each.len())
        }
    };
    let mut suspects = runs.each.iter().filter_map(|run| Some((run, still_part(run)?))).peekable();
    suspects.peek()?;
    let live: Vec<_> = runs.each.iter().filter(|run| still_part(run).is_none()).collect();
    let (mut counts, mut longest) = (StillCounts::default(), 0);
    for run in &live {
        let (own, [stretch, _]) = StillCounts::of(&run.blocks, threshold / runs.scale(run));
        let blocks = stretch.len() as f64 * run.blocks.length / runs.profile().block_length;
        (counts, longest) = (counts + own, longest.max(blocks as usize));
    }
    let is_unlikely = |(run, still): (&RunAnalysis, Range<usize>)| {
        let blocks = still.len() as f64 * run.blocks.length / runs.profile().block_length;
        let places = if still.end == run.block_count() { 1.0 } else { run.block_count() as f64 };
        blocks as usize >= STUCK_MULTIPLE * longest
            && counts.chance_of(blocks as usize) * places * runs.count() < FROZEN_CHANCE
    };
    (live.is_empty() || suspects.any(is_unlikely)).then_some(Doubt::StuckRuns)
}

/// The run with the least mean square about the overall mean, if that is too little for chance.
///
/// A sum of squares is treated as a count of equal events, as many as give it the noise that its
/// batches show. No sum of positive terms falls short more easily than such a count, so the test
/// holds for rare events and heavy tails too.
pub(super) fn narrowest(runs: &Pool) -> Option<Doubt> {
    let mean_square = |run: &RunAnalysis| runs.scale(run).powi(2) + runs.offset(run).powi(2);
    let n = runs.profile().n;
    let narrow = runs.each.iter().enumerate().filter_map(|(index, run)| {
        // The run's share of the length and of the squares.
        let (expected, found) = (run.blocks.n / n, run.blocks.n / n * mean_square(run));
        let ratio = found / expected * (1.0 - expected) / (1.0 - found);
        (ratio < NARROW).then(|| (divergence(found, expected), index, ratio, found))
    });
    let (divergence, index, ratio, found) = narrow.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let others = runs.each.iter().enumerate().filter(|other| other.0 != index);
    let noise: f64 = others.map(|(_, run)| noise_of_squares(runs, run)).sum();
    let events = (1.0 - found) * n * n / noise;
    // Chernoff's bound for the binomial distribution.
    let is_sure = events * divergence > (runs.count() / NARROW_LEVEL).ln();
    let factor = ratio.sqrt().recip().min(LARGEST_QUOTED_FACTOR);
    is_sure.then_some(Doubt::NarrowRun { run: index as f64, factor })
}

/// The Kullback-Leibler divergence between two binomial shares.
fn divergence(found: f64, expected: f64) -> f64 {
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    term(found, expected) + term(1.0 - found, 1.0 - expected)
}

/// The variance of a run's sum of squares, from its batches.
fn noise_of_squares(runs: &Pool, run: &RunAnalysis) -> f64 {
    let (whole, blocks) = (runs.profile(), &run.blocks);
    let weighted = runs.mean_squares(run).zip(&blocks.shares).map(|(each, share)| each * share);
    let weighted: Vec<_> = weighted.collect();
    // A long run is centred on its own mean square, so that a second narrow run hides nothing.
    let is_long = blocks.n > LONG_RUN * whole.variance.max(1.0);
    let size =
        if is_long { whole.batch_size.min(blocks.n / FEWEST_BATCHES) } else { whole.batch_size };
    let own = runs.scale(run).powi(2) + runs.offset(run).powi(2);
    let (centre, freedom) = if is_long { (own, 1.0 - size / blocks.n) } else { (1.0, 1.0) };
    let size = ((size / blocks.length) as usize).max(1);
    let excess = |(squares, shares): (&[f64], &[f64])| {
        (squares.iter().sum::<f64>() - centre * shares.iter().sum::<f64>()) * blocks.length
    };
    let batches = weighted.chunks(size).zip(blocks.shares.chunks(size));
    batches.map(|batch| excess(batch).powi(2)).sum::<f64>() / freedom
}
