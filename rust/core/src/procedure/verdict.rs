//! The result, in the data's units.

use super::bias::{corrected, overlapping_df};
use super::doubts::few_events;
use super::ess::Fit;
use super::{interval, skewness};
use crate::{Doubt, Error, Profile, Result, Scale};

/// An estimate of σ², and how far it can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct VarianceEstimate {
    pub batch_size: f64,
    /// σ²/sd².
    pub relative_variance: f64,
    pub df: f64,
    pub skewness: f64,
}

impl VarianceEstimate {
    /// Overlapping batch means at the profile's batch size, corrected for bias.
    pub fn automatic(profile: &Profile, plain_df: f64) -> Self {
        let (relative_variance, df) = corrected(profile, plain_df);
        let skewness = skewness::allowed(profile.skewness);
        Self { batch_size: profile.batch_size, relative_variance, df, skewness }
    }

    pub fn for_one_run(profile: &Profile) -> Self {
        Self::automatic(profile, overlapping_df(profile.n, profile.batch_size))
    }
}

/// A mean, its error bar, and any reasons to doubt it. Lengths are in the units of `n`.
///
/// If the data were not all finite, the mean and its error are NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The mean of the observations that were used.
    pub mean: f64,
    /// √(σ²/n).
    pub standard_error: f64,
    /// The estimate of σ² = lim n·Var(mean).
    pub long_run_variance: f64,
    /// σ²/sd², which neither overflows nor underflows.
    pub relative_variance: f64,
    /// The standard deviation of the observations, with divisor `n`.
    pub sd: f64,
    /// The number of observations that were used, or their duration.
    pub n: f64,
    /// What `n` measures.
    pub scale: Scale,
    /// The batch size.
    pub batch_size: f64,
    /// The degrees of freedom of `long_run_variance`.
    pub df: f64,
    /// The skewness of the mean that the interval allows for.
    pub skewness: f64,
    /// The effective sample size. The automatic procedure fits it apart from `long_run_variance`.
    pub ess: f64,
    /// The effective sample size on which stopping is decided: as `long_run_variance` has it, or
    /// less if long memory is plausible.
    pub cautious_ess: f64,
    /// The factor by which `cautious_ess` was lowered because long memory is plausible, or 1.
    pub(crate) stopping_restraint: f64,
    /// n over the effective sample size.
    pub autocorrelation_time: f64,
    /// −γ/σ², the mean lag of the autocovariances, on which the best batch size depends; or 0.
    pub mean_lag: f64,
    /// How much was dropped from the start.
    pub warmup: f64,
    /// The reasons to doubt the interval, the gravest first.
    pub doubts: Vec<Doubt>,
}

impl Verdict {
    pub(super) fn new(
        profile: &Profile,
        scale: Scale,
        variance: VarianceEstimate,
        doubts: Vec<Doubt>,
    ) -> Self {
        let Profile { n, mean, sd, dropped, block_length, .. } = *profile;
        let mut verdict = Self {
            mean,
            standard_error: 0.0,
            long_run_variance: 0.0,
            relative_variance: variance.relative_variance,
            sd,
            n,
            scale,
            batch_size: if variance.batch_size > 0.0 { variance.batch_size } else { block_length },
            df: if variance.df > 0.0 { variance.df } else { 1.0 },
            skewness: variance.skewness,
            ess: 0.0,
            cautious_ess: 0.0,
            stopping_restraint: 1.0,
            autocorrelation_time: 0.0,
            mean_lag: 0.0,
            warmup: dropped,
            doubts,
        };
        verdict.conclude();
        verdict
    }

    /// Takes the ESS from a fit, if there is one and the error bar is an ordinary one.
    pub(super) fn with_fit(mut self, fit: Option<Fit>) -> Self {
        if let Some(fit) = fit
            && self.standard_error > 0.0
            && self.standard_error.is_finite()
        {
            let gain = self.relative_variance / fit.relative_variance;
            // A run is worth one value at the least.
            self.ess = (self.cautious_ess * gain).max(self.cautious_ess.min(1.0));
            (self.autocorrelation_time, self.mean_lag) = (self.n / self.ess, fit.mean_lag);
        }
        self
    }

    /// The result for the same data by a named method, which estimates σ²/sd² as
    /// `relative_variance`. It has the plain t interval, and keeps the doubts about the data.
    pub fn by_method(&self, batch_size: f64, relative_variance: f64, df: f64) -> Self {
        let df = if df > 0.0 { df } else { 1.0 };
        let mut named = Self { batch_size, relative_variance, df, skewness: 0.0, ..self.clone() };
        named.doubts.retain(Doubt::is_about_the_data);
        named.conclude();
        named
    }

