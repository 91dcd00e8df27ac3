//! `batchmeans._core`: arrays in, numbers out. Its types are in `_core.pyi`.
//!
//! In every array the series run along the first axis; the other axes are flattened into channels.

mod arrays;
mod methods;
mod questions;
mod reader;
mod running;
mod stopping;
mod streams;
mod summaries;
mod timeline;
mod verdicts;
mod windows;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::methods::{Method, NamedMethod};
    #[pymodule_export]
    use crate::questions::{Histogram, linear, linear_summaries, products, up_to};
    #[pymodule_export]
    use crate::stopping::Target;
    #[pymodule_export]
    use crate::streams::{Stream, TimedStream, join, piece};
    #[pymodule_export]
    use crate::summaries::Summaries;
    #[pymodule_export]
    use crate::timeline::{Timeline, check_times, continuous_obm, summarise_path};
    #[pymodule_export]
    use crate::verdicts::{Verdicts, judge, regenerative};
    #[pymodule_export]
    use crate::windows::first_not_finite;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::streams::init(module)?;
        crate::reader::register(module.py())
    }
}
