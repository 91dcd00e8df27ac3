//! The block summary in units of the series' own standard deviation.

use crate::Moments;
use crate::data::reduce::{largest, total};
use crate::summary::moments::unit_of;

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
    /// The mean and the sd are those of [`Moments::pooled`], worked out by columns for speed.
    pub(crate) fn new(blocks: &[Moments], length: f64, dropped: f64) -> Self {
        let first = blocks.iter().find(|block| block.weight > 0.0).copied().unwrap_or_default();
        let [mut shares, mut deviations, mut spreads] = [(); 3].map(|()| vec![0.0; blocks.len()]);
        let columns = shares.iter_mut().zip(&mut deviations).zip(&mut spreads);
        for (block, ((weight, above), sd)) in blocks.iter().zip(columns) {
            (*weight, *sd) = (block.weight, block.sd);
            *above = if block.weight > 0.0 { block.above(&first) } else { 0.0 };
        }

        let n = total([&shares], |[weight]| weight);
        let (whole, per_unit) = (n.max(f64::MIN_POSITIVE), unit_of([n].into_iter()).recip());
        let sum = total([&shares, &deviations], |[weight, above]| weight * per_unit * above);
        let shift = sum / (whole * per_unit);
        let size = largest([&deviations, &spreads], |[above, sd]| above.abs() + sd);
        let per_size = size.max(f64::MIN_POSITIVE).recip();
        let squares = total([&shares, &deviations, &spreads], |[weight, above, sd]| {
            weight * ((sd * per_size).powi(2) + ((above - shift) * per_size).powi(2))
        });
        let sd = size.max(0.0) * (squares / whole).sqrt();

        let (per_sd, per_length) = (sd.max(f64::MIN_POSITIVE).recip(), length.recip());
        shares.iter_mut().for_each(|weight| *weight *= per_length);
        deviations.iter_mut().for_each(|above| *above = (*above - shift) * per_sd);
        spreads.iter_mut().for_each(|spread| *spread *= per_sd);
        let mean = Moments { shift: first.shift + shift, ..first }.mean();
        Self { n, length, dropped, mean, sd, shares, deviations, spreads }
    }
}
