//! When to stop making replications: Chow and Robbins's rule, which stops once the interval is
//! narrow enough, with the degrees of freedom discounted as for a single run.

use crate::doubt::numbers::rounded_up;
use crate::error::require;
use crate::procedure::interval::{around, student};
use crate::procedure::stopping::GROWTH_IF_DOUBTED;
use crate::source::analysis::Needs;
use crate::{Analysis, Doubt, Look, Result, Source, Target, Verdict};

/// Fewer replications than this too often agree by luck. More would be wasted on an output that
/// hardly varies.
const FEWEST_REPLICATIONS: u64 = 10;
/// Whole runs show their variance from within, so they need only be enough to show if they disagree.
const FEWEST_RUNS: u64 = 4;
/// The replications grow by one part in this many between looks, and by one at the least. More
/// looks would take more time, and fewer would go further past the target.
const LOOKS_TO_A_GROWTH: u64 = 50;
/// So many equal replications are put down to a simulation that ignores its seed.
const MOST_EQUAL: u64 = 30;
/// A whole number may count an event that has not yet happened, so it is given this many. An event
/// that comes in one replication of 300 is then seen 19 times out of 20.
const MOST_EQUAL_COUNTS: u64 = 1000;
/// The search for the number of replications goes up in steps of this factor.
const SEARCH_STEP: f64 = 1.01;

/// How one output stands against its target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Standing {
    /// It has met the target, or has none.
    Precise,
    /// Its interval is too wide.
    TooWide,
    /// Its interval is narrow enough, but may be so by luck, or has a doubt that more may remove.
    Unproven,
    /// Its interval is narrow enough, but has a doubt that more replications will not remove.
    Doubted,
    /// Its mean is so near 0 that a relative precision is out of reach.
    NearZero,
}

/// What a look at the replications shows of one output.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How it stands.
    pub standing: Standing,
    /// Half the width of its interval, with [`discounted`](Target::discounted) degrees of freedom.
    pub half_width: f64,
    /// The half-width that will do.
    pub allowed: f64,
    /// About how many replications in all will meet the target.
    pub forecast: f64,
}

impl Progress {
    /// Whether more replications would help. They stop when that holds for no output.
    pub fn wants_more(&self) -> bool {
        matches!(self.standing, Standing::TooWide | Standing::Unproven)
    }

    /// The first number of replications, from `count` on, at which to look. The looks do not depend
    /// on the outputs, so an experiment that is interrupted and resumed stops where it would have.
    pub fn next_look(count: u64, are_whole_runs: bool) -> u64 {
        let mut look = if are_whole_runs { FEWEST_RUNS } else { FEWEST_REPLICATIONS };
        while look < count {
            look = look.saturating_add((look / LOOKS_TO_A_GROWTH).max(1));
        }
        look
    }
}

impl Analysis<'_> {
    /// How each series stands against its target, or the one target, if there may be `most`
    /// replications in all. The source is [`Source::replications`], or has a run for each.
    ///
    /// ```
    /// use batchmeans::{Analysis, Progress, Source, Target};
    ///
    /// let (mut rng, mut costs) = (fastrand::Rng::with_seed(1), Vec::new());
    /// loop {
    ///     let look = Progress::next_look(costs.len() as u64 + 1, false);
    ///     costs.resize_with(look as usize, || rng.f64());
    ///     let source = Source::replications(&costs[..])?;
    ///     let progress = Analysis::default().progress(&source, &[Target::relative(0.1)], 10_000)?;
    ///     if !progress[0].wants_more() {
    ///         break;
    ///     }
    /// }
    /// assert!((90..190).contains(&costs.len())); // a known variance would need 128
    /// # Ok::<(), batchmeans::Error>(())
    /// ```
    pub fn progress(
        &self,
        source: &Source,
        targets: &[Target],
        most: u64,
    ) -> Result<Vec<Progress>> {
        targets.iter().try_for_each(Target::check)?;
        let (given, series) = (targets.len(), source.series());
        require!(given == 1 || given == series, "there are {given} targets for {series} outputs");
        let outcomes = self.each_series(&[source], Needs::MEANS, |series, x, workers| {
            let runs = (!x[0].are_replications).then_some(x[0].runs.len() as u64);
            progress(&x[0].mean(workers)?, runs, &targets[series % given], most)
        })?;
        let refusal = |doubt: Doubt| crate::Error::Invalid(doubt.to_string());
        outcomes.into_iter().map(|outcome| outcome.answer.map_err(refusal)).collect()
    }
}

