//! How much to drop from the start of a run.

use super::run_analysis::RunAnalysis;
use crate::error::require;
use crate::{Result, Summary};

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

    /// Drops the warm-up, and analyses what is left.
    pub(super) fn applied_to(self, summary: &Summary) -> Result<RunAnalysis<'_>> {
        if let Self::Length(length) = self {
            require!(length >= 0.0, "the warm-up must be at least 0, got {length}");
            return Ok(RunAnalysis::new(summary, summary.blocks_holding(length)));
        }
        let mut run = RunAnalysis::new(summary, 0);
        let half = (run.batches.profile.blocks() / 2.0) as usize;
        let ending = run.ending;
        // A large transient can hide a fainter one behind it, so what is left is looked at again.
        while run.transient.to_drop > 0 && run.skipped < half {
            run = RunAnalysis::new(summary, half.min(run.skipped + run.transient.to_drop));
        }
        // A long ramp-down can be too large a part of what is left to stand out from it.
        Ok(RunAnalysis {
            has_automatic_warmup: true,
            ending: ending.filter(|end| end.is_ramp_down).or(run.ending),
            ..run
        })
    }
}
