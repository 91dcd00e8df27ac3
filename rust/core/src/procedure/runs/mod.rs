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
        let (whole, from_batches) = self.batch_means();
        let long_memory = LongMemory::of(&self.batches, scale);
        let long_memory_doubt = long_memory.and_then(|evidence| evidence.doubt());
        let between_df = self.count() - 1.0;
        let between = self.sum(|run| run.blocks.n * self.offset(run).powi(2)) / between_df;
        let disagreement = disagreement::of(self, between);

        let mut doubts = self.doubts_about_runs(long_memory_doubt.is_some());
        doubts.extend(long_memory_doubt);
        // These two also look like runs that disagree, are too short or have a heavy tail.
        let is_cause =
            |each: &Doubt| matches!(each, Doubt::LongMemory { .. } | Doubt::RampDown { .. });
        match &disagreement {
            _ if doubts.iter().any(is_cause) => {}
            Some(Disagreement { ratio, .. }) => {
                doubts
                    .push(Doubt::RunsDisagree { factor: ratio.sqrt().min(LARGEST_QUOTED_FACTOR) });
            }
            None => {
                if doubts.is_empty() {
                    // A transient or a stuck run also makes the widths differ.
                    doubts.extend(narrow::narrowest(self));
                }
                // Runs of one value have no correlation to show.
                if scale != Scale::Count || self.longest() > 1.0 {
                    doubts.extend(too_short(&whole, scale, from_batches.relative_variance));
                }
                doubts.extend(heavy_tail(&whole, scale, &self.blocks));
            }
        }

        let variance = match long_memory {
            _ if disagreement.is_some() => VarianceEstimate {
                batch_size: self.longest(),
                relative_variance: between.max(from_batches.relative_variance),
                df: between_df,
                skewness: 0.0,
            },
            // Batches that are whole runs cut no memory, however long.
            Some(evidence) if whole.batch_size < self.longest() => evidence.widened(from_batches),
            _ => from_batches,
        };
        // The fitted ESS gives way to the interval's σ² as far as its model is known to be wrong.
        let certainty = disagreement.map_or(0.0, |disagreement| disagreement.certainty);
        let share = if long_memory_doubt.is_some() { 1.0 } else { certainty };
        let fit = ess::fit(&self.batches, self.each);
        let fit = fit.map(|fit| fit.towards(variance.relative_variance, share));
        Verdict::new(&whole, scale, variance, doubts).with_fit(fit)
    }

    /// The profile of all the runs, with batches no longer than a run, and the σ² that they give.
    fn batch_means(&self) -> (Profile, VarianceEstimate) {
        let (mut whole, longest) = (*self.profile(), self.longest());
        if whole.batch_size >= longest {
            // Batches that are whole runs cut no correlation, so they have no bias to correct.
            (whole.batch_size, whole.short_variance) = (longest, whole.variance);
        }
        let within_df = self.sum(|run| overlapping_df(run.blocks.n, whole.batch_size));
        (whole, VarianceEstimate::automatic(&whole, within_df + (self.count() - 1.0)))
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
