//! Overlapping batch means of a block summary, from the running sums of its blocks.
//!
//! A batch's sum is the difference of two running sums. The terms are standardised and number a few
//! thousand, so rounding does not build up as it would over the observations.

use crate::Blocks;

/// The running sums of one run's deviations, with lengths counted in a unit common to all runs.
pub(crate) struct RunningSums {
    /// The sum of the first 0, 1, 2, … blocks.
    sums: Vec<f64>,
    /// The length of a full block.
    block: f64,
    /// How much shorter the first and the last block are.
    missing: [f64; 2],
    /// The length of the run.
    pub length: f64,
}

/// What batches of one size say about the mean.
pub(crate) struct Batches {
    /// The estimate of σ², unbiased for independent blocks.
    pub variance: f64,
    /// The skewness of the overall mean, were the batches independent.
    pub skewness: f64,
}

impl RunningSums {
    /// Sums `scale * deviation + offset` over time that is counted in `unit`.
    pub(crate) fn new(blocks: &Blocks, scale: f64, offset: f64, unit: f64) -> Self {
        let block = blocks.length / unit;
        let mut sums = vec![0.0; blocks.shares.len() + 1];
        let mut total = 0.0;
        for ((sum, share), deviation) in
            sums[1..].iter_mut().zip(&blocks.shares).zip(&blocks.deviations)
        {
            total += block * share * (scale * deviation + offset);
            *sum = total;
        }
        let missing = [blocks.shares.first(), blocks.shares.last()]
            .map(|share| block * (1.0 - share.unwrap_or(&1.0)));
        Self { sums, block, missing, length: blocks.n / unit }
    }

    fn blocks(&self) -> usize {
        self.sums.len() - 1
    }

    /// The sum of `term(batch sum, first block)` over every batch of `size` blocks.
    fn sum_over_batches(&self, size: usize, term: impl Fn(f64, f64) -> f64) -> f64 {
        let (starts, last_starts) = self.sums[..self.sums.len() - size].as_chunks::<8>();
        let (ends, last_ends) = self.sums[size..].as_chunks::<8>();
        // Separate totals let the compiler use vector instructions.
        let mut totals = [0.0; 8];
        let mut firsts = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        for (starts, ends) in starts.iter().zip(ends) {
            for lane in 0..8 {
                totals[lane] += term(ends[lane] - starts[lane], firsts[lane]);
                firsts[lane] += 8.0;
            }
        }
        let rest = last_starts
            .iter()
            .zip(last_ends)
            .zip(firsts)
            .map(|((start, end), first)| term(end - start, first));
        totals.into_iter().chain(rest).sum()
    }

    /// The sum of `term(batch length)` over the same batches. Only the two at the ends can be short.
    fn sum_over_lengths(&self, size: usize, term: impl Fn(f64) -> f64) -> f64 {
        let full = size as f64 * self.block;
        match self.blocks() - size {
            0 => term(self.length),
            more => {
                term(full - self.missing[0])
                    + (more - 1) as f64 * term(full)
                    + term(full - self.missing[1])
            }
        }
    }

    /// The least-squares slope over its standard error, which comes from overlapping batches of a
    /// tenth of the residuals.
    pub(crate) fn drift(&self) -> f64 {
        let (blocks, size) = (self.blocks(), (self.blocks() / 10).max(1));
        if blocks < 4 {
            return 0.0;
        }
        let (k, m) = (blocks as f64, size as f64);
        let spread = k * (k * k - 1.0) / 12.0;
        // The deviations add up to zero, so the positions need no centring here.
        let slope = self.sum_over_batches(1, |deviation, position| deviation * position) / spread;
        let squares = self.sum_over_batches(size, |sum, first| {
            (sum - slope * m * (first - (k - m) / 2.0)).powi(2)
        });
        // The line takes two batches' worth of freedom.
        let variance = squares / ((k - m + 1.0) * m * (1.0 - 2.0 * m / k));
        slope * (spread / variance.max(f64::EPSILON)).sqrt()
    }
}

/// Overlapping batches of `size` in every run; a run that is shorter is one batch.
///
/// A centred batch sum of length w has variance σ²·w(1 − w/n), so σ² is estimated by the sum of the
/// squares over the sum of those factors. For one run this is the usual unbiased estimator.
pub(crate) fn overlapping_batches<const SKEWNESS: bool>(
    runs: &[RunningSums],
    size: f64,
) -> Batches {
    let n: f64 = runs.iter().map(|run| run.length).sum();
    let (mut squares, mut cubes, mut factors) = (0.0, 0.0, 0.0);
    for run in runs {
        let size = ((size / run.block) as usize).min(run.blocks());
        // Overlap covers a run many times; this makes it count once.
        let weight = run.length / run.sum_over_lengths(size, |length| length);
        factors += weight * run.sum_over_lengths(size, |length| length * (n - length));
        squares += weight * run.sum_over_batches(size, |sum, _| sum * sum);
        if SKEWNESS {
            cubes += weight * run.sum_over_batches(size, |sum, _| sum * sum * sum);
        }
    }
    let skewness = if SKEWNESS && squares > 0.0 { cubes / squares / squares.sqrt() } else { 0.0 };
    Batches { variance: n * squares / factors, skewness }
}
