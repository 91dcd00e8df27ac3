//! A short stream with quantiles, whose checkpoint holds its values and nothing else.
//!
//! The blocks of a short series take up to four times as much as its values, and can be worked out
//! from them. The stream works them out in the same way before each answer, so it gives the same
//! bits before and after a checkpoint.

use crate::data::series::STRIP;
use crate::summary::variogram::Variogram;
use crate::{Result, Stream, Summary, Workers};

/// From this length on, the blocks take at most a quarter as much as the values.
pub(super) const SHORT: u64 = 2048;

/// The summary, with blocks of `length` and a sketch, of values from position `start` on.
pub(super) fn short_summary(start: u64, length: u64, values: &[f64]) -> Result<Summary> {
    let workers = Workers::default();
    let mut summary = Summary::empty(start as f64, length as f64);
    summary.blocks.reserve_exact(values.len() / length as usize + 2);
    summary.variogram = Some(Variogram::default());
    summary.extend(values.into(), &mut [0.0; STRIP], &workers)?;
    summary.sketch_too(values.into(), &workers)?;
    Ok(summary)
}

/// The values that a summary's sketch holds, if it has binned none.
fn values_of(summary: &Summary) -> Option<&[f64]> {
    summary.sketch.as_ref()?.values()
}

impl Stream {
    /// The values of each channel, if the stream is short and has kept them all.
    pub(super) fn short_series(&self) -> Option<Vec<&[f64]>> {
        let is_short = self.quantiles && self.summarised_to - self.start < SHORT;
        is_short.then(|| self.summaries.iter().map(values_of).collect())?
    }

    /// Works the summaries of a short stream out afresh from its values.
    pub(super) fn rebuild_if_short(&mut self) -> Result<()> {
        if self.short_series().is_some() {
            for summary in &mut self.summaries {
                let values = values_of(summary).unwrap_or_default();
                *summary = short_summary(self.start, self.length, values)?;
            }
        }
        Ok(())
    }
}
