//! Overlapping batch means of a block summary, from the running sums of its blocks.
//!
//! A batch's sum is the difference of two running sums. The terms are standardised and number a few
//! thousand, so rounding does not build up as it would over the observations.

use std::ops::Range;

use crate::Blocks;
use crate::data::reduce::{largest, total};

/// An excess below this may be rounding, as it is among blocks that are all equal.
const ROUNDING: f64 = 1e-9;
/// The standard error of a slope comes from this many batches. More would make it too small when
/// the memory is long, and fewer would make it too noisy to test against.
const BATCHES_FOR_SLOPE: usize = 10;
/// A line through fewer blocks than this leaves too few residuals for a standard error.
const FEWEST_BLOCKS_FOR_SLOPE: usize = 4;
/// The variance curve ends where this many batches fit side by side. Longer ones are mostly noise.
pub(super) const FEWEST_BATCHES_IN_CURVE: f64 = 3.0;

/// The running sums of one run's deviations, with lengths counted in a unit common to all runs.
pub(super) struct RunningSums {
    /// The sum of the first 0, 1, 2, … blocks.
    pub sums: Vec<f64>,
    /// Full blocks in a unit of length.
    per_unit: usize,
    /// The length of a full block.
    block: f64,
    /// How much shorter the first and the last block are.
    missing: [f64; 2],
    /// The length of the run.
    pub length: f64,
}

impl RunningSums {
    /// Sums `scale * deviation + offset` over time that is counted in `unit`.
    pub fn new(blocks: &Blocks, scale: f64, offset: f64, unit: f64) -> Self {
        let block = blocks.length / unit;
        let parts = blocks.shares.iter().zip(&blocks.deviations);
        let mut sums = Vec::with_capacity(parts.len() + 1);
        sums.push(0.0);
        sums.extend(parts.map(|(share, deviation)| block * share * (scale * deviation + offset)));
        accumulate(&mut sums);
        let missing = [blocks.shares.first(), blocks.shares.last()]
            .map(|share| block * (1.0 - share.unwrap_or(&1.0)));
        let per_unit = (unit / blocks.length) as usize;
        Self { sums, per_unit, block, missing, length: blocks.n / unit }
    }

    pub fn blocks(&self) -> usize {
        self.sums.len() - 1
    }

    /// How many blocks make a batch of `size` units. A run that is shorter is one batch.
    fn blocks_in(&self, size: usize) -> usize {
        size.saturating_mul(self.per_unit).min(self.blocks())
    }

    /// The sum of `term(batch sum)` over every batch of `size` blocks.
    fn sum_over_batches(&self, size: usize, term: impl Fn(f64) -> f64) -> f64 {
        total([&self.sums, &self.sums[size..]], |[start, end]| term(end - start))
    }

    /// The sum of `term(batch length)` over every batch of `size` blocks. Only the two at the ends
    /// can be short.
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

    fn length_of(&self, blocks: &Range<usize>) -> f64 {
        let first = if blocks.start == 0 { self.missing[0] } else { 0.0 };
        let last = if blocks.end == self.blocks() { self.missing[1] } else { 0.0 };
        blocks.len() as f64 * self.block - first - last
    }

    /// The mean of some blocks.
    pub fn level(&self, blocks: Range<usize>) -> f64 {
        (self.sums[blocks.end] - self.sums[blocks.start]) / self.length_of(&blocks)
    }

    /// The excess of some blocks: their sum, less what it would be at `level`.
    pub fn excess(&self, blocks: Range<usize>, level: f64) -> f64 {
        self.sums[blocks.end] - self.sums[blocks.start] - level * self.length_of(&blocks)
    }

    /// The largest |excess| of any `size` consecutive blocks `within` a longer range.
    pub fn largest_excess(&self, within: Range<usize>, size: usize, level: f64) -> f64 {
        let (sums, full) = (&self.sums[within.start + 1..within.end], size as f64 * self.block);
        let inner = largest([sums, &sums[size..]], |[from, to]| (to - from - level * full).abs());
        let ends = [within.start..within.start + size, within.end - size..within.end];
        ends.into_iter()
            .fold(inner.max(ROUNDING), |most, end| most.max(self.excess(end, level).abs()))
    }

    /// The mean squared excess of `size` consecutive blocks `within` a longer range. The first and
    /// the last stretch are left out, as they may hold a partial block.
    pub fn mean_square_excess(&self, within: Range<usize>, size: usize, level: f64) -> f64 {
        let (sums, full) = (&self.sums[within.start + 1..within.end], size as f64 * self.block);
        let squares = total([sums, &sums[size..]], |[from, to]| (to - from - level * full).powi(2));
        squares / (sums.len() - size) as f64
    }

