//! The table that MCMC users read first: each variable's mean, its distribution, and how well the
//! chains mix.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::distribution::Distribution;
use super::quantile::share_below;
use super::r_hat::{Scores, r_hat};
use super::sorted::sorted;
use crate::source::analysis::Needs;
use crate::source::input::Input;
use crate::{Analysis, Doubt, Outcome, Result, Scale, Source, Verdict, Warmup, Workers, judge};

/// The limit of Vehtari and others (2021), below which R-hat is never doubted.
const LEAST_R_HAT_LIMIT: f64 = 1.01;
/// The chance that sound chains pass the limit which allows for the noise of R-hat.
const FALSE_ALARMS: f64 = 0.005;
/// They advise an effective sample size of 400. Chains that have less get no more allowance for
/// noise, or those that mix worst would be forgiven most.
const LEAST_ESS_FOR_NOISE: f64 = 400.0;
/// Their limit for one chain, below which the tails have hardly been seen.
const LEAST_TAIL_ESS: f64 = 100.0;

/// One variable's row of the table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChainSummary {
    /// The verdict on the mean, with any doubts about R-hat and the tails too.
    pub mean: Verdict,
    /// The standard deviation, with divisor n − 1.
    pub sd: f64,
    /// The 5%, 50% and 95% quantiles.
    pub quantiles: [f64; 3],
    /// The lesser of the effective sample sizes for the 5% and the 95% quantile.
    pub ess_tail: f64,
    /// The rank-normalised split R-hat; NaN for a constant, and for replications.
    pub r_hat: f64,
}

impl Analysis<'_> {
    /// The row of each series, whose runs are its chains.
    pub fn chain_summaries(&self, chains: &Source) -> Result<Vec<Outcome<ChainSummary>>> {
        let scores = Scores::default();
        self.each_series(&[chains], Needs::MEANS_THEN_VALUES, |_, x, workers| {
            chain_summary(x[0].with_histograms().as_ref().unwrap_or(&x[0]), &scores, workers)
        })
    }
}

fn chain_summary(x: &Input, scores: &Scores, workers: &Workers) -> Result<ChainSummary> {
    let mut mean = x.mean(workers)?;
    let sorted = sorted(x, workers)?;
    let mut distribution = Distribution::new(x, None, sorted.as_deref(), workers)?;
    let (mut quantiles, mut ess_tail) = ([0.05, 0.5, 0.95], f64::INFINITY);
    for slot in &mut quantiles {
        let q = *slot;
        distribution.refine(q, workers)?;
        *slot = distribution.quantile(q);
        if q != 0.5 {
            ess_tail = ess_tail.min(share_below(q, &distribution, x, None, None, workers)?.ess);
        }
    }

    // R-hat and the tails' ESS tell how well chains mix, which is no question for replications.
    let r_hat =
        if x.are_replications { f64::NAN } else { r_hat(x, sorted.as_deref(), scores, workers)? };
    if r_hat > LEAST_R_HAT_LIMIT {
        let limit = r_hat_limit(x, workers)?;
        mean.doubts.extend((r_hat > limit).then_some(Doubt::RHat { r_hat, limit }));
    }
    if ess_tail < LEAST_TAIL_ESS && mean.sd > 0.0 && !x.are_replications {
        mean.doubts.push(Doubt::TailEss { ess: ess_tail });
    }
    let unbiased = if mean.scale == Scale::Count { mean.n / (mean.n - 1.0) } else { 1.0 };
    Ok(ChainSummary { sd: mean.sd * unbiased.sqrt(), mean, quantiles, ess_tail, r_hat })
}

/// The R-hat that sound chains seldom exceed.
///
/// With M half-chains, R-hat² − 1 is about the variance of their means, in units of the variance of
/// the draws. For sound chains that is M/ESS times χ²(M − 1)/(M − 1). The ESS is taken within
/// chains, so that a disagreement between them does not raise the limit.
fn r_hat_limit(x: &Input, workers: &Workers) -> Result<f64> {
    let mut ess = 0.0;
    for run in x.runs.iter().filter(|run| run.scale() != Scale::Count || run.length() >= 2.0) {
        let own = judge(run.summary(workers)?, Warmup::NONE)?;
        // Negative correlation helps the mean, but not the distances from the median.
        ess += if own.scale == Scale::Count { own.ess.min(own.n) } else { own.ess };
    }
    let halves = 2.0 * x.runs.len() as f64;
    let chi_squared =
        ChiSquared::new(halves - 1.0).map_or(0.0, |own| own.inverse_cdf(1.0 - FALSE_ALARMS));
    let noise = halves / ess.max(LEAST_ESS_FOR_NOISE) * chi_squared / (halves - 1.0);
    Ok((1.0 + noise).sqrt().max(LEAST_R_HAT_LIMIT))
}
