//! What is worked out from results: their intervals, functions of them, and their comparison.

use batchmeans::internal::{NEARBY, critical_values, quantile_interval};
use batchmeans::{
    Analysis, Best, Comparison, Covariance, Verdict, function_of_results, independent_difference,
};
use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answers::{Answers, Numbers, of_verdicts};
use crate::arrays::Vector;
use crate::functions::{Function, or_ratio};
use crate::running::{run, value_error};

type Ends<'py> = (Vector<'py>, Vector<'py>);

fn ends(
    py: Python<'_>,
    pairs: impl Iterator<Item = batchmeans::Result<(f64, f64)>>,
) -> PyResult<Ends<'_>> {
    let (low, high): (Vec<_>, Vec<_>) = pairs.collect::<Result<_, _>>().map_err(value_error)?;
    Ok((low.into_pyarray(py), high.into_pyarray(py)))
}

/// How many standard errors each interval reaches below and above its mean.
#[pyfunction]
#[pyo3(name = "critical_values")]
pub fn critical_values_of<'py>(
    level: f64,
    df: PyReadonlyArray1<'py, f64>,
    skewness: PyReadonlyArray1<f64>,
) -> PyResult<Ends<'py>> {
    let pairs = df.as_array().into_iter().zip(skewness.as_array());
    ends(
        df.py(),
        pairs.map(|(df, skewness)| critical_values(level, *df, *skewness).map(Into::into)),
    )
}

/// The low and the high end of each quantile's interval. The matrices have a row for each.
#[pyfunction]
pub fn quantile_intervals<'py>(
    level: f64,
    df: PyReadonlyArray1<'py, f64>,
    skewness: PyReadonlyArray1<f64>,
    nearby: PyReadonlyArray2<f64>,
    reach: PyReadonlyArray2<f64>,
) -> PyResult<Ends<'py>> {
    let rows = nearby.as_slice()?.chunks(NEARBY).zip(reach.as_slice()?.as_chunks().0);
    let each = df.as_array().into_iter().zip(skewness.as_array()).zip(rows);
    let intervals = each.map(|((df, skewness), (nearby, reach))| {
        quantile_interval(nearby, *reach, *df, *skewness, level)
    });
    ends(df.py(), intervals)
}

/// For each series, its verdict in each of the results.
fn by_series(results: &[Numbers]) -> PyResult<Vec<Vec<Verdict>>> {
    let all = results.iter().map(Numbers::verdicts).collect::<PyResult<Vec<_>>>()?;
    let count = all.iter().map(Vec::len).min().unwrap_or(0);
    Ok((0..count).map(|series| all.iter().map(|own| own[series].clone()).collect()).collect())
}

/// For each series, the first of two independent results less the second.
#[pyfunction]
pub fn difference_of_results<'py>(
    py: Python<'py>,
    results: [Numbers; 2],
    is_welch: bool,
) -> PyResult<Answers<'py>> {
    let pairs = by_series(&results)?;
    let differences = pairs.iter().map(|pair| independent_difference(&pair[0], &pair[1], is_welch));
    of_verdicts(py, &differences.collect::<Vec<_>>())
}

/// For each series, a function with one value of independent results. None stands for their ratio.
#[pyfunction]
#[pyo3(name = "function_of_results")]
pub fn function_of_each<'py>(
    py: Python<'py>,
    function: Option<Function>,
    results: Vec<Numbers>,
    is_welch: bool,
) -> PyResult<Answers<'py>> {
    let mut verdicts = Vec::new();
    for inputs in by_series(&results)? {
        py.check_signals()?;
        verdicts.extend(
            function_of_results(or_ratio(&function), &inputs, is_welch).map_err(value_error)?,
        );
    }
    of_verdicts(py, &verdicts)
}

/// The best system, the contenders, and each system's difference and the ends of its interval.
pub type Compared<'py> = (usize, Vec<usize>, [Vector<'py>; 3]);

pub fn compared(py: Python<'_>, comparison: Comparison) -> Compared<'_> {
    let (low, high): (Vec<_>, Vec<_>) = comparison.intervals.into_iter().unzip();
    let columns = [comparison.differences, low, high].map(|column| PyArray1::from_vec(py, column));
    (comparison.best, comparison.contenders, columns)
}

pub fn best_of(word: &str) -> PyResult<Best> {
    match word {
        "min" => Ok(Best::Min),
        "max" => Ok(Best::Max),
        _ => Err(PyValueError::new_err(format!("best must be 'min' or 'max', got {word}"))),
    }
}

/// The comparison of the series of one result, which are independent systems.
#[pyfunction]
pub fn compare_results<'py>(
    py: Python<'py>,
    means: Numbers,
    best: &str,
    level: f64,
    threads: usize,
) -> PyResult<Compared<'py>> {
    let (means, best) = (means.verdicts()?, best_of(best)?);
    let comparison = run(py, threads, |workers| {
        let mut analysis = Analysis::default();
        analysis.workers = *workers;
        analysis.compare_results(&means, best, level)
    })?;
    Ok(compared(py, comparison))
}

/// Whether a point is in the joint region of a covariance with these fields.
#[pyfunction]
pub fn region_contains(
    py: Python,
    means: Numbers,
    scales: Vec<f64>,
    matrices: [PyReadonlyArray2<f64>; 2],
    point: Vec<f64>,
    level: f64,
) -> PyResult<bool> {
    let [marginal, long_run] = matrices.map(|matrix| matrix.as_array().iter().copied().collect());
    let joint = Covariance::of_parts(means.verdicts()?, scales, marginal, long_run);
    run(py, 1, |workers| joint.contains(&point, level, workers))
}
