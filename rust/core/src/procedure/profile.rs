//! What is measured of the blocks: the few numbers on which everything after is decided.

use super::batch_size::{SHORT_BATCHES_IN_BATCH, batch_size};
use super::batches::{Batches, RunningSums, curve, overlapping_batches};
use super::memory::memory;
use super::ringing;
use crate::data::reduce::total;
use crate::{Blocks, Moments, Transient};

/// Fewer blocks than this are just a few values, and show nothing of what is usual.
pub(super) const FEWEST_BLOCKS_TO_JUDGE: f64 = 50.0;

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
    /// σ²/sd² by overlapping batch means at an eighth of `batch_size`.
    pub short_variance: f64,
    /// The skewness that the mean would have if those short batches were independent.
    pub skewness: f64,
    /// The number of blocks that in effect share the variance.
    pub carriers: f64,
    /// The slope of a fitted line, in standard errors.
    pub drift: f64,
    /// The evidence of a starting transient.
    pub transient: Transient,
}

impl Profile {
    /// The number of blocks among which the variance is in effect shared: (Σe)²/Σe², where e is a
    /// block's sum of squared deviations. It is 1 if one block has all of the variance.
    pub(crate) fn effective_blocks(&self) -> f64 {
        self.carriers
    }

    /// The length of the run in blocks.
    pub(super) fn blocks(&self) -> f64 {
        self.n / self.block_length
    }
}

/// Reduces the blocks of one series to its profile.
pub fn profile(blocks: &Blocks) -> Profile {
    BatchAnalysis::one_run(blocks, 0.0).profile
}

/// The profile of independent runs together: batches stay within a run, and are centred on the
/// overall mean. Drift and transients belong to single runs, and are left at zero.
pub fn profile_of_runs(runs: &[Blocks]) -> Profile {
    BatchAnalysis::pooled(&runs.iter().collect::<Vec<_>>(), 0.0).profile
}

/// The batch means of one run or of several together: their profile, and the sums and variances
/// behind it, which the doubts and the ESS use again.
pub(super) struct BatchAnalysis {
    pub profile: Profile,
    /// The running sums of each run.
    pub sums: Vec<RunningSums>,
    /// The variance curve: batches of 1, 2, 4, … blocks.
    pub curve: Vec<Batches>,
}

impl BatchAnalysis {
    /// `ringing_lag` is 0 unless the values are known to [ring](super::ringing).
    pub fn one_run(blocks: &Blocks, ringing_lag: f64) -> Self {
        let sums = RunningSums::new(blocks, 1.0, 0.0, blocks.length);
        let [sum, squares] = sums_of_squares(blocks, 1.0, 0.0, blocks.length);
        let known = Profile {
            n: blocks.n,
            block_length: blocks.length,
            dropped: blocks.dropped,
            mean: blocks.mean,
            sd: blocks.sd,
            carriers: sum * sum / squares,
            drift: sums.drift(),
            transient: Transient::of(blocks, &sums),
            ..Profile::default()
        };
        Self::with_batch_size(known, vec![sums], ringing_lag)
    }

    pub fn pooled(runs: &[&Blocks], ringing_lag: f64) -> Self {
        let moments = |run: &&Blocks| Moments { sd: run.sd, ..Moments::constant(run.mean, run.n) };
        let whole = Moments::pooled(&runs.iter().map(moments).collect::<Vec<_>>());
        let length = runs.iter().map(|run| run.length).fold(0.0, f64::max);
        let (mut sums, mut sum, mut squares) = (Vec::with_capacity(runs.len()), 0.0, 0.0);
        for run in runs {
            let scale = run.sd / whole.sd.max(f64::MIN_POSITIVE);
            let offset = whole.standardise(run.mean);
            sums.push(RunningSums::new(run, scale, offset, length));
            let own = sums_of_squares(run, scale, offset, length);
            (sum, squares) = (sum + own[0], squares + own[1]);
        }
        let known = Profile {
            n: whole.weight,
            block_length: length,
            dropped: runs.iter().map(|run| run.dropped).sum(),
            mean: whole.mean(),
            sd: whole.sd,
            carriers: sum * sum / squares,
            ..Profile::default()
        };
        Self::with_batch_size(known, sums, ringing_lag)
    }

    /// Chooses the batch size and measures the batch means there.
    fn with_batch_size(known: Profile, sums: Vec<RunningSums>, ringing_lag: f64) -> Self {
        let (blocks, length) = (known.blocks(), known.block_length);
        let curve = curve(&sums, blocks);
        let memory = memory(&curve, sums.len(), blocks);
        let for_memory = batch_size(blocks, memory);
        let size =
            for_memory.max((ringing::shortest_batch(known.n, ringing_lag) / length) as usize);
        let short_size = size.saturating_add(SHORT_BATCHES_IN_BATCH / 2) / SHORT_BATCHES_IN_BATCH;
        let short = overlapping_batches::<true>(&sums, short_size.max(1));
        let (batch_size, variance) =
            (size as f64 * length, overlapping_batches::<false>(&sums, size).variance * length);
        let profile = Profile {
            memory: memory * length,
            batch_size,
            variance,
            short_variance: if size > for_memory {
                ringing::short_variance(variance, batch_size, ringing_lag)
            } else {
                short.variance * length
            },
            skewness: short.skewness,
            ..known
        };
        Self { profile, sums, curve }
    }
}

/// Σe and Σe², where e is a block's sum of squares for deviations that are scaled and then offset.
fn sums_of_squares(blocks: &Blocks, scale: f64, offset: f64, unit: f64) -> [f64; 2] {
    let (length, columns) =
        (blocks.length / unit, [&blocks.shares, &blocks.deviations, &blocks.spreads]);
    let squares = total(columns.map(Vec::as_slice), |[share, deviation, spread]| {
        (share * ((scale * deviation + offset).powi(2) + (scale * spread).powi(2))).powi(2)
    });
    let variance = if blocks.sd > 0.0 { scale * scale } else { 0.0 };
    [blocks.n / unit * (variance + offset * offset), length * length * squares]
}
