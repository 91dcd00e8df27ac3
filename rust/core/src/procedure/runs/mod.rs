//! One result from independent runs. docs/runs.md gives the reasons.

mod copies;
mod disagreement;
mod narrow;
mod nonstationary;
mod pool;

use self::disagreement::Disagreement;
use self::pool::{LARGEST_QUOTED_FACTOR, Pool};
use super::bias::overlapping_df;
use super::doubts::{heavy_tail, too_short};
use super::ess;
use super::verdict::VarianceEstimate;
use crate::error::require;
use crate::{Doubt, Profile, Result, Scale, Summary, Verdict, Warmup, judge};

/// How independent runs are combined.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pooling {
    /// The automatic procedure, with batches that stay within a run.
    Auto,
    /// Student's interval for the means of the runs, which count equally.
    Replications,
}

/// The mean that independent runs of one system share, each without its own warm-up.
pub fn judge_runs(runs: &[(&Summary, Warmup)], pooling: Pooling) -> Result<Verdict> {
    if let ([(summary, warmup)], Pooling::Auto) = (runs, pooling) {
        return judge(summary, *warmup);
    }
    require!(runs.len() >= 2, "2 or more runs are needed, got {}", runs.len());
    let scale = runs[0].0.scale;
    require!(
        runs.iter().all(|run| run.0.scale == scale),
        "runs of observations cannot be pooled with time-weighted runs"
    );
    let each = runs.iter().map(|(summary, warmup)| warmup.applied_to(summary));
    let each = each.collect::<Result<Vec<_>>>()?;
    require!(each.iter().all(|run| run.blocks.n > 0.0), "a run is empty after its warm-up");
    let runs = Pool::new(&each);
    Ok(match pooling {
        Pooling::Auto => runs.pooled(scale),
        Pooling::Replications => runs.replicated(scale),
    })
}

impl Pool<'_> {
    fn pooled(&self, scale: Scale) -> Verdict {
        let longest = self.blocks.iter().map(|run| run.n).fold(0.0, f64::max);
        let mut whole = *self.profile();
        if whole.batch_size >= longest {
            // Batches that are whole runs cut no correlation, so they have no bias to correct.
            (whole.batch_size, whole.short_variance) = (longest, whole.variance);
        }
        let between_df = self.count() - 1.0;
        let within_df = self.sum(|run| overlapping_df(run.blocks.n, whole.batch_size));
        let variance = VarianceEstimate::automatic(&whole, within_df + between_df);
        let mut doubts = self.doubts_about_runs();
        let between = self.sum(|run| run.blocks.n * self.offset(run).powi(2)) / between_df;
        let fit = ess::fit(&self.batches, self.each);
        if let Some(Disagreement { ratio, certainty }) = disagreement::of(self, between) {
            let relative_variance = between.max(variance.relative_variance);
            let variance = VarianceEstimate {
                batch_size: longest,
                relative_variance,
                df: between_df,
                skewness: 0.0,
            };
            doubts.push(Doubt::RunsDisagree { factor: ratio.sqrt().min(LARGEST_QUOTED_FACTOR) });
            let fit = fit.map(|fit| fit.towards(relative_variance, certainty));
            return Verdict::new(&whole, scale, variance, doubts).with_fit(fit);
        }
        if doubts.is_empty() {
            // A transient or a stuck run also makes the widths differ.
            doubts.extend(narrow::narrowest(self));
        }
        // Runs of one value have no correlation to show.
        if scale != Scale::Count || longest > 1.0 {
            doubts.extend(too_short(&whole, variance.relative_variance));
        }
        doubts.extend(heavy_tail(&whole, &self.blocks));
        Verdict::new(&whole, scale, variance, doubts).with_fit(fit)
    }

    fn replicated(&self, scale: Scale) -> Verdict {
        let centre = self.sum(|run| self.offset(run)) / self.count();
        let (length, df) = (self.profile().n / self.count(), self.count() - 1.0);
        let relative_variance = length * self.sum(|run| (self.offset(run) - centre).powi(2)) / df;
        let variance =
            VarianceEstimate { batch_size: length, relative_variance, df, skewness: 0.0 };
        let whole =
            Profile { mean: self.profile().mean + self.profile().sd * centre, ..*self.profile() };
        let mut doubts = self.doubts_about_runs();
        doubts.extend(heavy_tail(&whole, &self.blocks));
        Verdict::new(&whole, scale, variance, doubts)
    }

    /// Reasons why the runs are not independent samples of one steady state.
    fn doubts_about_runs(&self) -> Vec<Doubt> {
        let shared = copies::in_sequence(self).or_else(|| copies::in_step(self));
        [shared, nonstationary::doubt(self), narrow::stuck(self)].into_iter().flatten().collect()
    }
}
