//! Paths and events in continuous time. Arrays here are contiguous `float64`, one row a channel.

use std::sync::Mutex;

use batchmeans::{Process, Workers, overlapping_batch_means, summarise_events};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Array, table};
use crate::running::{run, value_error};
use crate::stopping::{Target, warmup};
use crate::stream::lock;
use crate::summaries::Summaries;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Paths<'py> = PyReadonlyArray2<'py, f64>;

fn channels<'a>(paths: &'a Paths) -> PyResult<Vec<&'a [f64]>> {
    Ok(paths.as_slice()?.chunks(paths.shape()[1].max(1)).collect())
}

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Timeline(Mutex<batchmeans::Timeline>);

#[pymethods]
impl Timeline {
    #[new]
    fn new(quantiles: bool) -> Self {
        Self(if quantiles {
            batchmeans::Timeline::with_quantiles().into()
        } else {
            Mutex::default()
        })
    }

    fn update(&self, py: Python, times: Times, paths: Paths) -> PyResult<()> {
        let (times, channels) = (times.as_slice()?, channels(&paths)?);
        lock(&self.0, py).update(times, &channels, &Workers::default()).map_err(value_error)
    }

    fn push(&self, py: Python, time: f64, value: f64) -> PyResult<()> {
        lock(&self.0, py).update(&[time], &[&[value]], &Workers::default()).map_err(value_error)
    }

    fn concat(&self, py: Python, next: &Self) -> PyResult<()> {
        let next = lock(&next.0, py).clone();
        lock(&self.0, py).concat(&next).map_err(value_error)
    }

    fn channel(&self, py: Python, channel: usize) -> PyResult<Self> {
        Ok(Self(lock(&self.0, py).channel(channel).map_err(value_error)?.into()))
    }

    fn snapshot(&self, py: Python) -> Self {
        Self(lock(&self.0, py).clone().into())
    }

    fn channels(&self, py: Python) -> usize {
        lock(&self.0, py).channels()
    }

    fn span(&self, py: Python) -> Option<(f64, f64)> {
        lock(&self.0, py).span()
    }

    fn summaries(&self, py: Python, end: f64) -> PyResult<Summaries> {
        lock(&self.0, py).summaries_until(end).map(Summaries).map_err(value_error)
    }

    #[pyo3(signature = (target, length))]
    fn is_precise(&self, py: Python, target: &Target, length: Option<f64>) -> PyResult<bool> {
        lock(&self.0, py).are_precise(&target.0, warmup(length)).map_err(value_error)
    }

    fn to_bytes(&self, py: Python, settings: &str) -> Vec<u8> {
        lock(&self.0, py).to_bytes(settings)
    }

    #[staticmethod]
    fn from_bytes(data: &[u8]) -> PyResult<(Self, String)> {
        let (timeline, settings) = batchmeans::Timeline::from_bytes(data).map_err(value_error)?;
        Ok((Self(timeline.into()), settings.into()))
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

/// Overlapping batch means over the marginal variance, for a path or, without values, for events.
#[pyfunction]
pub fn continuous_obm(
    times: Times,
    values: Option<Times>,
    summary: &Summaries,
    length: f64,
) -> PyResult<f64> {
    let values = values.as_ref().map(Times::as_slice).transpose()?;
    let (start, end) = summary.get(0)?.span();
    let (process, total) =
        (Process { start, end, times: times.as_slice()?, values }, summary.0[0].total());
    run(times.py(), 1, |workers| overlapping_batch_means(&process, &total, length, workers))
}
