//! The whole procedure, for one run.

use super::doubts;
use super::verdict::Choice;
use crate::error::require;
use crate::{Blocks, Result, Scale, Series, Summary, Verdict, Warmup, Workers, profile, summarise};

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
    let blocks = warmup.applied_to(summary)?;
    check_length(&blocks, summary.scale)?;
    let profile = profile(&blocks);
    let choice = Choice::for_one_run(&profile);
    let doubts = doubts::of_one_run(&profile, choice.relative_variance);
    Ok(Verdict::new(&profile, summary.scale, choice, doubts))
}

fn check_length(blocks: &Blocks, scale: Scale) -> Result<()> {
    let n = blocks.n;
    require!(scale != Scale::Count || n >= 2.0, "at least 2 observations are needed, got {n}");
    require!(n > 0.0, "no time is left to average over");
    Ok(())
}
