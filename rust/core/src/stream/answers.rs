//! What a [`Stream`] can be asked. Each call first summarises the rows that are pending.

use crate::error::require;
use crate::procedure::stopping::may_stop;
use crate::questions::quantile::may_stop_on_quantile;
use crate::{Result, Stream, Summary, Target, Verdict, Warmup, Workers, judge};

impl Stream {
    /// The block summary of each channel.
    pub fn summaries(&mut self, workers: &Workers) -> Result<&[Summary]> {
        self.flush(workers)?;
        Ok(&self.summaries)
    }

    /// The automatic procedure's result for a stream of one channel, with nothing dropped.
    pub fn estimate(&mut self) -> Result<Verdict> {
        let channels = self.channels();
        require!(channels <= 1, "the stream has {channels} channels; use `estimates`");
        self.estimates(Warmup::NONE)?.remove(0).checked()
    }

    /// The automatic procedure's result for each channel.
    pub fn estimates(&mut self, warmup: Warmup) -> Result<Vec<Verdict>> {
        require!(self.channels() > 0, "the stream is empty");
        let summaries = self.summaries(&Workers::default().threads(1))?;
        summaries.iter().map(|summary| judge(summary, warmup)).collect()
    }

    /// Whether the run may stop: every channel meets the target, once any transient is dropped.
    ///
    /// Then quote the mean of `estimates(Warmup::Auto)` ± the target.
    pub fn is_precise(&mut self, target: Target) -> Result<bool> {
        self.are_precise(&[target], Warmup::Auto)
    }

    /// Whether the run may stop after this warm-up, with one target for all channels or one for each.
    pub fn are_precise(&mut self, targets: &[Target], warmup: Warmup) -> Result<bool> {
        may_stop(self.summaries(&Workers::default().threads(1))?, targets, warmup)
    }

    /// Whether the quantile q of every channel meets its target, or the one target. The stream must
    /// have been made [`with_quantiles`](Self::with_quantiles).
    pub fn is_quantile_precise(
        &mut self,
        q: f64,
        targets: &[Target],
        warmup: Warmup,
    ) -> Result<bool> {
        require!(self.quantiles, "the stream keeps no quantiles; make it with quantiles");
        may_stop_on_quantile(self.summaries(&Workers::default().threads(1))?, q, targets, warmup)
    }

    /// For each channel, what [`scan`](crate::scan) gives for the stream's windows.
    pub fn window_means(&mut self, workers: &Workers) -> Result<Vec<Vec<f64>>> {
        require!(
            self.windows.iter().all(|window| self.start.is_multiple_of(window.step as u64)),
            "this stream starts in the middle of a batch; join it to the pieces before it first"
        );
        self.flush(workers)?;
        let channels = self.summaries.iter().zip(&self.pieces);
        channels
            .map(|(summary, piece)| piece.relative_means(&summary.total(), &self.windows, workers))
            .collect()
    }
}
