//! The series and the histograms into which questions turn, from arrays or from summaries.

use batchmeans::{Formula, Summary, Table, Term, Workers};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, Data, Matrix, matrix, series};
use crate::running::{run, value_error};
use crate::summaries::Summaries;

/// A row for each input, and a column for each channel.
type Coefficients<'py> = PyReadonlyArray2<'py, f64>;

fn terms<T>(
    inputs: impl Iterator<Item = T>,
    channel: usize,
    [centres, factors]: [&Coefficients; 2],
) -> PyResult<Vec<Term<T>>> {
    let term = |(input, of)| {
        Some(Term {
            of,
            centre: *centres.get([input, channel])?,
            factor: *factors.get([input, channel])?,
        })
    };
    let terms: Option<_> = inputs.enumerate().map(term).collect();
    terms.ok_or_else(|| PyValueError::new_err("each series needs a centre and a factor"))
}

/// The summaries of a formula for each channel of a table or, if they are wanted `whole`, a row with
/// the values of each.
fn evaluated(
    py: Python,
    like: &Table,
    formulas: &[Formula],
    whole: bool,
    threads: usize,
) -> PyResult<Py<PyAny>> {
    if !whole {
        let each = |channel: usize, _, workers: &Workers| formulas[channel].summarise(workers);
        return Summaries(run(py, threads, |workers| like.map(workers, each))?).into_py_any(py);
    }
    let each = |channel: usize, _, workers: &Workers| formulas[channel].to_vec(workers);
    matrix(py, &run(py, threads, |workers| like.map(workers, each))?, like.rows())?.into_py_any(py)
}

/// Σ factor·(x − centre) over the arrays, for each of their channels.
#[pyfunction]
pub fn linear(
    arrays: Vec<Data>,
    centres: Coefficients,
    factors: Coefficients,
    whole: bool,
    threads: usize,
) -> PyResult<Py<PyAny>> {
    let tables = arrays.iter().map(Data::table).collect::<PyResult<Vec<_>>>()?;
    let formula = |channel| {
        let inputs = tables.iter().map(|table| table.channel(channel));
        terms(inputs, channel, [&centres, &factors]).map(Formula::Linear)
    };
    let like = tables.iter().min_by_key(|table| table.channels());
    let like = like.ok_or_else(|| PyValueError::new_err("there are no arrays"))?;
    let formulas = (0..like.channels()).map(formula).collect::<PyResult<Vec<_>>>()?;
    evaluated(centres.py(), like, &formulas, whole, threads)
}

/// The same from summaries.
#[pyfunction]
pub fn linear_summaries(
    inputs: Vec<PyRef<Summaries>>,
    centres: Coefficients,
    factors: Coefficients,
) -> PyResult<Summaries> {
    let summary = |channel: usize| {
        let terms =
            terms(inputs.iter().map(|each| &each.0[channel]), channel, [&centres, &factors])?;
        Summary::linear(&terms).map_err(value_error)
    };
    let channels = inputs.iter().map(|each| each.0.len()).min().unwrap_or(0);
    (0..channels).map(summary).collect::<PyResult<_>>().map(Summaries)
}

/// Whether each value of one series is at most `threshold`; with weights, weight·(that − share).
#[pyfunction]
pub fn up_to(
    array: &Array,
    threshold: f64,
    weights: Option<Array>,
    share: f64,
    whole: bool,
    threads: usize,
) -> PyResult<Py<PyAny>> {
    let (values, weights) = (series(array)?, weights.as_ref().map(series).transpose()?);
    evaluated(
        array.py(),
        &values.into(),
        &[Formula::UpTo { values, threshold, weights, share }],
        whole,
        threads,
    )
}

/// For each pair of channels of an array or of `Summaries`, the mean product of the standardised
/// sums of windows of `length`, over that length. No length stands for single values.
#[pyfunction]
pub fn products<'py>(
    data: &Bound<'py, PyAny>,
    length: Option<f64>,
    units: Vec<[f64; 3]>,
    threads: usize,
) -> PyResult<Matrix<'py>> {
    let values = if let Ok(summaries) = data.cast::<Summaries>() {
        let channels: Vec<_> = summaries.get().0.iter().collect();
        run(data.py(), threads, |workers| {
            batchmeans::block_products(&channels, length, &units, workers)
        })?
    } else {
        let held: Data = data.extract()?;
        let (table, m) = (held.table()?, length.unwrap_or(1.0) as usize);
        run(data.py(), threads, |workers| batchmeans::window_products(&table, m, &units, workers))?
    };
    values.into_pyarray(data.py()).reshape([units.len(); 2])
}

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Histogram(batchmeans::Histogram);

#[pymethods]
impl Histogram {
    /// Of the values of one series that are `within` two bounds.
    #[new]
    fn new(
        array: &Array,
        weights: Option<Array>,
        within: [f64; 2],
        threads: usize,
    ) -> PyResult<Self> {
        let (values, weights) = (series(array)?, weights.as_ref().map(series).transpose()?);
        let of = |workers: &Workers| {
            batchmeans::Histogram::of(values, weights, within[0]..=within[1], workers)
        };
        run(array.py(), threads, of).map(Self)
    }

    /// The same for a `part` of one channel of a stream, from 0 to 1.
    #[staticmethod]
    fn kept(summaries: &Summaries, part: [f64; 2], within: [f64; 2]) -> PyResult<Self> {
        let histogram = summaries.get(0)?.histogram(part[0]..part[1], within[0]..=within[1]);
        histogram.map(Self).map_err(value_error)
    }

    /// The least value, the greatest value and the weight of each bin of them all, in order.
    #[staticmethod]
    fn bins<'py>(py: Python<'py>, parts: Vec<PyRef<Self>>) -> PyResult<Matrix<'py>> {
        let first = parts.first().map(|part| part.0.clone()).unwrap_or_default();
        matrix(py, &parts.iter().skip(1).fold(first, |whole, part| whole.merged(&part.0)).bins(), 3)
    }
}
