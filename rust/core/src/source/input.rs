//! One series in all its runs: what a question is given.

use super::run::{Data, Run, Start};
use crate::error::require;
use crate::procedure::judge::judge_without_ess;
use crate::procedure::replications::judge_replications;
use crate::{
    Doubt, Error, Formula, NamedMethod, Pooling, Result, Scale, Series, Summary, Term, Verdict,
    Workers, judge, judge_runs,
};

#[derive(Debug)]
pub(crate) struct Input<'a> {
    pub runs: Vec<Run<'a>>,
    pub pooling: Pooling,
    /// Whether it is one run whose values are independent replications.
    pub are_replications: bool,
}

impl<'a> Input<'a> {
    /// An input with room for so many runs.
    pub fn new(runs: usize, pooling: Pooling, are_replications: bool) -> Self {
        Self { runs: Vec::with_capacity(runs), pooling, are_replications }
    }

    /// The input whose runs are made from these, by `make(index, run)`.
    pub fn map<'s, 'b>(
        &'s self,
        make: impl Fn(usize, &'s Run<'a>) -> Result<Run<'b>>,
    ) -> Result<Input<'b>> {
        let runs = self.runs.iter().enumerate().map(|(index, run)| make(index, run));
        let Self { pooling, are_replications, .. } = *self;
        Ok(Input { runs: runs.collect::<Result<_>>()?, pooling, are_replications })
    }

    /// The same input, for a question that looks at its histograms several times. Otherwise a short
    /// stream would bin its values for each look.
    pub fn with_histograms(&self) -> Option<Input<'_>> {
        // Each run's histograms take up to 3 MB, so those of many runs are not held at once.
        const MOST_RUNS: usize = 16;
        let is_worth_it = self.runs.len() <= MOST_RUNS && self.runs.iter().any(Run::has_sketch);
        let runs = || self.runs.iter().map(Run::with_histograms).collect();
        is_worth_it.then(|| Input { runs: runs(), ..*self })
    }

    /// The number of observations in all, or their duration.
    pub fn length(&self) -> f64 {
        self.runs.iter().map(Run::length).sum()
    }

    pub fn scale(&self) -> Scale {
        self.runs[0].scale()
    }

    /// The series Σ factor·(x − centre), for inputs that go in step.
    pub fn linear(terms: &[Term<&Self>], workers: &Workers) -> Result<Self> {
        terms[0].of.map(|index, _| {
            let runs: Vec<_> = terms.iter().map(|term| term.with(&term.of.runs[index])).collect();
            Run::linear(&runs, workers)
        })
    }

    /// The input, in which a transient is looked for even if one has been cut already. A series that
    /// is computed from others can show one that none of them does.
    pub fn with_own_warmup(mut self) -> Self {
        let found = self.runs.iter_mut().filter(|run| run.start == Start::Found);
        found.for_each(|run| run.start = Start::ToFind);
        self
    }

    /// The summary of each run.
    pub fn summaries(&self, workers: &Workers) -> Result<Vec<&Summary>> {
        let size = self.length() as usize;
        workers.map(self.runs.len(), size, |index, workers| self.runs[index].summary(workers))
    }

    /// The mean by the automatic procedure. It is [`Error::NotFinite`] if a value is missing.
    pub fn mean(&self, workers: &Workers) -> Result<Verdict> {
        let verdict = match (&self.runs[..], self.pooling) {
            ([run], _) if self.are_replications => mean_of_replications(run, workers)?,
            ([run], Pooling::Auto) => judge(run.summary(workers)?, run.warmup())?,
            (runs, pooling) => {
                let warmups = runs.iter().map(Run::warmup);
                let runs: Vec<_> = self.summaries(workers)?.into_iter().zip(warmups).collect();
                judge_runs(&runs, pooling)?
            }
        };
        self.with_what_was_cut(verdict)
    }

    /// What [`mean`](Self::mean) gives, except that its ESS may be the cautious one. That is enough
    /// for the input of a question, and saves a third of the work on a short series.
    pub fn mean_without_ess(&self, workers: &Workers) -> Result<Verdict> {
        match (&self.runs[..], self.pooling) {
            ([run], Pooling::Auto) if !self.are_replications => {
                self.with_what_was_cut(judge_without_ess(run.summary(workers)?, run.warmup())?)
            }
            _ => self.mean(workers),
        }
    }

    /// The mean of all the observations, with no error bar.
    pub fn plain_mean(&self, workers: &Workers) -> Result<f64> {
        let mut sum = 0.0;
        for run in &self.runs {
            sum += match &run.data {
                Data::Computed(formula) => formula.sum(workers)?,
                _ => run.summary(workers)?.total().mean() * run.length(),
            };
        }
        Ok(sum / self.length())
    }

    /// The mean by a named method, or without one by the automatic procedure.
    pub fn mean_by(&self, method: Option<&NamedMethod>, workers: &Workers) -> Result<Verdict> {
        let Some(method) = method else { return self.mean(workers) };
        require!(
            !self.are_replications,
            "replications are independent, so they need no batches; leave out method and batch_size"
        );
        require!(
            self.runs.len() == 1,
            "a named method or batch_size is for one run; several are pooled by the default method"
        );
        let run = &self.runs[0];
        self.with_what_was_cut(match &run.data {
            Data::Values(values) => method.of_series(*values, run.warmup(), workers)?,
            Data::Computed(formula) => {
                method.of_series((&formula.to_vec(workers)?).into(), run.warmup(), workers)?
            }
            Data::Kept { first_missing: Some(_), .. } => return Err(Error::NotFinite),
            Data::Kept { windows: Some((batch_size, means)), .. } => {
                let verdict = method.of_windows(run.summary(workers)?, *batch_size, means)?;
                // The pass that kept the windows had already cut any transient.
                if run.start == Start::Given { verdict } else { verdict.once_trimmed() }
            }
            _ => return Err(Error::Invalid(NEEDS_OBSERVATIONS.into())),
        })
    }

    /// The verdict on the runs as they are now, as one on the runs that the user gave.
    pub fn with_what_was_cut(&self, mut verdict: Verdict) -> Result<Verdict> {
        verdict.warmup += self.runs.iter().map(|run| run.skipped).sum::<f64>();
        if self.runs[0].start == Start::Found {
            verdict = verdict.once_trimmed();
        }
        verdict.checked()
    }

    /// The doubt that there is too little for any answer. One run needs two observations.
    pub fn too_few(&self) -> Option<Doubt> {
        let least = match self.scale() {
            Scale::Count if self.runs.len() == 1 => 2.0,
            _ => f64::MIN_POSITIVE,
        };
        let shortest = self.runs.iter().map(Run::length).fold(f64::INFINITY, f64::min);
        (shortest < least).then_some(Doubt::TooFew { present: shortest.max(0.0) })
    }
}

fn mean_of_replications(run: &Run, workers: &Workers) -> Result<Verdict> {
    let computed = match (&run.data, run.finite_range) {
        (Data::Computed(formula), _) => Some(formula.to_vec(workers)?),
        (&Data::Values(values), Some([low, high])) => {
            Some(Formula::Clamped { values, low, high }.to_vec(workers)?)
        }
        _ => None,
    };
    let values = computed.as_ref().map(Series::from).or(run.values());
    judge_replications(run.summary(workers)?, values, workers)
}

pub(crate) const NEEDS_OBSERVATIONS: &str = "this needs the observations in memory; pass an \
    array. If you chose a method or a batch_size, leave them out; for a mean, you can also make \
    a Stream(method, batch_size)";
