//! One run after its warm-up, with all that is measured of it alone.

use std::ops::Range;

use super::batches::RunningSums;
use super::ending::Ending;
use super::frozen::Stillness;
use super::outliers::transient_without_outliers;
use super::profile::BatchAnalysis;
use super::ringing::ringing_lag;
use super::transient::InitialTransient;
use crate::{Blocks, Summary};

/// The blocks of one run that are left after its warm-up, and what they show.
pub(super) struct RunAnalysis<'a> {
    pub summary: &'a Summary,
    /// How many blocks of the summary were dropped as warm-up.
    pub skipped: usize,
    /// Whether the warm-up rule chose that number.
    pub has_automatic_warmup: bool,
    pub blocks: Blocks,
    pub ringing_lag: f64,
    pub batches: BatchAnalysis,
    pub stillness: Stillness,
    /// The transient that the warm-up has left, if any.
    pub transient: InitialTransient,
    pub ending: Option<Ending>,
}

impl<'a> RunAnalysis<'a> {
    pub fn new(summary: &'a Summary, skipped: usize) -> Self {
        let blocks = summary.blocks(skipped);
        let ringing_lag = ringing_lag(summary, skipped, &blocks);
        let (batches, stillness) =
            (BatchAnalysis::one_run(&blocks, ringing_lag), Stillness::of(&blocks));
        let (profile, count) = (&batches.profile, blocks.shares.len());
        let mut transient =
            transient_without_outliers(&summary.blocks[skipped..], &blocks, profile)
                .unwrap_or_else(|| {
                    InitialTransient::of(&blocks, &batches.sums[0], profile.transient)
                });
        let ending = Ending::of(summary, skipped, &blocks, &batches.sums[0]);
        match stillness.frozen(1) {
            // Beside a frozen end any live start looks like a transient, but it is the part to keep.
            Some(frozen) if frozen.end == count => transient = InitialTransient::default(),
            // A frozen start is dropped, with the block in which the run begins to move.
            Some(Range { start: 0, end }) if 2 * end <= count => {
                transient.visible = transient.visible.max(end);
                transient.to_drop = transient.to_drop.max(end + 1);
            }
            _ => {}
        }
        if let Some(ending) = ending.filter(|ending| ending.transient.to_drop > transient.to_drop) {
            transient = ending.transient;
        }
        Self {
            summary,
            skipped,
            has_automatic_warmup: false,
            blocks,
            ringing_lag,
            batches,
            stillness,
            transient,
            ending,
        }
    }

    pub fn block_count(&self) -> usize {
        self.blocks.shares.len()
    }

    pub fn sums(&self) -> &RunningSums {
        &self.batches.sums[0]
    }

    /// The length of so many blocks, in the units of `n`.
    pub fn length_of(&self, blocks: usize) -> f64 {
        (blocks as f64 * self.blocks.length).min(self.blocks.n)
    }

    /// The blocks after the transient in which the run is frozen, if it is one of so many `runs`.
    pub fn frozen(&self, runs: usize) -> Option<Range<usize>> {
        self.stillness.frozen(runs).filter(|blocks| blocks.end > self.transient.to_drop)
    }
}
