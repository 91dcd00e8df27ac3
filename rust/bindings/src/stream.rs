//! The base class of `batchmeans.Stream`, and the pieces that Dask joins.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use batchmeans::{Error, Window, Workers};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyInt, PyTuple};

use crate::arrays::{Array, Matrix, matrix, table};
use crate::running::{run, value_error};
use crate::stopping::{Target, warmup};
use crate::summaries::Summaries;
use crate::windows::Windows;

/// Values in a chunk that take long enough to be worth releasing the GIL for.
const LARGE: usize = 1 << 14;

/// The same with quantiles, where a piece of its own costs more.
const LARGE_FOR_A_SKETCH: usize = 1 << 20;

/// Waits without the GIL. No Python code runs while the lock is held, not even a signal handler,
/// so a handler may use the stream.
pub fn lock<'a, T>(mutex: &'a Mutex<T>, py: Python) -> MutexGuard<'a, T> {
    mutex.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
}

/// For work that is too brief to share out or to interrupt.
static BRIEF: LazyLock<Workers> = LazyLock::new(|| Workers::default().threads(1));

fn for_all_channels(windows: &[Windows]) -> PyResult<Vec<Window>> {
    windows.iter().map(|each| each.of_channel(0).map_err(value_error)).collect()
}

fn empty(start: u64, windows: &[Windows], quantiles: bool) -> PyResult<batchmeans::Stream> {
    let stream = batchmeans::Stream::new(start, for_all_channels(windows)?);
    (if quantiles { stream.and_then(|each| each.with_quantiles()) } else { stream })
        .map_err(value_error)
}

#[pyclass(frozen, subclass, module = "batchmeans._core")]
pub struct Stream {
    state: Mutex<batchmeans::Stream>,
    takes_numbers: AtomicBool,
}

#[pymethods]
impl Stream {
    #[new]
    #[pyo3(signature = (*_args, **_kwargs))]
    fn new(_args: &Bound<PyTuple>, _kwargs: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let state = Mutex::new(batchmeans::Stream::new(0, Vec::new()).map_err(value_error)?);
        Ok(Self { state, takes_numbers: false.into() })
    }

    /// Add one number, a chunk of them, or a chunk of rows with one column for each channel.
    ///
    /// The first call fixes the channels. A chunk that holds a NaN or has the wrong shape raises
    /// an error, and leaves the stream as it was.
    fn update(slf: &Bound<Self>, values: &Bound<PyAny>) -> PyResult<()> {
        let this = slf.get();
        // One number never leaves Rust. Anything else, and any error, is for the subclass.
        if this.takes_numbers.load(Ordering::Relaxed)
            && (values.is_instance_of::<PyFloat>() || values.is_exact_instance_of::<PyInt>())
            && let Ok(value) = values.extract()
            && lock(&this.state, slf.py()).push(value, &BRIEF).is_ok()
        {
            return Ok(());
        }
        slf.call_method1(pyo3::intern!(slf.py(), "_update"), (values,)).map(drop)
    }

    fn _reset(
        &self,
        py: Python,
        start: u64,
        windows: Vec<Windows>,
        quantiles: bool,
    ) -> PyResult<()> {
        *lock(&self.state, py) = empty(start, &windows, quantiles)?;
        self.takes_numbers.store(false, Ordering::Relaxed);
        Ok(())
    }

