//! The base class of `batchmeans.TimeWeightedStream`.

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::form::Given;
use super::plain;
use super::shared::{ONE_THREAD, Shared};
use super::state::Timed;
use crate::running::value_error;
use crate::stopping::{Target, warmup};
use crate::timeline::{Timeline, Times};

/// Values in a chunk for which the GIL is let go. Beside a busy thread it takes 5 ms to get back.
const LARGE_CHUNK: usize = 1 << 18;

#[pyclass(frozen, subclass, module = "batchmeans._core")]
pub struct TimedStream(pub(super) Shared<Timed>);

impl TimedStream {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut batchmeans::Timeline) -> T + Send,
    ) -> T {
        self.0.locked_from_python(py, |state| work(state.flushed()))
    }

    fn replace(&self, py: Python, timeline: batchmeans::Timeline) {
        self.0.locked_from_python(py, |state| *state = Timed { timeline, ..Timed::default() });
    }
}

#[pymethods]
impl TimedStream {
    #[new]
    #[pyo3(signature = (*_args, **_kwargs))]
    fn new(_args: &Bound<PyTuple>, _kwargs: Option<&Bound<PyDict>>) -> Self {
        Self(Shared::new(Timed::default()))
    }

    /// Record that the path takes `values` at `times`: one change, or a chunk of them.
    ///
    /// With many channels each value is a row. A change that is out of order, not finite or of the
    /// wrong shape raises an error, and leaves the stream as it was.
    fn update(slf: &Bound<Self>, times: &Bound<PyAny>, values: &Bound<PyAny>) -> PyResult<()> {
        // One plain change never leaves Rust. Anything else, and any error, is for the subclass.
        let added = plain::number(times).and_then(|time| {
            let add = |given: Given| {
                slf.get().0.locked_from_python(slf.py(), |state| state.add(&[time], given))
            };
            match plain::number(values) {
                Some(value) => Some(add(Given::Flat(&[value]))),
                None => plain::flat(values, |row| add(Given::Rows(row, row.len()))),
            }
        });
        if added == Some(Ok(())) {
            return Ok(());
        }
        slf.call_method1(pyo3::intern!(slf.py(), "_update"), (times, values)).map(drop)
    }

    fn _reset(&self, py: Python, quantiles: bool) {
        let empty = quantiles.then(batchmeans::Timeline::with_quantiles);
        self.replace(py, empty.unwrap_or_default());
    }

    /// Sets the shape of a value, unless the stream already holds some of another size.
    fn _expect(&self, py: Python, shape: Option<Vec<usize>>, is_declared: bool, has_unit: bool) {
        self.0.locked_from_python(py, |Timed { timeline, form, .. }| {
            form.expect(shape.as_deref(), is_declared, has_unit, timeline.channels());
        });
    }

    /// The shape of a value, if it is known without Python.
    fn _shape(&self, py: Python) -> Option<Vec<usize>> {
        self.0.locked_from_python(py, |state| state.form.shape())
    }

    /// Adds finite changes, with a contiguous row of `paths` for each channel.
    fn _extend(&self, py: Python, times: Times, paths: PyReadonlyArray2<f64>) -> PyResult<()> {
        let (times, values) = (times.as_slice()?, paths.as_slice()?);
        let channels: Vec<_> = values.chunks(paths.shape()[1].max(1)).collect();
        let added = if values.len() < LARGE_CHUNK {
            self.with(py, |timeline| timeline.update(times, &channels, &ONE_THREAD))
        } else {
            self.0.locked_interruptibly(py, 1, |state, workers| {
                state.timeline.check_room_for_copy()?;
                let mut copy = state.timeline.clone(); // which an interruption would spoil
                copy.update(times, &channels, workers).map(|()| state.timeline = copy)
            })?
        };
        added.map_err(value_error)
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
        let next = next._snapshot(py)?.0;
        self.with(py, |timeline| timeline.concat(&next)).map_err(value_error)
    }

    /// A copy that later updates do not reach.
    fn _snapshot(&self, py: Python) -> PyResult<Timeline> {
        let copy = self.with(py, |each| each.check_room_for_copy().map(|()| each.clone()));
        copy.map(Timeline).map_err(value_error)
    }

    fn _has_quantiles(&self, py: Python) -> bool {
        self.0.locked_from_python(py, |state| state.timeline.has_quantiles())
    }

    fn _channels(&self, py: Python) -> usize {
        self.0.locked_from_python(py, |state| state.timeline.channels())
    }

    fn _span(&self, py: Python) -> Option<(f64, f64)> {
        self.0.locked_from_python(py, |state| state.timeline.span())
    }

    #[pyo3(signature = (target, length, quantile))]
    fn _is_precise(
        &self,
        py: Python,
        target: &Target,
        length: Option<f64>,
        quantile: Option<f64>,
    ) -> PyResult<bool> {
        let test = |timeline: &mut batchmeans::Timeline| match quantile {
            Some(q) => timeline.is_quantile_precise(q, &target.0, warmup(length)),
            None => timeline.are_precise(&target.0, warmup(length)),
        };
        self.with(py, test).map_err(value_error)
    }

    /// Becomes the stream in a checkpoint, and returns its settings.
    fn _restore(&self, py: Python, bytes: &[u8]) -> PyResult<String> {
        let (timeline, settings) = batchmeans::Timeline::from_bytes(bytes).map_err(value_error)?;
        self.replace(py, timeline);
        Ok(settings.into())
    }
}
