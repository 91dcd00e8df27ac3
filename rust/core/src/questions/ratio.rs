//! The ratio of two means: a function of means whose slopes are known.

use super::delta_method::FunctionOfMeans;
use crate::source::analysis::only;
use crate::{Analysis, Doubt, Result, Source, Verdict};

/// A denominator that is fewer standard errors from 0 than this makes the ratio far from linear.
const CLEAR_OF_ZERO: f64 = 4.0;

/// mean(top)/mean(bottom) for two series that were observed together, with an error bar.
///
/// Its error is that of the mean of (top − ratio·bottom)/mean(bottom).
pub fn ratio<'a>(top: impl Into<Source<'a>>, bottom: impl Into<Source<'a>>) -> Result<Verdict> {
    only(Analysis::default().functions(&Ratio, &[&top.into(), &bottom.into()]))
}

/// The first of two means over the second.
#[derive(Clone, Copy, Debug)]
pub struct Ratio;

impl FunctionOfMeans for Ratio {
    fn at(&self, means: &[f64]) -> Result<Vec<f64>> {
        crate::error::require!(means.len() == 2, "a ratio has two inputs, got {}", means.len());
        Ok(vec![means[0] / means[1]])
    }

    fn gradient(&self, means: &[f64]) -> Option<Vec<f64>> {
        Some(vec![1.0 / means[1], -(means[0] / means[1]) / means[1]])
    }

    fn doubt(&self, inputs: &[Verdict]) -> Option<Doubt> {
        let bottom = &inputs[1];
        if bottom.mean == 0.0 {
            return Some(Doubt::ZeroDenominator);
        }
        distance_if_near_zero(bottom).map(|distance| Doubt::SmallDenominator { distance })
    }
}

/// How many standard errors a mean is from 0, if that is too few to divide by it.
pub(super) fn distance_if_near_zero(bottom: &Verdict) -> Option<f64> {
    Some(bottom.mean.abs() / bottom.standard_error).filter(|&distance| distance < CLEAR_OF_ZERO)
}
