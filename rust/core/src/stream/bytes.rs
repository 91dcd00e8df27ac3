//! The parts of a checkpoint as bytes, and back.

use std::ops::Range;

use crate::error::require;
use crate::summary::variogram::{LAGS, Stretch, Variogram};
use crate::{AreaWeight, CvmWeight, Error, Moments, Result, Statistic, Summary, Window};

const MAGIC: &[u8; 8] = b"BMSTREAM";
const VERSION: u32 = 3;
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

pub(super) struct Writer(Vec<u8>);

impl Writer {
    /// Version 3 changed only what is kept for quantiles. Other streams are written as version 2,
    /// which earlier releases can open too.
    pub fn new(kind: u32, quantiles: bool, settings: &str) -> Self {
        let version = if quantiles { VERSION } else { 2 };
        let mut out = Self([&MAGIC[..], &version.to_le_bytes(), &kind.to_le_bytes()].concat());
        out.counts([settings.len() as u64]);
        out.0.extend(settings.bytes());
        out
    }

    pub fn counts<const N: usize>(&mut self, counts: [u64; N]) {
        self.0.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
    }

    pub fn numbers(&mut self, numbers: &[f64]) {
        self.0.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }

    pub fn moments(&mut self, moments: &[Moments]) {
        moments
            .iter()
            .for_each(|each| self.numbers(&[each.weight, each.pivot, each.shift, each.sd]));
    }

    pub fn window(&mut self, window: &Window) {
        let j = if let Statistic::Area(AreaWeight::Cos(j)) = window.statistic { j } else { 0 };
        let code = statistics(j).iter().take_while(|&&each| each != window.statistic).count();
        self.counts([code as u64, j.into(), window.size as u64, window.step as u64]);
    }

    pub fn variogram(&mut self, variogram: Option<&Variogram>) {
        self.counts([variogram.is_some().into()]);
        if let Some(Variogram { stretches, held, head, tail }) = variogram {
            self.numbers(&head[..*held]);
            self.numbers(&tail[..*held]);
            for stretch in stretches {
                self.numbers(&[stretch.unit, stretch.unsampled]);
                self.numbers(&stretch.squares);
            }
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend(crc32fast::hash(&self.0).to_le_bytes());
        self.0
    }
}

pub(super) fn damaged() -> Error {
    Error::Invalid("the checkpoint is cut short or corrupted; use another copy".into())
}

pub(super) fn intact(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { Err(damaged()) }
}

pub(super) fn block_count(start: f64, end: f64, length: f64) -> u64 {
    if start < end { ((end / length).ceil() - (start / length).floor()) as u64 } else { 0 }
}

/// What is left to read. Nothing is allocated until the bytes for it have been seen.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn open(bytes: &'a [u8], wanted: usize) -> Result<(Self, u32, &'a str)> {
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

    pub fn counts<const N: usize>(&mut self) -> Result<[u64; N]> {
        let words = self.take(8 * N as u64)?.as_chunks().0;
        Ok(std::array::from_fn(|index| u64::from_le_bytes(words[index])))
    }

    pub fn numbers(&mut self, count: u64) -> Result<Vec<f64>> {
        Ok(self
            .take(count.saturating_mul(8))?
            .as_chunks()
            .0
            .iter()
            .map(|&word| f64::from_le_bytes(word))
            .collect())
    }

    pub fn moments(&mut self, count: u64) -> Result<Vec<Moments>> {
        let numbers = self.numbers(count.saturating_mul(4))?;
        Ok(numbers
            .as_chunks()
            .0
            .iter()
            .map(|&[weight, pivot, shift, sd]| Moments { weight, pivot, shift, sd })
            .collect())
    }

    pub fn window(&mut self) -> Result<Window> {
        let [code, j, size, step] =
            self.counts()?.map(|count| usize::try_from(count).unwrap_or(usize::MAX));
        let statistic = statistics(u32::try_from(j).map_err(|_| damaged())?).get(code).copied();
        Window::new(statistic.ok_or_else(damaged)?, size, step).map_err(|_| damaged())
    }

    pub fn variogram(&mut self, positions: Range<u64>) -> Result<Option<Variogram>> {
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
            let [unit, unsampled] = self.counts()?.map(f64::from_bits);
            let squares = self.counts()?.map(f64::from_bits);
            intact(unit > 0.0 && !squares.iter().chain([&unsampled]).any(|&sum| sum < 0.0))?;
            variogram.stretches.push(Stretch { first, count, unit, squares, unsampled });
            first += count;
        }
        Ok(Some(variogram))
    }

    pub fn flag(&mut self) -> Result<bool> {
        let [flag] = self.counts()?;
        intact(flag <= 1).map(|()| flag == 1)
    }

    pub fn summary(&mut self, empty: Summary, end: f64) -> Result<Summary> {
        let Summary { start, length, .. } = empty;
        let first = (start / length).floor();
        let blocks = self.moments(block_count(start, end, length))?;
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
