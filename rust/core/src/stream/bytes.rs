//! The parts of a checkpoint as bytes, and back.

use std::ops::Range;

use crate::error::require;
use crate::summary::histogram::{Bin, FINE, ordered, value_of};
use crate::summary::sketch::{COARSE, Sketch, sketch_length};
use crate::summary::variogram::{LAGS, Stretch, Variogram};
use crate::{AreaWeight, CvmWeight, Error, Histogram, Moments, Result, Statistic, Summary, Window};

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

pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn new(kind: u32, settings: &str) -> Self {
        let mut out = Self([&MAGIC[..], &VERSION.to_le_bytes(), &kind.to_le_bytes()].concat());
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

    pub fn sketches(&mut self, quantiles: bool, summaries: &[Summary]) {
        self.counts([quantiles.into()]);
        for sketch in summaries.iter().filter_map(|summary| summary.sketch.as_ref()) {
            let Sketch { fine, coarse, .. } = &**sketch;
            self.counts([fine.shift.into(), fine.bins.len() as u64]);
            for bin in &fine.bins {
                self.numbers(&[value_of(bin.low), value_of(bin.high), bin.weight]);
            }
            self.counts([coarse.shift.into(), coarse.bins.len() as u64]);
            coarse.bins.iter().for_each(|bin| self.counts([bin.low >> coarse.shift]));
            for row in &sketch.rows {
                self.counts([row.len() as u64]);
                self.numbers(row);
            }
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend(crc32fast::hash(&self.0).to_le_bytes());
        self.0
    }
}

fn damaged() -> Error {
    Error::Invalid("the checkpoint is cut short or corrupted; use another copy".into())
}

pub(super) fn intact(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { Err(damaged()) }
}

fn block_count(start: f64, end: f64, length: f64) -> u64 {
    if start < end { ((end / length).ceil() - (start / length).floor()) as u64 } else { 0 }
}

/// The fine bins and the blocks must agree on each coarse bin, and a block add up to its length.
fn check_weights(sketch: &Sketch) -> Result<()> {
    // Durations are added up in different orders, and no sound checkpoint may be refused.
    let agree = |found: f64, expected: f64| (found / expected - 1.0).abs() < 0.01;
    let Sketch { fine, coarse, start, end, length, rows } = sketch;
    let mut sums = vec![[0.0; 2]; coarse.bins.len()];
    for bin in &fine.bins {
        sums[coarse.find(bin.low).map_err(|_| damaged())?][0] += bin.weight;
    }
    for (index, row) in rows.iter().enumerate() {
        let from = ((start / length).floor() + index as f64) * length;
        intact(agree(row.iter().sum(), end.min(from + length) - start.max(from)))?;
        sums.iter_mut().zip(row).for_each(|(sum, weight)| sum[1] += weight);
    }
    intact(sums.into_iter().all(|[of_fine, of_blocks]| agree(of_fine, of_blocks)))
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

    /// Gives each summary its sketch, if the stream keeps quantiles, and says whether it does.
    pub fn sketches(&mut self, summaries: &mut [Summary]) -> Result<bool> {
        let quantiles = self.flag()?;
        for summary in summaries.iter_mut().filter(|_| quantiles) {
            let Summary { start, end, .. } = *summary;
            let length = sketch_length(end - start, summary.length);
            let (fine, coarse) =
                (self.histogram(FINE, Self::fine_bin)?, self.histogram(COARSE, Self::coarse_bin)?);
            let mut rows = Vec::new();
            for _ in 0..block_count(start, end, length) {
                let [len] = self.counts()?;
                let row = self.numbers(len)?;
                intact(row.len() <= coarse.bins.len() && row.iter().all(|&weight| weight >= 0.0))?;
                rows.push(row);
            }
            intact(fine.shift <= coarse.shift && fine.bins.is_empty() == (start == end))?;
            let sketch = Sketch { fine, coarse, start, end, length, rows };
            check_weights(&sketch)?;
            // Only a piece of a Dask array may hold values that are not finite, and its blocks show it.
            let is_finite =
                |bin: &Bin| value_of(bin.low).is_finite() && value_of(bin.high).is_finite();
            let is_spoilt = !summary.blocks.iter().all(Moments::is_poolable);
            intact(is_spoilt || sketch.fine.bins.iter().all(is_finite))?;
            summary.sketch = Some(sketch.into());
        }
        Ok(quantiles)
    }

    fn histogram(
        &mut self,
        limit: usize,
        bin: impl Fn(&mut Self, u64) -> Result<Bin>,
    ) -> Result<Histogram> {
        let [shift, count] = self.counts()?;
        intact(shift < 64 && count <= limit as u64)?;
        let mut histogram = Histogram::new(limit, shift as u32);
        for place in 0..count as usize {
            intact(histogram.add(bin(self, shift)?, |_| ()) == place)?;
        }
        Ok(histogram)
    }

    fn fine_bin(&mut self, shift: u64) -> Result<Bin> {
        let [low, high, weight] = self.counts()?.map(f64::from_bits);
        let (low, high) = (ordered(low), ordered(high));
        intact(low <= high && low >> shift == high >> shift && weight > 0.0 && weight.is_finite())?;
        Ok(Bin { low, high, weight })
    }

    fn coarse_bin(&mut self, shift: u64) -> Result<Bin> {
        let [key] = self.counts()?;
        intact(key << shift >> shift == key)?;
        Ok(Bin { low: key << shift, high: key << shift, weight: 0.0 })
    }

    fn flag(&mut self) -> Result<bool> {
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
