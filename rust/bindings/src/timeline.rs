//! Paths and events in continuous time. Arrays here are contiguous `float64`.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::running::value_error;
use crate::streams::python_bytes;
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

    fn to_bytes<'py>(&self, py: Python<'py>, settings: &str) -> PyResult<Bound<'py, PyBytes>> {
        self.0.check_room_for_copy().map_err(value_error)?;
        python_bytes(py, &self.0.to_bytes(settings))
    }

    fn summaries(&self, end: f64) -> PyResult<Summaries> {
        self.0.summaries_until(end).map(Summaries::from).map_err(value_error)
    }
}

#[pyfunction]
pub fn check_times(times: Times) -> PyResult<()> {
    batchmeans::check_times(f64::NEG_INFINITY, times.as_slice()?).map_err(value_error)
}
