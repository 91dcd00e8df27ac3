//! The test of whether a run may stop. docs/stopping.md measures it.
//!
//! A run that is looked at again and again will at some time seem calm by luck, most of all while
//! it is short. So stopping asks for more than being reliable.

use super::interval::check_level;
use super::judge::cautious;
use crate::error::require;
use crate::{Result, Scale, Summary, Verdict, Warmup};

const LEAST_ESS: f64 = 250.0;
const DF_DISCOUNT: f64 = 3.0;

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
    /// A 95% interval of this half-width.
    pub fn half_width(half_width: f64) -> Self {
        Self { half_width, relative: 0.0, confidence_level: 0.95 }
    }

    /// A 95% interval whose half-width is this share of the mean.
    pub fn relative(relative: f64) -> Self {
        Self { relative, ..Self::half_width(0.0) }
    }

    fn check(&self) -> Result<()> {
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
        (half_width / self.allowed(estimate)).powi(2).max(LEAST_ESS / cautious_ess)
    }

    /// Whether the run that gave this result may stop.
    pub fn is_met_by(&self, verdict: &Verdict) -> Result<bool> {
        self.check()?;
        if !verdict.is_reliable() {
            return Ok(false);
        }
        let stopped = Verdict { df: Self::discounted(verdict.df), ..verdict.clone() };
        let (low, high) = stopped.confidence_interval(self.confidence_level)?;
        Ok(self.shortfall(verdict.mean, high / 2.0 - low / 2.0, verdict.cautious_ess) <= 1.0)
    }
}

/// Whether every channel meets its target, or the one target. A run may be asked from its start.
pub(crate) fn may_stop(channels: &[Summary], targets: &[Target], warmup: Warmup) -> Result<bool> {
    targets.iter().try_for_each(Target::check)?;
    let Some(first) = channels.first() else {
        return Ok(false);
    };
    require!(
        targets.len() == 1 || targets.len() == channels.len(),
        "half_width has {} entries for {} channels",
        targets.len(),
        channels.len()
    );
    let skip = if let Warmup::Length(length) = warmup { length } else { 0.0 };
    let least = if first.scale == Scale::Count { 1.0 } else { 0.0 };
    if first.end - first.start <= 2.0 * skip + least {
        return Ok(false);
    }
    for (summary, target) in channels.iter().zip(targets.iter().cycle()) {
        if !target.is_met_by(&cautious(&warmup.applied_to(summary)?)?)? {
            return Ok(false);
        }
    }
    Ok(true)
}
