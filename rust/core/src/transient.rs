//! Where a starting transient would end, and the evidence that there is one.

use crate::Blocks;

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
