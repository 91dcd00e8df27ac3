//! The maximum estimator of standardized time series. It has no recurrence, so each window is read
//! twice, and only disjoint windows take O(n).

use super::driver::Pass;
use super::tile::Totals;
use crate::data::series::STRIP;
use crate::{Moments, Result, Series, Workers};

pub(super) fn average(pass: Pass) -> Result<Moments> {
    let window = pass.window;
    let run = pass.tiles(
        (16 * STRIP).div_ceil(window.step),
        || (),
        |series, count, (), workers| {
            let mut sum = 0.0;
            for start in (0..count).map(|index| index * window.step) {
                sum += statistic(series.slice(start..start + window.size), workers)?;
            }
            Ok(Totals::of_mean_square(count, sum))
        },
    )?;
    Ok(run.outputs)
}

/// M²/(3t(1 − t)), where M is the highest of k·(Y_m − Y_k)/√m over k < m and t is its k/m.
/// A path that never rises above its ends gives 0.
fn statistic(batch: Series, workers: &Workers) -> Result<f64> {
    let m = batch.len() as f64;
    let moments = Moments::of(batch, workers)?;
    let (mut k, mut height, mut peak) = (0.0, 0.0, (0.0, 0.5 * m));
    batch.slice(0..batch.len() - 1).each_strip(workers, |_, values| {
        for value in values {
            k += 1.0;
            height -= (value - moments.pivot) - moments.shift;
            if height > peak.0 {
                peak = (height, k);
            }
        }
    })?;
    let t = peak.1 / m;
    Ok(peak.0 * peak.0 / (3.0 * m * t * (1.0 - t)))
}
