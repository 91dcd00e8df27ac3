//! Batches that are long enough for a series that rings.
//!
//! The swings of a lightly damped oscillator cancel in a long sum. A batch cuts a swing at each end,
//! so V(m) is too high, by the share |mean lag|/m. The blocks cannot show that if a block holds a
//! whole number of periods, but the correlations between neighbouring values do.

use super::autoregression::Autoregression;
use super::batch_size::SHORT_BATCHES_IN_BATCH;
use crate::{Blocks, Summary};

/// A batch is at least this many times the size that gives σ² the least mean squared error. The
/// bias is then under half of the noise, which is little enough for the interval for σ² to cover.
const MULTIPLE_OF_BEST_SIZE: f64 = 1.5;
/// Ringing alone never leaves fewer batches than this, since its bias is on the safe side.
const FEWEST_BATCHES: f64 = 8.0;

/// The mean lag −γ/σ² of an autoregression of the values, as a length, if it is negative; or 0.
/// The `blocks` are those that the summary has after the first `skipped`.
pub(super) fn ringing_lag(summary: &Summary, skipped: usize, blocks: &Blocks) -> f64 {
    let Some((roots, _)) = summary.variogram(skipped).filter(|_| blocks.length > 1.0) else {
        return 0.0;
    };
    let correlations = roots.map(|root| 1.0 - (root / blocks.sd).powi(2));
    let model = Autoregression::fit(correlations, blocks.n, blocks.n.ln());
    Some(-model.mean_lag()).filter(|&lag| 0.0 < lag && lag.is_finite()).unwrap_or(0.0)
}

/// The shortest batch that will do for runs of length `n` in all, with this [`ringing_lag`].
pub(super) fn shortest_batch(n: f64, lag: f64) -> f64 {
    if lag == 0.0 {
        return 0.0;
    }
    let best_size = (1.5 * lag * lag * n).cbrt();
    (MULTIPLE_OF_BEST_SIZE * best_size).min(n / FEWEST_BATCHES)
}

/// The variance of short batches that the autoregression predicts, given that of whole batches.
///
/// The measured one depends on how many periods fit into a short batch, and so would make the
/// correction for bias noisy.
pub(super) fn short_variance(variance: f64, batch_size: f64, lag: f64) -> f64 {
    let bias = lag / batch_size;
    variance * (1.0 + SHORT_BATCHES_IN_BATCH as f64 * bias) / (1.0 + bias)
}
