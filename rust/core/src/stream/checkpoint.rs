//! Streams as bytes. The format is laid out in docs/checkpoints.md, and released versions of it
//! must stay readable.

use std::ops::Range;

use super::counted::LAST_POSITION;
use crate::error::require;
use crate::kernels::window::{Piece, reach};
use crate::summary::in_time::block_duration;
use crate::summary::variogram::{LAGS, Stretch, Variogram};
use crate::{
    AreaWeight, CvmWeight, Error, Moments, Result, Statistic, Stream, Summary, Timeline, Window,
    Workers, block_length,
};

const MAGIC: &[u8; 8] = b"BMSTREAM";
const VERSION: u32 = 2;
const KINDS: [&str; 2] = ["a stream of observations", "a time-weighted stream"];

/// The statistics by their codes. The j of a cosine is stored beside the code.
const fn statistics(j: u32) -> [Statistic; 9] {
    [
        Statistic::Mean,
        Statistic::Bartlett,
        Statistic::Area(AreaWeight::F0),
        Statistic::Area(AreaWeight::F2),
        Statistic::Area(AreaWeight::Cos(j)),
        Statistic::Cvm(CvmWeight::G0),
        Statistic::Cvm(CvmWeight::G2),
        Statistic::Cvm(CvmWeight::G4),
        Statistic::Maximum,
    ]
}

impl Stream {
    /// A checkpoint, which carries the caller's `settings` with it.
    pub fn to_bytes(&mut self, settings: &str, workers: &Workers) -> Result<Vec<u8>> {
        self.settle(workers)?;
        let mut out = Writer::new(0, settings);
        out.counts([
            self.start,
            self.settled,
            self.length,
            self.channels() as u64,
            self.windows.len() as u64,
        ]);
        for window in &self.windows {
            let j = if let Statistic::Area(AreaWeight::Cos(j)) = window.statistic { j } else { 0 };
            let code = statistics(j).iter().take_while(|&&each| each != window.statistic).count();
            out.counts([code as u64, j.into(), window.size as u64, window.step as u64]);
        }
        for (summary, piece) in self.summaries.iter().zip(&self.pieces) {
            out.moments(&summary.blocks);
            out.moments(&piece.outputs);
            out.numbers(&piece.head);
            out.numbers(&piece.tail);
        }
        self.summaries.iter().for_each(|summary| out.variogram(summary.variogram.as_ref()));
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
        (stream.settled, stream.length) = (end, length);
        let kept = (end - start).min(reach(&stream.windows) as u64);
        for _ in 0..channels {
            stream
                .summaries
                .push(input.summary(Summary::empty(start as f64, length as f64), end as f64)?);
            let outputs = input.moments(stream.windows.len() as u64)?;
            intact(outputs.iter().all(|each| (0.0..=(end - start) as f64).contains(&each.weight)))?;
            stream.pieces.push(Piece {
                outputs,
                head: input.numbers(kept)?,
                tail: input.numbers(kept)?,
            });
        }
        for summary in stream.summaries.iter_mut().filter(|_| version > 1) {
            summary.variogram = input.variogram(start..end)?;
        }
        intact(input.0.is_empty())?;
        Ok((stream, settings))
    }
}

impl Timeline {
    /// A checkpoint, which carries the caller's `settings` with it.
    pub fn to_bytes(&self, settings: &str) -> Vec<u8> {
        let mut out = Writer::new(1, settings);
        out.counts([self.channels() as u64]);
        if let Some(first) = self.summaries.first() {
            out.numbers(&[first.start, first.end, first.length]);
        }
        out.numbers(&self.held);
        self.summaries.iter().for_each(|summary| out.moments(&summary.blocks));
        out.finish()
    }

    /// The timeline and the settings in a checkpoint.
    pub fn from_bytes(bytes: &[u8]) -> Result<(Self, &str)> {
        let (mut input, _version, settings) = Reader::open(bytes, 1)?;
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
            timeline.summaries = (0..channels)
                .map(|_| input.summary(Summary::in_time(start, length), end))
                .collect::<Result<_>>()?;
        }
        intact(input.0.is_empty() && timeline.is_finite())?;
        Ok((timeline, settings))
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn new(kind: u32, settings: &str) -> Self {
        let mut out = Self([&MAGIC[..], &VERSION.to_le_bytes(), &kind.to_le_bytes()].concat());
        out.counts([settings.len() as u64]);
        out.0.extend(settings.bytes());
        out
    }

    fn counts<const N: usize>(&mut self, counts: [u64; N]) {
        self.0.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
    }

    fn numbers(&mut self, numbers: &[f64]) {
        self.0.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }

    fn moments(&mut self, moments: &[Moments]) {
        moments
            .iter()
            .for_each(|each| self.numbers(&[each.weight, each.pivot, each.shift, each.sd]));
    }

