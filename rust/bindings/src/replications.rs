//! The decisions of `replicate` and `select_best`.

use batchmeans::{Progress, Scale, Standing};
use pyo3::prelude::*;

use crate::answers::{Doubted, by_kind};
use crate::results::{Compared, best_of, compared};
use crate::running::value_error;

/// For one output: whether it wants more replications, a word for how it stands, its half-width,
/// the half-width that will do, and the forecast.
pub type Looked = (bool, &'static str, f64, f64, f64);

pub fn looked(progress: &Progress) -> Looked {
    let word = match progress.standing {
        Standing::Precise => "precise",
        Standing::TooWide => "too_wide",
        Standing::NearZero => "near_zero",
        Standing::Doubted => "doubted",
        _ => "unproven",
    };
    (progress.wants_more(), word, progress.half_width, progress.allowed, progress.forecast)
}

/// The first number of replications, from `count` on, at which to look.
#[pyfunction]
pub fn next_look(count: u64, are_whole_runs: bool) -> u64 {
    Progress::next_look(count, are_whole_runs)
}

#[pyclass(module = "batchmeans._core")]
pub struct Selection(batchmeans::Selection);

#[pymethods]
impl Selection {
    #[new]
    fn new(systems: usize, best: &str, indifference: f64, level: f64) -> PyResult<Self> {
        let selection = batchmeans::Selection::new(systems, best_of(best)?, indifference, level);
        selection.map(Self).map_err(value_error)
    }

    fn contenders(&self) -> Vec<usize> {
        self.0.contenders().to_vec()
    }

    fn add(&mut self, outputs: Vec<f64>) -> PyResult<()> {
        self.0.add(&outputs).map_err(value_error)
    }

    fn forecast(&self) -> f64 {
        self.0.forecast()
    }

    /// The comparison, and its doubts about the differences.
    fn comparison<'py>(&self, py: Python<'py>) -> PyResult<(Compared<'py>, Vec<Doubted<'py>>)> {
        let comparison = self.0.comparison().map_err(value_error)?;
        let doubts = comparison.doubts_about_differences.iter();
        let doubts = by_kind(py, doubts.map(|each| (each.as_slice(), Scale::Count)));
        Ok((compared(py, comparison), doubts))
    }
}
