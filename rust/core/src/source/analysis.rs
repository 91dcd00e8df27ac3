//! The driver that asks a question of every series.

use std::ops::Range;

use super::input::Input;
use super::missing::{self, Missing, Present, Rule};
use super::run::{Data, Start};
use super::runs::{Reading, Source};
use super::warmup::without_transients;
use crate::error::{check_memory, require};
use crate::{Doubt, Error, NamedMethod, Result, Scale, Verdict, Workers};

/// How many plain passes a question that reads its values again is taken to cost, in deciding
/// whether threads will pay.
const PASSES_IF_READ_AGAIN: usize = 8;

/// The memory that the answer for one series takes on its way to the caller, with a doubt in words.
const BYTES_PER_ANSWER: usize = 1024;

/// How questions are answered. Each method of it is a question, asked of every series of a source.
///
/// ```
/// use batchmeans::{Analysis, Missing, Table};
///
/// let rows = [1.0, 10.0, 2.0, f64::NAN, 3.0, 30.0];
/// let mut analysis = Analysis::default();
/// analysis.missing = Missing::Omit;
/// let means = analysis.means(&Table::of_rows(&rows, 2).into())?;
/// assert_eq!((means[1].answer.as_ref().unwrap().mean, means[1].omitted), (20.0, 1));
/// # Ok::<(), batchmeans::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Analysis<'a> {
    /// A published estimator, in place of the automatic procedure.
    pub method: Option<&'a NamedMethod>,
    /// What to do about missing values.
    pub missing: Missing,
    /// The threads to use.
    pub workers: Workers<'a>,
}

/// What came of a question for one series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome<T> {
    /// The answer, or why there is none: a value is missing, or too few are present.
    pub answer: std::result::Result<T, Doubt>,
    /// The rows that were left out as missing.
    pub omitted: usize,
    /// If any were left out, the rows that there were after a warm-up of given length.
    pub rows: usize,
    /// What the lengths of the series measure.
    pub scale: Scale,
}

impl<T> Outcome<T> {
    pub(crate) fn of(scale: Scale, answer: std::result::Result<T, Doubt>) -> Self {
        Self { answer, omitted: 0, rows: 0, scale }
    }

    /// The outcome whose answer, if there is one, is `change(answer)`.
    pub fn map<'s, U>(&'s self, change: impl FnOnce(&'s T) -> U) -> Outcome<U> {
        let Self { omitted, rows, scale, .. } = *self;
        Outcome {
            answer: self.answer.as_ref().map(change).map_err(|doubt| *doubt),
            omitted,
            rows,
            scale,
        }
    }
}

impl Outcome<Verdict> {
    /// The answer, or else a verdict of NaN that has the reason as its doubt.
    pub fn into_verdict(self) -> Verdict {
        self.answer
            .unwrap_or_else(|doubt| Verdict { doubts: vec![doubt], ..Verdict::absent(self.scale) })
    }
}

/// The answer of a question about a source of one series.
pub(crate) fn only<T>(outcomes: Result<Vec<Outcome<T>>>) -> Result<T> {
    let mut outcomes = match outcomes {
        Err(Error::Missing { .. }) => return Err(Error::NotFinite),
        other => other?,
    };
    let count = outcomes.len();
    require!(count == 1, "there are {count} series; ask an `Analysis`, which answers for each");
    outcomes.remove(0).answer.map_err(|doubt| Error::Invalid(doubt.to_string()))
}

/// What a question needs of its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    /// It uses the summary of each input.
    pub summaries: bool,
    /// It reads the values again, after their summary.
    pub values: bool,
    /// Its inputs must lose one warm-up beforehand. Otherwise the procedure finds each mean's own.
    pub common_warmup: bool,
    /// An infinity in its first input is a value like any other.
    pub infinities: bool,
    /// It calls a function of the user's, which must run on the thread that called.
    pub calling_thread: bool,
}

impl Needs {
    /// Only the mean of each input.
    pub const MEANS: Self = Self {
        summaries: true,
        values: false,
        common_warmup: false,
        infinities: false,
        calling_thread: false,
    };

    /// The mean of each input after a common warm-up, and then a series computed from them.
    pub const MEANS_THEN_VALUES: Self = Self { values: true, common_warmup: true, ..Self::MEANS };
}