    /// Works out all that follows from `relative_variance`.
    fn conclude(&mut self) {
        let (n, sd, relative) = (self.n, self.sd, self.relative_variance);
        let error = sd * (relative / n).sqrt();
        let tau = if self.scale == Scale::Count { relative * (n - 1.0) / n } else { relative };
        let (error, tau, relative, doubt) = if !(self.mean + sd).is_finite() {
            self.mean = f64::NAN;
            self.doubts.clear();
            (f64::NAN, f64::NAN, f64::NAN, None)
        } else if sd == 0.0 {
            self.doubts.clear();
            // A series that never moves is worth one value.
            (0.0, n, 0.0, Some(Doubt::Constant))
        } else if relative < 0.0 {
            (f64::INFINITY, f64::INFINITY, relative, Some(Doubt::NegativeVariance))
        } else if relative == 0.0 {
            (0.0, 0.0, 0.0, Some(Doubt::EqualBatches))
        } else if !error.is_normal() && !error.is_subnormal() {
            (f64::INFINITY, f64::INFINITY, relative, Some(Doubt::Overflow))
        } else {
            (error, tau, relative, (self.mean + error == self.mean).then_some(Doubt::Rounded))
        };
        self.doubts.extend(doubt);
        (self.standard_error, self.relative_variance) = (error, relative);
        self.long_run_variance = relative * sd * sd;
        (self.ess, self.autocorrelation_time) = (n / tau, tau);
        if !(error > 0.0 && error.is_finite()) {
            self.skewness = 0.0;
        }
        if self.scale == Scale::Events {
            // A train of events has no marginal variance, so the yardstick is a Poisson process.
            self.ess = if self.mean > 0.0 { (self.mean / error).powi(2) } else { 0.0 };
            self.autocorrelation_time = n / self.ess;
            if self.doubts.is_empty() {
                self.doubts.extend(few_events(self.ess.min(self.mean * n), n));
            }
        }
        (self.cautious_ess, self.stopping_restraint) = (self.ess, 1.0);
    }

    /// A verdict with no numbers: its lengths are 0, and all else is NaN.
    pub fn absent(scale: Scale) -> Self {
        Self {
            mean: f64::NAN,
            standard_error: f64::NAN,
            long_run_variance: f64::NAN,
            relative_variance: f64::NAN,
            sd: f64::NAN,
            n: 0.0,
            scale,
            batch_size: 0.0,
            df: f64::NAN,
            skewness: f64::NAN,
            ess: f64::NAN,
            cautious_ess: f64::NAN,
            stopping_restraint: 1.0,
            autocorrelation_time: f64::NAN,
            mean_lag: f64::NAN,
            warmup: 0.0,
            doubts: Vec::new(),
        }
    }

    /// For data whose warm-up was found and dropped: a start that still stands out has not ended.
    pub(crate) fn once_trimmed(mut self) -> Self {
        let transients =
            self.doubts.iter_mut().filter(|doubt| matches!(doubt, Doubt::Transient { .. }));
        transients.for_each(|doubt| *doubt = Doubt::Drift);
        self
    }

    /// Takes over the first fault of the series that this one was worked out from, unless there is
    /// a doubt already. A ramp-down is taken over even then, since it may be the cause.
    pub(crate) fn inherit_fault<'a>(&mut self, inputs: impl IntoIterator<Item = &'a Self>) {
        let is_ramp_down = |doubt: &Doubt| matches!(doubt, Doubt::RampDown { .. });
        let mut doubts = inputs.into_iter().flat_map(|input| &input.doubts).copied();
        let Some(fault) = doubts.find(Doubt::is_fault) else {
            return;
        };
        if self.doubts.is_empty() || is_ramp_down(&fault) && !self.doubts.iter().any(is_ramp_down) {
            self.doubts.insert(0, fault);
        }
    }

    /// Makes the effective sample size count independent draws that have this variance, in place of
    /// the variance of the series that was judged.
    pub(crate) fn count_draws_of_variance(&mut self, variance: f64) {
        let gain = variance / (self.sd * self.sd);
        if gain > 0.0 && gain.is_finite() {
            (self.ess, self.cautious_ess) = (gain * self.ess, gain * self.cautious_ess);
            self.autocorrelation_time /= gain;
        }
    }

    /// Multiplies the variance of the mean by `factor`.
    pub(crate) fn widen(&mut self, factor: f64) {
        self.standard_error *= factor.sqrt();
        self.long_run_variance *= factor;
        self.relative_variance *= factor;
        self.autocorrelation_time *= factor;
        (self.ess, self.cautious_ess) = (self.ess / factor, self.cautious_ess / factor);
    }

    /// An error in place of NaN.
    pub(crate) fn checked(self) -> Result<Self> {
        if self.mean.is_nan() { Err(Error::NotFinite) } else { Ok(self) }
    }

    /// Whether there is no reason to doubt the interval.
    pub fn is_reliable(&self) -> bool {
        self.doubts.is_empty() && !self.mean.is_nan()
    }

    /// The low and the high end of the interval for the mean, at a level such as 0.95.
    pub fn confidence_interval(&self, level: f64) -> Result<(f64, f64)> {
        interval::around(self.mean, self.standard_error, self.df, self.skewness, level)
    }
}
