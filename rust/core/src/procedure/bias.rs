//! The correction for the correlation that batches cut, and its price in degrees of freedom.

use crate::Profile;

/// Batches of m miss the share (τ − 1/τ)/2m of the σ² of an AR(1). With m = 8 short batches the
/// divisor would be 16. It is less because the measured growth, which stands for τ, is too low.
const BIAS_DIVISOR: f64 = 12.0;
/// The correction at most doubles σ². Beyond that it would mostly multiply noise.
const MOST_BIAS: f64 = 0.5;
/// A variance that falls faster than this lowers σ² no further, since too low an estimate costs
/// coverage and too high a one only width.
const LEAST_GROWTH: f64 = 0.5;
/// Overlapping batches have this many times the degrees of freedom of batches side by side.
pub(super) const OVERLAP_GAIN: f64 = 1.5;

/// σ²/sd² after the correction, and its degrees of freedom, given those of plain overlapping batch
/// means.
pub(super) fn corrected(profile: &Profile, plain_df: f64) -> (f64, f64) {
    let growth = (profile.variance / profile.short_variance).max(LEAST_GROWTH);
    let share_seen = 1.0 - ((growth - 1.0 / growth) / BIAS_DIVISOR).min(MOST_BIAS);
    // An upward correction adds noise of its own, which costs degrees of freedom.
    let df = (plain_df * share_seen.min(1.0).powi(2)).min(profile.blocks().ceil() - 1.0);
    (profile.variance / share_seen, df)
}

/// The degrees of freedom of overlapping batches in one run.
pub(super) fn overlapping_df(n: f64, batch_size: f64) -> f64 {
    OVERLAP_GAIN * (n / batch_size - 1.0).max(0.0)
}
