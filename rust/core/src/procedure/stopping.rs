//! The test of whether a run may stop. docs/stopping.md measures it.
//!
//! A run that is looked at again and again will at some time seem calm by luck, most of all while
//! it is short. So stopping asks for more than being reliable.

use super::interval::{self, check_level, student};
use super::judge::judge_without_ess;
use crate::doubt::numbers::rounded_up;
use crate::error::require;
use crate::{Result, Scale, Summary, Verdict, Warmup};

/// A run with a smaller effective sample size may be calm by luck, however narrow its interval.
const LEAST_ESS: f64 = 250.0;
/// What the degrees of freedom are divided by. More would cover better, and take longer runs.
const DF_DISCOUNT: f64 = 3.0;
/// The observations before the first look, which could not stop a shorter run.
const FIRST_LOOK: u64 = 256;
/// A run grows by at least this factor between looks, as each is another chance to stop by luck.
const LEAST_GROWTH: f64 = 1.1;
/// It grows by at most this factor, as a run that is too long cannot be shortened.
const MOST_GROWTH: f64 = 2.0;
/// A doubted run is advised to be at least this many times as long.
pub(crate) const GROWTH_IF_DOUBTED: f64 = 2.0;

/// The precision that is asked for: half the width of an interval. Either bound will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// In the data's units; 0 for none.
    pub half_width: f64,
    /// As a share of the mean; 0 for none.
    pub relative: f64,
    /// The level of the interval.
    pub confidence_level: f64,
}

impl Target {
    /// For a channel whose precision does not matter, and whose doubts do not either.
    pub const ANY: Self = Self { half_width: f64::MAX, relative: 0.0, confidence_level: 0.95 };

    /// A 95% interval of this half-width.
    pub fn half_width(half_width: f64) -> Self {
        Self { half_width, relative: 0.0, confidence_level: 0.95 }
    }

    /// A 95% interval whose half-width is this share of the mean.
    pub fn relative(relative: f64) -> Self {
        Self { relative, ..Self::half_width(0.0) }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { half_width, relative, .. } = *self;
        require!(
            (0.0..f64::INFINITY).contains(&half_width),
            "half_width must be a finite number above 0, got {half_width}"
        );
        require!(
            (0.0..1.0).contains(&relative),
            "relative must be between 0 and 1, got {relative}"
        );
        require!(
            half_width + relative > 0.0,
            "give half_width or relative, above 0, to say how precise the mean must be"
        );
        check_level(self.confidence_level)
    }

    /// The degrees of freedom that allow for stopping when the variance happens to look low.
    ///
    /// That costs coverage in proportion to 1/df, as the noise of the variance does in any t
    /// interval, so it is paid for in the same coin.
    pub fn discounted(df: f64) -> f64 {
        (df / DF_DISCOUNT).max(1.0)
    }

    /// The half-width that will do for this estimate.
    pub fn allowed(&self, estimate: f64) -> f64 {
        self.half_width.max(self.relative * estimate.abs())
    }

    /// How many times as long the run should be, given the half-width of an interval with
    /// [`discounted`](Self::discounted) degrees of freedom. A reliable run may stop at 1 or less.
    pub fn shortfall(&self, estimate: f64, half_width: f64, cautious_ess: f64) -> f64 {
        if *self == Self::ANY {
            return 0.0;
        }
        (half_width / self.allowed(estimate)).powi(2).max(LEAST_ESS / cautious_ess)
    }

    /// Whether the run that gave this result may stop.
    pub fn is_met_by(&self, verdict: &Verdict) -> Result<bool> {
        let Verdict { mean, standard_error, skewness, .. } = *verdict;
        self.is_met_with(verdict, |df, level| {
            interval::around(mean, standard_error, df, skewness, level)
        })
    }

    /// Whether the run may stop, given the result's `interval(df, level)`.
    pub(crate) fn is_met_with(
        &self,
        verdict: &Verdict,
        interval: impl FnOnce(f64, f64) -> Result<(f64, f64)>,
    ) -> Result<bool> {
        self.check()?;
        let Verdict { mean: estimate, cautious_ess, .. } = *verdict;
        let (low, high) = interval(Self::discounted(verdict.df), self.confidence_level)?;
        let is_reliable = verdict.is_reliable();
        Ok(self.is_met_at(&Look {
            estimate,
            half_width: high / 2.0 - low / 2.0,
            cautious_ess,
            is_reliable,
        }))
    }

