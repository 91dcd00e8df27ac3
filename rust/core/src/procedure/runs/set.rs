//! Runs as they are measured, apart and together.

use crate::procedure::profile::Measured;
use crate::procedure::run::Run;
use crate::{Blocks, Profile};

pub(super) struct Runs<'a> {
    pub apart: &'a [Run<'a>],
    pub blocks: Vec<&'a Blocks>,
    pub together: Measured,
}

impl<'a> Runs<'a> {
    pub fn new(apart: &'a [Run<'a>]) -> Self {
        let blocks: Vec<_> = apart.iter().map(|run| &run.blocks).collect();
        Self { apart, together: Measured::pooled(&blocks), blocks }
    }

    pub fn count(&self) -> f64 {
        self.apart.len() as f64
    }

    pub fn whole(&self) -> &Profile {
        &self.together.profile
    }

    pub fn sum(&self, term: impl Fn(&Run) -> f64) -> f64 {
        self.apart.iter().map(term).sum()
    }

    /// A run's standard deviation over the overall one.
    pub fn scale(&self, run: &Run) -> f64 {
        run.blocks.sd / self.whole().sd.max(f64::MIN_POSITIVE)
    }

    /// A run's mean less the overall mean, in overall standard deviations.
    pub fn offset(&self, run: &Run) -> f64 {
        (run.blocks.mean - self.whole().mean) / self.whole().sd.max(f64::MIN_POSITIVE)
    }

    /// The mean square of each block of a run about the overall mean, over the overall variance.
    pub fn energies<'b>(&self, run: &'b Run) -> impl Iterator<Item = f64> + use<'a, 'b> {
        let (scale, offset) = (self.scale(run), self.offset(run));
        let blocks = run.blocks.deviations.iter().zip(&run.blocks.spreads);
        blocks.map(move |(mean, spread)| (scale * mean + offset).powi(2) + (scale * spread).powi(2))
    }
}

/// The middle value, or the upper of the two.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