impl Analysis<'_> {
    /// Asks `question(series, inputs, workers)` of each series. It has one input from each source.
    pub(crate) fn each_series<T: Send>(
        &self,
        sources: &[&Source],
        needs: Needs,
        question: impl Fn(usize, &[Input], &Workers) -> Result<T> + Sync,
    ) -> Result<Vec<Outcome<T>>> {
        let beside_a_stream = beside_a_stream(sources)?;
        let count = sources[0].series();
        require!(
            sources.iter().all(|source| source.series() == count),
            "inputs that go together must have the same number of series"
        );
        check_room_for_answers::<T>(count)?;
        let jobs = sources[0].jobs(needs.values);
        let answer_job = |series: &Range<usize>, workers: &Workers| {
            let copied = sources.iter().filter(|_| needs.values);
            let copies: Vec<_> = copied.map(|source| source.copies(series, workers)).collect();
            let mut by_source = Vec::with_capacity(sources.len());
            for (index, source) in sources.iter().enumerate() {
                let copies = copies.get(index).map_or(&[][..], Vec::as_slice);
                let reading = Reading {
                    summaries: needs.summaries,
                    beside_a_stream: &beside_a_stream,
                    copies,
                };
                by_source.push(source.inputs(series, &reading, workers)?.into_iter());
            }
            let (mut outcomes, mut inputs) = (Vec::with_capacity(series.len()), Vec::new());
            for series in series.clone() {
                inputs.clear();
                inputs.extend(by_source.iter_mut().filter_map(Iterator::next));
                let question = |inputs: &[Input]| question(series, inputs, workers);
                let case = Case { series, is_one_of_many: count > 1, needs, question, workers };
                outcomes.push(case.outcome(&inputs, self.missing)?);
            }
            Ok(outcomes)
        };
        let passes = if needs.values { PASSES_IF_READ_AGAIN } else { 1 };
        // Work of no size stays on the calling thread, though each series may use threads itself.
        let size = if needs.calling_thread { 0 } else { sources[0].size().saturating_mul(passes) };
        let outcomes =
            self.workers.map(jobs.len(), size, |job, workers| answer_job(&jobs[job], workers))?;
        Ok(outcomes.into_iter().flatten().collect())
    }

    /// Asks one question of all the series of the sources together, as its inputs.
    pub(crate) fn all_series<T>(
        &self,
        sources: &[&Source],
        needs: Needs,
        question: impl Fn(&[Input]) -> Result<T>,
    ) -> Result<Outcome<T>> {
        let (beside_a_stream, workers) = (&beside_a_stream(sources)?, &self.workers);
        let reading = Reading { summaries: needs.summaries, beside_a_stream, copies: &[] };
        let mut inputs = Vec::new();
        for source in sources {
            inputs.extend(source.inputs(&(0..source.series()), &reading, workers)?);
        }
        require!(!inputs.is_empty(), "there are no series");
        let case = Case { series: 0, is_one_of_many: false, needs, question, workers };
        // Here each series was an input, and the caller counts sources.
        let place = |mut series: usize, _| {
            let mut input = 0;
            while series >= sources[input].series() {
                (series, input) = (series - sources[input].series(), input + 1);
            }
            (input, series)
        };
        case.outcome(&inputs, self.missing).map_err(|error| error.relocated(place))
    }
}

/// Fails if there is no room for the answers of so many series.
pub(crate) fn check_room_for_answers<T>(series: usize) -> Result<()> {
    let each = BYTES_PER_ANSWER + 2 * size_of::<Outcome<T>>();
    if series > 1 { check_memory(series.saturating_mul(each)) } else { Ok(()) }
}

/// For each run, whether some of the sources have its observations and others only its summaries.
fn beside_a_stream(sources: &[&Source]) -> Result<Vec<bool>> {
    require!(!sources.is_empty(), "1 or more inputs are needed, got 0");
    let first: Vec<_> = sources[0].in_memory().collect();
    let mut is_mixed = vec![false; first.len()];
    for source in &sources[1..] {
        require!(
            source.are_replications() == sources[0].are_replications(),
            "of inputs that go together, all or none must be replications"
        );
        require!(
            source.in_memory().count() == first.len(),
            "inputs that go together must have the same number of runs"
        );
        for (run, in_memory) in source.in_memory().enumerate() {
            is_mixed[run] |= in_memory != first[run];
        }
    }
    Ok(is_mixed)
}

