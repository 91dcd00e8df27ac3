//! One result from independent runs. docs/runs.md gives the reasons.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::bias::overlapping_df;
use super::doubts::{MOST_DRIFT, heavy_tail, too_short};
use super::verdict::Choice;
use crate::error::require;
use crate::{
    Doubt, Profile, Result, Scale, Summary, Verdict, Warmup, judge, profile, profile_of_runs,
};

const DISAGREEMENT_LEVEL: f64 = 0.002;
/// Among many runs, a few look unsettled by chance.
const UNSETTLED_SHARE: f64 = 0.25;
/// Expected blocks with a change; then having none is no chance.
const SURE_TO_CHANGE: f64 = 15.0;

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
    let blocks = runs.iter().map(|(summary, warmup)| warmup.applied_to(summary));
    let blocks = blocks.collect::<Result<Vec<_>>>()?;
    require!(blocks.iter().all(|run| run.n > 0.0), "a run is empty after its warm-up");
    let runs =
        Runs { apart: blocks.iter().map(profile).collect(), whole: profile_of_runs(&blocks) };
    Ok(match pooling {
        Pooling::Auto => runs.pooled(scale),
        Pooling::Replications => runs.replicated(scale),
    })
}

struct Runs {
    apart: Vec<Profile>,
    whole: Profile,
}

impl Runs {
    fn count(&self) -> f64 {
        self.apart.len() as f64
    }

    fn sum(&self, term: impl Fn(&Profile) -> f64) -> f64 {
        self.apart.iter().map(term).sum()
    }

    fn sd(&self) -> f64 {
        self.whole.sd.max(f64::MIN_POSITIVE)
    }

    /// A run's mean less the overall mean, in standard deviations.
    fn offset(&self, run: &Profile) -> f64 {
        (run.mean - self.whole.mean) / self.sd()
    }

    fn pooled(&self, scale: Scale) -> Verdict {
        let longest = self.apart.iter().map(|run| run.n).fold(0.0, f64::max);
        let mut whole = self.whole;
        if whole.batch_size >= longest {
            // Batches that are whole runs cut no correlation, so they have no bias to correct.
            (whole.batch_size, whole.short_variance) = (longest, whole.variance);
        }
        let between_df = self.count() - 1.0;
        let within_df = self.sum(|run| overlapping_df(run.n, whole.batch_size));
        let mut choice = Choice::automatic(&whole, within_df + between_df);
        let mut doubts = self.unfit();
        let between = self.sum(|run| run.n * self.offset(run).powi(2)) / between_df;
        if let Some(ratio) = self.disagreement(between) {
            let relative_variance = between.max(choice.relative_variance);
            choice =
                Choice { batch_size: longest, relative_variance, df: between_df, skewness: 0.0 };
            doubts.push(Doubt::RunsDisagree { factor: ratio.sqrt().min(100.0) });
        } else {
            doubts.extend(too_short(&whole, choice.relative_variance));
            doubts.extend(heavy_tail(&whole));
        }
        Verdict::new(&whole, scale, choice, doubts)
    }

    fn replicated(&self, scale: Scale) -> Verdict {
        let centre = self.sum(|run| self.offset(run)) / self.count();
        let (length, df) = (self.whole.n / self.count(), self.count() - 1.0);
        let relative_variance = length * self.sum(|run| (self.offset(run) - centre).powi(2)) / df;
        let choice = Choice { batch_size: length, relative_variance, df, skewness: 0.0 };
        let whole = Profile { mean: self.whole.mean + self.sd() * centre, ..self.whole };
        let mut doubts = self.unfit();
        doubts.extend(heavy_tail(&whole));
        Verdict::new(&whole, scale, choice, doubts)
    }

    /// σ² from the means of the runs over σ² from within them, if an F test finds it too large.
    fn disagreement(&self, between: f64) -> Option<f64> {
        let (mut within, mut noise) = (0.0, 0.0);
        for run in &self.apart {
            let own = Choice::for_one_run(run);
            let part = run.n / self.whole.n * (run.sd / self.sd()).powi(2) * own.relative_variance;
            (within, noise) = (within + part, noise + part * part / own.df);
        }
        let (ratio, df) = (between / within, (within * within / noise).max(1.0)); // Satterthwaite
        let test = FisherSnedecor::new(self.count() - 1.0, df).ok()?;
        (ratio > 1.0 && test.sf(ratio) < DISAGREEMENT_LEVEL).then_some(ratio)
    }

    /// Reasons why the runs are not independent samples of one steady state.
    fn unfit(&self) -> Vec<Doubt> {
        let tests = [
            (self.are_dependent(), Doubt::DependentRuns),
            (self.are_unsettled(), Doubt::UnsettledRuns),
            (self.are_stuck(), Doubt::StuckRuns),
        ];
        tests.into_iter().filter_map(|(holds, doubt)| holds.then_some(doubt)).collect()
    }

    /// The lag-1 autocorrelation of R independent means has a standard error of about 1/√R.
    fn are_dependent(&self) -> bool {
        let score = |run: &Profile| self.offset(run) * run.n.sqrt();
        let products: f64 = self.apart.windows(2).map(|two| score(&two[0]) * score(&two[1])).sum();
        products / self.sum(|run| score(run).powi(2)) * self.count().sqrt() > MOST_DRIFT
    }

    fn are_unsettled(&self) -> bool {
        let alone = self.apart.iter().filter(|run| {
            run.transient.blocks_to_drop(run.blocks()) > 0 || run.drift.abs() > MOST_DRIFT
        });
        // A slope too slight for any one run adds up over many.
        let mean = self.sum(|run| run.drift) / self.count();
        let spread = (self.sum(|run| (run.drift - mean).powi(2)) / self.count()).sqrt();
        let shared = mean.abs() * self.count().sqrt() / spread.max(1.0);
        alone.count() as f64 >= UNSETTLED_SHARE * self.count() || shared > MOST_DRIFT
    }

    fn are_stuck(&self) -> bool {
        // The changes that the other runs show, for each unit of length.
        let rate = self.sum(|run| if run.sd == 0.0 { 0.0 } else { run.carriers }) / self.whole.n;
        self.apart.iter().any(|run| run.sd == 0.0 && rate * run.n > SURE_TO_CHANGE)
    }
}
