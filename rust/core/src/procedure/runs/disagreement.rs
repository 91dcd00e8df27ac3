//! Runs whose means are farther apart than the variation within them explains.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::pool::Pool;
use crate::procedure::batches::semivariance;
use crate::procedure::verdict::VarianceEstimate;

/// The rate of false alarms that the test is allowed.
const LEVEL: f64 = 0.001;
/// Disagreement is certain when its chance is this many powers of ten below that level.
const DECADES_TO_CERTAINTY: f64 = 3.0;
/// A smaller ratio than this is never a disagreement. Many runs make even a slight bias of the
/// estimate from within them significant, and it does no harm, as the batches are then whole runs.
const LEAST_RATIO: f64 = 2.0;
/// Runs that each cover less of the overall variance than this have not mixed, however smoothly.
const LEAST_WITHIN: f64 = 0.1;
/// With fewer blocks a run, nothing is known of the variation within runs.
const FEWEST_BLOCKS: f64 = 4.0;

pub(super) struct Disagreement {
    /// σ² from the means of the runs over σ² from within them.
    pub ratio: f64,
    /// From 0 at the level of the test to 1 at a thousandth of it.
    pub certainty: f64,
}

/// An F test of σ² as the means of the runs show it, which is `between`.
pub(super) fn of(runs: &Pool, between: f64) -> Option<Disagreement> {
    if runs.sum(|run| run.block_count() as f64) < FEWEST_BLOCKS * runs.count() {
        return None;
    }
    let (mut within, mut noise, mut covered) = (0.0, 0.0, 0.0);
    for run in runs.each.iter().filter(|run| run.blocks.sd > 0.0 && run.block_count() > 1) {
        let own = VarianceEstimate::for_one_run(&run.batches.profile);
        let share = run.blocks.n / runs.profile().n * runs.scale(run).powi(2);
        let part = share * own.relative_variance;
        (within, noise, covered) = (within + part, noise + part * part / own.df, covered + share);
    }
    let df = (within * within / noise).max(1.0); // Satterthwaite
    if covered > LEAST_WITHIN && between > LEAST_RATIO * within {
        within = within.max(variance_from_steps(runs, between));
    }
    let ratio = Some(between / within).filter(|&ratio| ratio > LEAST_RATIO)?;
    let test = FisherSnedecor::new(runs.count() - 1.0, df).ok()?;
    let chance = if ratio.is_finite() { test.sf(ratio) } else { 0.0 };
    let certainty = ((LEVEL / chance).log10() / DECADES_TO_CERTAINTY).min(1.0);
    (chance < LEVEL).then_some(Disagreement { ratio, certainty })
}

/// A run that is short beside its memory understates σ², but its steps are small too. An AR(1) of
/// blocks with those steps has a known share of its variance between runs; this is the σ² that the
/// share implies, given the variance within them. Runs that are stuck apart have more.
fn variance_from_steps(runs: &Pool, between: f64) -> f64 {
    let (variance, whole) = (runs.batches.curve[0].variance, runs.profile());
    let step = (semivariance(&runs.batches.sums, 1, 1) / variance).min(1.0);
    let (rho, blocks) = (1.0 - step, whole.blocks() / runs.count());
    let tau = (1.0 + rho) / step - 2.0 * rho * (1.0 - rho.powf(blocks)) / (blocks * step * step);
    let within = variance * whole.block_length - between / blocks * (1.0 - 1.0 / runs.count());
    within * tau / (1.0 - tau / blocks)
}
