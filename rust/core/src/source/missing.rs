//! Missing values: where the first one is, and what is left without them.

use super::input::Input;
use super::run::{Data, Path, Run};
use crate::error::check_memory;
use crate::{Error, Result, Series, Workers};

/// What to do about a NaN or an infinity. For a quantile, an infinity is just a large value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Missing {
    /// Fail with [`Error::Missing`].
    #[default]
    Raise,
    /// Give that series no answer.
    Propagate,
    /// Leave out the rows at which any input of the question has one, and close the gaps.
    Omit,
}

/// Which values of a question's inputs count as missing.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// Whether the first input may hold infinities.
    pub allows_infinity: bool,
}

impl Rule {
    pub fn is_missing(self, input: usize, value: f64) -> bool {
        if self.allows_infinity && input == 0 { value.is_nan() } else { !value.is_finite() }
    }

    /// Whether each row is present in all the columns, of which there is one for each input.
    pub fn present(self, columns: &[Series], workers: &Workers) -> Result<Vec<bool>> {
        check_memory(columns[0].len().saturating_mul(1 + 8 * columns.len()))?;
        let mut present = vec![true; columns[0].len()];
        for (input, column) in columns.iter().enumerate() {
            column.each_strip(workers, |start, values| {
                for (row, &value) in present[start..].iter_mut().zip(values) {
                    *row &= !self.is_missing(input, value);
                }
            })?;
        }
        Ok(present)
    }
}

/// The values at the rows that are present.
pub(crate) fn selected(values: Series, present: &[bool], workers: &Workers) -> Result<Vec<f64>> {
    let mut kept = Vec::with_capacity(values.len());
    values.each_strip(workers, |start, values| {
        kept.extend(values.iter().zip(&present[start..]).filter(|row| *row.1).map(|row| row.0));
    })?;
    Ok(kept)
}

fn observed<'a>(run: &Run<'a>) -> Option<Series<'a>> {
    if let Data::Path(path) = run.data { path.values } else { run.values() }
}

/// The error that says where the first missing value is, if there is one.
pub(super) fn first(
    inputs: &[Input],
    series: usize,
    rule: Rule,
    workers: &Workers,
) -> Result<Option<Error>> {
    for (input, own) in inputs.iter().enumerate() {
        for (run, each) in own.runs.iter().enumerate() {
            let found = match (&each.data, observed(each)) {
                (_, Some(values)) => values.first_where(workers, |x| rule.is_missing(input, x))?,
                (Data::Kept { first_missing, .. }, _) => *first_missing,
                _ => None,
            };
            if let Some((index, value)) = found {
                let index = each.first_row + index;
                return Ok(Some(Error::Missing { input, run, series, index, value }));
            }
        }
    }
    Ok(None)
}

/// What is present of one run of each input.
pub(super) struct Present {
    /// One for each input.
    columns: Vec<Vec<f64>>,
    /// For a path, the time at which each value begins and then the end, with the gaps closed.
    edges: Vec<f64>,
    omitted: usize,
}

impl Present {
    /// One for each run; none for a run whose observations are gone.
    pub fn of(inputs: &[Input], rule: Rule, workers: &Workers) -> Result<Vec<Option<Self>>> {
        let of_run = |index: usize| {
            let columns = inputs.iter().map(|input| observed(&input.runs[index]));
            let Some(columns) = columns.collect::<Option<Vec<_>>>() else { return Ok(None) };
            let present = rule.present(&columns, workers)?;
            let edges = match &inputs[0].runs[index].data {
                Data::Path(path) => closed_up(path, &present)?,
                _ => Vec::new(),
            };
            let columns = columns.iter().map(|&column| selected(column, &present, workers));
            let omitted = present.iter().filter(|&&is_present| !is_present).count();
            Ok(Some(Self { columns: columns.collect::<Result<_>>()?, edges, omitted }))
        };
        (0..inputs[0].runs.len()).map(of_run).collect()
    }

    /// The run of one input, in place of the run that had the gaps.
    pub fn run<'a>(&'a self, input: usize, with_gaps: &Run) -> Run<'a> {
        let values = Series::from(&self.columns[input]);
        let mut run = with_gaps.holding(match self.edges.split_last() {
            Some((&end, times)) => {
                Data::Path(Path { times, values: Some(values), start: self.edges[0], end })
            }
            None => Data::Values(values),
        });
        run.omitted += self.omitted;
        run
    }
}

/// The times of a path from which the time that a missing value was held is cut out.
fn closed_up(path: &Path, present: &[bool]) -> Result<Vec<f64>> {
    // The values that are left will take as much again.
    check_memory(2 * size_of::<f64>() * present.len())?;
    let (mut edges, mut now) = (Vec::with_capacity(present.len() + 1), path.start);
    edges.push(now);
    for row in (0..present.len()).filter(|&row| present[row]) {
        let until = path.times.get(row + 1).map_or(path.end, |time| time.max(path.start));
        now += until - path.times[row].max(path.start);
        edges.push(now);
    }
    Ok(edges)
}

/// The same run, whose summary takes each infinity for the nearest finite value of the run. The
/// summary of a quantile's series is used only to find a warm-up or a fault.
pub(super) fn with_finite_summary<'a>(run: &'a Run, workers: &Workers) -> Result<Run<'a>> {
    let Some(values) = run.values() else { return Ok(run.view()) };
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    values.each_strip(workers, |_, values| {
        for &value in values.iter().filter(|value| value.is_finite()) {
            (low, high) = (low.min(value), high.max(value));
        }
    })?;
    let mut bounded = run.holding(Data::Values(values));
    bounded.finite_range = Some(if low <= high { [low, high] } else { [0.0; 2] });
    Ok(bounded)
}
