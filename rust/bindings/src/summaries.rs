//! The block summaries of one run, which is what any source comes to.

use batchmeans::{Origin, Summary};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{Data, Matrix, matrix};
use crate::running::{run, value_error};

/// One for each of at least one channel.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Summaries(pub Vec<Summary>);

/// One run, as the procedure takes it.
pub enum Run<'py> {
    Data(Data<'py>),
    Kept(Bound<'py, Summaries>),
}

impl<'py> Run<'py> {
    pub fn of(run: &Bound<'py, PyAny>) -> PyResult<Self> {
        match run.cast::<Summaries>() {
            Ok(kept) => Ok(Self::Kept(kept.clone())),
            Err(_) => run.extract().map(Self::Data),
        }
    }

    pub fn origin(&self) -> PyResult<Origin<'_>> {
        match self {
            Self::Data(data) => data.table().map(Origin::Table),
            Self::Kept(kept) => Ok(Origin::Summaries(&kept.get().0)),
        }
    }
}

impl Summaries {
    pub fn get(&self, channel: usize) -> PyResult<&Summary> {
        self.0.get(channel).ok_or_else(|| PyIndexError::new_err("no such channel"))
    }
}

#[pymethods]
impl Summaries {
    #[new]
    fn new(py: Python, data: Data, threads: usize) -> PyResult<Self> {
        let table = data.table()?;
        run(py, threads, |workers| batchmeans::summarise(&table, workers, |_, each| each)).map(Self)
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

    #[getter]
    fn block_length(&self) -> PyResult<f64> {
        Ok(self.get(0)?.block_length())
    }

    #[getter]
    fn has_quantiles(&self) -> bool {
        self.0.iter().all(Summary::has_quantiles)
    }

    /// Of whether the first channel is at most `threshold`.
    fn up_to(&self, threshold: f64) -> PyResult<Self> {
        Ok(Self(vec![self.get(0)?.up_to(threshold).map_err(value_error)?]))
    }

    /// A row for each channel: (mean − centre)·√length, for each of about `count` batches.
    fn batch_scores<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        centres: Vec<f64>,
    ) -> PyResult<Matrix<'py>> {
        let scores = |(summary, centre): (&Summary, f64)| -> Vec<f64> {
            summary
                .batch_means(count, centre)
                .iter()
                .map(|[mean, length]| mean * length.sqrt())
                .collect()
        };
        let rows: Vec<_> = self.0.iter().zip(centres).map(scores).collect();
        matrix(py, &rows, rows.first().map_or(0, Vec::len))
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
