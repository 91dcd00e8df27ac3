//! Student's interval, bent for skewness.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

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

pub(super) fn check_level(level: f64) -> Result<()> {
    require!(
        0.0 < level && level < 1.0,
        "the confidence level must be between 0 and 1, got {level}"
    );
    Ok(())
}

/// Standard errors below and above the mean.
///
/// They are G(t) and −G(−t) for the Cornish-Fisher polynomial G(z) = z − β(2z² + 1) + (20/3)β²z³,
/// with β = skewness/6. The cubic term keeps G increasing, so that intervals are nested.
pub(super) fn arms(level: f64, df: f64, skewness: f64) -> (f64, f64) {
    let (t, beta) = (student((1.0 - level) / 2.0, df), skewness / 6.0);
    let half_width = t + 20.0 / 3.0 * beta.powi(2) * t.powi(3);
    let lean = beta * (2.0 * t * t + 1.0);
    (half_width - lean, half_width + lean)
}

/// The t that is exceeded with probability `tail`.
fn student(tail: f64, df: f64) -> f64 {
    let z = -Normal::standard().inverse_cdf(tail);
    // With more degrees of freedom the expansion is right to nine digits, and far quicker.
    if df < 12.0 * (z * z).max(4.0) {
        return StudentsT::new(0.0, 1.0, df).map_or(f64::NAN, |t| -t.inverse_cdf(tail));
    }
    let terms = FISHER.map(|(powers, divisor)| {
        powers.iter().fold(0.0, |sum, coefficient| sum * z * z + coefficient) / divisor
    });
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / df))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_inverts_the_distribution() {
        for df in [1.0, 7.5, 47.0, 49.0, 80.0, 300.0, 2000.0] {
            for tail in [0.4, 0.025, 0.005, 1e-6] {
                let found = StudentsT::new(0.0, 1.0, df).unwrap().sf(student(tail, df));
                assert!((found / tail - 1.0).abs() < 1e-7, "{df} {tail} {found}");
            }
        }
    }
}
