//! A run that stops moving, told from one that is often still, as a rare event or an idle queue is.
//!
//! A block's movement is its spread plus its step from the block before.

use std::ops::{Add, Range};

use crate::Blocks;
use crate::data::reduce::{largest, total};

/// A block is still if it moves less than this share of what is usual. A larger share would find a
/// sampler that still creeps, but would count the calm blocks of a skewed series too.
pub(super) const STILL: f64 = 0.05;
/// A still stretch whose chance is below this is frozen. The chance comes from a rough model, so
/// this is a tenth of the rate of false alarms that each check is allowed.
pub(super) const FROZEN_CHANCE: f64 = 1e-4;
/// Fewer moving blocks than this are outliers, and say nothing of how the run should move.
const FEWEST_LIVE: f64 = 8.0;
/// The Markov chain of stillness is fitted as if this many independent blocks had been seen too.
/// Without them, a run that was never still would make any still stretch impossible.
const PRIOR_BLOCKS: f64 = 3.0;
/// A transient goes one way if its net change is more than this share of all its steps.
const ONE_WAY: f64 = 0.5;
/// A transient fades if its last quarter moves less than this share of its mean movement.
const FADED: f64 = 0.25;
/// A short and noisy start is common. So what follows a live first quarter is frozen only if it
/// moves this many times less.
const FROZEN_AFTER_SHORT_START: f64 = 200.0;

/// How much a run moves, and where it is still for longer than chance explains.
pub(super) struct Stillness {
    /// The mean movement of the blocks, in standard deviations.
    pub mean_movement: f64,
    /// The least likely stretch of still blocks, and its chance.
    least_likely: Option<(Range<usize>, f64)>,
}

impl Stillness {
    pub fn of(blocks: &Blocks) -> Self {
        if blocks.shares.len() < 2 {
            return Self { mean_movement: 0.0, least_likely: None };
        }
        let columns = [&blocks.spreads[1..], &blocks.deviations[1..], &blocks.deviations[..]];
        let mean = total(columns, movement) / columns[0].len() as f64;
        let is_ever_still = -largest(columns, |block| -movement(block)) < STILL * mean;
        let least_likely = is_ever_still.then(|| least_likely_stretch(blocks, STILL * mean));
        Self { mean_movement: mean, least_likely: least_likely.flatten() }
    }

    /// The blocks in which the run is frozen, allowing for its being one of so many `runs`.
    pub fn frozen(&self, runs: usize) -> Option<Range<usize>> {
        let (blocks, chance) = self.least_likely.clone()?;
        (chance * (runs as f64) < FROZEN_CHANCE).then_some(blocks)
    }
}

fn movement([spread, mean, before]: [f64; 3]) -> f64 {
    spread + (mean - before).abs()
}

fn movement_of(blocks: &Blocks, block: usize) -> f64 {
    let before = blocks.deviations[block.saturating_sub(1)];
    movement([blocks.spreads[block], blocks.deviations[block], before])
}

/// How many blocks there are, how many of them are still, and in how many stretches.
#[derive(Clone, Copy, Default)]
pub(super) struct StillCounts {
    blocks: f64,
    still: f64,
    stretches: f64,
}

impl StillCounts {
    /// Counts the blocks that move less than `threshold`. It also gives the longest still stretch,
    /// and the one at the end, which may be empty.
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
        let counts =
            Self { blocks: count as f64, still: still as f64, stretches: stretches as f64 };
        (counts, [longest, count - length..count])
    }

    /// The chance that so many more blocks are all still, if stillness is a Markov chain that is
    /// fitted to these counts.
    pub fn chance_of(&self, blocks: usize) -> f64 {
        let stayed = self.still - self.stretches + PRIOR_BLOCKS * self.share();
        let mut chance = if blocks > 0 { self.share() } else { 1.0 };
        for block in 1..blocks {
            chance *=
                (stayed + block as f64 - 1.0) / (self.still + block as f64 - 1.0 + PRIOR_BLOCKS);
        }
        chance
    }

    /// The share of blocks that are still, with Jeffreys' prior so that it is never 0.
    fn share(&self) -> f64 {
        (self.still + 0.5) / (self.blocks + 1.0)
    }
}

impl Add for StillCounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            blocks: self.blocks + other.blocks,
            still: self.still + other.still,
            stretches: self.stretches + other.stretches,
        }
    }
}

/// The longest still stretch or the last, whichever the rest of the run makes less likely, and its
/// chance.
fn least_likely_stretch(blocks: &Blocks, threshold: f64) -> Option<(Range<usize>, f64)> {
    let (all, candidates) = StillCounts::of(blocks, threshold);
    if all.blocks - all.still < FEWEST_LIVE {
        return None;
    }
    let weighed =
        candidates.into_iter().filter(|stretch| stretch.len() >= 2).filter_map(|stretch| {
            let length = stretch.len() as f64;
            let others = all + StillCounts { blocks: -length, still: -length, stretches: -1.0 };
            let chance = others.chance_of(stretch.len());
            if stretch.end == blocks.shares.len() {
                return (chance < FROZEN_CHANCE && !ends_a_transient(blocks, stretch.start))
                    .then_some((stretch, chance));
            }
            // Elsewhere than at the end, any of the still stretches could have been the long one.
            let places = if stretch.start == 0 { 1.0 } else { all.stretches / others.share() };
            Some((stretch, chance * places))
        });
    weighed.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Whether the blocks before `end` are a transient that dwarfs the noise. The run after it then only
/// seems still beside it.
fn ends_a_transient(blocks: &Blocks, end: usize) -> bool {
    let count = blocks.shares.len();
    let mean = |part: Range<usize>| {
        part.clone().map(|block| movement_of(blocks, block)).sum::<f64>() / part.len() as f64
    };
    let (levels, live) = (&blocks.deviations[..end], mean(0..end));
    let path = total([levels, &levels[1..]], |[from, to]| (to - from).abs());
    let travels = (levels[end - 1] - levels[0]).abs() > ONE_WAY * path;
    let fades = mean(end - end / 4..end) < FADED * live;
    let is_early = 4 * end < count && live < FROZEN_AFTER_SHORT_START * mean(end + 1..count);
    travels || fades || is_early
}
