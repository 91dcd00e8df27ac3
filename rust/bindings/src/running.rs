//! Runs a computation without the GIL, and lets Ctrl-C stop it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Instant;

use batchmeans::{Error, Workers};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    batchmeans._core,
    MissingValue,
    PyValueError,
    "Its arguments are the input, the run, the series, the index and the value. Python words it."
);

/// Milliseconds between looks at Python's signals. Each look waits for the GIL.
const POLL_EVERY: u64 = 100;

/// Calls `work` with at most `threads` threads, or with all cores for 0.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(&Workers) -> batchmeans::Result<T> + Send,
) -> PyResult<T> {
    let signal = OnceLock::new();
    let (caller, started, next_poll) =
        (thread::current().id(), Instant::now(), AtomicU64::new(POLL_EVERY));
    let interrupted = || {
        // Python runs signal handlers on the main thread alone.
        if thread::current().id() == caller {
            let now = started.elapsed().as_millis() as u64;
            if now >= next_poll.load(Ordering::Relaxed) {
                next_poll.store(now + POLL_EVERY, Ordering::Relaxed);
                if let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
                    let _ = signal.set(error);
                }
            }
        }
        signal.get().is_some()
    };
    let result =
        py.detach(|| work(&Workers::default().threads(threads).interrupted_by(&interrupted)));
    match signal.into_inner() {
        Some(error) => Err(error),
        None => result.map_err(value_error),
    }
}

pub fn value_error(error: Error) -> PyErr {
    if let Error::Function(failure) = &error
        && let Some(raised) = failure.cause().downcast_ref::<PyErr>()
    {
        return Python::attach(|py| raised.clone_ref(py));
    }
    match error {
        Error::Missing { input, run, series, index, value } => {
            MissingValue::new_err((input, run, series, index, value))
        }
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}
