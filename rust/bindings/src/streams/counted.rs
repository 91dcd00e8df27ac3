//! The base class of `batchmeans.Stream`.

use batchmeans::{Error, Result, Table, Window, Workers};
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use super::flat_chunks::FlatChunks;
use super::form::Given;
use super::plain;
use super::shared::{ONE_THREAD, Shared, python_bytes, was_finite};
use super::state::Counted;
use crate::arrays::{Array, Matrix, matrix, table};
use crate::running::{run, value_error};
use crate::stopping::{Target, warmup};
use crate::summaries::Summaries;
use crate::windows::Windows;

/// Values in a chunk for which the GIL is let go. Beside a busy thread it takes 5 ms to get back.
const LARGE_CHUNK: usize = 1 << 19;

fn for_all_channels(windows: &[Windows]) -> PyResult<Vec<Window>> {
    windows.iter().map(|each| each.of_channel(0).map_err(value_error)).collect()
}

fn empty(start: u64, windows: &[Windows], quantiles: bool) -> PyResult<batchmeans::Stream> {
    let stream = batchmeans::Stream::new(start, for_all_channels(windows)?);
    (if quantiles { stream.and_then(|each| each.with_quantiles()) } else { stream })
        .map_err(value_error)
}

#[pyclass(frozen, subclass, module = "batchmeans._core")]
pub struct Stream(pub(super) Shared<Counted>);

impl Stream {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut batchmeans::Stream) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.0.locked_from_python(py, |state| work(state.stream()?)).map_err(value_error)
    }

    fn copy(&self, py: Python) -> PyResult<batchmeans::Stream> {
        self.with(py, |stream| {
            stream.summaries(&ONE_THREAD)?;
            stream.check_room_for_copy().map(|()| stream.clone())
        })
    }

    /// Summarises outside the lock, so that nobody waits. A summary is made for one position, so if
    /// another thread gets in first, it is made once more, under the lock.
    fn add_large(&self, py: Python, table: &Table, threads: usize) -> PyResult<Result<()>> {
        let add = |stream: &mut batchmeans::Stream, next: batchmeans::Stream| {
            if next.is_finite() { stream.concat(next, &ONE_THREAD) } else { Err(Error::NotFinite) }
        };
        let first_try = run(py, threads, |workers| {
            let next =
                self.0.locked(|state| state.stream()?.successor())?.filled(table, workers)?;
            self.0.locked(|state| {
                let stream = state.stream()?;
                Ok((stream.end() == next.start()).then(|| add(stream, next)))
            })
        })?;
        let second_try = |state: &mut Counted, workers: &Workers| {
            // Buffers are not read meanwhile, so the position holds.
            let stream = state.stream()?;
            let next = stream.successor()?.filled(table, workers)?;
            add(stream, next)
        };
        first_try.map_or_else(|| self.0.locked_interruptibly(py, threads, second_try), Ok)
    }
}

#[pymethods]
impl Stream {
    #[new]
    #[pyo3(signature = (*_args, **_kwargs))]
    fn new(_args: &Bound<PyTuple>, _kwargs: Option<&Bound<PyDict>>) -> Self {
        Self(Shared::new(Counted::default()))
    }

