//! Streams as bytes. The format is laid out in docs/checkpoints.md, and released versions of it
//! must stay readable.

use super::bytes::{Reader, Writer, intact};
use super::counted::LAST_POSITION;
use super::memory::check_room_to_open;
use super::short::{SHORT, short_summary};
use crate::kernels::window::{Piece, reach};
use crate::summary::in_time::block_duration;
use crate::{Result, Stream, Summary, Timeline, Workers, block_length};

impl Stream {
    /// A checkpoint, which carries the caller's `settings` with it.
    pub fn to_bytes(&mut self, settings: &str, workers: &Workers) -> Result<Vec<u8>> {
        self.flush(workers)?;
        self.check_room_for_copy()?;
        let mut out = Writer::new(0, self.quantiles, settings);
        out.counts([
            self.start,
            self.summarised_to,
            self.length,
            self.channels() as u64,
            self.windows.len() as u64,
        ]);
        self.windows.iter().for_each(|window| out.window(window));
        let short_series = self.short_series();
        if self.quantiles {
            out.counts([short_series.is_some().into()]);
        }
        for (channel, (summary, piece)) in self.summaries.iter().zip(&self.pieces).enumerate() {
            match &short_series {
                Some(series) => out.numbers(series[channel]),
                None => out.moments(&summary.blocks),
            }
            out.moments(&piece.outputs);
            out.numbers(&piece.head);
            out.numbers(&piece.tail);
        }
        if short_series.is_none() {
            self.summaries.iter().for_each(|summary| out.variogram(summary.variogram.as_ref()));
            out.sketches(self.quantiles, &self.summaries);
        }
        Ok(out.finish())
    }

    /// The stream and the settings in a checkpoint.
    pub fn from_bytes(bytes: &[u8]) -> Result<(Self, &str)> {
        let (mut input, version, settings) = Reader::open(bytes, 0)?;
        let [start, end, length, channels, windows] = input.counts()?;
        intact(start <= end && end < LAST_POSITION && (start == end) == (channels == 0))?;
        intact(length == block_length(end - start))?;
        let windows = (0..windows).map(|_| input.window()).collect::<Result<_>>()?;
        let mut stream = Self::new(start, windows)?;
        (stream.summarised_to, stream.length) = (end, length);
        let kept = (end - start).min(reach(&stream.windows) as u64);
        let is_short = version > 2 && input.flag()?;
        intact(channels <= input.0.len() as u64 / 8 && (!is_short || end - start < SHORT))?;
        if is_short {
            intact(channels * (end - start) <= input.0.len() as u64 / 8)?;
            stream.check_room(0, channels as usize)?;
        } else {
            check_room_to_open(bytes.len(), channels as usize)?;
        }
        for _ in 0..channels {
            stream.summaries.push(if is_short {
                short_summary(start, length, &input.numbers(end - start)?)?
            } else {
                input.summary(Summary::empty(start as f64, length as f64), end as f64)?
            });
            let outputs = input.moments(stream.windows.len() as u64)?;
            intact(outputs.iter().all(|each| (0.0..=(end - start) as f64).contains(&each.weight)))?;
            stream.pieces.push(Piece {
                outputs,
                head: input.numbers(kept)?,
                tail: input.numbers(kept)?,
            });
        }
        for summary in stream.summaries.iter_mut().filter(|_| version > 1 && !is_short) {
            summary.variogram = input.variogram(start..end)?;
        }
        stream.quantiles =
            is_short || version > 1 && input.sketches(version, &mut stream.summaries)?;
        intact(input.0.is_empty())?;
        Ok((stream, settings))
    }
}

impl Timeline {
    /// A checkpoint, which carries the caller's `settings` with it.
    pub fn to_bytes(&self, settings: &str) -> Vec<u8> {
        let (mut out, all) = (Writer::new(1, self.quantiles, settings), self.flushed());
        out.counts([self.channels() as u64]);
        if let Some(first) = all.summaries.first() {
            out.numbers(&[first.start, first.end, first.length]);
        }
        out.numbers(&all.held);
        all.summaries.iter().for_each(|summary| out.moments(&summary.blocks));
        out.sketches(self.quantiles, &all.summaries);
        out.finish()
    }

    /// The timeline and the settings in a checkpoint.
    pub fn from_bytes(bytes: &[u8]) -> Result<(Self, &str)> {
        let (mut input, version, settings) = Reader::open(bytes, 1)?;
        let [channels] = input.counts()?;
        let mut timeline = Self::default();
        if channels > 0 {
            let [start, end, length] = input.counts()?.map(f64::from_bits);
            intact(
                -1e300 < start
                    && start <= end
                    && end < 1e300
                    && length == block_duration(start, end),
            )?;
            timeline.held = input.numbers(channels)?;
            check_room_to_open(bytes.len(), timeline.channels())?;
            timeline.summaries = (0..channels)
                .map(|_| input.summary(Summary::in_time(start, length), end))
                .collect::<Result<_>>()?;
        }
        timeline.quantiles = version > 1 && input.sketches(version, &mut timeline.summaries)?;
        intact(input.0.is_empty() && timeline.is_finite())?;
        Ok((timeline, settings))
    }
}