/// One question about one series.
struct Case<'a, Question> {
    series: usize,
    is_one_of_many: bool,
    needs: Needs,
    question: Question,
    workers: &'a Workers<'a>,
}

impl<T, Question: Fn(&[Input]) -> Result<T>> Case<'_, Question> {
    /// The question is tried first, so that data with nothing missing are not searched.
    fn outcome(&self, inputs: &[Input], policy: Missing) -> Result<Outcome<T>> {
        let is_in_step = |input: &Input| {
            input
                .runs
                .iter()
                .zip(&inputs[0].runs)
                .all(|(own, first)| own.length() == first.length())
        };
        require!(
            inputs.iter().all(is_in_step),
            "inputs that go together must have the same length"
        );
        match self.attempt(inputs) {
            Err(Error::NotFinite) => {}
            outcome => return outcome,
        }
        let rule = Rule { allows_infinity: self.needs.infinities };
        match (missing::first(inputs, self.series, rule, self.workers)?, policy) {
            (None, _) => self.attempt_with_nothing_missing(inputs, policy),
            (Some(_), Missing::Propagate) => Ok(outcome(inputs, Err(Doubt::MissingValues))),
            (Some(error), Missing::Raise) => Err(error),
            (Some(_), Missing::Omit) => {
                let present = Present::of(inputs, rule, self.workers)?;
                let without_gaps = inputs.iter().enumerate().map(|(at, input)| {
                    input.map(|index, run| {
                        Ok(present[index].as_ref().map_or(run.view(), |own| own.run(at, run)))
                    })
                });
                let inputs = without_gaps.collect::<Result<Vec<_>>>()?;
                // No row can be left out of a stream, and so of nothing that goes in step with one.
                match missing::first(&inputs, self.series, rule, self.workers)? {
                    Some(error) => Err(error),
                    None => self.attempt_with_nothing_missing(&inputs, policy),
                }
            }
        }
    }

    fn attempt_with_nothing_missing(
        &self,
        inputs: &[Input],
        policy: Missing,
    ) -> Result<Outcome<T>> {
        let bounded = inputs.iter().enumerate().map(|(at, input)| {
            input.map(|_, run| match at == 0 && self.needs.infinities {
                true => missing::with_finite_summary(run, self.workers),
                false => Ok(run.view()),
            })
        });
        match self.attempt(&bounded.collect::<Result<Vec<_>>>()?) {
            Err(Error::NotFinite) if policy == Missing::Propagate => {
                Ok(outcome(inputs, Err(Doubt::MissingValues)))
            }
            Err(Error::NotFinite) => Err(Error::Invalid(
                "the values are so large that their sums overflow; scale them down".into(),
            )),
            outcome => outcome,
        }
    }

    fn attempt(&self, inputs: &[Input]) -> Result<Outcome<T>> {
        if let Some(doubt) = inputs[0].too_few() {
            return Ok(outcome(inputs, Err(doubt)));
        }
        let has_transient_to_find = inputs[0].runs.iter().any(|run| run.start == Start::ToFind);
        let answer = if self.needs.common_warmup && has_transient_to_find {
            (self.question)(&without_transients(inputs, self.workers)?)
        } else {
            (self.question)(inputs)
        };
        let has_gaps =
            matches!(&inputs[0].runs[..], [run] if run.omitted > 0 && run.values().is_some());
        match answer {
            // The gaps left too little for the method, which should not cost the other series theirs.
            Err(Error::Invalid(_)) if self.is_one_of_many && has_gaps => {
                Ok(outcome(inputs, Err(Doubt::TooFew { present: inputs[0].length() })))
            }
            answer => Ok(outcome(inputs, Ok(answer?))),
        }
    }
}

fn outcome<T>(inputs: &[Input], answer: std::result::Result<T, Doubt>) -> Outcome<T> {
    let runs = &inputs[0].runs;
    let omitted = runs.iter().map(|run| run.omitted).sum();
    let kept = runs.iter().map(|run| match &run.data {
        Data::Path(path) => path.times.len(),
        _ => run.length() as usize,
    });
    let rows = if omitted > 0 { omitted + kept.sum::<usize>() } else { 0 };
    Outcome { answer, omitted, rows, scale: inputs[0].scale() }
}
