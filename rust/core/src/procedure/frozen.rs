//! A run that stops moving, told from one that often rests, as a rare event or an idle queue does.

use std::ops::{Add, Range};

use crate::Blocks;
use crate::data::reduce::{largest, total};

/// A block is still if it moves less than this share of what is usual.
pub(super) const STILL: f64 = 0.05;
/// The chance below which a rest is not put down to chance.
pub(super) const LEVEL: f64 = 1e-4;
/// Fewer blocks that move are wild values, and say nothing of how the run should move.
const FEWEST_LIVE: f64 = 8.0;

/// How much a run moves: a block's movement is its spread plus its step from the block before.
pub(super) struct Movement {
    /// The mean over the blocks, in standard deviations.
    pub mean: f64,
    /// The least likely stretch of still blocks, and its chance.
    rest: Option<(Range<usize>, f64)>,
}

impl Movement {
    pub fn of(blocks: &Blocks) -> Self {
        if blocks.shares.len() < 2 {
            return Self { mean: 0.0, rest: None };
        }
        let columns = [&blocks.spreads[1..], &blocks.deviations[1..], &blocks.deviations[..]];
        let mean = total(columns, movement) / columns[0].len() as f64;
        let ever_rests = -largest(columns, |block| -movement(block)) < STILL * mean;
        Self { mean, rest: if ever_rests { unlikely_rest(blocks, STILL * mean) } else { None } }
    }

    /// The blocks in which the run is frozen, allowing for its being one of so many `runs`.
    pub fn frozen(&self, runs: usize) -> Option<Range<usize>> {
        self.rest.clone().filter(|rest| rest.1 * (runs as f64) < LEVEL).map(|rest| rest.0)
    }
}

fn movement([spread, mean, before]: [f64; 3]) -> f64 {
    spread + (mean - before).abs()
}

fn movement_of(blocks: &Blocks, block: usize) -> f64 {
    let before = blocks.deviations[block.saturating_sub(1)];
    movement([blocks.spreads[block], blocks.deviations[block], before])
}

/// A tally of the stretches of still blocks.
#[derive(Clone, Copy, Default)]
pub(super) struct Rests {
    blocks: f64,
    still: f64,
    stretches: f64,
}

impl Rests {
    /// Also the longest stretch and the last.
    pub fn of(blocks: &Blocks, threshold: f64) -> (Self, [Range<usize>; 2]) {
        let count = blocks.shares.len();
        let (mut still, mut stretches, mut length, mut longest) = (0, 0, 0, 0..0);
        for block in 0..count {
            let is_still = usize::from(movement_of(blocks, block) < threshold);
            length = (length + 1) * is_still;
            (still, stretches) = (still + is_still, stretches + usize::from(length == 1));
            if length > longest.len() {
                longest = block + 1 - length..block + 1;
            }
        }
        let rests = Self { blocks: count as f64, still: still as f64, stretches: stretches as f64 };
        (rests, [longest, count - length..count])
    }

    /// The chance that so many more blocks are all still, if stillness is a Markov chain. How long
    /// it lasts is learned from this tally, and from three imagined blocks that are independent.
    pub fn chance_of(&self, blocks: usize) -> f64 {
        let stayed = self.still - self.stretches + 3.0 * self.share();
        let mut chance = if blocks > 0 { self.share() } else { 1.0 };
        for block in 1..blocks {
            chance *= (stayed + block as f64 - 1.0) / (self.still + block as f64 + 2.0);
        }
        chance
    }

    fn share(&self) -> f64 {
        (self.still + 0.5) / (self.blocks + 1.0)
    }
}

impl Add for Rests {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            blocks: self.blocks + other.blocks,
            still: self.still + other.still,
            stretches: self.stretches + other.stretches,
        }
    }
}

fn unlikely_rest(blocks: &Blocks, threshold: f64) -> Option<(Range<usize>, f64)> {
    let (all, candidates) = Rests::of(blocks, threshold);
    if all.blocks - all.still < FEWEST_LIVE {
        return None;
    }
    let weighed = candidates.into_iter().filter(|rest| rest.len() >= 2).filter_map(|rest| {
        let length = rest.len() as f64;
        let others = all + Rests { blocks: -length, still: -length, stretches: -1.0 };
        let chance = others.chance_of(rest.len());
        if rest.end == blocks.shares.len() {
            return (chance < LEVEL && !has_settled(blocks, rest.start)).then_some((rest, chance));
        }
        // Elsewhere than at the end, any of the rests could have been the long one.
        let places = if rest.start == 0 { 1.0 } else { all.stretches / others.share() };
        Some((rest, chance * places))
    });
    weighed.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Whether what comes before a still end is a transient that dwarfs the noise, and no live run.
fn has_settled(blocks: &Blocks, end: usize) -> bool {
    let count = blocks.shares.len();
    let mean = |part: Range<usize>| {
        part.clone().map(|block| movement_of(blocks, block)).sum::<f64>() / part.len() as f64
    };
    let (levels, live) = (&blocks.deviations[..end], mean(0..end));
    let path = total([levels, &levels[1..]], |[from, to]| (to - from).abs());
    let travels = 2.0 * (levels[end - 1] - levels[0]).abs() > path;
    let fades = 4.0 * mean(end - end / 4..end) < live;
    // A short and noisy start is a common thing, so it takes more to call what follows frozen.
    let is_early = 4 * end < count && live < 200.0 * mean(end + 1..count);
    travels || fades || is_early
}
