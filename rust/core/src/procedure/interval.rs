//! Student's interval, bent for skewness.

use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};

use crate::Result;
use crate::error::require;

/// Fisher's expansion: t/z − 1 is a series in 1/df, whose terms are these polynomials in z² over
/// these divisors.
const FISHER: [(&[f64], f64); 5] = [
    (&[1.0, 1.0], 4.0),
    (&[5.0, 16.0, 3.0], 96.0),
    (&[3.0, 19.0, 17.0, -15.0], 384.0),
    (&[79.0, 776.0, 1482.0, -1920.0, -945.0], 92160.0),
    (&[27.0, 339.0, 930.0, -1782.0, -765.0, 17955.0], 368640.0),
];

/// With this many times z² degrees of freedom, the expansion is right to 13 digits.
const EXPANSION_IS_EXACT: f64 = 60.0;
/// A step of Newton's method leaves an error of about its square, so this one leaves rounding.
const LAST_STEP: f64 = 1e-7;
/// Far more steps than any degrees of freedom need.
const MOST_STEPS: usize = 50;

pub(crate) fn check_level(level: f64) -> Result<()> {
    require!(
        0.0 < level && level < 1.0,
        "the confidence level must be between 0 and 1, got {level}"
    );
    Ok(())
}

/// How many standard errors the interval at `level` reaches below and above the mean.
pub fn critical_values(level: f64, df: f64, skewness: f64) -> Result<[f64; 2]> {
    check_level(level)?;
    Ok(skewed(student((1.0 - level) / 2.0, df), skewness))
}

/// The low and the high end of the interval.
pub(crate) fn around(
    mean: f64,
    error: f64,
    df: f64,
    skewness: f64,
    level: f64,
) -> Result<(f64, f64)> {
    let [below, above] = critical_values(level, df, skewness)?;
    Ok((mean - below * error, mean + above * error))
}

/// The critical values below and above the mean, given Student's t and the skewness of the mean.
///
/// They are G(t) and −G(−t) for the Cornish-Fisher polynomial G(z) = z − β(2z² + 1) + (20/3)β²z³,
/// with β = skewness/6. The cubic term keeps G increasing, so that intervals are nested.
pub(crate) fn skewed(t: f64, skewness: f64) -> [f64; 2] {
    let beta = skewness / 6.0;
    let half_width = t + 20.0 / 3.0 * beta.powi(2) * t.powi(3);
    let lean = beta * (2.0 * t * t + 1.0);
    [half_width - lean, half_width + lean]
}

/// The t that is exceeded with probability `tail`, which is at most a half.
pub(crate) fn student(tail: f64, df: f64) -> f64 {
    let Ok(distribution) = StudentsT::new(0.0, 1.0, df) else { return f64::NAN };
    if tail <= 0.0 {
        return f64::INFINITY;
    }
    let z = -Normal::standard().inverse_cdf(tail);
    let df_in_units = df / (z * z).max(4.0);
    let terms = FISHER.map(|(powers, divisor)| {
        powers.iter().fold(0.0, |sum, coefficient| sum * z * z + coefficient) / divisor
    });
    let mut t = z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / df));
    if df_in_units > EXPANSION_IS_EXACT || t == 0.0 {
        return t;
    }
    // Newton's method on the logarithms of t and of the tail, which are nearly in proportion far out.
    for _ in 0..MOST_STEPS {
        let beyond = distribution.sf(t);
        let step = (beyond / tail).ln() * beyond / (t * distribution.pdf(t));
        if !step.is_finite() {
            break;
        }
        t *= step.exp();
        if step.abs() < LAST_STEP {
            break;
        }
    }
    t
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_inverts_the_distribution() {
        for df in [0.3, 1.0, 2.0, 7.5, 47.0, 49.0, 80.0, 300.0, 2000.0] {
            for tail in [0.499, 0.4, 0.025, 0.005, 1e-6, 1e-15] {
                let found = StudentsT::new(0.0, 1.0, df).unwrap().sf(student(tail, df));
                assert!((found / tail - 1.0).abs() < 1e-9, "{df} {tail} {found}");
            }
        }
    }
}
