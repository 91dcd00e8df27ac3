//! The block summary: the moments of consecutive equal blocks of a series.
//!
//! The block length is a power of two that depends on the length of the series alone, and blocks
//! are aligned to position 0. So the summary is the same whether the series came whole, in chunks,
//! or as pieces that were joined later.

use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::data::lanes::{LANES, dispatch};
use crate::data::series::STRIP;
use crate::summary::sketch::Sketch;
use crate::summary::variogram::{LAGS, Variogram, is_sampled};
use crate::{Blocks, Moments, Result, Series, Workers};

/// The block length for `n` observations. It grows as n^(2/3), so the number of blocks grows as
/// n^(1/3): 125 blocks at n = 10³, 2,441 at 10⁷ and 15,259 at 10⁹.
pub fn block_length(n: u64) -> u64 {
    if n < 128 { 1 } else { 1 << ((2 * n.ilog2() - 9) / 3) }
}

/// What the positions of a summary measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// A number of observations.
    Count,
    /// Time, for which a path holds its values.
    Time,
    /// Time, in which events happen.
    Events,
}

/// The moments of each block between two positions. A position counts observations, or is a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(crate) scale: Scale,
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) length: f64,
    /// The first and the last may be partial.
    pub(crate) blocks: Vec<Moments>,
    /// Only of observations, and only if every piece of the series had one.
    pub(crate) variogram: Option<Variogram>,
    /// Only of a stream that keeps quantiles. Copies share it until one of them grows.
    pub(crate) sketch: Option<Arc<Sketch>>,
}

impl Summary {
    pub(crate) fn empty(start: f64, length: f64) -> Self {
        Self {
            scale: Scale::Count,
            start,
            end: start,
            length,
            blocks: Vec::new(),
            variogram: None,
            sketch: None,
        }
    }

    pub(crate) fn in_time(start: f64, length: f64) -> Self {
        Self { scale: Scale::Time, ..Self::empty(start, length) }
    }

    /// The length of a block.
    pub fn block_length(&self) -> f64 {
        self.length
    }

    /// The first position, and the one after the last.
    pub fn span(&self) -> (f64, f64) {
        (self.start, self.end)
    }

    /// How many blocks hold the first `length` of the series.
    pub(crate) fn blocks_holding(&self, length: f64) -> usize {
        let blocks =
            ((self.start + length) / self.length).ceil() - (self.start / self.length).floor();
        if length > 0.0 { (blocks as usize).min(self.blocks.len()) } else { 0 }
    }

    /// The summary without the blocks that hold its first `length`.
    pub fn after(&self, length: f64) -> Self {
        let skip = self.blocks_holding(length);
        let (blocks, variogram) = (self.blocks[skip..].to_vec(), self.variogram.clone());
        Self {
            start: self.block_start(skip),
            blocks,
            variogram,
            sketch: self.sketch.clone(),
            ..*self
        }
    }

    /// The position at which a block begins.
    pub(crate) fn block_start(&self, block: usize) -> f64 {
        let edge = ((self.start / self.length).floor() + block as f64) * self.length;
        edge.max(self.start).min(self.end)
    }

    /// Without the first `skip` blocks: for each lag, sd·√(1 − ρ); and the number of differences.
    /// There is none if they would stand for less than half of the observations.
    pub(crate) fn variogram(&self, skip: usize) -> Option<([f64; LAGS], f64)> {
        let start = self.block_start(skip);
        self.variogram.as_ref()?.since(start).filter(|found| 2.0 * found.1 >= self.end - start)
    }

    /// The moments of everything.
    pub fn total(&self) -> Moments {
        Moments::pooled(&self.blocks)
    }

    /// The standardised blocks, without the first `skip`.
    pub fn blocks(&self, skip: usize) -> Blocks {
        let (dropped, kept) = self.blocks.split_at(skip.min(self.blocks.len()));
        // An empty `sum` would be −0.
        Blocks::new(kept, self.length, dropped.iter().fold(0.0, |sum, block| sum + block.weight))
    }

    /// The position at which the block that is being filled ends.
    pub(crate) fn block_end(&self) -> f64 {
        ((self.end / self.length).floor() + 1.0) * self.length
    }

    /// Adds observations that reach to `end`, which is no further than [`block_end`](Self::block_end).
    pub(crate) fn push(&mut self, moments: Moments, end: f64) {
        self.push_at(self.is_at_boundary(), moments, end);
    }

    pub(crate) fn is_at_boundary(&self) -> bool {
        (self.end / self.length).fract() == 0.0
    }

