//! The batch size of a named method, and the doubts about it.
//!
//! A method declares its relative bias as c_b·(T/m)^q, where T = −γ/σ² is the mean lag of the
//! autocovariances. The rules that depend on the data take T from a pilot: the result of the
//! automatic procedure for the same series.

use std::fmt;

use super::method::Method;
use crate::{Doubt, Verdict};

/// The bias that [`BatchSize::Auto`] accepts. It costs a 95% interval a quarter of a point of
/// coverage; less would need longer batches, and so widen the interval.
const TOLERATED_BIAS: f64 = 0.02;

/// Batches are not lengthened beyond n over this for the sake of bias, or the interval grows wide.
const FEWEST_BATCHES: f64 = 8.0;

/// A fitted model spans the correlation itself, if the automatic batch is cut into this many lags.
const LAGS_OF_A_MODEL: f64 = 32.0;

/// The fewest batches that a model is fitted to, so that its order can be chosen.
const FEWEST_BATCHES_OF_A_MODEL: f64 = 100.0;

/// An estimate below this share of the automatic one misses enough to spoil the interval: a 95%
/// interval then covers 91%.
const LEAST_SHARE: f64 = 0.75;

/// The shortfall must also be this many standard errors of the automatic estimate, which keeps
/// false alarms rare.
const SIGNIFICANT: f64 = 3.0;

/// How the batch size is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BatchSize {
    /// This many observations.
    Fixed(usize),
    /// ⌊√n⌋.
    Sqrt,
    /// So that the interval covers: the automatic procedure's, or longer if the bias asks for it.
    Auto,
    /// The one of least mean squared error, which this law gives for each series.
    LeastError(PowerLaw),
}

/// The batch size factor·T^lag_power·n^length_power, for n observations with mean lag T.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    /// What multiplies the two powers.
    pub factor: f64,
    /// The power of |T|.
    pub lag_power: f64,
    /// The power of n.
    pub length_power: f64,
    /// What stands for any |T| below it.
    pub least_lag: f64,
}

/// The rule as a Python caller writes it.
impl fmt::Display for BatchSize {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Fixed(size) => write!(formatter, "{size}"),
            Self::Sqrt => formatter.write_str("'sqrt'"),
            Self::Auto => formatter.write_str("'auto'"),
            Self::LeastError(_) => formatter.write_str("'mse'"),
        }
    }
}

impl BatchSize {
    pub(super) fn needs_pilot(&self) -> bool {
        matches!(self, Self::Auto | Self::LeastError(_))
    }

    /// The batch size for `n` observations, or `None` if the method allows none such. Without a
    /// pilot, a rule that needs one gives ⌊√n⌋.
    pub(super) fn choose(
        &self,
        method: &dyn Method,
        n: usize,
        pilot: Option<&Verdict>,
    ) -> Option<usize> {
        let (least, most) = (method.smallest_batch(), method.largest_batch(n));
        let wanted = match (*self, pilot) {
            (Self::Fixed(size), _) => return (least..=most).contains(&size).then_some(size),
            (Self::Sqrt, _) | (_, None) => n.isqrt() as f64,
            (Self::Auto, Some(pilot)) => for_coverage(method, n, pilot),
            (Self::LeastError(law), Some(pilot)) => {
                let lag = pilot.mean_lag.abs().max(law.least_lag);
                law.factor * lag.powf(law.lag_power) * (n as f64).powf(law.length_power)
            }
        };
        let sound = (wanted.round_ties_even() as usize).max(method.smallest_sound_batch());
        (least <= most).then(|| sound.clamp(least, most))
    }
}

/// The automatic procedure's batch, or a longer one if this method has more bias.
fn for_coverage(method: &dyn Method, n: usize, pilot: &Verdict) -> f64 {
    let Some(bias) = method.bias() else {
        return (pilot.batch_size / LAGS_OF_A_MODEL).min(n as f64 / FEWEST_BATCHES_OF_A_MODEL);
    };
    // An AR(1) with τ = σ²/sd² has |T| = |τ − 1/τ|/2, which this bounds.
    let tau = pilot.relative_variance;
    let lag = tau.max(1.0 / tau) / 2.0;
    let for_bias = lag * (bias.constant.abs() / TOLERATED_BIAS).powf(1.0 / bias.order);
    let affordable = if for_bias.is_nan() { 0.0 } else { for_bias.min(n as f64 / FEWEST_BATCHES) };
    pilot.batch_size.max(affordable).min(method.largest_batch(n) as f64 / 2.0)
}

/// The doubt about batches that are under half the `automatic` ones and miss much of the variance,
/// by more than the noise of the automatic estimate. `was_chosen` says that [`BatchSize::Auto`]
/// chose them, so that it cannot be the remedy.
pub(crate) fn short_batches(
    batch_size: f64,
    automatic: &Verdict,
    relative_variance: f64,
    was_chosen: bool,
) -> Option<Doubt> {
    let share = relative_variance / automatic.relative_variance;
    let least_by_chance = (-SIGNIFICANT * (2.0 / automatic.df).sqrt()).exp();
    let misses = 0.0 < share && share < LEAST_SHARE.min(least_by_chance);
    (misses && batch_size < automatic.batch_size / 2.0).then_some(Doubt::ShortBatches {
        batch_size,
        share,
        was_chosen,
    })
}

/// The doubt about batches that sample the method's weight function too coarsely.
pub(super) fn coarse_weights(method: &dyn Method, batch_size: usize) -> Option<Doubt> {
    let least = method.smallest_sound_batch();
    (batch_size < least)
        .then_some(Doubt::CoarseWeights { batch_size: batch_size as f64, least: least as f64 })
}
