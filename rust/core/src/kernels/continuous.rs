//! Overlapping batch means in continuous time (Goldsman and Meketon).

use crate::data::series::STRIP;
use crate::error::require;
use crate::{Moments, Process, Result, Workers};

/// ∫(Z(x + t) − Z(x) − mean·t)² dx / (t·(T − t)·sd²) over every window of length t in the time T,
/// where Z is what has accumulated. It is exact: between events the integrand is a parabola.
pub fn overlapping_batch_means(
    process: &Process,
    total: &Moments,
    t: f64,
    workers: &Workers,
) -> Result<f64> {
    process.check()?;
    mean_square_of_windows(process, total, t, workers)
}

/// [`overlapping_batch_means`] of a process whose times are known to be in order. A path's first
/// time may be before the start.
pub(crate) fn mean_square_of_windows(
    process: &Process,
    total: &Moments,
    t: f64,
    workers: &Workers,
) -> Result<f64> {
    let duration = process.end - process.start;
    require!(t > 0.0 && t < duration, "the batch length must be between 0 and {duration}, got {t}");
    // Time is counted from the start in batch lengths, and Z in sd·t.
    let time = |index: usize| {
        process.times.get(index).map_or(f64::INFINITY, |time| (time - process.start) / t)
    };
    let slope = |passed: usize| match process.values {
        Some(values) if passed > 0 => total.standardise(values[passed - 1]),
        _ => total.standardise(0.0),
    };
    let jump =
        if process.values.is_some() { 0.0 } else { (total.sd * t).max(f64::MIN_POSITIVE).recip() };

    // `front` is the leading edge of the window. Until it reaches 1 the window is filling.
    let (last, mut front) = (duration / t, 0.0);
    let (mut entered, mut left) = (0, 0);
    let (mut sum, mut integral) = (0.0, 0.0);
    while front < last {
        if (entered + left) % STRIP == 0 {
            workers.check()?;
        }
        let full = front >= 1.0;
        let until = time(entered).min(if full { time(left) + 1.0 } else { 1.0 }).min(last);
        if until > front {
            let next =
                sum + (slope(entered) - if full { slope(left) } else { 0.0 }) * (until - front);
            if full {
                integral += (until - front) * (sum * sum + sum * next + next * next) / 3.0;
            }
            (sum, front) = (next, until);
        }
        if time(entered) <= front {
            (sum, entered) = (sum + jump, entered + 1);
        } else if full && time(left) + 1.0 <= front {
            (sum, left) = (sum - jump, left + 1);
        }
    }
    Ok(t * integral / (last - 1.0))
}
