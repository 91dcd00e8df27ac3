//! The block summary of a piecewise-constant path, or of a train of events.

use std::ops::Range;
use std::sync::Arc;

use crate::error::require;
use crate::summary::moments::unit_of;
use crate::{Moments, Result, Scale, Series, Summary, Workers};

/// A power of two that cuts the time from `start` to `end` into 2,048 to 4,096 blocks, or into
/// fewer if the clock has too few digits for that.
pub(crate) fn block_duration(start: f64, end: f64) -> f64 {
    let resolution = unit_of([start, end].into_iter()) * 4.0 * f64::EPSILON;
    (unit_of([end - start].into_iter()) / 2048.0).max(resolution).max(f64::MIN_POSITIVE)
}

/// Refuses times that are not finite, or that go back from `previous` or from one another.
pub fn check_times(mut previous: f64, times: &[f64]) -> Result<()> {
    for (index, &time) in times.iter().enumerate() {
        require!(
            time.abs() < 1e300,
            "times must be finite, but the one at index {index} is {time:e}"
        );
        require!(
            time >= previous,
            "times must not decrease, but {time} at index {index} follows {previous}; sort by time"
        );
        previous = time;
    }
    Ok(())
}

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
    pub(crate) fn check(&self) -> Result<()> {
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
    let mut summary = Summary::in_time(events.start, block_duration(events.start, events.end));
    summary.scale = Scale::Events;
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

/// The block summary, over `span`, of the path that takes each of `values` at the time beside it.
///
/// The times are in order, and the first is not after the span's start. A value that is not finite
/// spoils the summary even if it is held for no time.
pub fn summarise_path(
    times: &[f64],
    values: Series,
    span: Range<f64>,
    workers: &Workers,
) -> Result<Summary> {
    let Range { start, end } = span;
    require!(times.len() == values.len(), "each time needs one value");
    require!(start < end && start.abs().max(end.abs()) < 1e300, "end must be after start");
    let mut summary = Summary::in_time(start, block_duration(start, end));
    let (mut held, mut is_finite) = (0.0, true);
    values.each_strip(workers, |first, values| {
        is_finite &= values.iter().all(|value| value.is_finite());
        follow(&mut summary, &mut held, &times[first..], values);
    })?;
    follow(&mut summary, &mut held, &[end], &[0.0]);
    summary.blocks[0].sd += if is_finite { 0.0 } else { f64::NAN };
    Ok(summary)
}

/// Extends the summary to the last of `times`.
pub(crate) fn follow(summary: &mut Summary, held: &mut f64, times: &[f64], values: &[f64]) {
    if let Some((sketch, &last)) = summary.sketch.as_mut().map(Arc::make_mut).zip(times.last()) {
        sketch.make_room(last, summary.length);
        let before = std::iter::once(&*held).chain(values);
        before.zip(times).for_each(|(&value, &until)| sketch.hold(value, until));
    }
    let (mut now, mut block_end) = (summary.end, summary.block_end());
    let mut spells = Vec::new();
    for (&time, &value) in times.iter().zip(values) {
        while now < time {
            let until = time.min(block_end);
            spells.push(Moments::constant(*held, until - now));
            now = until;
            if now == block_end {
                summary.push(Moments::pooled(&spells), now);
                spells.clear();
                block_end = summary.block_end();
            }
        }
        *held = value;
    }
    if !spells.is_empty() {
        summary.push(Moments::pooled(&spells), now);
    }
}