    /// The least-squares slope over its standard error, which comes from overlapping batches of the
    /// residuals.
    pub fn drift(&self) -> f64 {
        let (blocks, size) = (self.blocks(), (self.blocks() / BATCHES_FOR_SLOPE).max(1));
        if blocks < FEWEST_BLOCKS_FOR_SLOPE {
            return 0.0;
        }
        let (k, m) = (blocks as f64, size as f64);
        let (spread, batches) = (k * (k * k - 1.0) / 12.0, k - m + 1.0);
        // Σ position·deviation, summed by parts. The deviations add up to zero.
        let slope = -total([&self.sums[..blocks]], |[sum]| sum) / spread;
        let positions: Vec<_> = (0..=(blocks - size) as i32).map(f64::from).collect();
        let squares = total([&self.sums, &self.sums[size..], &positions], |[from, to, first]| {
            (to - from - slope * m * (first - (k - m) / 2.0)).powi(2)
        });
        // Fitting the line uses up the degrees of freedom of two batches.
        let variance = squares / (batches * m * (1.0 - 2.0 * m / k));
        slope * (spread / variance.max(f64::EPSILON)).sqrt()
    }
}

/// Replaces each value by the sum up to it, four at a time so that few additions wait for others.
fn accumulate(values: &mut [f64]) {
    let (fours, rest) = values.as_chunks_mut::<4>();
    let mut before = 0.0;
    for four in fours {
        let [a, b, c, d] = *four;
        *four = [before + a, before + (a + b), before + (a + b + c), before + (a + b + c + d)];
        before = four[3];
    }
    for value in rest {
        before += *value;
        *value = before;
    }
}

/// What overlapping batches of one size say, in every run together.
#[derive(Clone, Copy)]
pub(super) struct Batches {
    /// V(m): the estimate of σ², unbiased for independent blocks.
    pub variance: f64,
    /// The skewness of the overall mean, were the batches independent; 0 unless it was asked for.
    pub skewness: f64,
    /// The number of batches that would fit side by side, not counting each run's first.
    pub extra_batches: f64,
}

/// A centred batch sum of length w has variance σ²·w(1 − w/n), so σ² is estimated by the sum of the
/// squares over the sum of those factors. For one run this is the usual unbiased estimator.
pub(super) fn overlapping_batches<const SKEWNESS: bool>(
    runs: &[RunningSums],
    size: usize,
) -> Batches {
    let n: f64 = runs.iter().map(|run| run.length).sum();
    let (mut squares, mut cubes, mut factors, mut extra_length) = (0.0, 0.0, 0.0, 0.0);
    for run in runs {
        let blocks = run.blocks_in(size);
        // Overlap covers a run many times; this makes it count once.
        let weight = run.length / run.sum_over_lengths(blocks, |length| length);
        factors += weight * run.sum_over_lengths(blocks, |length| length * (n - length));
        squares += weight * run.sum_over_batches(blocks, |sum| sum * sum);
        extra_length += (run.length - size as f64).max(0.0);
        if SKEWNESS {
            cubes += weight * run.sum_over_batches(blocks, |sum| sum * sum * sum);
        }
    }
    let skewness = if SKEWNESS && squares > 0.0 { cubes / squares / squares.sqrt() } else { 0.0 };
    Batches { variance: n * squares / factors, skewness, extra_batches: extra_length / size as f64 }
}

/// The variance curve: V(m) for batches of 1, 2, 4, … blocks, in runs of so many `blocks` in all.
pub(super) fn curve(runs: &[RunningSums], blocks: f64) -> Vec<Batches> {
    let doublings = ((blocks / FEWEST_BATCHES_IN_CURVE) as usize).max(1).ilog2();
    (0..=doublings).map(|power| overlapping_batches::<false>(runs, 1 << power)).collect()
}

/// Half the mean squared difference of batches that are `lag` batches apart, in the units of V(m).
pub(super) fn semivariance(runs: &[RunningSums], size: usize, lag: usize) -> f64 {
    let (mut squares, mut pairs) = (0.0, 0.0);
    for run in runs {
        let (sums, size) = (&run.sums, run.blocks_in(size));
        if let Some(ends @ [_, ..]) = sums.get((lag + 1) * size..) {
            let columns = [sums, &sums[size..], &sums[lag * size..], ends];
            squares += run.block * total(columns, |[a, b, c, d]| ((d - c) - (b - a)).powi(2));
            pairs += run.block * ends.len() as f64;
        }
    }
    squares / (2.0 * pairs * size as f64)
}

/// The sum of the products of batches that are `lag` batches apart. Over that at lag 0, it is the
/// usual sample autocorrelation.
pub(super) fn lagged_products(runs: &[RunningSums], size: usize, lag: usize) -> f64 {
    let own = |run: &RunningSums| {
        let (sums, size) = (&run.sums, run.blocks_in(size));
        let ends = sums.get((lag + 1) * size..)?;
        let columns = [sums, &sums[size..], &sums[lag * size..], ends];
        Some(total(columns, |[a, b, c, d]| (b - a) * (d - c)) * run.block)
    };
    runs.iter().filter_map(own).sum()
}
