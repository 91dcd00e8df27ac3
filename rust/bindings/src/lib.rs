//! `batchmeans._core`: arrays in, numbers out. Its types are in `_core.pyi`.
//!
//! In every array the series run along the first axis; the other axes are flattened into channels.

mod arrays;
mod profile;
mod running;
mod windows;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::profile::profile;
    #[pymodule_export]
    use crate::windows::{batch_means, first_not_finite, scan};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
