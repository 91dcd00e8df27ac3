//! The stopping test, also for results whose interval is made in Python.

use batchmeans::Warmup;
use pyo3::prelude::*;

/// One half-width for all channels, or one for each.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Target(pub Vec<batchmeans::Target>);

#[pymethods]
impl Target {
    #[new]
    fn new(half_widths: Vec<f64>, relative: f64, confidence_level: f64) -> Self {
        let target = |half_width| batchmeans::Target { half_width, relative, confidence_level };
        Self(half_widths.into_iter().map(target).collect())
    }

    #[staticmethod]
    fn discounted(df: Vec<f64>) -> Vec<f64> {
        df.into_iter().map(batchmeans::Target::discounted).collect()
    }

    fn allowed(&self, estimates: Vec<f64>) -> Vec<f64> {
        self.0.iter().cycle().zip(estimates).map(|(target, each)| target.allowed(each)).collect()
    }

    /// Of each estimate, half-width and cautious effective sample size.
    fn shortfall(&self, results: Vec<[f64; 3]>) -> Vec<f64> {
        let pairs = self.0.iter().cycle().zip(results);
        pairs.map(|(target, [mean, reached, ess])| target.shortfall(mean, reached, ess)).collect()
    }
}

/// `None` stands for "auto".
pub fn warmup(length: Option<f64>) -> Warmup {
    length.map_or(Warmup::Auto, Warmup::Length)
}
