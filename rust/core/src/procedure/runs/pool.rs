//! Independent runs, analysed one by one and together.

use crate::procedure::profile::BatchAnalysis;
use crate::procedure::run_analysis::RunAnalysis;
use crate::{Blocks, Profile};

/// The runs that are pooled into one result.
pub(super) struct Pool<'a> {
    /// The analysis of each run alone.
    pub each: &'a [RunAnalysis<'a>],
    pub blocks: Vec<&'a Blocks>,
    /// The batch means of all the runs, about their overall mean.
    pub batches: BatchAnalysis,
}

impl<'a> Pool<'a> {
    pub fn new(each: &'a [RunAnalysis<'a>]) -> Self {
        let blocks: Vec<_> = each.iter().map(|run| &run.blocks).collect();
        let ringing_lag = median(each.iter().map(|run| run.ringing_lag));
        Self { each, batches: BatchAnalysis::pooled(&blocks, ringing_lag), blocks }
    }

    /// The number of runs.
    pub fn count(&self) -> f64 {
        self.each.len() as f64
    }

    /// The length of the longest run.
    pub fn longest(&self) -> f64 {
        self.blocks.iter().map(|run| run.n).fold(0.0, f64::max)
    }

    /// The profile of all the runs together.
    pub fn profile(&self) -> &Profile {
        &self.batches.profile
    }

    pub fn sum(&self, term: impl Fn(&RunAnalysis) -> f64) -> f64 {
        self.each.iter().map(term).sum()
    }

    /// A run's standard deviation over the overall one.
    pub fn scale(&self, run: &RunAnalysis) -> f64 {
        run.blocks.sd / self.profile().sd.max(f64::MIN_POSITIVE)
    }

    /// A run's mean less the overall mean, in overall standard deviations.
    pub fn offset(&self, run: &RunAnalysis) -> f64 {
        (run.blocks.mean - self.profile().mean) / self.profile().sd.max(f64::MIN_POSITIVE)
    }

    /// The mean square of each block of a run about the overall mean, over the overall variance.
    pub fn mean_squares<'b>(
        &self,
        run: &'b RunAnalysis,
    ) -> impl Iterator<Item = f64> + use<'a, 'b> {
        let (scale, offset) = (self.scale(run), self.offset(run));
        let blocks = run.blocks.deviations.iter().zip(&run.blocks.spreads);
        blocks.map(move |(mean, spread)| (scale * mean + offset).powi(2) + (scale * spread).powi(2))
    }
}

/// No note quotes a larger ratio than this. It would say no more, and may be infinite.
pub(super) const LARGEST_QUOTED_FACTOR: f64 = 100.0;

/// The middle value, or the upper of the two.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