    /// The same, for a caller that already knows whether a new block begins.
    #[inline(always)]
    pub(crate) fn push_at(&mut self, at_boundary: bool, moments: Moments, end: f64) {
        match self.blocks.last_mut() {
            Some(last) if !at_boundary => last.merge(moments),
            _ => self.blocks.push(moments),
        }
        self.end = end;
    }

    /// Adds observations, on the calling thread.
    pub(crate) fn extend(
        &mut self,
        series: Series,
        scratch: &mut [f64; STRIP],
        workers: &Workers,
    ) -> Result<()> {
        dispatch!(workers, simd => self.extend_with(simd, series, scratch, workers))
    }

    #[inline(always)]
    fn extend_with<S: Simd>(
        &mut self,
        simd: S,
        series: Series,
        scratch: &mut [f64; STRIP],
        workers: &Workers,
    ) -> Result<()> {
        let mut done = 0;
        while done < series.len() {
            let position = self.end as u64;
            if position % (16 * STRIP as u64) == STRIP as u64 {
                workers.check()?;
            }
            // Strips are aligned as blocks are, so that none cuts a short block.
            let len = (STRIP - (position % STRIP as u64) as usize).min(series.len() - done);
            let (room, has_more) = (scratch.as_ptr(), done + len < series.len());
            let values = series.read(done, &mut scratch[..len], workers);
            // Most of a long series is whole strips within one block, outside the sample.
            let is_plain = len == STRIP && self.length >= STRIP as f64 && !is_sampled(position);
            if let Some(variogram) = self.variogram.as_mut().filter(|_| is_plain) {
                let moments = variogram.extend_with_moments(simd, position, values);
                self.push(moments, self.end + len as f64);
            } else {
                self.add_blocks(simd, values);
                // What lies beyond a buffer may be unmapped, and asking for that is slow.
                let ahead =
                    if has_more && values.as_ptr() != room { 8 * STRIP as isize } else { 0 };
                if let Some(variogram) = &mut self.variogram {
                    variogram.extend(simd, position, values, ahead);
                }
            }
            done += len;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_blocks<S: Simd>(&mut self, simd: S, mut values: &[f64]) {
        let length = self.length as usize;
        // The length is a power of two.
        let filled = (self.end as u64 & (length as u64 - 1)) as usize;
        self.end += values.len() as f64;
        if filled > 0 {
            let (first, rest) = values.split_at(values.len().min(length - filled));
            self.push_at(false, Moments::of_strip(simd, first), self.end);
            values = rest;
        }
        while (4..=32).contains(&length)
            && let Some(eight) = values.split_off(..LANES * length)
        {
            self.blocks.extend(Moments::of_short_blocks(simd, eight));
        }
        for block in values.chunks(length) {
            self.blocks.push(Moments::of_strip(simd, block));
        }
    }

    /// Adds the summary that starts where this one ends.
    pub(crate) fn append(&mut self, next: &Self) {
        debug_assert!(next.start == self.end);
        self.coarsen(next.length);
        match (&mut self.variogram, &next.variogram) {
            (Some(own), Some(other)) => own.append(next.start as u64, other),
            _ => self.variogram = None,
        }
        if let Some((own, other)) = self.sketch.as_mut().zip(next.sketch.as_ref()) {
            Arc::make_mut(own).append(other, self.length);
        }
        self.append_blocks(next);
    }

    /// Adds observations to the sketch alone, which is begun if need be.
    pub(crate) fn sketch_too(&mut self, series: Series, workers: &Workers) -> Result<()> {
        let sketch = self.sketch.get_or_insert_with(|| Sketch::new(self.start, self.length).into());
        Arc::make_mut(sketch).extend(series, self.length, workers)
    }

    fn append_blocks(&mut self, next: &Self) {
        let first = (next.start / next.length).floor();
        let aligned = if next.length == self.length { 1 } else { next.blocks.len() };
        for (index, &block) in next.blocks.iter().enumerate().take(aligned) {
            self.push(block, next.end.min((first + index as f64 + 1.0) * next.length));
        }
        self.blocks.extend(next.blocks.iter().skip(aligned));
        self.end = next.end;
    }

    /// Merges blocks so that they are at least `length` long.
    pub(crate) fn coarsen(&mut self, length: f64) {
        if length > self.length {
            let fine = Self {
                blocks: std::mem::take(&mut self.blocks),
                variogram: None,
                sketch: None,
                ..*self
            };
            (self.length, self.end) = (length, self.start);
            self.append_blocks(&fine);
        }
    }
}
