//! The whole procedure, for one run.

use super::long_memory::LongMemory;
use super::run_analysis::RunAnalysis;
use super::verdict::VarianceEstimate;
use super::{doubts, ess};
use crate::error::require;
use crate::{Blocks, Result, Scale, Series, Summary, Verdict, Warmup, Workers, summarise};

/// The mean of a correlated series, with an error bar and nothing to tune.
///
/// To drop a warm-up or limit the threads, use [`summarise`] and [`judge`].
pub fn estimate<'a>(series: impl Into<Series<'a>>) -> Result<Verdict> {
    let table = series.into().into();
    summarise(&table, &Workers::default(), |_, summary| judge(&summary, Warmup::NONE))?
        .remove(0)?
        .checked()
}

/// The automatic procedure on the summary of one run.
pub fn judge(summary: &Summary, warmup: Warmup) -> Result<Verdict> {
    let run = warmup.applied_to(summary)?;
    let (verdict, long_memory) = without_fit(&run)?;
    let fit = ess::fit(&run.batches, std::slice::from_ref(&run));
    // No autoregression describes long memory, so where that is clear the ESS is the interval's.
    let is_clear = long_memory.is_some_and(|evidence| evidence.doubt().is_some());
    let fit = fit.map(|fit| fit.towards(verdict.relative_variance, f64::from(is_clear)));
    Ok(restrain_stopping(verdict.with_fit(fit), long_memory))
}

/// The verdict without the fit that refines its ESS. No doubt and no stopping decision needs that.
pub(crate) fn judge_without_ess(summary: &Summary, warmup: Warmup) -> Result<Verdict> {
    let (verdict, long_memory) = without_fit(&warmup.applied_to(summary)?)?;
    Ok(restrain_stopping(verdict, long_memory))
}

/// The cautious verdict, and any evidence of long memory that has widened it.
fn without_fit(run: &RunAnalysis) -> Result<(Verdict, Option<LongMemory>)> {
    let (profile, scale) = (&run.batches.profile, run.summary.scale);
    check_length(&run.blocks, scale)?;
    let variance = VarianceEstimate::for_one_run(profile);
    let long_memory = LongMemory::of(&run.batches, scale);
    let doubt = long_memory.and_then(|evidence| evidence.doubt());
    let doubts = doubts::of_one_run(run, variance.relative_variance, doubt);
    let variance = long_memory.map_or(variance, |evidence| evidence.widened(variance));
    Ok((Verdict::new(profile, scale, variance, doubts), long_memory))
}

/// Lowers the ESS on which stopping is decided to what it would be with long memory.
fn restrain_stopping(mut verdict: Verdict, long_memory: Option<LongMemory>) -> Verdict {
    if let Some(evidence) = long_memory {
        verdict.stopping_restraint = evidence.factor_over(verdict.relative_variance);
        verdict.cautious_ess /= verdict.stopping_restraint;
    }
    verdict
}

fn check_length(blocks: &Blocks, scale: Scale) -> Result<()> {
    let n = blocks.n;
    require!(scale != Scale::Count || n >= 2.0, "at least 2 observations are needed, got {n}");
    require!(n > 0.0, "no time is left to average over");
    Ok(())
}
