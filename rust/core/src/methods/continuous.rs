//! Overlapping batch means in continuous time (Goldsman and Meketon).

use super::batch_means::ObmScaling;
use super::{limiting_df, short_batches};
use crate::error::require;
use crate::kernels::continuous::mean_square_of_windows;
use crate::{Process, Result, Summary, Verdict, Warmup, Workers, check_times, judge};

/// Lets a batch be half the duration although one of the two was rounded.
const ROUNDING: f64 = 1e-12;

/// The result for one path or train of events, from every window of `batch_length` units of time.
///
/// The time that counts is the span of the process's `summary`, less the warm-up. The process may
/// have times before that.
pub fn overlapping_in_time(
    process: &Process,
    summary: &Summary,
    batch_length: f64,
    warmup: Warmup,
    workers: &Workers,
) -> Result<Verdict> {
    check_times(f64::NEG_INFINITY, process.times)?;
    require!(
        process.values.is_none_or(|values| values.len() == process.times.len()),
        "each time needs one value"
    );
    let automatic = judge(summary, warmup)?;
    let duration = automatic.n;
    require!(batch_length > 0.0, "batch_size must be above 0, got {batch_length}");
    require!(
        batch_length <= duration / 2.0 * (1.0 + ROUNDING),
        "batch_size must be at most half the duration, {}; got {batch_length}",
        duration / 2.0
    );

    // The warm-up ends where a block does. Naming a time within that block is safe from rounding.
    let kept = summary.after(automatic.warmup - automatic.warmup.min(summary.block_length()) / 2.0);
    let (start, end) = kept.span();
    let passed = process.times.partition_point(|&time| time <= start);
    let first = match process.values {
        // The value that is being held at the start stays.
        Some(_) => passed.saturating_sub(1),
        // An event at the end of the warm-up belongs to the warm-up.
        None if automatic.warmup > 0.0 => passed,
        None => process.times.partition_point(|&time| time < start),
    };
    let (times, values) = (&process.times[first..], process.values.map(|all| &all[first..]));
    let rest = Process { start, end, times, values };

    let mean_square = mean_square_of_windows(&rest, &kept.total(), batch_length, workers)?;
    let relative = ObmScaling::Unbiased.factor(duration, batch_length) * mean_square;
    let mut named =
        automatic.by_method(batch_length, relative, limiting_df(duration / batch_length));
    named.doubts.extend(short_batches(batch_length, &automatic, relative, false));
    Ok(named)
}