    fn variogram(&mut self, variogram: Option<&Variogram>) {
        self.counts([variogram.is_some().into()]);
        if let Some(Variogram { stretches, held, head, tail }) = variogram {
            self.numbers(&head[..*held]);
            self.numbers(&tail[..*held]);
            for stretch in stretches {
                self.numbers(&[stretch.unit]);
                self.numbers(&stretch.squares);
            }
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.0.extend(crc32fast::hash(&self.0).to_le_bytes());
        self.0
    }
}

fn damaged() -> Error {
    Error::Invalid("the checkpoint is cut short or corrupted; use another copy".into())
}

fn intact(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { Err(damaged()) }
}

/// What is left to read. Nothing is allocated until the bytes for it have been seen.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn open(bytes: &'a [u8], wanted: usize) -> Result<(Self, u32, &'a str)> {
        require!(
            MAGIC.iter().zip(bytes).all(|(a, b)| a == b),
            "these bytes are not a batchmeans checkpoint"
        );
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        let mut input = Self(body);
        let [_magic, header] = input.counts()?;
        let (version, kind) = (header as u32, (header >> 32) as usize);
        require!(
            version <= VERSION,
            "the checkpoint has format version {version}, newer than the {VERSION} that this release reads; upgrade batchmeans"
        );
        intact(
            version > 0
                && kind < KINDS.len()
                && crc32fast::hash(body) == u32::from_le_bytes(*checksum),
        )?;
        require!(kind == wanted, "the checkpoint holds {}, not {}", KINDS[kind], KINDS[wanted]);
        let [len] = input.counts()?;
        let settings = std::str::from_utf8(input.take(len)?).map_err(|_| damaged())?;
        Ok((input, version, settings))
    }

    fn take(&mut self, len: u64) -> Result<&'a [u8]> {
        usize::try_from(len).ok().and_then(|len| self.0.split_off(..len)).ok_or_else(damaged)
    }

    fn counts<const N: usize>(&mut self) -> Result<[u64; N]> {
        let words = self.take(8 * N as u64)?.as_chunks().0;
        Ok(std::array::from_fn(|index| u64::from_le_bytes(words[index])))
    }

    fn numbers(&mut self, count: u64) -> Result<Vec<f64>> {
        Ok(self
            .take(count.saturating_mul(8))?
            .as_chunks()
            .0
            .iter()
            .map(|&word| f64::from_le_bytes(word))
            .collect())
    }

    fn moments(&mut self, count: u64) -> Result<Vec<Moments>> {
        let numbers = self.numbers(count.saturating_mul(4))?;
        Ok(numbers
            .as_chunks()
            .0
            .iter()
            .map(|&[weight, pivot, shift, sd]| Moments { weight, pivot, shift, sd })
            .collect())
    }

    fn window(&mut self) -> Result<Window> {
        let [code, j, size, step] =
            self.counts()?.map(|count| usize::try_from(count).unwrap_or(usize::MAX));
        let statistic = statistics(u32::try_from(j).map_err(|_| damaged())?).get(code).copied();
        Window::new(statistic.ok_or_else(damaged)?, size, step).map_err(|_| damaged())
    }

    fn variogram(&mut self, positions: Range<u64>) -> Result<Option<Variogram>> {
        if !self.flag()? {
            return Ok(None);
        }
        let held = (positions.end - positions.start).min(LAGS as u64);
        let mut variogram = Variogram { held: held as usize, ..Variogram::default() };
        for ends in [&mut variogram.head, &mut variogram.tail] {
            ends[..held as usize].copy_from_slice(&self.numbers(held)?);
        }
        let mut first = positions.start + held;
        while first < positions.end {
            let count = Stretch::end_for(first).min(positions.end) - first;
            let [unit] = self.counts()?.map(f64::from_bits);
            let squares = self.counts()?.map(f64::from_bits);
            intact(unit > 0.0 && !squares.iter().any(|&square| square < 0.0))?;
            variogram.stretches.push(Stretch { first, count, unit, squares });
            first += count;
        }
        Ok(Some(variogram))
    }

    fn flag(&mut self) -> Result<bool> {
        let [flag] = self.counts()?;
        intact(flag <= 1).map(|()| flag == 1)
    }

    fn summary(&mut self, empty: Summary, end: f64) -> Result<Summary> {
        let Summary { start, length, .. } = empty;
        let first = (start / length).floor();
        let count = if start < end { (end / length).ceil() - first } else { 0.0 };
        let blocks = self.moments(count as u64)?;
        for (index, block) in blocks.iter().enumerate() {
            let from = (first + index as f64) * length;
            let weight = end.min(from + length) - start.max(from);
            intact(
                (block.weight - weight).abs() <= 1e-6 * weight
                    && (block.sd >= 0.0 || block.sd.is_nan()),
            )?;
        }
        Ok(Summary { end, blocks, ..empty })
    }
}
