//! A function of results that are independent of one another, such as those of separate runs.
//!
//! By the delta method their variances add, each times the square of the function's slope.

use super::delta_method::{FunctionOfMeans, Linearisation, length};
use crate::error::require;
use crate::{Doubt, Result, Verdict};

/// Each value of a function of independent results, with their skewness and their doubts.
///
/// Its `n`, `ess` and `warmup` are totals. The degrees of freedom are the harmonic mean of the
/// inputs', weighted by variance; or Welch's if `is_welch`, which is usual for a named method but
/// trusts the variances of skewed runs more than they deserve. If an input is NaN, the function is
/// not called, and there is one verdict of NaN.
pub fn function_of_results(
    function: &dyn FunctionOfMeans,
    inputs: &[Verdict],
    is_welch: bool,
) -> Result<Vec<Verdict>> {
    require!(!inputs.is_empty(), "1 or more results are needed, got 0");
    if inputs.iter().any(|input| input.mean.is_nan()) {
        let doubts = doubts_of(inputs).collect();
        return Ok(vec![Verdict { doubts, ..Verdict::absent(inputs[0].scale) }]);
    }
    let conclude = |linear: Linearisation| {
        let mut verdict = linear.conclude(sum(inputs, &linear.slopes, is_welch), &[]);
        verdict.doubts.splice(0..0, doubts_of(inputs));
        verdict
    };
    Ok(Linearisation::of(function, inputs, &probes(inputs))?.into_iter().map(conclude).collect())
}

/// The first of two independent results less the second. See [`function_of_results`].
pub fn independent_difference(a: &Verdict, b: &Verdict, is_welch: bool) -> Verdict {
    let both = [a.clone(), b.clone()];
    let doubts = doubts_of(&both).collect();
    Verdict { mean: a.mean - b.mean, doubts, ..sum(&both, &[1.0, -1.0], is_welch) }
}

fn doubts_of(inputs: &[Verdict]) -> impl Iterator<Item = Doubt> {
    inputs.iter().flat_map(|input| input.doubts.iter().copied())
}

/// Errors that the inputs might have had: one standard error each, with signs from the rows of a
/// Hadamard matrix, so that every two inputs agree in half of them.
fn probes(inputs: &[Verdict]) -> Vec<Vec<f64>> {
    let probe = |row: usize| {
        let sign =
            |column: usize| if (row & column).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
        inputs.iter().enumerate().map(|(at, input)| sign(at) * input.standard_error).collect()
    };
    (0..inputs.len().next_power_of_two()).map(probe).collect()
}

/// The verdict on Σ slope·(input − its mean), with no doubts.
fn sum(inputs: &[Verdict], slopes: &[f64], is_welch: bool) -> Verdict {
    let part = |(input, &slope): (&Verdict, &f64)| {
        if slope == 0.0 { 0.0 } else { slope * input.standard_error }
    };
    let parts: Vec<_> = inputs.iter().zip(slopes).map(part).collect();
    let standard_error = length(&parts);

    let (mut third_cumulant, mut balance, mut noise) = (0.0, 0.0, 0.0);
    for (input, part) in inputs.iter().zip(parts) {
        let share = match standard_error > 0.0 && standard_error.is_finite() {
            true => part / standard_error,
            false => (parts_of_equal_size(inputs.len())).copysign(part),
        };
        third_cumulant += share.powi(3) * input.skewness;
        balance += share * share.abs();
        noise += share.powi(if is_welch { 4 } else { 2 }) / input.df;
    }
    let total = |field: fn(&Verdict) -> f64| inputs.iter().map(field).sum::<f64>();
    let (n, ess) = (total(|input| input.n), total(|input| input.ess));
    Verdict {
        mean: 0.0,
        standard_error,
        long_run_variance: n * standard_error * standard_error,
        n,
        batch_size: inputs.iter().map(|input| input.batch_size).fold(0.0, f64::max),
        df: 1.0 / noise,
        // Third cumulants add. But between like systems that are set against each other they
        // cancel, and what is measured is only which run saw more of the tail. Bending the interval
        // that way costs coverage, so the skewness counts only as far as one side dominates.
        skewness: third_cumulant * balance.abs(),
        ess,
        cautious_ess: inputs.iter().map(|input| input.cautious_ess).fold(f64::NAN, f64::min),
        autocorrelation_time: n / ess,
        relative_variance: n / ess,
        warmup: total(|input| input.warmup),
        ..Verdict::absent(inputs[0].scale)
    }
}

/// The share of the standard error that each of so many equal inputs has.
fn parts_of_equal_size(count: usize) -> f64 {
    (count as f64).recip().sqrt()
}
