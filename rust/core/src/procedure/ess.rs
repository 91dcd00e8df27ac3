//! A precise estimate of σ², for the effective sample size and for m*. No interval rests on it.
//!
//! An autoregression is fitted to the values, then to the means of 1, 2, 4, … blocks. A fine fit is
//! precise but may miss something slow, so it counts only as far as it predicts the variances of
//! all the longer batches. What is left of the weight passes to the next.

use std::array::from_fn;

use super::autoregression::{Autoregression, Terms};
use super::batches::{lagged_products, semivariance};
use super::bias::OVERLAP_GAIN;
use super::memory::ROUNDING;
use super::profile::BatchAnalysis;
use super::run_analysis::RunAnalysis;
use crate::summary::variogram::LAGS;

/// The worst error of prediction, in standard errors, that costs a fit half its weight: for the
/// first fit, and for the later ones, which come after evidence that something was missed.
const HALF_TRUSTED_ERROR: [f64; 2] = [3.25, 2.5];
/// The range of that error over which the weight falls from all to none.
const TRUST_RANGE: f64 = 3.0;
/// The sizes of the last partial autocorrelation between which a fit to the values loses its weight.
const LAST_PARTIAL_RANGE: [f64; 2] = [0.1, 0.2];
/// What a coefficient costs in χ² once the values are known to be correlated; before, it is ln n.
const PENALTY: f64 = 3.0;
/// The fewest values or batches to which a model is fitted.
const FEWEST_VALUES: f64 = 12.0;

/// Once less than this of the weight is left, coarser fits would change too little to be worth making.
const NEGLIGIBLE_WEIGHT: f64 = 0.01;

/// What the autoregressions estimate.
pub(super) struct Fit {
    /// σ²/sd².
    pub relative_variance: f64,
    /// −γ/σ², in the units of `n`.
    pub mean_lag: f64,
}

impl Fit {
    /// The fit moved this `share` of the way to another σ²/sd², on a logarithmic scale.
    pub fn towards(self, other: f64, share: f64) -> Self {
        if share == 0.0 {
            return self;
        }
        let relative_variance = self.relative_variance.powf(1.0 - share) * other.powf(share);
        Self { relative_variance, ..self }
    }
}

/// The series of the means of `step` values, or of that much time.
struct Level {
    step: f64,
    /// V(step)/sd².
    variance: f64,
    correlations: Terms,
}

/// The weighted fit, or none if the `runs`, whose joint `analysis` is given, are too short for any model.
pub(super) fn fit(analysis: &BatchAnalysis, runs: &[RunAnalysis]) -> Option<Fit> {
    let n = analysis.profile.n;
    let longest = runs.iter().map(|run| run.blocks.n).fold(0.0, f64::max);
    let levels = of_values(analysis, runs).into_iter().chain(of_blocks(analysis, longest));
    let (mut left, mut logs, mut log, mut mean_lag, mut is_lag_known) =
        (1.0, 0.0, None, 0.0, false);
    for (index, level) in levels.enumerate() {
        let is_values = level.step <= 1.0 && runs[0].summary.scale == crate::Scale::Count;
        let penalty = if is_values { n.ln() } else { PENALTY };
        let model = Autoregression::fit(level.correlations, n / level.step, penalty);
        // The mean of many short runs has the variance of a batch as long as they are.
        let tau = match runs.len() {
            1 => model.tau,
            count => model.variance(((n / count as f64 / level.step).round() as u64).max(1)),
        };
        if tau.is_nan() || tau <= 0.0 {
            continue;
        }
        let error = worst_error(&model, &level, analysis, longest);
        let trust =
            (0.5 + (HALF_TRUSTED_ERROR[index.min(1)] - error) / TRUST_RANGE).clamp(0.0, 1.0);
        let trust = if is_values { trust * completeness(&model) } else { trust };
        // Coarse means may be too few to show a lag that a finer fit saw, if only in part.
        if !is_lag_known && model.mean_lag() != 0.0 {
            mean_lag = level.step * model.mean_lag();
        }
        // The lag of a coarse fit is far noisier than its σ², so a finer fit keeps it if it can.
        is_lag_known |= trust > 0.0;
        logs += left * trust * *log.insert((level.variance * tau).ln());
        left *= 1.0 - trust;
        if left < NEGLIGIBLE_WEIGHT {
            break;
        }
    }
    Some(Fit { relative_variance: (logs + left * log?).exp(), mean_lag })
}

