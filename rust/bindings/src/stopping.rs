//! The stopping test, for results of any question.

use batchmeans::{Look, Warmup};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::answers::Numbers;
use crate::arrays::Vector;

type Flags<'py> = Bound<'py, PyArray1<bool>>;

/// One target for all channels, or one for each.
#[pyclass(frozen, module = "batchmeans._core")]
pub struct Target(pub Vec<batchmeans::Target>);

#[pymethods]
impl Target {
    /// A channel that has neither a half-width nor a relative one does not matter.
    #[new]
    fn new(half_widths: Vec<f64>, relatives: Vec<f64>, confidence_level: f64) -> Self {
        let target = |(half_width, relative)| match half_width + relative > 0.0 {
            true => batchmeans::Target { half_width, relative, confidence_level },
            false => batchmeans::Target::ANY,
        };
        Self(half_widths.into_iter().zip(relatives).map(target).collect())
    }

    #[staticmethod]
    fn discounted(df: PyReadonlyArray1<'_, f64>) -> Vector<'_> {
        PyArray1::from_iter(
            df.py(),
            df.as_array().iter().map(|&df| batchmeans::Target::discounted(df)),
        )
    }

    #[staticmethod]
    fn first_look(warmup: u64) -> u64 {
        batchmeans::Target::first_look(warmup)
    }

    #[staticmethod]
    fn next_look(length: u64, shortfall: f64) -> u64 {
        batchmeans::Target::next_look(length, shortfall)
    }

    /// For each series: the half-width that is allowed and the shortfall; and whether the target is
    /// met, and whether it is out of reach of a run that may grow `room` times.
    fn look<'py>(
        &self,
        py: Python<'py>,
        result: Numbers,
        half_widths: PyReadonlyArray1<f64>,
        reliable: PyReadonlyArray1<bool>,
        room: f64,
    ) -> PyResult<([Vector<'py>; 2], [Flags<'py>; 2])> {
        let each =
            result.verdicts()?.into_iter().zip(half_widths.as_array()).zip(reliable.as_array());
        let looks = each.map(|((verdict, &half_width), &is_reliable)| Look {
            estimate: verdict.mean,
            half_width,
            cautious_ess: verdict.cautious_ess,
            is_reliable,
        });
        let pairs: Vec<_> = self.0.iter().cycle().zip(looks).collect();
        let allowed = pairs.iter().map(|(target, look)| target.allowed(look.estimate));
        let shortfall = pairs.iter().map(|(target, look)| {
            target.shortfall(look.estimate, look.half_width, look.cautious_ess)
        });
        let is_met = pairs.iter().map(|(target, look)| target.is_met_at(look));
        let is_far = pairs.iter().map(|(target, look)| target.is_out_of_reach(look, room));
        Ok((
            [PyArray1::from_iter(py, allowed), PyArray1::from_iter(py, shortfall)],
            [PyArray1::from_iter(py, is_met), PyArray1::from_iter(py, is_far)],
        ))
    }

    /// `advised` is NaN for a series that has no doubt.
    fn lengths_needed<'py>(
        &self,
        result: Numbers,
        advised: PyReadonlyArray1<'py, f64>,
        are_replications: bool,
    ) -> PyResult<Vector<'py>> {
        let verdicts = result.verdicts()?;
        let each = self.0.iter().cycle().zip(&verdicts).zip(advised.as_array());
        let needed = each.map(|((target, verdict), advised)| {
            let advised = Some(*advised).filter(|length| !length.is_nan());
            match are_replications {
                true => target.replications_needed(verdict, advised),
                false => target.length_needed(verdict, advised),
            }
        });
        Ok(PyArray1::from_iter(advised.py(), needed))
    }
}

/// `None` stands for "auto".
pub fn warmup(length: Option<f64>) -> Warmup {
    length.map_or(Warmup::Auto, Warmup::Length)
}
