//! `batchmeans._core`: arrays in, numbers out. Its types are in `_core.pyi`.
//!
//! In every array the series run along the first axis; the other axes are flattened into channels.

mod answers;
mod arrays;
mod functions;
mod methods;
mod passes;
mod questions;
mod reader;
mod replications;
mod results;
mod running;
mod sources;
mod stopping;
mod streams;
mod summaries;
mod timeline;
mod windows;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::methods::{Method, NamedMethod};
    #[pymodule_export]
    use crate::passes::{Piece, advance};
    #[pymodule_export]
    use crate::questions::Analysis;
    #[pymodule_export]
    use crate::replications::{Selection, next_look};
    #[pymodule_export]
    use crate::results::{
        compare_results, critical_values_of, difference_of_results, function_of_each,
        quantile_intervals, region_contains,
    };
    #[pymodule_export]
    use crate::running::MissingValue;
    #[pymodule_export]
    use crate::sources::into_groups;
    #[pymodule_export]
    use crate::stopping::Target;
    #[pymodule_export]
    use crate::streams::{Stream, TimedStream};
    #[pymodule_export]
    use crate::summaries::Summaries;
    #[pymodule_export]
    use crate::timeline::{Timeline, check_times};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::streams::init(module)?;
        crate::reader::register(module.py())
    }
}
