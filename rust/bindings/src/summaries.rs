//! The block summaries of one run, which is what any source comes to.

use batchmeans::Summary;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{Array, Matrix, matrix, table};
use crate::running::run;

/// One for each of at least one channel.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Summaries(pub Vec<Summary>);

impl Summaries {
    pub fn get(&self, channel: usize) -> PyResult<&Summary> {
        self.0.get(channel).ok_or_else(|| PyIndexError::new_err("no such channel"))
    }
}

#[pymethods]
impl Summaries {
    #[new]
    fn new(array: &Array, threads: usize) -> PyResult<Self> {
        let table = table(array)?;
        run(array.py(), threads, |workers| batchmeans::summarise(&table, workers, |_, each| each))
            .map(Self)
    }

    /// The channels of several, side by side.
    #[staticmethod]
    fn beside(parts: Vec<PyRef<Self>>) -> Self {
        Self(parts.iter().flat_map(|part| part.0.iter().cloned()).collect())
    }

    /// The first position, and the one after the last.
    fn span(&self) -> (f64, f64) {
        self.0.first().map_or((0.0, 0.0), Summary::span)
    }

    fn channel(&self, channel: usize) -> PyResult<Self> {
        Ok(Self(vec![self.get(channel)?.clone()]))
    }

    /// Without the blocks that hold the first `length`.
    fn after(&self, length: f64) -> Self {
        Self(self.0.iter().map(|summary| summary.after(length)).collect())
    }

    /// Rows for the weight, the mean and the standard deviation of each block.
    fn blocks<'py>(&self, py: Python<'py>, channel: usize) -> PyResult<Matrix<'py>> {
        let blocks = self.get(channel)?.blocks(0);
        let scaled = |values: &[f64], offset: f64, scale: f64| -> Vec<f64> {
            values.iter().map(|value| offset + scale * value).collect()
        };
        let rows = [
            scaled(&blocks.shares, 0.0, blocks.length),
            scaled(&blocks.deviations, blocks.mean, blocks.sd),
            scaled(&blocks.spreads, 0.0, blocks.sd),
        ];
        matrix(py, &rows, blocks.shares.len())
    }
}
