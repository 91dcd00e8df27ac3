//! What is measured of the blocks: the few numbers on which everything after is decided.

use super::batch_size::batch_size;
use super::batches::{RunningSums, overlapping_batches};
use super::memory::memory;
use crate::{Blocks, Moments, Transient};

/// What the automatic procedure measures. Lengths are in the units of `n`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Profile {
    /// The number of observations, or their duration.
    pub n: f64,
    /// The length of a block.
    pub block_length: f64,
    /// The length of what was dropped from the start.
    pub dropped: f64,
    /// The mean.
    pub mean: f64,
    /// The standard deviation, with divisor `n`.
    pub sd: f64,
    /// How long the series remembers its past.
    pub memory: f64,
    /// The batch size at which an interval covers.
    pub batch_size: f64,
    /// σ²/sd² by overlapping batch means at `batch_size`.
    pub variance: f64,
    /// The same with batches an eighth as long.
    pub short_variance: f64,
    /// The skewness that the mean would have if those short batches were independent.
    pub skewness: f64,
    /// The number of blocks that in effect make up the variance.
    pub carriers: f64,
    /// The slope of a fitted line, in standard errors.
    pub drift: f64,
    /// The evidence of a starting transient.
    pub transient: Transient,
}

impl Profile {
    /// The length of the run in blocks.
    pub(super) fn blocks(&self) -> f64 {
        self.n / self.block_length
    }
}

/// Reduces the blocks of one series to its profile.
pub fn profile(blocks: &Blocks) -> Profile {
    let sums = [RunningSums::new(blocks, 1.0, 0.0, blocks.length)];
    Profile {
        dropped: blocks.dropped,
        mean: blocks.mean,
        sd: blocks.sd,
        carriers: carriers(energies(blocks, 1.0, 0.0, blocks.length)),
        drift: sums[0].drift(),
        transient: Transient::of(blocks),
        ..batching(&sums, blocks.n, blocks.length)
    }
}

/// The profile of independent runs together: batches stay within a run, and are centred on the
/// overall mean. Drift and transients belong to single runs, and are left at zero.
pub fn profile_of_runs(runs: &[Blocks]) -> Profile {
    let moments = |run: &Blocks| Moments { weight: run.n, pivot: run.mean, shift: 0.0, sd: run.sd };
    let whole = Moments::pooled(&runs.iter().map(moments).collect::<Vec<_>>());
    let length = runs.iter().map(|run| run.length).fold(0.0, f64::max);
    let scale = |run: &Blocks| run.sd / whole.sd.max(f64::MIN_POSITIVE);
    let offset = |run: &Blocks| whole.standardise(run.mean);
    let sums: Vec<_> =
        runs.iter().map(|run| RunningSums::new(run, scale(run), offset(run), length)).collect();
    Profile {
        dropped: runs.iter().map(|run| run.dropped).sum(),
        mean: whole.mean(),
        sd: whole.sd,
        carriers: carriers(
            runs.iter().flat_map(|run| energies(run, scale(run), offset(run), length)),
        ),
        ..batching(&sums, whole.weight, length)
    }
}

/// Chooses the batch size and measures the batch means there.
fn batching(runs: &[RunningSums], n: f64, length: f64) -> Profile {
    let blocks = n / length;
    let memory = memory(runs, blocks);
    let size = batch_size(blocks, memory);
    let short = overlapping_batches::<true>(runs, (size / 8.0).round().max(1.0));
    Profile {
        n,
        block_length: length,
        memory: memory * length,
        batch_size: size * length,
        variance: overlapping_batches::<false>(runs, size).variance * length,
        short_variance: short.variance * length,
        skewness: short.skewness,
        ..Profile::default()
    }
}

/// Each block's sum of squares, for deviations that are scaled and then offset.
fn energies(blocks: &Blocks, scale: f64, offset: f64, unit: f64) -> impl Iterator<Item = f64> {
    let length = blocks.length / unit;
    let parts = blocks.shares.iter().zip(&blocks.deviations).zip(&blocks.spreads);
    parts.map(move |((share, deviation), spread)| {
        share * length * ((scale * deviation + offset).powi(2) + (scale * spread).powi(2))
    })
}

/// (Σe)²/Σe²: the number of blocks if they contribute equally, and 1 if one block has it all.
fn carriers(energies: impl Iterator<Item = f64>) -> f64 {
    let (sum, squares) =
        energies.fold((0.0, 0.0), |(sum, squares), each| (sum + each, squares + each * each));
    sum * sum / squares
}
