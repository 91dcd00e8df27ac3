//! The values of a short series in order, which its quantiles and its R-hat both need.

use crate::source::input::Input;
use crate::summary::histogram::{FINE, ordered};
use crate::{Result, Workers};

/// The bits that hold a value's place in a series that is short enough to sort.
const PLACE: u64 = FINE as u64;

/// The values of all the runs, in order, each with its place among them as they came. There are
/// none if the series is long, or is not in memory.
pub(super) fn sorted(x: &Input, workers: &Workers) -> Result<Option<Vec<(f64, usize)>>> {
    let runs: Option<Vec<_>> = x.runs.iter().map(|run| run.values()).collect();
    let Some(runs) = runs.filter(|_| x.length() <= FINE as f64) else { return Ok(None) };
    let mut values = Vec::with_capacity(x.length() as usize);
    for run in runs {
        // Adding 0 turns −0 into 0.
        run.each_strip(workers, |_, strip| values.extend(strip.iter().map(|value| value + 0.0)))?;
    }
    // Integers sort twice as fast as pairs. So each value's last bits give way to its place, and a
    // second sort, which has next to nothing to do, orders those that differ only in those bits.
    let key = |(place, &value): (u64, &f64)| ordered(value) & !PLACE | place;
    let mut keys: Vec<_> = (0..).zip(&values).map(key).collect();
    keys.sort_unstable();
    let places = keys.iter().map(|key| (key & PLACE) as usize);
    let mut sorted: Vec<_> = places.map(|place| (values[place], place)).collect();
    if !sorted.is_sorted_by(|a, b| a.0 <= b.0) {
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    Ok(Some(sorted))
}
