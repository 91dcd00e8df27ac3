//! One run of one series, and what a question can make of it.

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use crate::error::require;
use crate::summary::summarise::summarise_series;
use crate::{
    Error, Formula, Histogram, Process, Result, Scale, Series, Summary, Term, Warmup, Workers,
    summarise_events, summarise_path,
};

/// Where the observations of a run are.
#[derive(Clone, Debug)]
pub(crate) enum Data<'a> {
    Values(Series<'a>),
    /// Values that are worked out from others, a strip at a time.
    Computed(Formula<'a>),
    Path(Path<'a>),
    /// Only the summary is left, and perhaps a named method's batch size and window means.
    Kept {
        windows: Option<(usize, &'a [f64])>,
        first_missing: Option<(usize, f64)>,
    },
}

const ONLY_SUMMARY: Data = Data::Kept { windows: None, first_missing: None };

/// `values[i]` holds from `times[i]` on. Without values, each time is an event.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path<'a> {
    pub times: &'a [f64],
    pub values: Option<Series<'a>>,
    pub start: f64,
    pub end: f64,
}

impl Path<'_> {
    /// The path without its first `length`, and the number of changes that go with that.
    fn after(&self, length: f64) -> (Self, usize) {
        let start = self.start + length;
        let passed = self.times.partition_point(|&time| time <= start);
        // The value that is being held stays.
        let first = passed.saturating_sub(usize::from(self.values.is_some()));
        let values = self.values.map(|values| values.slice(first..values.len()));
        (Self { times: &self.times[first..], values, start, end: self.end }, first)
    }
}

/// What is known of a transient at the start of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// The user said how much to drop, and that is gone.
    Given,
    /// A transient is to be looked for.
    ToFind,
    /// A transient was looked for, and any that was found is gone.
    Found,
}

#[derive(Debug)]
pub(crate) struct Run<'a> {
    pub data: Data<'a>,
    pub start: Start,
    /// The length that was dropped from the start.
    pub skipped: f64,
    /// The user's index of the first value.
    pub first_row: usize,
    /// The rows that were left out as missing.
    pub omitted: usize,
    /// The least and the greatest finite value, which stand for infinities in the summary.
    pub finite_range: Option<[f64; 2]>,
    borrowed_summary: Option<&'a Summary>,
    own_summary: OnceLock<Summary>,
}

impl<'a> Run<'a> {
    pub fn new(data: Data<'a>) -> Self {
        Self {
            data,
            start: Start::Given,
            skipped: 0.0,
            first_row: 0,
            omitted: 0,
            finite_range: None,
            borrowed_summary: None,
            own_summary: OnceLock::new(),
        }
    }

    pub fn of_summary(summary: &'a Summary) -> Self {
        Self { borrowed_summary: Some(summary), ..Self::new(ONLY_SUMMARY) }
    }

