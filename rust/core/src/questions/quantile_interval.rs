//! The interval for a quantile: the sample's quantiles at the ends of the interval for a share.

use std::sync::LazyLock;

use super::distribution::between;
use crate::Result;
use crate::error::require;
use crate::procedure::interval::{check_level, skewed, student};

/// The number of quantiles near the estimate that a result keeps, so that it can give an interval
/// at any level once the data are gone.
pub const NEARBY: usize = 601;

/// Where those quantiles are, in standard errors of the share from q: close together near 0, and
/// out to 200. Stored results depend on these places.
pub(super) static STEPS: LazyLock<[f64; NEARBY]> =
    LazyLock::new(|| std::array::from_fn(|index| ((index as f64 - 300.0) / 50.0).sinh()));

/// The sample's quantile so many standard errors from q.
pub(super) fn quantile_at(nearby: &[f64], step: f64) -> f64 {
    let next = STEPS.partition_point(|&each| each <= step).clamp(1, NEARBY - 1);
    let fraction = (step - STEPS[next - 1]) / (STEPS[next] - STEPS[next - 1]);
    between(nearby[next - 1], nearby[next], fraction.clamp(0.0, 1.0))
}

/// How many standard errors the interval for the share reaches below and above q.
///
/// Skewness lengthens one side as it does for a mean, but shortens the other only half as much.
/// That is because the share's variance is measured at the quantile, and is larger nearer the middle.
pub(super) fn critical_values(t: f64, skewness: f64) -> [f64; 2] {
    skewed(t, skewness).map(|value| value.max((value + t) / 2.0))
}

/// The interval at `level`, from the fields of a [`Quantile`](crate::Quantile).
///
/// An end is infinite where the sample is too short to bound it.
pub fn quantile_interval(
    nearby: &[f64],
    reach: [f64; 2],
    df: f64,
    skewness: f64,
    level: f64,
) -> Result<(f64, f64)> {
    check_level(level)?;
    require!(nearby.len() == NEARBY, "a quantile needs {NEARBY} nearby ones");
    let [below, above] = critical_values(student((1.0 - level) / 2.0, df), skewness);
    let low = if below > reach[0] { f64::NEG_INFINITY } else { quantile_at(nearby, -below) };
    let high = if above > reach[1] { f64::INFINITY } else { quantile_at(nearby, above) };
    Ok((low, high))
}
