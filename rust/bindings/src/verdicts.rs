//! The procedure, and its results as named arrays with an element for each channel.

use batchmeans::{Doubt, Pooling, Scale, Verdict, Warmup, judge_runs, summarise_runs};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Vector, series};
use crate::running::run;
use crate::summaries::Run;

/// A doubt's name, the channels that have it, and each one's numbers.
type Doubted<'py> = (&'static str, Bound<'py, PyArray1<i64>>, Vec<String>, Vector<'py>);

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Verdicts(pub Vec<Verdict>);

#[pymethods]
impl Verdicts {
    /// Whether lengths are counts, and not times.
    #[getter]
    fn counted(&self) -> bool {
        self.0.iter().all(|verdict| verdict.scale == Scale::Count)
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = PyDict::new(py);
        macro_rules! add {
            ($type:ty: $($name:ident)+) => {$(
                let values = PyArray1::from_iter(py, self.0.iter().map(|each| each.$name as $type));
                fields.set_item(intern!(py, stringify!($name)), values)?;
            )+};
        }
        add!(f64: mean standard_error long_run_variance relative_variance sd df skewness);
        add!(f64: ess cautious_ess autocorrelation_time mean_lag);
        if self.counted() {
            add!(i64: n batch_size warmup);
        } else {
            add!(f64: n batch_size warmup);
        }
        Ok(fields)
    }

    /// Each kind of doubt that any channel has, the gravest first.
    fn doubts<'py>(&self, py: Python<'py>) -> Vec<Doubted<'py>> {
        let mut kinds: Vec<Vec<(i64, Doubt)>> = Vec::new();
        for (channel, verdict) in (0..).zip(&self.0) {
            for &doubt in &verdict.doubts {
                let kind = std::mem::discriminant(&doubt);
                match kinds.iter_mut().find(|own| std::mem::discriminant(&own[0].1) == kind) {
                    Some(own) => own.push((channel, doubt)),
                    None => kinds.push(vec![(channel, doubt)]),
                }
            }
        }
        kinds.sort_by(|a, b| a[0].1.partial_cmp(&b[0].1).unwrap_or(std::cmp::Ordering::Equal));
        let arrays = |own: Vec<(i64, Doubt)>| {
            let channels = PyArray1::from_iter(py, own.iter().map(|each| each.0));
            let note =
                |(channel, doubt): &(i64, Doubt)| doubt.note(self.0[*channel as usize].scale);
            let needed = own.iter().map(|each| each.1.needed().unwrap_or(0.0));
            (
                own[0].1.code(),
                channels,
                own.iter().map(note).collect(),
                PyArray1::from_iter(py, needed),
            )
        };
        kinds.into_iter().map(arrays).collect()
    }

    /// The results of a named method, given its numbers for each channel.
    fn by_method(&self, batch_size: Vec<f64>, relative_variance: Vec<f64>, df: Vec<f64>) -> Self {
        let named = self.0.iter().zip(batch_size).zip(relative_variance).zip(df);
        Self(named.map(|(((own, size), variance), df)| own.by_method(size, variance, df)).collect())
    }
}

/// The automatic procedure on runs, each an array or `Summaries`, and whether to find its warm-up.
#[pyfunction]
pub fn judge(
    py: Python,
    runs: Vec<(Bound<PyAny>, bool)>,
    replications: bool,
    threads: usize,
) -> PyResult<Verdicts> {
    let held = runs.iter().map(|run| Run::of(&run.0)).collect::<PyResult<Vec<_>>>()?;
    let origins = held.iter().map(Run::origin).collect::<PyResult<Vec<_>>>()?;
    let warmups: Vec<_> =
        runs.iter().map(|run| if run.1 { Warmup::Auto } else { Warmup::NONE }).collect();
    let pooling = if replications { Pooling::Replications } else { Pooling::Auto };
    let verdicts = run(py, threads, |workers| {
        summarise_runs(&origins, workers, |summaries| {
            judge_runs(&summaries.zip(warmups.iter().copied()).collect::<Vec<_>>(), pooling)
        })
    });
    verdicts.map(Verdicts)
}

/// The regenerative method for one series, given where each cycle ends.
#[pyfunction]
pub fn regenerative(array: &Array, ends: PyReadonlyArray1<i64>) -> PyResult<Verdicts> {
    let series = series(array)?;
    let ends: Vec<_> = ends.as_slice()?.iter().map(|&end| end as usize).collect();
    let verdict = run(array.py(), 1, |workers| batchmeans::regenerative(series, &ends, workers))?;
    Ok(Verdicts(vec![verdict]))
}