    /// Add one number, a chunk of them, or a chunk of rows with one column for each channel.
    ///
    /// The first call fixes the channels, unless `channels` did: then a flat sequence is one row. A
    /// chunk that holds a NaN or has the wrong shape raises an error, and leaves the stream as it was.
    fn update(slf: &Bound<Self>, values: &Bound<PyAny>) -> PyResult<()> {
        let add = |given: Given| slf.get().0.locked_from_python(slf.py(), |state| state.add(given));
        // A few plain numbers never leave Rust. Anything else, and any error, is for the subclass.
        let added = match plain::number(values) {
            Some(value) => Some(add(Given::Flat(&[value]))),
            None => plain::sequence(values, add),
        };
        if added == Some(Ok(())) {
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
        let stream = empty(start, &windows, quantiles)?;
        self.0.locked_from_python(py, |state| state.replace(stream));
        Ok(())
    }

    /// Sets the shape of an observation, unless the stream already holds some of another size.
    fn _expect(&self, py: Python, shape: Option<Vec<usize>>, is_declared: bool, has_unit: bool) {
        self.0.locked_from_python(py, |state| {
            let channels = state.channels();
            state.form.expect(shape.as_deref(), is_declared, has_unit, channels);
        });
    }

    /// The shape of an observation, if it is known without Python.
    fn _shape(&self, py: Python) -> Option<Vec<usize>> {
        self.0.locked_from_python(py, |state| state.form.shape())
    }

    /// Adds the rows, unless they are not all finite.
    fn _extend(&self, array: &Array, threads: usize) -> PyResult<bool> {
        let (py, table) = (array.py(), table(array)?);
        let (rows, channels) = (table.rows(), table.channels());
        let is_short = array.ndim() == 1 && FlatChunks::is_short(rows);
        let flat: Vec<f64> =
            if is_short { array.call_method0("tolist")?.extract()? } else { vec![] };
        let added = self.0.locked_from_python(py, |state| {
            let stream = state.stream()?;
            // With quantiles, a piece of its own costs more.
            let large = if stream.has_quantiles() { 2 * LARGE_CHUNK } else { LARGE_CHUNK };
            if rows * channels >= large && !stream.puts_aside(rows) {
                return Ok(false);
            }
            stream.update(&table, &ONE_THREAD)?;
            state.flat_chunks.see(&flat);
            Ok(true)
        });
        match added {
            Ok(false) => was_finite(self.add_large(py, &table, threads)?),
            _ => was_finite(added.map(drop)),
        }
    }

    /// The length of the flat chunks so far, if they look like rows.
    fn _row_length(&self, py: Python) -> PyResult<Option<usize>> {
        let (start, end, _) = self._extent(py)?;
        Ok(self.0.locked_from_python(py, |state| state.flat_chunks.row_length(end - start)))
    }

    /// The address of the calling thread's buffer, or 0.
    fn _buffer(&self, py: Python, thread: u64) -> usize {
        self.0.locked_from_python(py, |state| state.buffers.address_for(thread))
    }

    /// Adds to the count of updates that were refused with no error, and returns it.
    #[pyo3(signature = (more = 0))]
    fn _skipped_updates(&self, py: Python, more: u64) -> u64 {
        self.0.locked_from_python(py, |state| {
            state.skipped_updates = state.skipped_updates.saturating_add(more);
            state.skipped_updates
        })
    }

    fn _concat(&self, py: Python, next: &Self) -> PyResult<()> {
        let next = next.copy(py)?;
        self.with(py, |stream| stream.concat(next, &ONE_THREAD))
    }

    /// A copy that later updates do not reach.
    fn _snapshot(&self, py: Python) -> PyResult<Self> {
        Ok(Self(Shared::new(Counted::of(self.copy(py)?))))
    }

    /// The first position, the next position, and the number of channels.
    fn _extent(&self, py: Python) -> PyResult<(u64, u64, usize)> {
        self.with(py, |stream| Ok((stream.start(), stream.end(), stream.channels())))
    }

    fn _has_quantiles(&self, py: Python) -> bool {
        self.0.locked_from_python(py, |state| state.has_quantiles())
    }

    fn _channels(&self, py: Python) -> usize {
        self.0.locked_from_python(py, |state| state.channels())
    }

    /// Whether the stream is finite and has these windows.
    fn _matches(&self, py: Python, windows: Vec<Windows>) -> PyResult<bool> {
        let windows = for_all_channels(&windows)?;
        self.with(py, |stream| Ok(stream.windows() == windows && stream.is_finite()))
    }

    fn _summaries(&self, py: Python) -> PyResult<Summaries> {
        self.with(py, |stream| {
            stream.summaries(&ONE_THREAD)?;
            stream.check_room_for_copy()?;
            Ok(stream.summaries(&ONE_THREAD)?.to_vec().into())
        })
    }

    #[pyo3(signature = (target, length, quantile))]
    fn _is_precise(
        &self,
        py: Python,
        target: &Target,
        length: Option<f64>,
        quantile: Option<f64>,
    ) -> PyResult<bool> {
        self.with(py, |stream| match quantile {
            Some(q) => stream.is_quantile_precise(q, &target.0, warmup(length)),
            None => stream.are_precise(&target.0, warmup(length)),
        })
    }

    fn _window_means<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        let (means, width) = self
            .with(py, |stream| Ok((stream.window_means(&ONE_THREAD)?, stream.windows().len())))?;
        matrix(py, &means, width)
    }

    fn _to_bytes<'py>(&self, py: Python<'py>, settings: &str) -> PyResult<Bound<'py, PyBytes>> {
        python_bytes(py, &self.with(py, |stream| stream.to_bytes(settings, &ONE_THREAD))?)
    }

    /// Becomes the stream in a checkpoint, and returns its settings.
    fn _restore(&self, py: Python, bytes: &[u8]) -> PyResult<String> {
        let (stream, settings) = batchmeans::Stream::from_bytes(bytes).map_err(value_error)?;
        self.0.locked_from_python(py, |state| state.replace(stream));
        Ok(settings.into())
    }
}
