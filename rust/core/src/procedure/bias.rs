//! The correction for the correlation that batches cut, and its price in degrees of freedom.

use crate::Profile;

const MOST_BIAS: f64 = 0.5;

/// σ²/sd², and its degrees of freedom, given those of plain overlapping batch means.
pub(super) fn corrected(profile: &Profile, plain_df: f64) -> (f64, f64) {
    // Batches of m understate the σ² of an AR(1) by the share (τ − 1/τ)/2m. Here m is 8 short
    // batches, and the growth stands for τ; it is itself too low, hence 12 for 16.
    let growth = (profile.variance / profile.short_variance).max(0.5);
    let kept = 1.0 - ((growth - 1.0 / growth) / 12.0).min(MOST_BIAS);
    // The correction is noisy too.
    let df = (plain_df * kept.min(1.0).powi(2)).min(profile.blocks().ceil() - 1.0);
    (profile.variance / kept, df)
}

/// The degrees of freedom of overlapping batches in one run.
pub(super) fn overlapping_df(n: f64, batch_size: f64) -> f64 {
    1.5 * (n / batch_size - 1.0).max(0.0)
}
