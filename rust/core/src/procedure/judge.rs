//! The whole procedure, for one run.

use super::run::Run;
use super::verdict::Choice;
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
    let verdict = cautious(&run)?;
    Ok(verdict.with_fit(ess::fit(&run.measured, std::slice::from_ref(&run))))
}

/// All but the fit that gives the ESS, on which no decision rests.
pub(super) fn cautious(run: &Run) -> Result<Verdict> {
    let (profile, scale) = (&run.measured.profile, run.summary.scale);
    check_length(&run.blocks, scale)?;
    let choice = Choice::for_one_run(profile);
    let doubts = doubts::of_one_run(run, choice.relative_variance);
    Ok(Verdict::new(profile, scale, choice, doubts))
}

fn check_length(blocks: &Blocks, scale: Scale) -> Result<()> {
    let n = blocks.n;
    require!(scale != Scale::Count || n >= 2.0, "at least 2 observations are needed, got {n}");
    require!(n > 0.0, "no time is left to average over");
    Ok(())
}
