//! How much to drop from the start of a run.

use super::run::Run;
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

    /// What is left of the run.
    pub(super) fn applied_to(self, summary: &Summary) -> Result<Run<'_>> {
        if let Self::Length(length) = self {
            require!(length >= 0.0, "the warm-up must be at least 0, got {length}");
            return Ok(Run::new(summary, summary.blocks_holding(length)));
        }
        let mut run = Run::new(summary, 0);
        let half = (run.measured.profile.blocks() / 2.0) as usize;
        // A gross start can hide a fainter one behind it, so what is left is looked at again.
        while run.start.cut > 0 && run.skipped < half {
            run = Run::new(summary, half.min(run.skipped + run.start.cut));
        }
        Ok(Run { is_trimmed: true, ..run })
    }
}
