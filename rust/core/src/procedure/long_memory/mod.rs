//! Long memory: a variance curve that rises as a power of the batch size, and never levels off.
//!
//! The data are the octave variances W(m), half the mean squared difference of neighbouring batches
//! in the units of V(m), for m = 1, 2, 4, … They are Haar's wavelet variances, and each is nearly an
//! independent multiple of a χ². The odds of long memory are the likelihood of W under power laws
//! over that under decays, each averaged over the [models](models) of its kind.

mod models;

use std::f64::consts::TAU;

use self::models::{Families, Family, MOST_OCTAVES, Model};
use super::batches::{FEWEST_BATCHES_IN_CURVE, semivariance};
use super::memory::ROUNDING;
use super::profile::{BatchAnalysis, FEWEST_BLOCKS_TO_JUDGE};
use super::verdict::VarianceEstimate;
use crate::{Doubt, Scale};

/// A run does not stop while the log odds are above this, unless it would be long enough even with
/// long memory. It is looked at many times, and at one of them the odds would be low by luck.
const PLAUSIBLE_LOG_ODDS: f64 = -2.0;
/// A run with a smaller ESS is too short to stop, so odds below even are not worth working out.
const LEAST_ESS_NEAR_STOPPING: f64 = 200.0;
/// The interval starts to widen at even odds, and is that of a power law at these log odds.
const FULL_WIDTH_LOG_ODDS: f64 = 0.7;
/// Long memory is doubted from these log odds. Lower ones would doubt more than 1 in 100 runs that
/// have a few time scales far apart.
const DOUBT_LOG_ODDS: f64 = 2.0;
/// A run of fewer values than this spans so few scales that two decays often pass for a power law.
const SHORT_RUN: f64 = 8000.0;
/// The doubt then needs these log odds, since its advice would be wrong for a run that is only short.
const DOUBT_LOG_ODDS_IF_SHORT: f64 = 3.2;
/// The weighted likelihood of "none of the models", beside 1 for a perfect fit. It keeps a season
/// from being taken for long memory only because decays fit it still worse.
const NO_MODEL: f64 = 0.001;
/// Nothing is fitted unless some V(m) is this many times the first. Every power law among the models
/// rises by more, and most series with short memory are spared the work.
const LEAST_RISE: f64 = 1.7;
/// The last sizes of the curve do not count for that, as they often rise so far by chance.
const NOISY_SIZES: usize = 2;
/// Shorter blocks than this say too little about the variance within them.
const FEWEST_VALUES_IN_BLOCK: f64 = 4.0;
/// A path in time has no single values, but has many blocks. They take the place of values, and this
/// many of them that of a block.
const BLOCKS_MERGED_IN_TIME: usize = 8;
/// The degrees of freedom of W(m) for each batch of m. Overlap gives more than the ½ of differences
/// side by side, and less than its full 1½ because it also makes the octaves dependent.
const DF_PER_BATCH: f64 = 0.9;
/// No W(m) counts for more degrees of freedom than this, since no real process follows a model to
/// better than about 7%.
const MOST_DF: f64 = 400.0;
/// How closely a model that holds inside a block predicts the variance there, as a standard
/// deviation of the logarithm. It covers the gaps between the models.
const WITHIN_TOLERANCE: f64 = 0.12;
/// The range of that logarithm, if something else happens inside a block.
const WITHIN_RANGE: f64 = 4.0;
/// A model whose log likelihood is this far below a perfect fit adds nothing to an average.
const NEGLIGIBLE_LOG_LIKELIHOOD: f64 = -9.0;

/// The evidence of long memory, where that is at least plausible.
#[derive(Clone, Copy)]
pub(super) struct LongMemory {
    log_odds: f64,
    is_short_run: bool,
    hurst: f64,
    /// n·Var(mean)/sd² if the power law goes on to the length of a run.
    relative_variance: f64,
}

impl LongMemory {
    /// Weighs the evidence in one run, or in several together.
    pub fn of(analysis: &BatchAnalysis, scale: Scale) -> Option<Self> {
        let octaves = Octaves::of(analysis, scale)?;
        let families = Families::for_blocks_of(octaves.values_in_block);
        let long_fits = || families.long_memory.iter().flat_map(|family| octaves.fits(family));
        let long: f64 = long_fits().map(|fit| fit.weight).sum();
        let may_stop = analysis.profile.n > LEAST_ESS_NEAR_STOPPING * analysis.profile.variance;
        let most_short = if may_stop { long / PLAUSIBLE_LOG_ODDS.exp() } else { long };
        let mut short = NO_MODEL;
        for family in &families.short_memory {
            if short >= most_short {
                return None;
            }
            short += octaves.fits(family).map(|fit| fit.weight).sum::<f64>();
        }
        let average = |term: &dyn Fn(&Fit) -> f64| {
            long_fits().map(|fit| fit.weight * term(&fit)).sum::<f64>() / long
        };
        let log_variance = |fit: &Fit| fit.log_scale + fit.model.variance(octaves.run_length).ln();
        (short < most_short).then(|| Self {
            log_odds: (long / short).ln(),
            is_short_run: scale == Scale::Count
                && octaves.run_length * octaves.values_in_block < SHORT_RUN,
            hurst: average(&|fit| fit.model.hurst),
            relative_variance: average(&log_variance).exp() * analysis.profile.block_length,
        })
    }