/// `runs` is the number of replications if each is a whole run, and none if each is one value.
fn progress(mean: &Verdict, runs: Option<u64>, target: &Target, most: u64) -> Result<Progress> {
    let (count, level) = (runs.unwrap_or(mean.n as u64), target.confidence_level);
    let df = Target::discounted(mean.df);
    let (low, high) = around(mean.mean, mean.standard_error, df, mean.skewness, level)?;
    let look = Look {
        estimate: mean.mean,
        half_width: high / 2.0 - low / 2.0,
        // Replications are known to be independent, so no effective sample size has to show it.
        cautious_ess: if runs.is_some() { mean.cautious_ess } else { f64::INFINITY },
        is_reliable: mean.is_reliable(),
    };
    let allowed = target.allowed(mean.mean);
    let first_look = Progress::next_look(0, runs.is_some());
    let standing = if *target == Target::ANY || (target.is_met_at(&look) && count >= first_look) {
        Standing::Precise
    } else if count < FEWEST_REPLICATIONS {
        if look.half_width <= allowed { Standing::Unproven } else { Standing::TooWide }
    } else if look.half_width <= allowed {
        let will_stay = mean.doubts.iter().any(|doubt| !may_pass(doubt, mean.mean, count));
        if will_stay { Standing::Doubted } else { Standing::Unproven }
    } else if target.is_out_of_reach(&look, most as f64 / count as f64) {
        Standing::NearZero
    } else {
        Standing::TooWide
    };
    let forecast = match runs {
        Some(_) => count as f64 * target.shortfall(mean.mean, look.half_width, look.cautious_ess),
        None => target.replications_for(mean, Target::discounted),
    };
    Ok(Progress { standing, half_width: look.half_width, allowed, forecast })
}

/// Whether more than `count` replications may remove a doubt about this mean.
fn may_pass(doubt: &Doubt, mean: f64, count: u64) -> bool {
    match doubt {
        Doubt::Constant | Doubt::EqualReplications => {
            count < if mean.fract() == 0.0 { MOST_EQUAL_COUNTS } else { MOST_EQUAL }
        }
        Doubt::HeavyTail { .. } => true,
        _ => doubt.needed().is_some_and(f64::is_finite),
    }
}

impl Target {
    /// About how many replications in all would reach the target, to two digits, given a result
    /// from some. `advised` is as for [`length_needed`](Self::length_needed).
    pub fn replications_needed(&self, result: &Verdict, advised: Option<f64>) -> f64 {
        let least = advised.map_or(0.0, |advised| advised.max(GROWTH_IF_DOUBTED * result.n));
        let needed = self.replications_for(result, |df| df);
        if needed.is_nan() { needed } else { rounded_up(needed.max(least)) }
    }

    /// The least number m at which t·sd/√m is allowed, where t has `counted(df)` degrees of freedom.
    fn replications_for(&self, result: &Verdict, counted: impl Fn(f64) -> f64) -> f64 {
        let Verdict { mean, standard_error, n, df, .. } = *result;
        if standard_error == 0.0 {
            return n;
        }
        let tail = (1.0 - self.confidence_level) / 2.0;
        let with_df = |df| n * (student(tail, df) * standard_error / self.allowed(mean)).powi(2);
        let df_at = |count: f64| counted((df + 1.0) * count / n - 1.0).max(1.0);
        // A known variance would need the fewest.
        let mut count = with_df(f64::INFINITY).ceil();
        while count < with_df(df_at(count)) {
            count = (SEARCH_STEP * count).floor().max(count + 1.0);
        }
        count
    }
}
