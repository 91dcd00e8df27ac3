//! The warm-up that series which go in step have in common.

use super::input::Input;
use super::run::{Run, Start};
use crate::procedure::judge::judge_without_ess;
use crate::{Result, Scale, Warmup, Workers};

impl Warmup {
    /// The length that was given, or 0 if one is to be found.
    pub(crate) fn given_length(self) -> f64 {
        if let Self::Length(length) = self { length } else { 0.0 }
    }

    /// What is left to do once any given length has been cut.
    pub(crate) fn still_to_find(self) -> Self {
        if self == Self::Auto { self } else { Self::NONE }
    }
}

impl Run<'_> {
    /// The length of the transient that is to be found, or 0.
    pub fn transient(&self, workers: &Workers) -> Result<f64> {
        let is_single_value = self.scale() == Scale::Count && self.length() < 2.0;
        if self.start != Start::ToFind || is_single_value {
            return Ok(0.0);
        }
        Ok(judge_without_ess(self.summary(workers)?, Warmup::Auto)?.checked()?.warmup)
    }
}

/// The inputs, where each run has lost the longest transient that any input has in that run.
pub(super) fn without_transients<'a>(
    inputs: &'a [Input],
    workers: &Workers,
) -> Result<Vec<Input<'a>>> {
    let mut cuts = vec![0.0_f64; inputs[0].runs.len()];
    for input in inputs {
        for (cut, run) in cuts.iter_mut().zip(&input.runs) {
            *cut = cut.max(run.transient(workers)?);
        }
    }
    let trimmed = |index: usize, run: &'a Run| {
        let mut rest = run.view().after(cuts[index]);
        if rest.start == Start::ToFind {
            rest.start = Start::Found;
        }
        Ok(rest)
    };
    inputs.iter().map(|input| input.map(trimmed)).collect()
}
