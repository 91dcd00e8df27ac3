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
use super::long_memory::LongMemory;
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
        let long_memory = LongMemory::of(&self.batches, scale);
        let long_memory_doubt = long_memory.and_then(|evidence| evidence.doubt());
        let mut doubts = self.doubts_about_runs(long_memory_doubt.is_some());
        doubts.extend(long_memory_doubt);
        // These two also look like runs that disagree, are too short or have a heavy tail.
        let is_explained = doubts
            .iter()
            .any(|each| matches!(each, Doubt::LongMemory { .. } | Doubt::RampDown { .. }));

        let between = self.sum(|run| run.blocks.n * self.offset(run).powi(2)) / between_df;
        // The second number is how far the fitted ESS gives way to the interval's σ².
        let (variance, share) = match disagreement::of(self, between) {
            Some(Disagreement { ratio, certainty }) => {
                let factor = ratio.sqrt().min(LARGEST_QUOTED_FACTOR);
                doubts.extend((!is_explained).then_some(Doubt::RunsDisagree { factor }));
                let from_means = VarianceEstimate {
                    batch_size: longest,
                    relative_variance: between.max(variance.relative_variance),
                    df: between_df,
                    skewness: 0.0,
                };
                (from_means, certainty)
            }
            None => {
                if doubts.is_empty() {
                    // A transient or a stuck run also makes the widths differ.
                    doubts.extend(narrow::narrowest(self));
                }
                // Runs of one value have no correlation to show.
                if !is_explained && (scale != Scale::Count || longest > 1.0) {
                    doubts.extend(too_short(&whole, scale, variance.relative_variance));
                }
                if !is_explained {
                    doubts.extend(heavy_tail(&whole, scale, &self.blocks));
                }
                // Batches that are whole runs cut no memory, however long.
                let cut_memory = long_memory.filter(|_| whole.batch_size < longest);
                (cut_memory.map_or(variance, |evidence| evidence.widened(variance)), 0.0)
            }
        };
        let share = if long_memory_doubt.is_some() { 1.0 } else { share };
        let fit = ess::fit(&self.batches, self.each);
        let fit = fit.map(|fit| fit.towards(variance.relative_variance, share));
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
        // The means of independent runs give a sound interval even if each has long memory.
        let mut doubts = self.doubts_about_runs(
            LongMemory::of(&self.batches, scale).is_some_and(|evidence| evidence.is_likely()),
        );
        doubts.extend(heavy_tail(&whole, scale, &self.blocks));
        Verdict::new(&whole, scale, variance, doubts)
    }

    /// Reasons why the runs are not independent samples of one steady state.
    fn doubts_about_runs(&self, has_long_memory: bool) -> Vec<Doubt> {
        let shared = copies::in_sequence(self).or_else(|| copies::in_step(self));
        let level = nonstationary::doubt(self, has_long_memory);
        [shared, level, nonstationary::ramp_down(self), narrow::stuck(self)]
            .into_iter()
            .flatten()
            .collect()
    }
}
