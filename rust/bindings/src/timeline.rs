//! Paths and events in continuous time. Arrays here are contiguous `float64`, one row a channel.

use std::sync::Mutex;

use batchmeans::{Process, Workers, overlapping_batch_means, summarise_events};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::Matrix;
use crate::blocks::block_matrix;
use crate::profile::profiles_of;
use crate::running::{run, value_error};
use crate::stream::lock;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Paths<'py> = PyReadonlyArray2<'py, f64>;

fn channels<'a>(paths: &'a Paths) -> PyResult<Vec<&'a [f64]>> {
    Ok(paths.as_slice()?.chunks(paths.shape()[1].max(1)).collect())
}

#[pyclass(frozen, module = "batchmeans._core")]
#[derive(Default)]
pub struct Timeline(Mutex<batchmeans::Timeline>);

#[pymethods]
impl Timeline {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    #[staticmethod]
    fn of(py: Python, times: Times, paths: Paths) -> PyResult<Self> {
        let (times, channels) = (times.as_slice()?, channels(&paths)?);
        run(py, 1, |workers| batchmeans::Timeline::of(times, &channels, workers))
            .map(|timeline| Self(timeline.into()))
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

    fn snapshot(&self, py: Python) -> Self {
        Self(lock(&self.0, py).clone().into())
    }

    fn channels(&self, py: Python) -> usize {
        lock(&self.0, py).channels()
    }

    fn span(&self, py: Python) -> Option<(f64, f64)> {
        lock(&self.0, py).span()
    }

    fn profile<'py>(&self, py: Python<'py>, end: f64, drop: Vec<usize>) -> PyResult<Matrix<'py>> {
        let summaries = lock(&self.0, py).summaries_until(end).map_err(value_error)?;
        profiles_of(py, &summaries, &drop)
    }

    fn blocks<'py>(&self, py: Python<'py>, end: f64, channel: usize) -> PyResult<Matrix<'py>> {
        let summaries = lock(&self.0, py).summaries_until(end).map_err(value_error)?;
        block_matrix(py, summaries.get(channel))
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

/// The profile of the rate of events, without its first `drop` blocks.
#[pyfunction]
pub fn event_profile<'py>(
    times: Times<'py>,
    start: f64,
    end: f64,
    drop: Vec<usize>,
) -> PyResult<Matrix<'py>> {
    let events = Process { start, end, times: times.as_slice()?, values: None };
    profiles_of(times.py(), &[run(times.py(), 1, |_| summarise_events(&events))?], &drop)
}

/// Overlapping batch means over the marginal variance, for a path or, without values, for events.
#[pyfunction]
pub fn continuous_obm(
    times: Times,
    values: Option<Times>,
    start: f64,
    end: f64,
    length: f64,
) -> PyResult<f64> {
    let values = values.as_ref().map(Times::as_slice).transpose()?;
    let process = Process { start, end, times: times.as_slice()?, values };
    run(times.py(), 1, |workers| {
        let summary = match values {
            Some(values) => batchmeans::Timeline::of(process.times, &[values], workers)?
                .summaries_until(end)?
                .pop(),
            None => Some(summarise_events(&process)?),
        };
        overlapping_batch_means(
            &process,
            &summary.map(|summary| summary.total()).unwrap_or_default(),
            length,
            workers,
        )
    })
}
