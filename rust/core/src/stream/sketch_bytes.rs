//! What a stream keeps for its quantiles, as bytes and back.

use super::bytes::{Reader, Writer, block_count, damaged, intact};
use crate::summary::binned::{Binned, COARSE, sketch_length};
use crate::summary::histogram::{Bin, FINE, ordered, value_of};
use crate::summary::moments::unit_of;
use crate::summary::sketch::{ALWAYS_BINNED, Part, Sketch};
use crate::{Histogram, Moments, Result, Scale, Summary};

// The codes for the kinds of part.
const BINNED: u64 = 0;
const VALUES: u64 = 1;
const STAYS: u64 = 2;

impl Writer {
    pub fn sketches(&mut self, quantiles: bool, summaries: &[Summary]) {
        self.counts([quantiles.into()]);
        for sketch in summaries.iter().filter_map(|summary| summary.sketch.as_ref()) {
            self.counts([sketch.raw_bytes as u64, sketch.parts.len() as u64]);
            for part in &sketch.parts {
                match part {
                    Part::Binned(binned) => {
                        self.counts([BINNED]);
                        self.numbers(&[binned.end, binned.length]);
                        self.binned(binned);
                    }
                    Part::Values(values) => {
                        self.counts([VALUES, values.len() as u64]);
                        self.numbers(values);
                    }
                    Part::Stays(stays) => {
                        self.counts([STAYS, stays.len() as u64]);
                        self.numbers(stays.as_flattened());
                    }
                }
            }
        }
    }

    fn binned(&mut self, Binned { fine, coarse, rows, .. }: &Binned) {
        self.counts([fine.shift.into(), fine.bins.len() as u64]);
        for bin in &fine.bins {
            self.numbers(&[value_of(bin.low), value_of(bin.high), bin.weight]);
        }
        self.counts([coarse.shift.into(), coarse.bins.len() as u64]);
        coarse.bins.iter().for_each(|bin| self.counts([bin.low >> coarse.shift]));
        for row in rows {
            self.counts([row.len() as u64]);
            self.numbers(row);
        }
    }
}

/// The fine bins and the blocks must agree on each coarse bin, and a block add up to its length.
fn check_weights(binned: &Binned) -> Result<()> {
    // Durations are added up in different orders, and no sound checkpoint may be refused.
    let agree = |found: f64, expected: f64| (found / expected - 1.0).abs() < 0.01;
    let Binned { fine, coarse, start, end, length, rows } = binned;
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

fn is_finite(part: &Part) -> bool {
    let has_finite_ends =
        |bin: &Bin| value_of(bin.low).is_finite() && value_of(bin.high).is_finite();
    match part {
        Part::Binned(binned) => binned.fine.bins.iter().all(has_finite_ends),
        Part::Values(values) => values.iter().all(|value| value.is_finite()),
        Part::Stays(stays) => stays.iter().all(|[value, _]| value.is_finite()),
    }
}

impl Reader<'_> {
    /// Gives each summary its sketch, if the stream keeps quantiles, and says whether it does.
    pub fn sketches(&mut self, version: u32, summaries: &mut [Summary]) -> Result<bool> {
        let quantiles = self.flag()?;
        for summary in summaries.iter_mut().filter(|_| quantiles) {
            let Summary { start, end, scale, .. } = *summary;
            let mut sketch = Sketch::new(start, sketch_length(end - start, summary.length));
            if version == 2 {
                let binned = self.binned(start, end, sketch.length)?;
                (sketch.parts, sketch.end) = (vec![Part::Binned(binned.into())], end);
                sketch.raw_bytes = ALWAYS_BINNED;
            } else {
                let [raw_bytes, parts] = self.counts()?;
                intact(raw_bytes <= ALWAYS_BINNED as u64)?;
                sketch.raw_bytes = raw_bytes as usize;
                (0..parts).try_for_each(|_| self.part(&mut sketch, scale, end))?;
                intact(sketch.end == end)?;
            }
            // Only a piece of a Dask array may hold values that are not finite, and its blocks show it.
            let is_spoilt = !summary.blocks.iter().all(Moments::is_poolable);
            intact(is_spoilt || sketch.parts.iter().all(is_finite))?;
            summary.sketch = Some(sketch.into());
        }
        Ok(quantiles)
    }

    /// Adds the next part to a sketch whose stream ends at `last`.
    fn part(&mut self, sketch: &mut Sketch, scale: Scale, last: f64) -> Result<()> {
        let start = sketch.end;
        let (part, end) = match self.counts()? {
            [BINNED] => {
                let [end, length] = self.counts()?.map(f64::from_bits);
                intact(
                    (start..=last).contains(&end) && (scale != Scale::Count || end.fract() == 0.0),
                )?;
                // A valid length is a power of two that makes few blocks, as `sketch_length` gives.
                let is_valid = length == sketch_length(end - start, length)
                    && length == unit_of([length].into_iter());
                intact(is_valid && length <= sketch.length)?;
                (Part::Binned(self.binned(start, end, length)?.into()), end)
            }
            [VALUES] if scale == Scale::Count => {
                let [count] = self.counts()?;
                (Part::Values(self.numbers(count)?), start + count as f64)
            }
            [STAYS] if scale == Scale::Time => {
                let [count] = self.counts()?;
                let stays = self.numbers(count.saturating_mul(2))?.as_chunks().0.to_vec();
                let ends = || std::iter::once(start).chain(stays.iter().map(|&[_, until]| until));
                intact(ends().is_sorted())?;
                let end = ends().next_back().unwrap_or(start);
                (Part::Stays(stays), end)
            }
            _ => return Err(damaged()),
        };
        sketch.parts.push(part);
        sketch.end = end;
        intact(end <= last)
    }

    fn binned(&mut self, start: f64, end: f64, length: f64) -> Result<Binned> {
        let fine = self.histogram(FINE, Self::fine_bin)?;
        let coarse = self.histogram(COARSE, Self::coarse_bin)?;
        let mut rows = Vec::new();
        for _ in 0..block_count(start, end, length) {
            let [len] = self.counts()?;
            let row = self.numbers(len)?;
            intact(row.len() <= coarse.bins.len() && row.iter().all(|&weight| weight >= 0.0))?;
            rows.push(row);
        }
        intact(fine.shift <= coarse.shift && fine.bins.is_empty() == (start == end))?;
        let binned = Binned { fine, coarse, start, end, length, rows };
        check_weights(&binned).map(|()| binned)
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
}
