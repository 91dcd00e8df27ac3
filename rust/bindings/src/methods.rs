//! The published estimators, which Python's method objects describe to the crate.

use std::sync::Arc;

use batchmeans::internal::Batches;
use batchmeans::methods::{
    self, Area, Autoregressive, Bartlett, BatchSize, Combined, Cvm, Maximum, Nbm, Obm, ObmInterval,
    ObmScaling, PowerLaw, SeveralSizes,
};
use batchmeans::{AreaWeight, CvmWeight, Error, FunctionError, Statistic, Warmup};
use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Data, Matrix, Vector};
use crate::running::{run, value_error};
use crate::summaries::Summaries;

/// A window as a stream takes it: the statistic's name and its j, then the size and the step.
type NamedWindow = (&'static str, u32, [usize; 1], [usize; 1]);

/// An estimator of σ².
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Method(Arc<dyn methods::Method>);

impl Method {
    fn of(method: batchmeans::Result<impl methods::Method + 'static>) -> PyResult<Self> {
        Ok(Self(Arc::new(method.map_err(value_error)?)))
    }
}

fn unknown(option: &str) -> PyErr {
    PyValueError::new_err(format!("no option is called {option}"))
}

fn area_weight(name: &str, j: u32) -> PyResult<AreaWeight> {
    match name {
        "f0" => Ok(AreaWeight::F0),
        "f2" => Ok(AreaWeight::F2),
        "cos" => Ok(AreaWeight::Cos(j)),
        _ => Err(unknown(name)),
    }
}

#[pymethods]
impl Method {
    #[staticmethod]
    fn obm(scaling: &str, step: usize, interval: &str) -> PyResult<Self> {
        let scaling = match scaling {
            "unbiased" => ObmScaling::Unbiased,
            "1984" => ObmScaling::Of1984,
            _ => return Err(unknown(scaling)),
        };
        let interval = match interval {
            "satterthwaite" => ObmInterval::Satterthwaite,
            "same_df" => ObmInterval::SameDf,
            "larger_batches" => ObmInterval::LargerBatches,
            "larger_df" => ObmInterval::LargerDf,
            _ => return Err(unknown(interval)),
        };
        Ok(Self(Arc::new(Obm { scaling, step, interval })))
    }

    #[staticmethod]
    fn nbm(gap: usize) -> Self {
        Self(Arc::new(Nbm { gap }))
    }

    #[staticmethod]
    fn bartlett() -> Self {
        Self(Arc::new(Bartlett))
    }

    #[staticmethod]
    fn area(weight: &str, j: u32, overlap: bool) -> PyResult<Self> {
        Self::of(Area::new(area_weight(weight, j)?, overlap))
    }

    /// `weight` takes an array of points and gives a contiguous `float64` array.
    #[staticmethod]
    fn area_with_function(weight: Py<PyAny>, overlap: bool) -> PyResult<Self> {
        let function = move |points: &[f64]| {
            Python::attach(|py| -> PyResult<Vec<f64>> {
                let values = weight.bind(py).call1((PyArray1::from_slice(py, points),))?;
                Ok(values.extract::<PyReadonlyArray1<f64>>()?.to_vec()?)
            })
            .map_err(|error| Error::Function(FunctionError::new(error)))
        };
        Self::of(Area::with_function(Box::new(function), overlap))
    }

    #[staticmethod]
    fn cvm(weight: &str, overlap: bool) -> PyResult<Self> {
        let weight = match weight {
            "g0" => CvmWeight::G0,
            "g2" => CvmWeight::G2,
            "g4" => CvmWeight::G4,
            _ => return Err(unknown(weight)),
        };
        Ok(Self(Arc::new(Cvm { weight, overlap })))
    }

    #[staticmethod]
    fn maximum() -> Self {
        Self(Arc::new(Maximum))
    }

    #[staticmethod]
    fn combined(weight: &str) -> PyResult<Self> {
        Self::of(Combined::new(area_weight(weight, 1)?))
    }

    #[staticmethod]
    fn autoregressive(order: Option<usize>) -> Self {
        Self(Arc::new(Autoregressive { order }))
    }

    /// The weighted sum of this estimator at several multiples of the batch size.
    fn at_several_sizes(&self, multiples: Vec<f64>, weights: Vec<f64>) -> PyResult<Self> {
        Self::of(SeveralSizes::new(self.0.clone(), multiples, weights))
    }

    fn covariances(&self, multiples: Vec<f64>) -> PyResult<Vec<Vec<f64>>> {
        SeveralSizes::covariances(&*self.0, &multiples).map_err(value_error)
    }

    /// The constant and the order.
    #[getter]
    fn bias(&self) -> Option<(f64, f64)> {
        self.0.bias().map(|bias| (bias.constant, bias.order))
    }

    #[getter]
    fn variance(&self) -> f64 {
        self.0.variance()
    }

    #[getter]
    fn smallest_batch(&self) -> usize {
        self.0.smallest_batch()
    }

    #[getter]
    fn smallest_sound_batch(&self) -> usize {
        self.0.smallest_sound_batch()
    }

    fn largest_batch(&self, n: usize) -> usize {
        self.0.largest_batch(n)
    }

    /// The estimates, with a row for each batch size, and the degrees of freedom; or `None` if the
    /// data are not all finite.
    fn curve<'py>(
        &self,
        py: Python<'py>,
        data: Data<'py>,
        batch_sizes: PyReadonlyArray1<i64>,
        threads: usize,
    ) -> PyResult<Option<(Matrix<'py>, Vector<'py>)>> {
        let table = data.table()?;
        let sizes: Vec<_> = batch_sizes.as_slice()?.iter().map(|&size| size as usize).collect();
        let curve = run(py, threads, |workers| {
            match methods::variance_curve(&*self.0, &table, &sizes, workers) {
                Err(Error::NotFinite) => Ok(None),
                other => other.map(Some),
            }
        })?;
        let Some((variances, df)) = curve else { return Ok(None) };
        let variances = variances.into_pyarray(py).reshape([sizes.len(), table.channels()])?;
        Ok(Some((variances, df.into_pyarray(py))))
    }
}

