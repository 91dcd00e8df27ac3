//! Student's interval, bent for skewness.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::Result;
use crate::error::require;

/// Beyond this, Fisher's expansion of the t quantile is right to rounding, and inverting is not.
const MANY_DF: f64 = 1000.0;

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
    if df < MANY_DF {
        return StudentsT::new(0.0, 1.0, df).map_or(f64::NAN, |t| -t.inverse_cdf(tail));
    }
    let z = -Normal::standard().inverse_cdf(tail);
    let square = z * z;
    let terms = [
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / df))
}
