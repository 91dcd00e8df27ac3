//! The lock around a stream.
//!
//! Compiled code may wait for it with the GIL held. So no thread ever waits for the GIL while it has
//! the lock, and no Python code runs under it, not even a signal handler.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;
use std::{panic, thread};

use batchmeans::{Result, Workers};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::pool::{Pool, lock};
use crate::running::value_error;

/// The workers for a job that is too brief to share out or to interrupt.
pub static ONE_THREAD: LazyLock<Workers> = LazyLock::new(|| Workers::default().threads(1));

/// The time between looks at Python's signals.
const POLL_EVERY: Duration = Duration::from_millis(100);

/// The state of a kind of stream, whose locks come from one pool.
pub trait Pooled: Default + Send + 'static {
    fn pool() -> &'static Pool<Self>;
}

pub struct Shared<T: Pooled>(&'static Mutex<T>);

impl<T: Pooled> Drop for Shared<T> {
    fn drop(&mut self) {
        T::pool().give_back(self.0);
    }
}

impl<T: Pooled> Shared<T> {
    /// It must not be called under the lock of another stream: see [`Pool`].
    pub fn new(state: T) -> Self {
        Self(T::pool().take(state))
    }

    /// Does `work` under the lock, and neither takes nor lets go of the GIL.
    #[inline]
    pub fn locked<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        work(&mut lock(self.0))
    }

    /// Does brief `work` under the lock, and lets go of the GIL if it has to wait for that.
    #[inline]
    pub fn locked_from_python<R: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut T) -> R + Send,
    ) -> R {
        if let Ok(mut state) = self.0.try_lock() {
            return work(&mut state);
        }
        py.detach(|| self.locked(work))
    }

    /// Does long `work` under the lock, which Ctrl-C may stop. Another thread does it, since this one
    /// needs the GIL to look for signals.
    pub fn locked_interruptibly(
        &self,
        py: Python,
        threads: usize,
        work: impl FnOnce(&mut T, &Workers) -> Result<()> + Send,
    ) -> PyResult<Result<()>> {
        let (stop, (done, waiting)) = (AtomicBool::new(false), mpsc::channel::<()>());
        let is_stopped = || stop.load(Ordering::Relaxed);
        let job = || {
            let _closed_at_the_end = done;
            let workers = Workers::default().threads(threads).interrupted_by(&is_stopped);
            self.locked(|state| work(state, &workers))
        };
        let stop = &stop;
        py.detach(move || {
            thread::scope(|scope| {
                let (worker, mut signal) =
                    (thread::Builder::new().spawn_scoped(scope, job)?, Ok(()));
                while signal.is_ok()
                    && waiting.recv_timeout(POLL_EVERY) == Err(RecvTimeoutError::Timeout)
                {
                    signal = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                }
                stop.store(signal.is_err(), Ordering::Relaxed);
                let result = worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
                signal.map(|()| result)
            })
        })
    }
}

/// Whether a chunk was added. Python says where a value that is not finite is.
pub fn was_finite(added: Result<()>) -> PyResult<bool> {
    match added {
        Err(batchmeans::Error::NotFinite) => Ok(false),
        other => other.map(|()| true).map_err(value_error),
    }
}

/// A copy for Python, or a `MemoryError` where `PyBytes::new` would panic.
pub fn python_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}
