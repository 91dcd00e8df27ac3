//! One result from independent runs. docs/runs.md gives the reasons.

mod copies;
mod disagreement;
mod narrow;
mod set;
mod unsettled;

use self::disagreement::Disagreement;
use self::set::Runs;
use super::bias::overlapping_df;
use super::doubts::{heavy_tail, too_short};
use super::ess;
use super::verdict::Choice;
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
    let apart = runs.iter().map(|(summary, warmup)| warmup.applied_to(summary));
    let apart = apart.collect::<Result<Vec<_>>>()?;
    require!(apart.iter().all(|run| run.blocks.n > 0.0), "a run is empty after its warm-up");
    let runs = Runs::new(&apart);
    Ok(match pooling {
        Pooling::Auto => runs.pooled(scale),
        Pooling::Replications => runs.replicated(scale),
    })
}

impl Runs<'_> {
    fn pooled(&self, scale: Scale) -> Verdict {
        let longest = self.blocks.iter().map(|run| run.n).fold(0.0, f64::max);
        let mut whole = *self.whole();
        if whole.batch_size >= longest {
            // Batches that are whole runs cut no correlation, so they have no bias to correct.
            (whole.batch_size, whole.short_variance) = (longest, whole.variance);
        }
        let between_df = self.count() - 1.0;
        let within_df = self.sum(|run| overlapping_df(run.blocks.n, whole.batch_size));
        let choice = Choice::automatic(&whole, within_df + between_df);
        let mut doubts = self.unfit();
        let between = self.sum(|run| run.blocks.n * self.offset(run).powi(2)) / between_df;
        let fit = ess::fit(&self.together, self.apart);
        if let Some(Disagreement { ratio, certainty }) = disagreement::of(self, between) {
            let relative_variance = between.max(choice.relative_variance);
            let choice =
                Choice { batch_size: longest, relative_variance, df: between_df, skewness: 0.0 };
            doubts.push(Doubt::RunsDisagree { factor: ratio.sqrt().min(100.0) });
            let fit = fit.map(|fit| fit.towards(relative_variance, certainty));
            return Verdict::new(&whole, scale, choice, doubts).with_fit(fit);
        }
        if doubts.is_empty() {
            // A transient or a stuck run also makes the widths differ.
            doubts.extend(narrow::narrowest(self));
        }
        // Runs of one value have no correlation to show.
        if scale != Scale::Count || longest > 1.0 {
            doubts.extend(too_short(&whole, choice.relative_variance));
        }
        doubts.extend(heavy_tail(&whole, &self.blocks));
        Verdict::new(&whole, scale, choice, doubts).with_fit(fit)
    }

    fn replicated(&self, scale: Scale) -> Verdict {
        let centre = self.sum(|run| self.offset(run)) / self.count();
        let (length, df) = (self.whole().n / self.count(), self.count() - 1.0);
        let relative_variance = length * self.sum(|run| (self.offset(run) - centre).powi(2)) / df;
        let choice = Choice { batch_size: length, relative_variance, df, skewness: 0.0 };
        let whole = Profile { mean: self.whole().mean + self.whole().sd * centre, ..*self.whole() };
        let mut doubts = self.unfit();
        doubts.extend(heavy_tail(&whole, &self.blocks));
        Verdict::new(&whole, scale, choice, doubts)
    }

    /// Reasons why the runs are not independent samples of one steady state.
    fn unfit(&self) -> Vec<Doubt> {
        let shared = copies::in_sequence(self).or_else(|| copies::in_step(self));
        [shared, unsettled::doubt(self), narrow::stuck(self)].into_iter().flatten().collect()
    }
}
