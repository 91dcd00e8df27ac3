//! The block summary in units of the series' own standard deviation.

use crate::Moments;

/// What the automatic procedure sees of a series. Apart from `mean` and `sd`, nothing here changes
/// when the data are shifted or scaled.
#[derive(Clone, Debug, PartialEq)]
pub struct Blocks {
    /// The number of observations, or their duration.
    pub n: f64,
    /// The same for one full block.
    pub length: f64,
    /// The same for the blocks that were dropped from the start.
    pub dropped: f64,
    /// The mean.
    pub mean: f64,
    /// The standard deviation, with divisor `n`.
    pub sd: f64,
    /// Each block's share of a full block: 1, except perhaps for the first and the last.
    pub shares: Vec<f64>,
    /// (block mean − mean) / sd, or 0 for a constant series.
    pub deviations: Vec<f64>,
    /// The standard deviation within each block, over `sd`.
    pub spreads: Vec<f64>,
}

impl Blocks {
    pub(crate) fn new(blocks: &[Moments], length: f64, dropped: f64) -> Self {
        let total = Moments::pooled(blocks);
        let (per_sd, per_length) = (total.sd.max(f64::MIN_POSITIVE).recip(), length.recip());
        Self {
            n: total.weight,
            length,
            dropped,
            mean: total.mean(),
            sd: total.sd,
            shares: blocks.iter().map(|block| block.weight * per_length).collect(),
            deviations: blocks.iter().map(|block| block.above(&total) * per_sd).collect(),
            spreads: blocks.iter().map(|block| block.sd * per_sd).collect(),
        }
    }
}
