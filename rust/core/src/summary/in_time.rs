//! The block summary of a piecewise-constant path, or of a train of events.

use std::ops::Range;
use std::sync::Arc;

use crate::data::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::error::require;
use crate::summary::moments::{SAFE_SIZE, unit_of};
use crate::{Moments, Result, Scale, Series, Summary, Workers};

/// A power of two that cuts the time from `start` to `end` into 2,048 to 4,096 blocks, or into
/// fewer if the clock has too few digits for that.
pub(crate) fn block_duration(start: f64, end: f64) -> f64 {
    let resolution = unit_of([start, end].into_iter()) * 4.0 * f64::EPSILON;
    (unit_of([end - start].into_iter()) / 2048.0).max(resolution).max(f64::MIN_POSITIVE)
}

/// Refuses times that are not finite, or that go back from `previous` or from one another.
pub fn check_times(mut previous: f64, times: &[f64]) -> Result<()> {
    // The usual case, in a form that the compiler can vectorise. NaN is in no order.
    let in_order =
        |part: &[f64], next: &[f64]| part.iter().zip(next).fold(true, |so, (a, b)| so & (a <= b));
    if let [first, .., last] = *times
        && previous <= first
        && first.abs().max(last.abs()) < 1e300
        && in_order(times, &times[1..])
    {
        return Ok(());
    }
    for (index, &time) in times.iter().enumerate() {
        require!(
            time.abs() < 1e300,
            "times must be finite and below 1e300 in size, but the one at index {index} is {time:e}"
        );
        require!(
            time >= previous,
            "times must not decrease, but {time} at index {index} follows {previous}. If they are \
            moments, sort by time; if they are durations or gaps, pass their cumulative sum"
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
    let (n, length) = (times.len(), block_duration(start, end));
    let jobs = (n / WORTH_A_THREAD).clamp(1, MAX_JOBS);
    let edge = |job: usize| match job {
        0 => start,
        _ => times.get(job * n / jobs).map_or(end, |time| time.clamp(start, end)),
    };
    let pieces = workers.map(jobs, 2 * n, |job, workers| {
        let rows = job * n / jobs..(job + 1) * n / jobs;
        let (mut piece, mut held, mut is_finite) = (Summary::in_time(edge(job), length), 0.0, true);
        values.slice(rows.clone()).each_strip(workers, |first, values| {
            is_finite &= values.iter().fold(true, |so, value| so & value.is_finite());
            follow(&mut piece, &mut held, &times[rows.start + first..][..values.len()], values);
        })?;
        follow(&mut piece, &mut held, &[edge(job + 1)], &[0.0]);
        Ok((piece, is_finite))
    })?;
    let mut summary = Summary::in_time(start, length);
    pieces.iter().for_each(|(piece, _)| summary.append(piece));
    summary.blocks[0].sd += if pieces.iter().all(|piece| piece.1) { 0.0 } else { f64::NAN };
    Ok(summary)
}

/// Extends the summary to the last of `times`.
pub(crate) fn follow(summary: &mut Summary, held: &mut f64, times: &[f64], values: &[f64]) {
    if let Some(sketch) = &mut summary.sketch {
        Arc::make_mut(sketch).follow(*held, times, values, summary.length);
    }
    let mut done = 0;
    while done < times.len() {
        // The changes up to the end of the block. Any that are not after its start take no time.
        let (now, block_end) = (summary.end, summary.block_end());
        done += times[done..].partition_point(|&time| time <= now);
        let before = if done == 0 { *held } else { values[done - 1] };
        let within = done + times[done..].partition_point(|&time| time < block_end);
        let Some(until) = times.get(within).map(|_| block_end).or(times[done..].last().copied())
        else {
            break;
        };
        summary
            .push(spells(before, now..until, &times[done..within], &values[done..within]), until);
        done = within;
    }
    *held = values.last().copied().unwrap_or(*held);
}

/// The moments over `span` of a path that is at `pivot` until the first of `times`.
fn spells(pivot: f64, span: Range<f64>, times: &[f64], values: &[f64]) -> Moments {
    let duration = span.end - span.start;
    let (Some(last_time), Some(last_value)) = (times.last(), values.last()) else {
        return Moments::constant(pivot, duration);
    };
    // Separate sums let the compiler use vector instructions.
    let (mut sums, mut squares, per_duration) = ([0.0; 4], [0.0; 4], duration.recip());
    let mut add = |lane: usize, held_for: f64, value: f64| {
        let part = held_for * per_duration * (value - pivot);
        sums[lane] += part;
        squares[lane] += part * (value - pivot);
    };
    let (ends, last_ends) = times[1..].as_chunks::<4>();
    for ((starts, ends), values) in
        times.as_chunks::<4>().0.iter().zip(ends).zip(values.as_chunks::<4>().0)
    {
        (0..4).for_each(|lane| add(lane, ends[lane] - starts[lane], values[lane]));
    }
    for (index, end) in (4 * ends.len()..).zip(last_ends) {
        add(0, end - times[index], values[index]);
    }
    add(0, span.end - last_time, *last_value);
    let quick = Moments::from_sums(1.0, pivot, sums.iter().sum(), squares.iter().sum());
    // Sums about a value that is far from the rest, and is held only briefly, lose digits.
    if SAFE_SIZE.contains(&quick.sd) && quick.shift.abs() < 100.0 * quick.sd {
        return Moments { weight: duration, ..quick };
    }
    let (starts, ends) =
        ([span.start].into_iter().chain(times.iter().copied()), times.iter().chain([&span.end]));
    let held = [&pivot].into_iter().chain(values).zip(starts.zip(ends));
    let each: Vec<_> =
        held.map(|(&value, (start, end))| Moments::constant(value, end - start)).collect();
    Moments::pooled(&each)
}