    /// The doubt, if the evidence is clear.
    pub fn doubt(&self) -> Option<Doubt> {
        let least = if self.is_short_run { DOUBT_LOG_ODDS_IF_SHORT } else { DOUBT_LOG_ODDS };
        (self.log_odds > least).then_some(Doubt::LongMemory { hurst: self.hurst })
    }

    /// Whether long memory is more likely than not.
    pub fn is_likely(&self) -> bool {
        self.log_odds > 0.0
    }

    /// The power law's σ²/sd² over this one, but at least 1.
    pub fn factor_over(&self, relative_variance: f64) -> f64 {
        (self.relative_variance / relative_variance).max(1.0)
    }

    /// The estimate, raised towards that of the power law on a logarithmic scale.
    pub fn widened(&self, estimate: VarianceEstimate) -> VarianceEstimate {
        let factor = self.factor_over(estimate.relative_variance);
        let share = (self.log_odds / FULL_WIDTH_LOG_ODDS).clamp(0.0, 1.0);
        let relative_variance = estimate.relative_variance * factor.powf(share);
        VarianceEstimate { relative_variance, ..estimate }
    }
}

/// What the models are fitted to.
struct Octaves {
    values_in_block: f64,
    /// The mean length of a run, in blocks.
    run_length: f64,
    /// Half of the degrees of freedom of each W(m).
    half_df: Vec<f64>,
    /// Each W(m) times that.
    weighted: Vec<f64>,
    /// Σ (d/2)·ln W, for the degrees of freedom d.
    log_sum: f64,
    /// The logarithm of the variance within a block, in the units of W.
    log_within: f64,
}

/// One model with its scale fitted.
struct Fit<'a> {
    model: &'a Model,
    log_scale: f64,
    /// Its prior weight times its likelihood, which is 1 for a perfect fit of W.
    weight: f64,
}

impl Octaves {
    /// None if the runs are too short to tell, or if their variance curve hardly rises.
    fn of(analysis: &BatchAnalysis, scale: Scale) -> Option<Self> {
        let (profile, runs) = (&analysis.profile, analysis.sums.len() as f64);
        let (merged, values_in_block, variance_of_values) = match scale {
            Scale::Count => (1, profile.block_length, 1.0),
            _ => (BLOCKS_MERGED_IN_TIME, BLOCKS_MERGED_IN_TIME as f64, analysis.curve[0].variance),
        };
        let run_length = profile.blocks() / runs / merged as f64;
        if run_length < FEWEST_BLOCKS_TO_JUDGE || values_in_block < FEWEST_VALUES_IN_BLOCK {
            return None;
        }
        let curve = &analysis.curve[merged.ilog2() as usize..];
        let first = curve[0].variance;
        let mut precise = curve.iter().rev().skip(NOISY_SIZES);
        if !(first > ROUNDING && precise.any(|each| each.variance > LEAST_RISE * first)) {
            return None;
        }

        let count = ((run_length / FEWEST_BATCHES_IN_CURVE) as usize).ilog2() as usize + 1;
        let (mut half_df, mut weighted) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut log_sum = 0.0;
        for size in (0..count.min(MOST_OCTAVES)).map(|octave| 1 << octave) {
            let df = DF_PER_BATCH * runs * (run_length / size as f64 - 1.0);
            let half = 0.5 / (df.recip() + MOST_DF.recip());
            let variance = semivariance(&analysis.sums, merged * size, 1).max(ROUNDING);
            half_df.push(half);
            weighted.push(half * variance);
            log_sum += half * variance.ln();
        }
        let of_block_means = first * (1.0 - merged as f64 / profile.blocks());
        let within = merged as f64 * variance_of_values - of_block_means;
        let log_within = within.max(ROUNDING).ln();
        Some(Self { values_in_block, run_length, half_df, weighted, log_sum, log_within })
    }

    /// The fits of those models of a family whose decays are no longer than a run.
    ///
    /// If W(m) is c·w(m)·χ²(d)/d, the best scale c is the mean of W/w with the weights d, and the
    /// log likelihood beside a perfect fit is then Σ (d/2)·ln(W/(c·w)).
    fn fits<'a>(&'a self, family: &'a Family) -> impl Iterator<Item = Fit<'a>> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let total_half_df: f64 = self.half_df.iter().sum();
        let within_variance = total_half_df.recip() + WITHIN_TOLERANCE.powi(2);
        let within_peak = WITHIN_RANGE / (TAU * within_variance).sqrt();

        let count = family.models.partition_point(|model| model.time <= self.run_length);
        family.models[..count].iter().filter_map(move |model| {
            let log_scale = (dot(&self.weighted, &model.inverses) / total_half_df).ln();
            let log_likelihood =
                self.log_sum - total_half_df * log_scale - dot(&self.half_df, &model.logs);
            (log_likelihood > NEGLIGIBLE_LOG_LIKELIHOOD).then(|| {
                let error = self.log_within - log_scale - model.log_within;
                let within = within_peak * (-0.5 * error * error / within_variance).exp();
                let prior = family.at_all_scales * within + family.between_blocks;
                Fit { model, log_scale, weight: prior / count as f64 * log_likelihood.exp() }
            })
        })
    }
}
