//! The streams, as Python and compiled code share them.
//!
//! `counted` and `timed` are the Python classes, and `c_table` is the way in without Python. Both
//! reach the same `state`, behind the lock of `shared`, which `fork` keeps usable in a child process.
//! Numba also writes to a `buffer` of its own.

mod buffer;
mod c_table;
mod counted;
mod flat_chunks;
#[cfg(unix)]
mod fork;
mod form;
mod plain;
mod pool;
mod shared;
mod state;
mod timed;

use pyo3::prelude::*;

pub use counted::Stream;
pub use shared::python_bytes;
pub use timed::TimedStream;

/// Prepares the streams, when the module is imported.
pub fn init(module: &Bound<PyModule>) -> PyResult<()> {
    // A fork in the middle of its first use would leave it locked.
    std::sync::LazyLock::force(&shared::ONE_THREAD);
    #[cfg(unix)]
    fork::hold_locks_across_forks()?;
    c_table::add_c_table(module)
}