    /// Adds the rows, unless they are not all finite.
    fn _extend(&self, array: &Array, threads: usize, takes_numbers: bool) -> PyResult<bool> {
        let (py, table) = (array.py(), table(array)?);
        let is_brief = {
            let state = lock(&self.state, py);
            let large = if state.has_quantiles() { LARGE_FOR_A_SKETCH } else { LARGE };
            state.puts_aside(table.rows()) || table.rows() * table.channels() < large
        };
        let added = if is_brief {
            lock(&self.state, py).update(&table, &BRIEF)
        } else {
            // The long part runs outside the lock, and again if another thread got in first.
            loop {
                let empty = lock(&self.state, py).successor().map_err(value_error)?;
                let next = run(py, threads, |workers| empty.filled(&table, workers))?;
                let mut state = lock(&self.state, py);
                if !next.is_finite() {
                    break Err(Error::NotFinite);
                } else if state.end() == next.start() {
                    break state.concat(next, &BRIEF);
                }
            }
        };
        match added {
            Err(Error::NotFinite) => return Ok(false),
            other => other.map_err(value_error)?,
        }
        let is_flat = numpy::PyUntypedArrayMethods::ndim(array) == 1;
        self.takes_numbers.store(takes_numbers && is_flat, Ordering::Relaxed);
        Ok(true)
    }

    fn _concat(&self, py: Python, next: &Self) -> PyResult<()> {
        let next = lock(&next.state, py).clone();
        lock(&self.state, py).concat(next, &BRIEF).map_err(value_error)
    }

    /// A copy that later updates do not reach.
    fn _snapshot(&self, py: Python) -> PyResult<Self> {
        let mut state = lock(&self.state, py);
        state.summaries(&BRIEF).map_err(value_error)?;
        Ok(Self { state: Mutex::new(state.clone()), takes_numbers: false.into() })
    }

    /// The first position, the next position, and the number of channels.
    fn _extent(&self, py: Python) -> (u64, u64, usize) {
        let state = lock(&self.state, py);
        (state.start(), state.end(), state.channels())
    }

    /// Whether the stream is finite and has these windows.
    fn _matches(&self, py: Python, windows: Vec<Windows>) -> PyResult<bool> {
        let (windows, state) = (for_all_channels(&windows)?, lock(&self.state, py));
        Ok(state.windows() == windows && state.is_finite())
    }

    fn _summaries(&self, py: Python) -> PyResult<Summaries> {
        Ok(Summaries(lock(&self.state, py).summaries(&BRIEF).map_err(value_error)?.to_vec()))
    }

    #[pyo3(signature = (target, length))]
    fn _is_precise(&self, py: Python, target: &Target, length: Option<f64>) -> PyResult<bool> {
        lock(&self.state, py).are_precise(&target.0, warmup(length)).map_err(value_error)
    }

    fn _window_means<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        let (means, width) = {
            let mut state = lock(&self.state, py);
            (state.window_means(&BRIEF).map_err(value_error)?, state.windows().len())
        };
        matrix(py, &means, width)
    }

    fn _to_bytes<'py>(&self, py: Python<'py>, settings: &str) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = lock(&self.state, py).to_bytes(settings, &BRIEF).map_err(value_error)?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// Becomes the stream in a checkpoint, and returns its settings.
    fn _restore(&self, py: Python, bytes: &[u8]) -> PyResult<String> {
        let (stream, settings) = batchmeans::Stream::from_bytes(bytes).map_err(value_error)?;
        *lock(&self.state, py) = stream;
        Ok(settings.into())
    }
}

/// The checkpoint of a stream of these rows, finite or not.
#[pyfunction]
pub fn piece(
    array: &Array,
    start: u64,
    windows: Vec<Windows>,
    quantiles: bool,
) -> PyResult<Vec<u8>> {
    let (table, stream) = (table(array)?, empty(start, &windows, quantiles)?);
    run(array.py(), 1, |workers| stream.filled(&table, workers)?.to_bytes("", workers))
}

/// The checkpoint of the stream that consecutive checkpoints make together.
#[pyfunction]
pub fn join(py: Python, first: &[u8], others: Vec<Bound<PyBytes>>) -> PyResult<Vec<u8>> {
    let others: Vec<&[u8]> = others.iter().map(|bytes| bytes.as_bytes()).collect();
    run(py, 1, |workers| {
        let mut whole = batchmeans::Stream::from_bytes(first)?.0;
        for bytes in others {
            whole.concat(batchmeans::Stream::from_bytes(bytes)?.0, workers)?;
        }
        whole.to_bytes("", workers)
    })
}
