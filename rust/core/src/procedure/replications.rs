//! The mean of independent replications: Student's interval, bent for skewness.
//!
//! The user vouches for independence, so no correlation, drift or transient is looked for.

use super::skewness;
use super::verdict::VarianceEstimate;
use crate::error::require;
use crate::{Doubt, Moments, Profile, Result, Scale, Series, Summary, Verdict, Workers};

/// Samples that miss the long tail understate the skewness, so the interval allows for this many
/// times what is measured. More would cover skewed outputs better, and symmetric ones with heavy
/// tails, such as paired differences, worse.
const UNDERSTATEMENT: f64 = 1.5;
/// If the variance is in effect shared among fewer replications than this, they are too rare to
/// give an interval. A larger number would often doubt a lognormal output, for which it covers.
const FEWEST_EFFECTIVE: f64 = 3.0;
/// In a small sample a few values always make up the variance, so that limit starts from 1 and
/// grows by this much with each replication.
const EFFECTIVE_PER_REPLICATION: f64 = 0.025;
/// The advised number of replications should give this many that share the variance.
const ADVISED_EFFECTIVE: f64 = 10.0;

/// The verdict on replications with this summary.
///
/// Skewness and tails are measured on the `values`. If those are gone, the sums of the summary's
/// blocks stand for them: they are independent too, and have the same total.
pub(crate) fn judge_replications(
    summary: &Summary,
    values: Option<Series>,
    workers: &Workers,
) -> Result<Verdict> {
    let total = summary.total();
    let n = total.weight;
    require!(summary.scale == Scale::Count, "replications are counted, and cannot be a path");
    require!(n >= 2.0, "at least 2 replications are needed, got {n}");
    let powers = PowerSums::of(summary, &total, values, workers)?;
    let variance = VarianceEstimate {
        batch_size: 1.0,
        relative_variance: n / (n - 1.0),
        df: n - 1.0,
        skewness: skewness::bounded(UNDERSTATEMENT * powers.skewness_of_mean()),
    };
    let effective = powers.effective_count();
    let fewest = FEWEST_EFFECTIVE.min(1.0 + EFFECTIVE_PER_REPLICATION * n);
    let needed = n * ADVISED_EFFECTIVE / effective;
    let doubt = (effective < fewest).then_some(Doubt::DominantReplications { needed });

    let profile = Profile { n, mean: total.mean(), sd: total.sd, ..Profile::default() };
    let mut verdict = Verdict::new(&profile, Scale::Count, variance, doubt.into_iter().collect());
    if verdict.doubts == [Doubt::Constant] {
        verdict.doubts = vec![Doubt::EqualReplications];
    }
    Ok(verdict)
}

/// Σd², Σd³ and Σd⁴ of independent deviations d from the mean, in standard deviations.
#[derive(Default)]
struct PowerSums {
    squares: f64,
    cubes: f64,
    fourths: f64,
}

impl PowerSums {
    fn of(
        summary: &Summary,
        total: &Moments,
        values: Option<Series>,
        workers: &Workers,
    ) -> Result<Self> {
        let mut sums = Self::default();
        match values {
            Some(values) => values.each_strip(workers, |_, values| {
                values.iter().for_each(|&value| sums.add(total.standardise(value)));
            })?,
            None => {
                let blocks = summary.blocks(0);
                let each = blocks.shares.iter().zip(&blocks.deviations);
                each.for_each(|(share, deviation)| sums.add(share * deviation));
            }
        }
        Ok(sums)
    }

    fn add(&mut self, deviation: f64) {
        self.squares += deviation.powi(2);
        self.cubes += deviation.powi(3);
        self.fourths += deviation.powi(4);
    }

    /// The skewness of one replication, over √n.
    fn skewness_of_mean(&self) -> f64 {
        if self.squares > 0.0 { self.cubes / self.squares.powf(1.5) } else { 0.0 }
    }

    /// The number of deviations among which the variance is in effect shared: n over the kurtosis.
    fn effective_count(&self) -> f64 {
        self.squares.powi(2) / self.fourths
    }
}
