//! One run after its warm-up, with all that is measured of it alone.

use std::ops::Range;

use super::batches::RunningSums;
use super::frozen::Movement;
use super::profile::Measured;
use super::transient::Start;
use crate::{Blocks, Moments, Summary, Transient};

/// Fewer blocks than this are just a few values, and show nothing of what is usual.
pub(super) const LEAST_BLOCKS: f64 = 50.0;
/// With more blocks than this making up the variance, none of them is wild.
const MOST_CARRIERS_IF_WILD: f64 = 30.0;
/// More wild values than this are the tail of the distribution.
const MOST_WILD: usize = 3;

pub(super) struct Run<'a> {
    pub summary: &'a Summary,
    /// The blocks of the summary that were dropped.
    pub skipped: usize,
    /// Whether the warm-up rule chose them.
    pub is_trimmed: bool,
    pub blocks: Blocks,
    pub measured: Measured,
    pub movement: Movement,
    /// The transient that is still there.
    pub start: Start,
}

impl<'a> Run<'a> {
    pub fn new(summary: &'a Summary, skipped: usize) -> Self {
        let blocks = summary.blocks(skipped);
        let (measured, movement) = (Measured::one_run(&blocks), Movement::of(&blocks));
        let start = Start::of(&blocks, &measured.sums[0], measured.profile.transient);
        let mut run =
            Self { summary, skipped, is_trimmed: false, blocks, measured, movement, start };
        if run.measured.profile.carriers < MOST_CARRIERS_IF_WILD {
            run.start = run.start_behind_wild_values().unwrap_or(start);
        }
        match run.movement.frozen(1) {
            // Beside a frozen end any live start looks wild, but it is the part to keep.
            Some(blocks) if blocks.end == run.count() => run.start = Start::default(),
            Some(Range { start: 0, end }) if 2 * end <= run.count() => {
                run.start =
                    Start { seen: run.start.seen.max(end), cut: run.start.cut.max(end + 1) };
            }
            _ => {}
        }
        run
    }

    pub fn count(&self) -> usize {
        self.blocks.shares.len()
    }

    pub fn sums(&self) -> &RunningSums {
        &self.measured.sums[0]
    }

    /// The blocks after the transient in which the run is frozen, if it is one of so many `runs`.
    pub fn frozen(&self, runs: usize) -> Option<Range<usize>> {
        self.movement.frozen(runs).filter(|blocks| blocks.end > self.start.cut)
    }

    /// The evidence of a transient is that nothing later is as extreme, which one wild value would
    /// spoil. So each such block is replaced by a neighbour, and the start is looked at again.
    fn start_behind_wild_values(&self) -> Option<Start> {
        let mut wild = wild_block(&self.blocks)?;
        let mut moments = self.summary.blocks[self.skipped..].to_vec();
        for _ in 0..MOST_WILD {
            let (block, neighbour) = wild;
            moments[block] = Moments { weight: moments[block].weight, ..moments[neighbour] };
            let tamed = Blocks::new(&moments, self.blocks.length, 0.0);
            let Some(next) = wild_block(&tamed) else {
                let sums = RunningSums::new(&tamed, 1.0, 0.0, tamed.length);
                let start = Start::of(&tamed, &sums, Transient::of(&tamed, &sums));
                return (start.cut > 0).then_some(start);
            };
            wild = next;
        }
        None
    }
}

/// The block after the first that has the most of the variance, among those that have a twentieth
/// of it and 25 times as much as the blocks two away; and one of those.
fn wild_block(blocks: &Blocks) -> Option<(usize, usize)> {
    let count = blocks.shares.len();
    let energy = |block: usize| blocks.deviations[block].powi(2) + blocks.spreads[block].powi(2);
    let near =
        |block: usize| [block.wrapping_sub(2), block + 2].into_iter().filter(|&at| at < count);
    let is_wild = |&block: &usize| {
        20.0 * energy(block) > count as f64
            && near(block).all(|at| energy(block) > 25.0 * energy(at))
    };
    let block = (1..count).filter(is_wild).max_by(|&a, &b| energy(a).total_cmp(&energy(b)))?;
    // Among blocks that are all equal it is a rare event.
    let neighbour =
        near(block).next_back().filter(|&at| blocks.spreads[at] > 0.0 || blocks.length == 1.0);
    Some((block, neighbour?))
}
