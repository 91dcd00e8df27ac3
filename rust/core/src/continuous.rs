//! Counting processes, and overlapping batch means in continuous time (Goldsman and Meketon).

use crate::error::require;
use crate::series::STRIP;
use crate::timeline::{block_duration, check_times};
use crate::{Moments, Result, Summary, Workers};

/// Something that accumulates between two times.
#[derive(Clone, Copy, Debug)]
pub struct Process<'a> {
    /// When the observation began. A path's first change is at this time.
    pub start: f64,
    /// When it ended.
    pub end: f64,
    /// The times of the events or changes, in order.
    pub times: &'a [f64],
    /// The value of the path from each time on; `None` if each time is an event that counts 1.
    pub values: Option<&'a [f64]>,
}

impl Process<'_> {
    fn check(&self) -> Result<()> {
        check_times(f64::NEG_INFINITY, self.times)?;
        let Self { start, end, .. } = *self;
        require!(
            start < end && start.abs().max(end.abs()) < 1e300,
            "end must be after start, got {start} and {end}"
        );
        let (first, last) =
            (self.times.first().unwrap_or(&start), self.times.last().unwrap_or(&end));
        require!(
            start <= *first && *last <= end,
            "times run from {first} to {last}, outside start={start} and end={end}"
        );
        require!(
            self.values.is_none_or(|values| values.len() == self.times.len()),
            "each time needs one value"
        );
        Ok(())
    }
}

/// The block summary of the rate of events: each block holds its count over its duration.
pub fn summarise_events(events: &Process) -> Result<Summary> {
    events.check()?;
    let mut summary = Summary::empty(events.start, block_duration(events.start, events.end));
    let mut times = events.times;
    while summary.end < events.end {
        // A sliver at an end would turn one event into a huge rate, but it has as little weight.
        let until = summary.block_end().min(events.end);
        let count = times.partition_point(|&time| time <= until);
        times = &times[count..];
        summary.push(
            Moments::constant(count as f64 / (until - summary.end), until - summary.end),
            until,
        );
    }
    Ok(summary)
}

/// ∫(Z(x + t) − Z(x) − mean·t)² dx / (t·(T − t)·sd²) over every window of length t in the time T,
/// where Z is what has accumulated. It is exact: between events the integrand is a parabola.
pub fn overlapping_batch_means(
    process: &Process,
    total: &Moments,
    t: f64,
    workers: &Workers,
) -> Result<f64> {
    process.check()?;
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
