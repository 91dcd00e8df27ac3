//! The block summary of one series, for drawing.

use batchmeans::{Summary, summarise};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{Array, Matrix, matrix, series};
use crate::running::run;

/// Rows for the weight, the standardised mean and the standardised spread of each block.
pub fn block_matrix<'py>(py: Python<'py>, summary: Option<&Summary>) -> PyResult<Matrix<'py>> {
    let blocks = summary.ok_or_else(|| PyIndexError::new_err("no such channel"))?.blocks(0);
    let weights: Vec<f64> = blocks.shares.iter().map(|share| share * blocks.length).collect();
    matrix(py, &[&weights, &blocks.deviations, &blocks.spreads], weights.len())
}

#[pyfunction]
pub fn blocks<'py>(array: &Array<'py>, threads: usize) -> PyResult<Matrix<'py>> {
    let series = series(array)?;
    let summaries = run(array.py(), threads, |workers| {
        summarise(&series.into(), workers, |_, summary| summary)
    })?;
    block_matrix(array.py(), summaries.first())
}
