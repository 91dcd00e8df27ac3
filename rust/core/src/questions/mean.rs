//! The mean, which is the procedure itself.

use crate::source::analysis::{Needs, check_room_for_answers};
use crate::source::input::Input;
use crate::source::run::{Data, Run};
use crate::{Analysis, Blocks, Outcome, Result, Source, Verdict, Workers};

/// The blocks of one run, for drawing it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// What is left after any warm-up of given length.
    pub blocks: Blocks,
    /// The length of that warm-up.
    pub skipped: f64,
    /// The length of the transient that is found at the start of `blocks`.
    pub transient: f64,
}

impl Analysis<'_> {
    /// The mean of each series.
    pub fn means(&self, source: &Source) -> Result<Vec<Outcome<Verdict>>> {
        if let Some(outcomes) = self.means_of_whole_table(source)? {
            return Ok(outcomes);
        }
        let needs = Needs { summaries: self.method.is_none(), ..Needs::MEANS };
        self.each_series(&[source], needs, |_, x, workers| x[0].mean_by(self.method, workers))
    }

    /// A named method slides its windows over the interleaved series of a table together, which is
    /// several times as quick. That serves if nothing is missing.
    fn means_of_whole_table(&self, source: &Source) -> Result<Option<Vec<Outcome<Verdict>>>> {
        let Some((method, (table, warmup))) = self.method.zip(source.single_table()) else {
            return Ok(None);
        };
        if table.rows() < 2 || !table.is_interleaved() {
            return Ok(None);
        }
        check_room_for_answers::<Verdict>(table.channels())?;
        let verdicts = method.of_table(&table, warmup.still_to_find(), &self.workers)?;
        let outcome = |verdict: Verdict| {
            let warmup = verdict.warmup + warmup.given_length().ceil();
            Some(Outcome::of(verdict.scale, Ok(Verdict { warmup, ..verdict }.checked().ok()?)))
        };
        Ok(verdicts.into_iter().map(outcome).collect())
    }

    /// For each series, the mean of each run after its warm-up; NaN if a value is missing.
    pub fn run_means(&self, source: &Source) -> Result<Vec<Outcome<Vec<f64>>>> {
        self.each_series(&[source], Needs::MEANS, |_, x, workers| {
            x[0].runs.iter().map(|run| mean_of_run(run, workers)).collect()
        })
    }

    /// For each series, the blocks of each run.
    pub fn traces(&self, source: &Source) -> Result<Vec<Outcome<Vec<Trace>>>> {
        self.each_series(&[source], Needs::MEANS, |_, x, workers| traces(&x[0], workers))
    }
}

fn mean_of_run(run: &Run, workers: &Workers) -> Result<f64> {
    let summary = run.summary(workers)?;
    let is_missing = matches!(run.data, Data::Kept { first_missing: Some(_), .. });
    if is_missing || !summary.total().is_finite() {
        return Ok(f64::NAN);
    }
    Ok(summary.after(run.transient(workers)?).total().mean())
}

fn traces(x: &Input, workers: &Workers) -> Result<Vec<Trace>> {
    x.mean(workers)?; // which fails if a value is missing
    let mut traces = Vec::with_capacity(x.runs.len());
    for run in &x.runs {
        let (blocks, transient) = (run.summary(workers)?.blocks(0), run.transient(workers)?);
        traces.push(Trace { blocks, skipped: run.skipped, transient });
    }
    Ok(traces)
}
