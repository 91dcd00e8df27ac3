//! The block summary of piecewise-constant paths in continuous time.

use crate::error::require;
use crate::moments::unit_of;
use crate::series::STRIP;
use crate::{Moments, Result, Summary, Workers};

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

/// Paths that change at the same times, and hold each value until the next change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline {
    /// One for each channel, up to the last change.
    pub(crate) summaries: Vec<Summary>,
    /// The values since the last change.
    pub(crate) held: Vec<f64>,
}

impl Timeline {
    /// The number of channels; 0 before the first change.
    pub fn channels(&self) -> usize {
        self.held.len()
    }

    /// The times of the first and the last change.
    pub fn span(&self) -> Option<(f64, f64)> {
        self.summaries.first().map(|summary| (summary.start, summary.end))
    }

    /// Whether every value that was held, or is being held, is finite.
    pub fn is_finite(&self) -> bool {
        let held = self.held.iter().map(|&value| Moments::constant(value, 0.0));
        self.summaries
            .iter()
            .flat_map(|summary| summary.blocks.iter().copied())
            .chain(held)
            .all(|block| block.is_poolable())
    }

    /// The paths that take the values of each channel at `times`.
    pub fn of(times: &[f64], channels: &[&[f64]], workers: &Workers) -> Result<Self> {
        let mut timeline = Self::default();
        timeline.update(times, channels, workers)?;
        Ok(timeline)
    }

    /// Adds changes. Wrong times or shapes leave the timeline as it was; an interruption does not.
    pub fn update(&mut self, times: &[f64], channels: &[&[f64]], workers: &Workers) -> Result<()> {
        require!(
            channels.iter().all(|values| values.len() == times.len()),
            "each time needs one value"
        );
        check_times(self.span().map_or(f64::NEG_INFINITY, |span| span.1), times)?;
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else {
            return Ok(());
        };
        if self.channels() == 0 {
            self.summaries =
                vec![Summary::empty(first, block_duration(first, first)); channels.len()];
            self.held = vec![0.0; channels.len()];
        }
        require!(
            self.channels() == channels.len(),
            "the stream has {} channels, not {}",
            self.channels(),
            channels.len()
        );
        for ((summary, held), values) in self.summaries.iter_mut().zip(&mut self.held).zip(channels)
        {
            summary.coarsen(block_duration(summary.start, last));
            for (times, values) in times.chunks(STRIP).zip(values.chunks(STRIP)) {
                workers.check()?;
                follow(summary, held, times, values);
            }
        }
        Ok(())
    }

    /// Adds the timeline that follows. The last values hold until its first change.
    pub fn concat(&mut self, next: &Self) -> Result<()> {
        let Some((start, end)) = next.span() else {
            return Ok(());
        };
        if self.channels() > 0 {
            require!(
                self.channels() == next.channels(),
                "the stream has {} channels, not {}",
                self.channels(),
                next.channels()
            );
            let mut summaries = self.summaries_until(start)?;
            for (summary, other) in summaries.iter_mut().zip(&next.summaries) {
                summary.coarsen(block_duration(summary.start, end));
                summary.append(other);
            }
            self.summaries = summaries;
        } else {
            self.summaries.clone_from(&next.summaries);
        }
        self.held.clone_from(&next.held);
        Ok(())
    }

    /// The block summaries, with the last values held until `end`.
    pub fn summaries_until(&self, end: f64) -> Result<Vec<Summary>> {
        let last = self.span().map_or(f64::NEG_INFINITY, |span| span.1);
        require!(
            end >= last && end.abs() < 1e300,
            "the path cannot end at {end}: its last change is at {last}"
        );
        let mut summaries = self.summaries.clone();
        for (summary, mut held) in summaries.iter_mut().zip(self.held.iter().copied()) {
            summary.coarsen(block_duration(summary.start, end));
            follow(summary, &mut held, &[end], &[0.0]);
        }
        Ok(summaries)
    }
}

/// Extends the summary to the last of `times`.
fn follow(summary: &mut Summary, held: &mut f64, times: &[f64], values: &[f64]) {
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
