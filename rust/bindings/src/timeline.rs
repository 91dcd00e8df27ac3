//! Paths and events in continuous time. Arrays here are contiguous `float64`.

use batchmeans::{Process, Warmup, overlapping_in_time, summarise_events};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::arrays::{Array, table};
use crate::running::{run, value_error};
use crate::summaries::Summaries;
use crate::verdicts::Verdicts;

pub type Times<'py> = PyReadonlyArray1<'py, f64>;

/// What a time-weighted stream held at one moment.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Timeline(pub batchmeans::Timeline);

#[pymethods]
impl Timeline {
    fn channel(&self, channel: usize) -> PyResult<Self> {
        self.0.channel(channel).map(Self).map_err(value_error)
    }

    fn span(&self) -> Option<(f64, f64)> {
        self.0.span()
    }

    fn to_bytes(&self, settings: &str) -> Vec<u8> {
        self.0.to_bytes(settings)
    }

    fn summaries(&self, end: f64) -> PyResult<Summaries> {
        self.0.summaries_until(end).map(Summaries).map_err(value_error)
    }
}

#[pyfunction]
pub fn check_times(times: Times) -> PyResult<()> {
    batchmeans::check_times(f64::NEG_INFINITY, times.as_slice()?).map_err(value_error)
}

/// The summaries from `start` to `end` of paths or, without values, of the rate of events.
#[pyfunction]
pub fn summarise_path(
    times: Times,
    values: Option<Array>,
    start: f64,
    end: f64,
    threads: usize,
) -> PyResult<Summaries> {
    let (py, times) = (times.py(), times.as_slice()?);
    let table = values.as_ref().map(table).transpose()?;
    let summaries = run(py, threads, |workers| match table {
        Some(table) => table.map(workers, |_, values, workers| {
            batchmeans::summarise_path(times, values, start..end, workers)
        }),
        None => Ok(vec![summarise_events(&Process { start, end, times, values: None })?]),
    });
    summaries.map(Summaries)
}

/// Overlapping batch means for a path or, without values, for events.
#[pyfunction]
pub fn continuous_obm(
    times: Times,
    values: Option<Times>,
    summary: &Summaries,
    length: f64,
    finds_warmup: bool,
) -> PyResult<Verdicts> {
    let values = values.as_ref().map(Times::as_slice).transpose()?;
    let (start, end) = summary.get(0)?.span();
    let process = Process { start, end, times: times.as_slice()?, values };
    let warmup = if finds_warmup { Warmup::Auto } else { Warmup::NONE };
    let verdict = run(times.py(), 1, |workers| {
        overlapping_in_time(&process, &summary.0[0], length, warmup, workers)
    })?;
    Ok(Verdicts(vec![verdict]))
}
