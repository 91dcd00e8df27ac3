//! A run that is frozen, or much narrower than the others. Its mean may well agree with theirs.

use std::ops::Range;

use super::set::{Runs, median};
use crate::Doubt;
use crate::procedure::frozen::{LEVEL, Rests, STILL};
use crate::procedure::run::Run;

/// A run with more of the others' variance than this is not narrow, however sure the difference.
const NARROW: f64 = 0.45;
const NARROW_LEVEL: f64 = 0.001;

/// A run is still, throughout or in part, for longer than the others ever rest.
pub(super) fn stuck(runs: &Runs) -> Option<Doubt> {
    let movement = |run: &Run| run.movement.mean * runs.scale(run);
    let threshold = STILL * median(runs.apart.iter().map(movement));
    let rest = |run: &Run| {
        if movement(run) < threshold { Some(0..run.count()) } else { run.frozen(runs.apart.len()) }
    };
    let mut suspects = runs.apart.iter().filter_map(|run| Some((run, rest(run)?))).peekable();
    suspects.peek()?;
    let live: Vec<_> = runs.apart.iter().filter(|run| rest(run).is_none()).collect();
    let (mut rests, mut longest) = (Rests::default(), 0);
    for run in &live {
        let (own, [stretch, _]) = Rests::of(&run.blocks, threshold / runs.scale(run));
        let blocks = stretch.len() as f64 * run.blocks.length / runs.whole().block_length;
        (rests, longest) = (rests + own, longest.max(blocks as usize));
    }
    let is_unlikely = |(run, rest): (&Run, Range<usize>)| {
        let blocks = rest.len() as f64 * run.blocks.length / runs.whole().block_length;
        let places = if rest.end == run.count() { 1.0 } else { run.count() as f64 };
        // A chain is stickier in some places than in others, so its rests have a longer tail.
        blocks as usize >= 2 * longest
            && rests.chance_of(blocks as usize) * places * runs.count() < LEVEL
    };
    (live.is_empty() || suspects.any(is_unlikely)).then_some(Doubt::StuckRuns)
}

/// The run with the least mean square about the overall mean, if that is too little for chance.
///
/// A sum of squares is treated as a count of equal events, as many as give it the noise that its
/// batches show. No sum of positive terms falls short more easily than such a count, so the test
/// holds for rare events and heavy tails too.
pub(super) fn narrowest(runs: &Runs) -> Option<Doubt> {
    let energy = |run: &Run| runs.scale(run).powi(2) + runs.offset(run).powi(2);
    let n = runs.whole().n;
    let narrow = runs.apart.iter().enumerate().filter_map(|(index, run)| {
        // The run's share of the length and of the squares.
        let (expected, found) = (run.blocks.n / n, run.blocks.n / n * energy(run));
        let ratio = found / expected * (1.0 - expected) / (1.0 - found);
        (ratio < NARROW).then(|| (divergence(found, expected), index, ratio, found))
    });
    let (divergence, index, ratio, found) = narrow.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let others = runs.apart.iter().enumerate().filter(|other| other.0 != index);
    let noise: f64 = others.map(|(_, run)| noise_of_squares(runs, run)).sum();
    let events = (1.0 - found) * n * n / noise;
    // Chernoff's bound for the binomial distribution.
    let is_sure = events * divergence > (runs.count() / NARROW_LEVEL).ln();
    let factor = ratio.sqrt().recip().min(100.0);
    is_sure.then_some(Doubt::NarrowRun { run: index as f64, factor })
}

/// Kullback and Leibler's, between two shares.
fn divergence(found: f64, expected: f64) -> f64 {
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    term(found, expected) + term(1.0 - found, 1.0 - expected)
}

/// The variance of a run's sum of squares, from its batches.
fn noise_of_squares(runs: &Runs, run: &Run) -> f64 {
    let (whole, blocks) = (runs.whole(), &run.blocks);
    let weighted = runs.energies(run).zip(&blocks.shares).map(|(each, share)| each * share);
    let weighted: Vec<_> = weighted.collect();
    // A long run is centred on its own mean square, so that a second narrow run hides nothing.
    let is_long = blocks.n > 40.0 * whole.variance.max(1.0);
    let size = if is_long { whole.batch_size.min(blocks.n / 6.0) } else { whole.batch_size };
    let own = runs.scale(run).powi(2) + runs.offset(run).powi(2);
    let (centre, freedom) = if is_long { (own, 1.0 - size / blocks.n) } else { (1.0, 1.0) };
    let size = ((size / blocks.length) as usize).max(1);
    let excess = |(squares, shares): (&[f64], &[f64])| {
        (squares.iter().sum::<f64>() - centre * shares.iter().sum::<f64>()) * blocks.length
    };
    let batches = weighted.chunks(size).zip(blocks.shares.chunks(size));
    batches.map(|batch| excess(batch).powi(2)).sum::<f64>() / freedom
}