/// The level of the values themselves, from the variograms that were kept beside the blocks, if every run has one.
fn of_values(analysis: &BatchAnalysis, runs: &[RunAnalysis]) -> Option<Level> {
    let (n, sd) = (analysis.profile.n, analysis.profile.sd);
    if analysis.profile.block_length <= 1.0 {
        return None; // the blocks are the values
    }
    let (mut squares, mut pairs) = ([0.0; LAGS], 0.0);
    for run in runs.iter().filter(|run| run.blocks.n > LAGS as f64) {
        let (roots, count) = run.summary.variogram(run.skipped)?;
        squares = from_fn(|lag| squares[lag] + count * (roots[lag] / sd).powi(2));
        pairs += count;
    }
    let variance = n / (n - 1.0);
    let correlations = squares.map(|each| 1.0 - each / (pairs * variance));
    (pairs >= FEWEST_VALUES).then_some(Level { step: 1.0, variance, correlations })
}

/// The levels of the means of 1, 2, 4, … blocks, while there are enough of them.
fn of_blocks(analysis: &BatchAnalysis, longest: f64) -> impl Iterator<Item = Level> {
    let (n, length) = (analysis.profile.n, analysis.profile.block_length);
    let sums = &analysis.sums;
    analysis.curve.iter().enumerate().map_while(move |(power, batches)| {
        let (size, variance) = (1 << power, batches.variance);
        let step = size as f64 * length;
        let is_enough = FEWEST_VALUES * step <= n && 2.0 * step <= longest && variance > ROUNDING;
        is_enough.then(|| {
            // Sample autocorrelations always belong to some stationary process, which matters when
            // it rings. But they are biased in short runs, where those from differences are not.
            let correlations = if FEWEST_VALUES * step <= n / sums.len() as f64 {
                let squares = lagged_products(sums, size, 0);
                from_fn(|lag| lagged_products(sums, size, lag + 1) / squares)
            } else {
                from_fn(|lag| 1.0 - semivariance(sums, size, lag + 1) / variance)
            };
            Level { step, variance: variance * length, correlations }
        })
    })
}

/// How far a fit to the values can be trusted to have enough coefficients, from 1 down to 0.
///
/// A series that rings under noise needs many. Too few can make σ² several times too large, while
/// still predicting V(m) at the lengths where the ringing makes up most of it.
fn completeness(model: &Autoregression) -> f64 {
    let [complete, incomplete] = LAST_PARTIAL_RANGE;
    ((incomplete - model.last_partial.abs()) / (incomplete - complete)).clamp(0.0, 1.0)
}

/// The largest gap between V(m) and what the model predicts, in standard errors of their roots.
fn worst_error(
    model: &Autoregression,
    level: &Level,
    analysis: &BatchAnalysis,
    longest: f64,
) -> f64 {
    let (length, runs) = (analysis.profile.block_length, analysis.sums.len() as f64);
    let doublings = |step: f64| (step as u64).max(1).ilog2() as usize;
    let predictions = model.doubling_variances().skip(doublings(length / level.step));
    let first = doublings(level.step / length);
    let (mut size, mut worst) = (length.max(level.step), 0.0_f64);
    for (batches, predicted) in analysis.curve[first..].iter().zip(predictions) {
        if level.step < size && size <= longest {
            let gap = (batches.variance * length / (level.variance * predicted)).sqrt() - 1.0;
            // Single blocks do not overlap.
            let df =
                if size > length { OVERLAP_GAIN } else { 1.0 } * batches.extra_batches + runs - 1.0;
            // Part of the noise of V(m) is that of the level's own variance, and cancels.
            let square = gap * gap * 2.0 * df * size / (size - level.step);
            worst = if square.is_nan() { f64::INFINITY } else { worst.max(square) };
        }
        size *= 2.0;
    }
    worst.sqrt()
}