    /// The test itself: the result is reliable, narrow enough, and rests on enough observations.
    pub fn is_met_at(&self, look: &Look) -> bool {
        let shortfall = self.shortfall(look.estimate, look.half_width, look.cautious_ess);
        *self == Self::ANY || (look.is_reliable && look.half_width.is_finite() && shortfall <= 1.0)
    }

    /// Whether only a relative precision will do, the estimate may be 0, and even the largest that
    /// it may be would need over `room` times the run.
    pub fn is_out_of_reach(&self, look: &Look, room: f64) -> bool {
        let Look { estimate, half_width, is_reliable, .. } = *look;
        let largest = estimate.abs() + 2.0 * half_width;
        let is_far = (half_width / self.allowed(largest)).powi(2) > room;
        self.half_width == 0.0 && is_reliable && estimate.abs() < half_width && is_far
    }

    /// The length at which to look first, for a run with a warm-up of given length.
    pub fn first_look(warmup: u64) -> u64 {
        warmup.saturating_mul(2).saturating_add(FIRST_LOOK)
    }

    /// The length at which to look again, given the greatest [`shortfall`](Self::shortfall). It is
    /// half of the way on a logarithmic scale, since that forecast is noisy.
    pub fn next_look(length: u64, shortfall: f64) -> u64 {
        (length as f64 * shortfall.max(1.0).sqrt().clamp(LEAST_GROWTH, MOST_GROWTH)).ceil() as u64
    }

    /// About how long a run in all would reach the target, to two digits. A doubted result has
    /// `advised`, the most that any of its doubts [`needed`](crate::Doubt::needed), or 0.
    pub fn length_needed(&self, verdict: &Verdict, advised: Option<f64>) -> f64 {
        let Verdict { mean, standard_error, n, df, warmup, .. } = *verdict;
        if mean.is_nan() {
            return f64::NAN;
        } else if *self == Self::ANY {
            return n + warmup;
        }
        let tail = (1.0 - self.confidence_level) / 2.0;
        let growth = |df| (student(tail, df) * standard_error / self.allowed(mean)).powi(2);
        // The degrees of freedom grow as √n.
        let later_df = (df * growth(df).sqrt()).max(1.0);
        let needed = if standard_error == 0.0 { n } else { n * growth(later_df) };
        let least = advised.map_or(0.0, |advised| advised.max(GROWTH_IF_DOUBTED * n));
        rounded_up(needed.max(least) + warmup)
    }

    /// Whether every channel `meets` its target, or the one target. A run may be asked from its start.
    pub(crate) fn are_all_met(
        channels: &[Summary],
        targets: &[Self],
        warmup: Warmup,
        meets: impl Fn(&Summary, &Self) -> Result<bool>,
    ) -> Result<bool> {
        targets.iter().try_for_each(Self::check)?;
        let Some(first) = channels.first() else {
            return Ok(false);
        };
        require!(
            targets.len() == 1 || targets.len() == channels.len(),
            "half_width has {} entries for {} channels",
            targets.len(),
            channels.len()
        );
        let least = if first.scale == Scale::Count { 1.0 } else { 0.0 };
        if first.end - first.start <= 2.0 * warmup.given_length() + least {
            return Ok(false);
        }
        for (summary, target) in channels.iter().zip(targets.iter().cycle()) {
            if !meets(summary, target)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// What the stopping test needs of a result, whatever question it answers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    /// The mean, or whatever else was estimated.
    pub estimate: f64,
    /// Half the width of its interval, with [`discounted`](Target::discounted) degrees of freedom.
    pub half_width: f64,
    /// See [`Verdict::cautious_ess`].
    pub cautious_ess: f64,
    /// Whether it has no doubts.
    pub is_reliable: bool,
}

/// Whether the mean of every channel meets its target, or the one target.
pub(crate) fn may_stop(channels: &[Summary], targets: &[Target], warmup: Warmup) -> Result<bool> {
    Target::are_all_met(channels, targets, warmup, |summary, target| {
        target.is_met_by(&judge_without_ess(summary, warmup)?)
    })
}
