//! What a stream, or a pass over a Dask array, kept of each series of one run.

use batchmeans::Summary;
use batchmeans::internal::Kept;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Summaries(pub Vec<Kept>);

impl From<Vec<Summary>> for Summaries {
    fn from(summaries: Vec<Summary>) -> Self {
        Self(summaries.into_iter().map(Kept::from).collect())
    }
}

#[pymethods]
impl Summaries {
    /// The first position of the first series, and the one after its last.
    fn span(&self) -> (f64, f64) {
        self.0.first().map_or((0.0, 0.0), |kept| kept.summary.span())
    }

    fn channel(&self, channel: usize) -> PyResult<Self> {
        let kept = self.0.get(channel).ok_or_else(|| PyIndexError::new_err("no such channel"))?;
        Ok(Self(vec![kept.clone()]))
    }

    /// All the channels, so many times over: once for each group that they go with.
    fn repeated(&self, times: usize) -> Self {
        Self(std::iter::repeat_n(&self.0, times).flatten().cloned().collect())
    }

    #[getter]
    fn has_quantiles(&self) -> bool {
        self.0.iter().all(|kept| kept.summary.has_quantiles())
    }

    /// The summaries with the window means of a named method, of which there is a row for each.
    fn with_windows(&self, batch_size: usize, means: Vec<Vec<f64>>) -> Self {
        let mut all = self.0.clone();
        all.iter_mut().zip(means).for_each(|(kept, own)| kept.windows = Some((batch_size, own)));
        Self(all)
    }
}
