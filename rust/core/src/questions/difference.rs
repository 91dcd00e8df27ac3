//! The difference of two means.

use super::independent::independent_difference;
use crate::source::analysis::{Needs, only};
use crate::source::input::Input;
use crate::{Analysis, NamedMethod, Outcome, Result, Source, Term, Verdict, Workers};

/// mean(a) − mean(b) for independent runs, which may differ in length.
pub fn difference<'a>(a: impl Into<Source<'a>>, b: impl Into<Source<'a>>) -> Result<Verdict> {
    let mean = |source: Source| only(Analysis::default().means(&source));
    Ok(independent_difference(&mean(a.into())?, &mean(b.into())?, false))
}

/// mean(a) − mean(b) for runs that go in step, as with common random numbers.
pub fn paired_difference<'a>(
    a: impl Into<Source<'a>>,
    b: impl Into<Source<'a>>,
) -> Result<Verdict> {
    only(Analysis::default().paired_differences(&a.into(), &b.into()))
}

impl Analysis<'_> {
    /// For each series, the mean of a − b. Any warm-up that is found is that of the difference.
    pub fn paired_differences(&self, a: &Source, b: &Source) -> Result<Vec<Outcome<Verdict>>> {
        let needs = Needs { values: true, ..Needs::MEANS };
        self.each_series(&[a, b], needs, |_, pair, workers| {
            let mut verdict = mean_of_difference(pair, self.method, workers)?;
            verdict.inherit_fault(&[
                pair[0].mean_without_ess(workers)?,
                pair[1].mean_without_ess(workers)?,
            ]);
            Ok(verdict)
        })
    }
}

/// The mean of the first series of a pair less the second.
pub(super) fn mean_of_difference(
    pair: &[Input],
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Verdict> {
    let term = |of, factor| Term { of, centre: 0.0, factor };
    Input::linear(&[term(&pair[0], 1.0), term(&pair[1], -1.0)], workers)?.mean_by(method, workers)
}
