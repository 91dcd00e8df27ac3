//! The tasks of the one pass over Dask arrays.
//!
//! A piece never changes, so Dask may repeat any task after losing a worker.

use batchmeans::internal::{self, Batches, Position};
use batchmeans::{Stream, Table, Workers};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};

use crate::arrays::{Array, table};
use crate::running::{run, value_error};
use crate::streams::python_bytes;
use crate::summaries::Summaries;
use crate::windows::Windows;

/// Python's `Pass`, whose fields are the crate's.
#[derive(FromPyObject)]
pub struct Pass {
    warmup: usize,
    quantiles: bool,
    infinities: bool,
    omits: bool,
    whole_rows: bool,
    batches: Vec<(usize, usize, Vec<Windows>)>,
}

impl Pass {
    fn for_core(&self) -> PyResult<internal::Pass> {
        let Self { warmup, quantiles, infinities, omits, whole_rows, .. } = *self;
        let batches = self.batches.iter().map(|&(skip, size, ref windows)| {
            let windows = windows.iter().map(|each| each.of_channel(0).map_err(value_error));
            Ok(Batches { skip, size, windows: windows.collect::<PyResult<_>>()? })
        });
        let batches = batches.collect::<PyResult<_>>()?;
        Ok(internal::Pass { warmup, quantiles, infinities, omits, whole_rows, batches })
    }
}

/// The rows before a chunk, and those of them that each series has had left out.
type Place = (usize, Vec<usize>);
type FirstMissing = Vec<Option<(usize, f64)>>;
/// The arguments that make a piece again.
type Stored<'py> = (Vec<Bound<'py, PyBytes>>, Vec<usize>, FirstMissing);

fn tables<'a>(chunks: &'a [Array]) -> PyResult<Vec<Table<'a>>> {
    chunks.iter().map(table).collect()
}

/// Where the chunks after these begin.
#[pyfunction]
pub fn advance(py: Python, needs: Pass, place: Place, chunks: Vec<Array>) -> PyResult<Place> {
    let (pass, chunks) = (needs.for_core()?, tables(&chunks)?);
    let at = Position { rows: place.0, omitted: place.1 };
    let next = run(py, 1, |workers| pass.advance(&at, &chunks, workers))?;
    Ok((next.rows, next.omitted))
}

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Piece(internal::Piece);

#[pymethods]
impl Piece {
    /// The piece that was pickled.
    #[new]
    fn new(
        checkpoints: Vec<Bound<PyBytes>>,
        omitted: Vec<usize>,
        first_missing: FirstMissing,
    ) -> PyResult<Self> {
        let streams = checkpoints.iter().map(|each| Ok(Stream::from_bytes(each.as_bytes())?.0));
        let streams = streams.collect::<batchmeans::Result<_>>().map_err(value_error)?;
        Ok(Self(internal::Piece { streams, omitted, first_missing }))
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyType>, Stored<'py>)> {
        let internal::Piece { streams, omitted, first_missing } = slf.get().0.clone();
        let checkpoint = |mut stream: Stream| {
            let bytes = stream.to_bytes("", &Workers::default().threads(1)).map_err(value_error)?;
            python_bytes(slf.py(), &bytes)
        };
        let checkpoints = streams.into_iter().map(checkpoint).collect::<PyResult<_>>()?;
        Ok((slf.get_type(), (checkpoints, omitted, first_missing)))
    }

    /// What is kept of one chunk of each input.
    #[staticmethod]
    fn of(py: Python, needs: Pass, place: Place, chunks: Vec<Array>) -> PyResult<Self> {
        let (pass, chunks) = (needs.for_core()?, tables(&chunks)?);
        let at = Position { rows: place.0, omitted: place.1 };
        run(py, 1, |workers| pass.piece(&at, &chunks, workers)).map(Self)
    }

    /// This piece and those that follow it, as one.
    fn joined(&self, py: Python, others: Vec<Py<Self>>) -> PyResult<Self> {
        run(py, 1, |workers| {
            let mut whole = self.0.clone();
            others.iter().try_for_each(|next| whole.append(&next.get().0, workers))?;
            Ok(Self(whole))
        })
    }

    /// The summaries of each input, given the number of its series.
    fn summaries(&self, py: Python, needs: Pass, series: Vec<usize>) -> PyResult<Vec<Summaries>> {
        let pass = needs.for_core()?;
        let mut kept = run(py, 1, |workers| pass.finish(self.0.clone(), workers))?.into_iter();
        Ok(series.into_iter().map(|count| Summaries(kept.by_ref().take(count).collect())).collect())
    }
}