    /// Other data for the same stretch of the run.
    pub fn holding<'b>(&self, data: Data<'b>) -> Run<'b> {
        let Self { start, skipped, first_row, omitted, .. } = *self;
        Run { start, skipped, first_row, omitted, ..Run::new(data) }
    }

    /// The run that has this summary, which may start later than this run does.
    fn holding_summary<'b>(&self, summary: Summary) -> Run<'b> {
        let lost = self.known_summary().map_or(0.0, |own| summary.span().0 - own.span().0);
        let mut run = self.holding(ONLY_SUMMARY);
        run.skipped += lost;
        run.know(summary);
        run
    }

    /// The same run, which shares any summary that this one has.
    pub fn view(&self) -> Run<'_> {
        let (borrowed_summary, finite_range) = (self.known_summary(), self.finite_range);
        Run { borrowed_summary, finite_range, ..self.holding(self.data.clone()) }
    }

    pub fn has_sketch(&self) -> bool {
        self.known_summary().is_some_and(Summary::has_quantiles)
    }

    /// A [`view`](Self::view) in which any values that a stream kept for quantiles are binned.
    pub fn with_histograms(&self) -> Run<'_> {
        let mut run = self.view();
        if let Some(summary) = self.known_summary()
            && let Some(binned) = summary.sketch.as_ref().and_then(|own| own.binned_once())
        {
            run.borrowed_summary = None;
            run.know(Summary { sketch: Some(binned.into()), ..summary.clone() });
        }
        run
    }

    /// Takes a summary that was made together with others.
    pub fn know(&mut self, summary: Summary) {
        self.own_summary = summary.into();
    }

    fn known_summary(&self) -> Option<&Summary> {
        self.borrowed_summary.or(self.own_summary.get())
    }

    /// The block summary, for which the observations are read at most once.
    pub fn summary(&self, workers: &Workers) -> Result<&Summary> {
        if let Some(summary) = self.known_summary() {
            return Ok(summary);
        }
        let summary = match (&self.data, self.finite_range) {
            (&Data::Values(values), None) => summarise_series(values, workers)?,
            (&Data::Values(values), Some([low, high])) => {
                Formula::Clamped { values, low, high }.summarise(workers)?
            }
            (Data::Computed(formula), _) => formula.summarise(workers)?,
            (&Data::Path(Path { times, values: Some(values), start, end }), _) => {
                summarise_path(times, values, start..end, workers)?
            }
            (&Data::Path(Path { times, values: None, start, end }), _) => {
                summarise_events(&Process { start, end, times, values: None })?
            }
            (Data::Kept { .. }, _) => unreachable!("a run that is kept is made with its summary"),
        };
        Ok(self.own_summary.get_or_init(|| summary))
    }

    /// The run as a stream would have kept it.
    pub fn summarised(self, workers: &Workers) -> Result<Self> {
        let Some(values) = self.values() else { return Ok(self) };
        let mut run = self.holding_summary(self.summary(workers)?.clone());
        if !run.summary(workers)?.total().is_finite() {
            let first_missing = values.first_where(workers, |value| !value.is_finite())?;
            run.data = Data::Kept { windows: None, first_missing };
        }
        Ok(run)
    }

    pub fn values(&self) -> Option<Series<'a>> {
        if let Data::Values(values) = self.data { Some(values) } else { None }
    }

    pub fn scale(&self) -> Scale {
        match &self.data {
            Data::Path(path) if path.values.is_none() => Scale::Events,
            Data::Path(_) => Scale::Time,
            _ => self.known_summary().map_or(Scale::Count, |summary| summary.scale),
        }
    }

    /// The number of observations, or their duration.
    pub fn length(&self) -> f64 {
        match &self.data {
            Data::Values(values) => values.len() as f64,
            Data::Computed(formula) => formula.length().unwrap_or(0) as f64,
            Data::Path(path) => path.end - path.start,
            Data::Kept { .. } => self.known_summary().map_or(0.0, |own| own.end - own.start),
        }
    }

    /// The warm-up that the procedure is still to apply.
    pub fn warmup(&self) -> Warmup {
        if self.start == Start::ToFind { Warmup::Auto } else { Warmup::NONE }
    }

    /// The run without a warm-up of given length, or marked as one whose warm-up is to be found.
    pub fn after_warmup(self, warmup: Warmup) -> Self {
        match warmup {
            Warmup::Auto => Self { start: Start::ToFind, ..self },
            Warmup::Length(length) => self.after(length),
        }
    }

    /// The run without its first `length`, or a little more if only its summary is left.
    pub fn after(self, length: f64) -> Self {
        let (data, length, rows) = match (&self.data, self.known_summary()) {
            _ if length == 0.0 => return self,
            (Data::Values(values), _) => {
                let rows = length.ceil() as usize;
                (Data::Values(values.slice(rows..values.len())), length.ceil(), rows)
            }
            (Data::Path(path), _) => {
                let (path, rows) = path.after(length);
                (Data::Path(path), length, rows)
            }
            (_, Some(summary)) => return self.holding_summary(summary.after(length)),
            (_, None) => unreachable!("a run is cut before any series is computed from it"),
        };
        Self {
            skipped: self.skipped + length,
            first_row: self.first_row.saturating_add(rows),
            finite_range: self.finite_range,
            ..self.holding(data)
        }
    }

    /// The run of Σ factor·(x − centre), for runs that go in step.
    pub fn linear(terms: &[Term<&Self>], workers: &Workers) -> Result<Self> {
        let first = terms[0].of;
        let in_memory = terms.iter().map(|term| Some(term.of.values()?).map(|of| term.with(of)));
        if let Some(terms) = in_memory.collect() {
            return Ok(first.holding(Data::Computed(Formula::Linear(terms))));
        }
        let kept = terms.iter().map(|term| Ok(term.with(term.of.summary(workers)?)));
        Ok(first.holding_summary(Summary::linear(&kept.collect::<Result<Vec<_>>>()?)?))
    }

    /// The run of 1 where a value is at most `threshold`, and 0 elsewhere. With weights it is
    /// weight·(that − `share`).
    pub fn up_to(
        &self,
        threshold: f64,
        weights: Option<&Self>,
        share: f64,
        workers: &Workers,
    ) -> Result<Self> {
        let weights = self.values_of(weights)?;
        Ok(match self.values() {
            Some(values) => {
                self.holding(Data::Computed(Formula::UpTo { values, threshold, weights, share }))
            }
            None => self.holding_summary(self.summary(workers)?.up_to(threshold)?),
        })
    }

    /// The histogram of the values `within` a range.
    pub fn histogram(
        &self,
        weights: Option<&Self>,
        within: RangeInclusive<f64>,
        workers: &Workers,
    ) -> Result<Histogram> {
        let weights = self.values_of(weights)?;
        match self.values() {
            Some(values) => Histogram::of(values, weights, within, workers),
            None => self.summary(workers)?.histogram(0.0..1.0, within),
        }
    }

    /// The histograms of the first and the second half of the run.
    pub fn histograms_of_halves(&self, workers: &Workers) -> Result<[Histogram; 2]> {
        let all = || f64::NEG_INFINITY..=f64::INFINITY;
        let [first, second] = match self.halves() {
            Some(halves) => halves.map(|half| Histogram::of(half, None, all(), workers)),
            None => {
                let of = |part: Range<f64>| self.summary(workers)?.histogram(part, all());
                [of(0.0..0.5), of(0.5..1.0)]
            }
        };
        Ok([first?, second?])
    }

    /// The two halves of the values, without the middle one if their number is odd.
    fn halves(&self) -> Option<[Series<'a>; 2]> {
        let values = self.values()?;
        let n = values.len();
        Some([values.slice(0..n / 2), values.slice(n - n / 2..n)])
    }

    /// The values of the weights that go with this run.
    fn values_of(&self, weights: Option<&Self>) -> Result<Option<Series<'a>>> {
        let Some(weights) = weights else { return Ok(None) };
        let refusal = || Error::Invalid("weights need the observations in memory".into());
        require!(self.values().is_some(), "{}", refusal());
        weights.values().map(Some).ok_or_else(refusal)
    }
}
