//! Verdicts as named arrays with an element for each series, and back again.

use batchmeans::{Doubt, Outcome, Scale, Verdict};
use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Vector;

/// One kind of doubt: its code and the series that have it, and for each of those its note, the
/// length that it advises, and its severity.
pub type Doubted<'py> =
    (&'static str, Bound<'py, PyArray1<i64>>, Vec<String>, Vector<'py>, Vector<'py>);

/// The fields of Python's `Estimate`, and each kind of doubt.
pub type Answers<'py> = (Bound<'py, PyDict>, Vec<Doubted<'py>>);

/// The answers for every series. If any had rows left out, the fields `omitted` and `rows` count them.
pub fn answers<'py>(py: Python<'py>, outcomes: Vec<Outcome<Verdict>>) -> PyResult<Answers<'py>> {
    let has_omitted = outcomes.iter().any(|outcome| outcome.omitted > 0);
    let counts = has_omitted.then(|| {
        let omitted = PyArray1::from_iter(py, outcomes.iter().map(|each| each.omitted));
        (omitted, PyArray1::from_iter(py, outcomes.iter().map(|each| each.rows)))
    });
    let verdicts: Vec<_> = outcomes.into_iter().map(Outcome::into_verdict).collect();
    let (fields, doubts) = of_verdicts(py, &verdicts)?;
    if let Some((omitted, rows)) = counts {
        fields.set_item("omitted", omitted)?;
        fields.set_item("rows", rows)?;
    }
    Ok((fields, doubts))
}

pub fn of_verdicts<'py>(py: Python<'py>, verdicts: &[Verdict]) -> PyResult<Answers<'py>> {
    let fields = PyDict::new(py);
    macro_rules! add {
        ($type:ty: $($name:ident)+) => {$(
            let values = PyArray1::from_iter(py, verdicts.iter().map(|each| each.$name as $type));
            fields.set_item(intern!(py, stringify!($name)), values)?;
        )+};
    }
    add!(f64: mean standard_error long_run_variance df skewness ess autocorrelation_time);
    if verdicts.iter().all(|verdict| verdict.scale == Scale::Count) {
        add!(i64: n batch_size warmup);
    } else {
        add!(f64: n batch_size warmup);
    }
    let cautious_ess = PyArray1::from_iter(py, verdicts.iter().map(|each| each.cautious_ess));
    fields.set_item(intern!(py, "_cautious_ess"), cautious_ess)?;
    Ok((fields, by_kind(py, verdicts.iter().map(|each| (&each.doubts[..], each.scale)))))
}

/// The doubts of each series, sorted by their kind, the gravest first.
pub fn by_kind<'py, 'a>(
    py: Python<'py>,
    series: impl Iterator<Item = (&'a [Doubt], Scale)>,
) -> Vec<Doubted<'py>> {
    let mut kinds: Vec<Vec<(i64, Doubt, Scale)>> = Vec::new();
    for (index, (doubts, scale)) in (0..).zip(series) {
        for &doubt in doubts {
            match kinds.iter_mut().find(|own| own[0].1.code() == doubt.code()) {
                Some(own) => own.push((index, doubt, scale)),
                None => kinds.push(vec![(index, doubt, scale)]),
            }
        }
    }
    kinds.sort_by(|a, b| a[0].1.partial_cmp(&b[0].1).unwrap_or(std::cmp::Ordering::Equal));
    let described = |own: Vec<(i64, Doubt, Scale)>| {
        (
            own[0].1.code(),
            PyArray1::from_iter(py, own.iter().map(|each| each.0)),
            own.iter().map(|(_, doubt, scale)| doubt.note(*scale)).collect(),
            PyArray1::from_iter(py, own.iter().map(|each| each.1.needed().unwrap_or(0.0))),
            PyArray1::from_iter(py, own.iter().map(|each| each.1.severity())),
        )
    };
    kinds.into_iter().map(described).collect()
}

/// Python's `Numbers`: what the crate needs of a result, with an element for each series.
#[derive(FromPyObject)]
pub struct Numbers<'py> {
    mean: PyReadonlyArray1<'py, f64>,
    standard_error: PyReadonlyArray1<'py, f64>,
    n: PyReadonlyArray1<'py, f64>,
    batch_size: PyReadonlyArray1<'py, f64>,
    df: PyReadonlyArray1<'py, f64>,
    skewness: PyReadonlyArray1<'py, f64>,
    ess: PyReadonlyArray1<'py, f64>,
    warmup: PyReadonlyArray1<'py, f64>,
    cautious_ess: PyReadonlyArray1<'py, f64>,
    is_counted: bool,
}

impl Numbers<'_> {
    /// They have no doubts: those of a result stay with it in Python.
    pub fn verdicts(&self) -> PyResult<Vec<Verdict>> {
        let scale = if self.is_counted { Scale::Count } else { Scale::Time };
        let mut verdicts = vec![Verdict::absent(scale); self.mean.len()];
        macro_rules! take {
            ($($name:ident)+) => {$(
                if self.$name.len() != verdicts.len() {
                    return Err(PyValueError::new_err("the fields of the result differ in size"));
                }
                let values = self.$name.as_array();
                verdicts.iter_mut().zip(values).for_each(|(own, value)| own.$name = *value);
            )+};
        }
        take!(mean standard_error n batch_size df skewness ess warmup cautious_ess);
        Ok(verdicts)
    }
}
