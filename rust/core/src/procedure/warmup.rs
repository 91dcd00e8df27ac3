//! Where a starting transient would end, the evidence that there is one, and how much to drop.

use crate::error::require;
use crate::{Blocks, Result, Summary};

/// How much to drop from the start of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warmup {
    /// This many observations, or this much time, rounded up to a block of the summary.
    Length(f64),
    /// A starting transient, if there is evidence of one.
    Auto,
}

impl Warmup {
    /// Nothing.
    pub const NONE: Self = Self::Length(0.0);

    /// The blocks that are left.
    pub(super) fn applied_to(self, summary: &Summary) -> Result<Blocks> {
        if let Self::Length(length) = self {
            require!(length >= 0.0, "the warm-up must be at least 0, got {length}");
            return Ok(summary.blocks(summary.blocks_holding(length)));
        }
        let whole = summary.blocks(0);
        let skip = Transient::of(&whole).blocks_to_drop(whole.n / whole.length);
        Ok(if skip > 0 { summary.blocks(skip) } else { whole })
    }
}

/// With fewer blocks than this, any start looks unusual.
const FEWEST_BLOCKS: usize = 8;

/// How the start of a series compares with the rest. A ratio above 1 means that nothing later is as
/// extreme as the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transient {
    /// The number of blocks at the start that stand out from the rest: at most half.
    pub cut: f64,
    /// How far the first quarter of those lies from the mean of the rest, over the farthest that an
    /// equally long stretch of the rest does.
    pub level_ratio: f64,
    /// The spread within the first block, over the largest within any other. It shows a wild first
    /// value that the block's mean dilutes.
    pub spread_ratio: f64,
}

impl Transient {
    pub(crate) fn of(blocks: &Blocks) -> Self {
        if blocks.shares.len() < FEWEST_BLOCKS {
            return Self::default();
        }
        let (cut, level) = mser(blocks);
        let largest_spread = blocks.spreads[1..].iter().copied().fold(0.0, larger);
        Self {
            cut: cut as f64,
            level_ratio: if cut == 0 { 0.0 } else { level_ratio(blocks, cut, level) },
            spread_ratio: ratio(blocks.spreads[0], largest_spread),
        }
    }

    /// None, unless the start is well beyond anything that comes later. Without that evidence, the
    /// cut would take the early peaks of a stationary queue.
    pub(super) fn blocks_to_drop(&self, blocks: f64) -> usize {
        // Few blocks show less of what is usual, and a long start has few stretches like it.
        let unusual = 1.25 + 10.0 / blocks;
        let is_transient = self.level_ratio > unusual + 5.0 * self.cut / blocks;
        // A transient goes on biasing the mean after it has sunk into the noise.
        let cut = if is_transient { (2.0 * self.cut).min(blocks / 2.0) as usize } else { 0 };
        cut.max(usize::from(self.spread_ratio > unusual))
    }
}

/// The d that minimises Σ_{j≥d} (Z_j − Z̄_d)² / (k − d)³ over block means Z, and that Z̄_d.
///
/// MSER has the power 2, and often reaches on to take in a queue's next peak.
fn mser(blocks: &Blocks) -> (usize, f64) {
    let count = blocks.shares.len();
    // Sums are taken about a late block, since a wild start drags the mean far from the rest.
    let pivot = blocks.deviations[count - 2];
    let (mut weight, mut sum, mut squares) = (0.0, 0.0, 0.0);
    let (mut least, mut best) = (f64::INFINITY, (0, 0.0, 1.0));
    for (cut, (share, deviation)) in blocks.shares.iter().zip(&blocks.deviations).enumerate().rev()
    {
        weight += share;
        sum += share * (deviation - pivot);
        squares += share * (deviation - pivot).powi(2);
        if cut <= count / 2 {
            let error = (squares * weight - sum * sum) / weight.powi(4);
            if error <= least {
                (least, best) = (error, (cut, sum, weight));
            }
        }
    }
    let (cut, sum, weight) = best;
    (cut, pivot + sum / weight)
}

fn level_ratio(blocks: &Blocks, cut: usize, level: f64) -> f64 {
    let excess = |block: usize| blocks.shares[block] * (blocks.deviations[block] - level);
    let size = cut.div_ceil(4);
    let opening: f64 = (0..size).map(excess).sum();
    let mut stretch: f64 = (cut..cut + size).map(excess).sum();
    let mut farthest = stretch.abs();
    for block in cut + size..blocks.shares.len() {
        stretch += excess(block) - excess(block - size);
        farthest = larger(farthest, stretch.abs());
    }
    ratio(opening.abs(), farthest)
}

/// One instruction, where `f64::max` takes several to pass over a NaN.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Zero if both are.
fn ratio(start: f64, rest: f64) -> f64 {
    start / rest.max(f64::MIN_POSITIVE)
}
