//! Profiles, as a matrix with one row for each channel.

use batchmeans::{Profile, summarise};
use pyo3::prelude::*;

use crate::arrays::{Array, Matrix, matrix, of_channel, table};
use crate::running::run;

pub fn profile_matrix<'py>(py: Python<'py>, profiles: &[Profile]) -> PyResult<Matrix<'py>> {
    matrix(py, profiles, size_of::<Profile>() / size_of::<f64>())
}

/// The profile of each channel, without its first `drop` blocks.
#[pyfunction]
pub fn profile<'py>(array: &Array<'py>, drop: Vec<usize>, threads: usize) -> PyResult<Matrix<'py>> {
    let table = table(array)?;
    let profiles = run(array.py(), threads, |workers| {
        summarise(&table, workers, |channel, summary| {
            batchmeans::profile(&summary.blocks(of_channel(&drop, channel)))
        })
    })?;
    profile_matrix(array.py(), &profiles)
}
