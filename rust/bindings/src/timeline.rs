//! Paths and events in continuous time. Arrays here are contiguous `float64`.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::running::value_error;
use crate::summaries::Summaries;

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
        self.0.summaries_until(end).map(Summaries::from).map_err(value_error)
    }
}

#[pyfunction]
pub fn check_times(times: Times) -> PyResult<()> {
    batchmeans::check_times(f64::NEG_INFINITY, times.as_slice()?).map_err(value_error)
}