/// A batch size, `"auto"` or `"sqrt"`, or the four numbers of a power law.
#[derive(FromPyObject)]
enum Rule {
    Size(usize),
    Word(String),
    Law(f64, f64, f64, f64),
}

/// An estimator, and the rule for its batch size. Python's `Plan` can be pickled, and rebuilds it.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct NamedMethod(pub batchmeans::NamedMethod);

#[pymethods]
impl NamedMethod {
    #[new]
    fn new(name: &str, method: &Method, rule: Rule) -> PyResult<Self> {
        let rule = match rule {
            Rule::Size(size) => BatchSize::Fixed(size),
            Rule::Word(word) if word == "auto" => BatchSize::Auto,
            Rule::Word(word) if word == "sqrt" => BatchSize::Sqrt,
            Rule::Word(word) => return Err(unknown(&word)),
            Rule::Law(factor, lag_power, length_power, least_lag) => {
                BatchSize::LeastError(PowerLaw { factor, lag_power, length_power, least_lag })
            }
        };
        Ok(Self(batchmeans::NamedMethod::new(name, method.0.clone(), rule)))
    }

    /// What a stream must keep at this batch size, or `None` if the method needs the observations.
    fn windows(&self, batch_size: usize) -> PyResult<Option<Vec<NamedWindow>>> {
        let windows = self.0.windows(batch_size).map_err(value_error)?;
        Ok(windows.map(|windows| windows.iter().map(named).collect()))
    }

    #[getter]
    fn needs_pilot(&self) -> bool {
        self.0.needs_pilot()
    }

    /// For a pass over each series: the transient to skip, the batch size and the windows. An
    /// earlier pass is the `pilot`, unless the batch size needs only the number of `rows`.
    fn batches(
        &self,
        rows: Vec<usize>,
        pilot: Option<&Summaries>,
        finds_warmup: bool,
    ) -> PyResult<Vec<(usize, usize, Vec<NamedWindow>)>> {
        let warmup = if finds_warmup { Warmup::Auto } else { Warmup::NONE };
        let of_series = |(series, rows): (usize, usize)| {
            let pilot = pilot.map(|all| &all.0[series].summary);
            let Batches { skip, size, windows } = Batches::chosen(&self.0, rows, pilot, warmup)?;
            Ok((skip, size, windows.iter().map(named).collect()))
        };
        rows.into_iter().enumerate().map(of_series).collect::<Result<_, _>>().map_err(value_error)
    }
}

fn named(window: &batchmeans::Window) -> NamedWindow {
    let (name, j) = match window.statistic() {
        Statistic::Mean => ("mean", 0),
        Statistic::Bartlett => ("bartlett", 0),
        Statistic::Area(AreaWeight::F0) => ("f0", 0),
        Statistic::Area(AreaWeight::F2) => ("f2", 0),
        Statistic::Area(AreaWeight::Cos(j)) => ("cos", j),
        Statistic::Cvm(CvmWeight::G0) => ("g0", 0),
        Statistic::Cvm(CvmWeight::G2) => ("g2", 0),
        Statistic::Cvm(CvmWeight::G4) => ("g4", 0),
        Statistic::Maximum => ("maximum", 0),
    };
    (name, j, [window.size()], [window.step()])
}
