//! A stream for piecewise-constant paths in continuous time.

use std::borrow::Cow;

use super::counted::{are_summable, reserve};
use crate::data::series::STRIP;
use crate::error::require;
use crate::questions::quantile::may_stop_on_quantile;
use crate::summary::in_time::{block_duration, check_times, follow};
use crate::summary::sketch::Sketch;
use crate::{Error, Moments, Result, Summary, Target, Verdict, Warmup, Workers, judge};

/// Changes that wait to be summarised together. More would spread the fixed cost of a pass further,
/// at 8 bytes each for every channel.
const FLUSH_THRESHOLD: usize = 256;

/// Paths that change at the same times, and hold each value until the next change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline {
    /// One for each channel, up to the last change.
    pub(crate) summaries: Vec<Summary>,
    /// The values since the last change.
    pub(crate) held: Vec<f64>,
    pub(crate) quantiles: bool,
    /// Changes that came one by one, and wait: their times, and a row of values for each.
    pub(super) pending_times: Vec<f64>,
    pending_rows: Vec<f64>,
}

impl Timeline {
    /// An empty timeline that also keeps what quantiles need: see [`Summary::histogram`].
    pub fn with_quantiles() -> Self {
        Self { quantiles: true, ..Self::default() }
    }

    /// Whether it was made [`with_quantiles`](Self::with_quantiles).
    pub fn has_quantiles(&self) -> bool {
        self.quantiles
    }

    /// The number of channels; 0 before the first change.
    pub fn channels(&self) -> usize {
        self.held.len()
    }

    /// A copy of one channel.
    pub fn channel(&self, index: usize) -> Result<Self> {
        require!(index < self.channels(), "there is no channel {index}");
        let all = self.flushed();
        let (summaries, held) = (vec![all.summaries[index].clone()], vec![all.held[index]]);
        Ok(Self { summaries, held, quantiles: self.quantiles, ..Self::default() })
    }

    /// The times of the first and the last change.
    pub fn span(&self) -> Option<(f64, f64)> {
        let first = self.summaries.first()?;
        Some((first.start, *self.pending_times.last().unwrap_or(&first.end)))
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

    /// Adds one change, with a value for each channel. One that is refused changes nothing.
    #[inline]
    pub fn push(&mut self, time: f64, row: &[f64]) -> Result<()> {
        self.push_rows(&[time], row)
    }

    /// Adds several changes, whose rows follow one another in `values`.
    #[inline]
    pub fn push_rows(&mut self, times: &[f64], values: &[f64]) -> Result<()> {
        let is_empty = self.channels() == 0;
        let channels = if is_empty { values.len() / times.len().max(1) } else { self.channels() };
        require!(
            values.len() == times.len() * channels && values.is_empty() == times.is_empty(),
            "each time needs one value for each channel"
        );
        check_times(self.span().map_or(f64::NEG_INFINITY, |span| span.1), times)?;
        if !are_summable(values) {
            return Err(Error::NotFinite);
        }
        if is_empty || self.pending_times.len() + times.len() >= FLUSH_THRESHOLD {
            self.check_room(times.len(), channels)?;
        }
        reserve(&mut self.pending_rows, values.len().min(FLUSH_THRESHOLD * channels))?;
        for (index, &time) in times.iter().enumerate() {
            self.begin(time, channels);
            self.pending_times.push(time);
            // For a value or a few, this is quicker than a call to copy them.
            for &value in &values[index * channels..][..channels] {
                self.pending_rows.push(value);
            }
            if self.pending_times.len() == FLUSH_THRESHOLD {
                self.settle();
            }
        }
        Ok(())
    }

    /// Opens the channels, if this is the first change.
    #[inline]
    fn begin(&mut self, time: f64, channels: usize) {
        if self.channels() == 0 {
            let length = block_duration(time, time);
            let sketch = self.quantiles.then(|| Sketch::new(time, length).into());
            self.summaries = vec![Summary { sketch, ..Summary::in_time(time, length) }; channels];
            self.held = vec![0.0; channels];
        }
    }

    /// Summarises the changes that [`push`](Self::push) has left waiting. No answer depends on this, but
    /// it saves each question a copy of the timeline.
    pub fn settle(&mut self) {
        let Some(&last) = self.pending_times.last() else { return };
        let (channels, mut column) = (self.channels(), Vec::with_capacity(FLUSH_THRESHOLD));
        for (channel, (summary, held)) in self.summaries.iter_mut().zip(&mut self.held).enumerate()
        {
            column.clear();
            column.extend(self.pending_rows.chunks_exact(channels).map(|row| row[channel]));
            summary.coarsen(block_duration(summary.start, last));
            follow(summary, held, &self.pending_times, &column);
        }
        self.pending_times.clear();
        self.pending_rows.clear();
    }

    /// The timeline with no changes waiting: itself, or else a copy.
    pub(super) fn flushed(&self) -> Cow<'_, Self> {
        let mut timeline = Cow::Borrowed(self);
        if !self.pending_times.is_empty() {
            timeline.to_mut().settle();
        }
        timeline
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
        self.check_room(times.len(), channels.len())?;
        self.settle();
        self.begin(first, channels.len());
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
        require!(self.quantiles == next.quantiles, "only one of the streams keeps quantiles");
        let Some((start, end)) = next.span() else {
            return Ok(());
        };
        next.check_room_for_copy()?;
        let next = next.flushed();
        self.check_room(0, self.channels())?;
        self.settle();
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

    /// The automatic procedure's result for each channel, with the last values held until `end`.
    pub fn estimates(&self, end: f64, warmup: Warmup) -> Result<Vec<Verdict>> {
        require!(self.channels() > 0, "the stream is empty");
        self.summaries_until(end)?.iter().map(|summary| judge(summary, warmup)).collect()
    }

    /// Whether the run may stop at its last change: see [`Stream::are_precise`](crate::Stream::are_precise).
    pub fn are_precise(&self, targets: &[Target], warmup: Warmup) -> Result<bool> {
        crate::procedure::stopping::may_stop(&self.flushed().summaries, targets, warmup)
    }

    /// The test of [`Stream::is_quantile_precise`](crate::Stream::is_quantile_precise), at the last change.
    pub fn is_quantile_precise(&self, q: f64, targets: &[Target], warmup: Warmup) -> Result<bool> {
        require!(self.quantiles, "the stream keeps no quantiles; make it with quantiles");
        may_stop_on_quantile(&self.flushed().summaries, q, targets, warmup)
    }

    /// The block summaries, with the last values held until `end`.
    pub fn summaries_until(&self, end: f64) -> Result<Vec<Summary>> {
        let last = self.span().map_or(f64::NEG_INFINITY, |span| span.1);
        require!(
            end >= last && end.abs() < 1e300,
            "the path cannot end at {end}: its last change is at {last}"
        );
        self.check_room_for_copy()?;
        let Self { mut summaries, held, .. } = self.flushed().into_owned();
        for (summary, mut held) in summaries.iter_mut().zip(held) {
            summary.coarsen(block_duration(summary.start, end));
            follow(summary, &mut held, &[end], &[0.0]);
        }
        Ok(summaries)
    }
}
