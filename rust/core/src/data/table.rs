//! Several series of one length, as an N-D array or a frame holds them.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use crate::data::lanes::{AHEAD, LANES, dispatch, each_lane, prefetch, transpose};
use crate::data::series::STRIP;
use crate::error::require;
use crate::{Result, Series, Workers};

/// Values that are transposed at a time: 256 kB, which stays in the second-level cache.
const TILE: usize = 1 << 15;

/// Series of equal length, called channels, numbered in row-major order of the other axes.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    first: Series<'a>,
    axes: Vec<(usize, isize)>,
    /// Each channel, if they are not in one buffer.
    columns: Vec<Series<'a>>,
}

impl<'a, T: Into<Series<'a>>> From<T> for Table<'a> {
    fn from(series: T) -> Self {
        Self::new(series.into(), [])
    }
}

impl<'a> Table<'a> {
    /// The table whose first channel is `first`, given the length and byte stride of each other axis.
    pub fn new(first: Series<'a>, other_axes: impl IntoIterator<Item = (usize, isize)>) -> Self {
        let mut axes: Vec<(usize, isize)> = Vec::new();
        for (len, stride) in other_axes.into_iter().filter(|axis| axis.0 != 1) {
            match axes.last_mut() {
                // Two axes that step evenly through memory are one.
                Some(outer) if outer.1 == stride * len as isize => *outer = (outer.0 * len, stride),
                _ => axes.push((len, stride)),
            }
        }
        Self { first, axes, columns: Vec::new() }
    }

    /// The table of series that may lie anywhere, as the columns of a frame do.
    pub fn of_columns(columns: Vec<Series<'a>>) -> Result<Self> {
        require!(
            !columns.is_empty() && columns.iter().all(|each| each.len() == columns[0].len()),
            "a table needs columns of one length"
        );
        // Columns that are evenly spaced in one buffer can be read together.
        let mut offsets = columns.windows(2).map(|two| two[0].offset_of(&two[1]));
        if let Some(Some(offset)) = offsets.next()
            && offsets.all(|next| next == Some(offset))
        {
            return Ok(Self::new(columns[0], [(columns.len(), offset)]));
        }
        Ok(Self { first: columns[0], axes: vec![(columns.len(), isize::MAX)], columns })
    }

    /// The table whose rows, each `channels` long, follow one another in `values`.
    pub fn of_rows(values: &'a [f64], channels: usize) -> Self {
        let rows = values.len().checked_div(channels).unwrap_or(0);
        Self::new(Series::from(values).across(0, 8 * channels as isize, rows), [(channels, 8)])
    }

    /// Observations in each channel.
    pub fn rows(&self) -> usize {
        self.first.len()
    }

    /// The part of these rows that exists.
    pub(crate) fn with_rows(&self, rows: Range<usize>) -> Self {
        let columns = self.columns.iter().map(|column| column.slice(rows.clone())).collect();
        Self { first: self.first.slice(rows), axes: self.axes.clone(), columns }
    }

    /// The table without its first `rows`.
    pub(crate) fn after(&self, rows: usize) -> Self {
        self.with_rows(rows..self.rows())
    }

    /// The number of series.
    pub fn channels(&self) -> usize {
        self.axes.iter().map(|axis| axis.0).product()
    }

    /// One of the series.
    pub fn channel(&self, mut index: usize) -> Series<'a> {
        if let Some(&column) = self.columns.get(index) {
            return column;
        }
        let mut offset = 0;
        for &(len, stride) in self.axes.iter().rev() {
            offset += (index % len) as isize * stride;
            index /= len;
        }
        self.first.moved(offset)
    }

    /// The results of `job(channel, series, workers)` for each channel, computed in parallel.
    pub fn map<T: Send>(
        &self,
        workers: &Workers,
        job: impl Fn(usize, Series<'a>, &Workers) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let values = self.rows() * self.channels();
        workers
            .map(self.channels(), values, |index, workers| job(index, self.channel(index), workers))
    }

    /// Bytes from one row to the next.
    pub(crate) fn row_stride(&self) -> isize {
        self.first.stride()
    }

    /// Whether neighbouring channels lie closer in memory than neighbouring rows.
    pub(crate) fn is_interleaved(&self) -> bool {
        self.axes.last().is_some_and(|axis| axis.1.abs() < self.row_stride().abs())
    }

    /// These channels in groups of at most `size`, each evenly spaced in memory.
    pub(crate) fn groups(&self, mut channels: Range<usize>, size: usize) -> Vec<Range<usize>> {
        let run = self.axes.last().map_or(1, |axis| axis.0.max(1));
        let mut groups = Vec::new();
        while !channels.is_empty() {
            let left = channels.len().min(run - channels.start % run);
            let end = channels.start + left.div_ceil(left.div_ceil(size));
            groups.push(channels.start..end);
            channels.start = end;
        }
        groups
    }

    /// Calls `visit` with a channel's number in one of the [`groups`](Self::groups) and some of
    /// its `rows`, until each channel has had them all, in order.
    ///
    /// Interleaved channels are read a tile of rows at a time, and handed over as contiguous `f64`.
    pub(crate) fn each_part(
        &self,
        group: &Range<usize>,
        rows: Range<usize>,
        workers: &Workers,
        mut visit: impl FnMut(usize, Series) -> Result<()>,
    ) -> Result<()> {
        if !self.is_interleaved() {
            let mut parts = group.clone().map(|channel| self.channel(channel).slice(rows.clone()));
            return (0..).zip(&mut parts).try_for_each(|(index, part)| visit(index, part));
        }
        let height = (TILE / group.len().next_power_of_two()).min(STRIP);
        let mut tile = Tile::new(group.len(), height.min(rows.len()));
        for start in rows.clone().step_by(height) {
            self.read_tile(group, start..rows.end.min(start + height), &mut tile, workers);
            (0..group.len()).try_for_each(|index| visit(index, tile.column(index).into()))?;
        }
        Ok(())
    }

    /// Copies some rows of one of the [`groups`](Self::groups).
    pub(crate) fn read_tile(
        &self,
        group: &Range<usize>,
        rows: Range<usize>,
        tile: &mut Tile,
        workers: &Workers,
    ) {
        tile.rows = rows.len();
        let mut done = 0;
        if self.is_interleaved() && group.len() >= 4 {
            done = rows.len() - rows.len() % LANES;
            let whole = rows.start..rows.start + done;
            dispatch!(workers, simd => self.transpose_rows(simd, group, whole, tile));
        }
        for (index, channel) in group.clone().enumerate().filter(|_| done < rows.len()) {
            let column = &mut tile.values[index * tile.pitch..][done..rows.len()];
            self.channel(channel).convert(rows.start + done, column);
        }
    }

    /// Eight rows by four channels at a time.
    #[inline(always)]
    fn transpose_rows<S: Simd>(
        &self,
        simd: S,
        group: &Range<usize>,
        rows: Range<usize>,
        tile: &mut Tile,
    ) {
        let (first, width) = (self.channel(group.start), group.len());
        let stride = self.axes.last().map_or(0, |axis| axis.1);
        let ahead = (2 * LANES as isize * self.row_stride()).max(AHEAD);
        let in_place = first.slice(rows.clone()).rows_in_place(stride, width);
        let mut scratch = vec![0.0; if in_place.is_some() { 0 } else { LANES * width }];
        for start in rows.clone().step_by(LANES) {
            let (values, pitch) = match in_place {
                Some((values, pitch)) => (&values[(start - rows.start) * pitch..], pitch),
                None => {
                    for (row, room) in (start..).zip(scratch.chunks_exact_mut(width)) {
                        first.across(row, stride, width).convert(0, room);
                    }
                    (&scratch[..], width)
                }
            };
            let eight = each_lane!(|lane| &values[lane * pitch..][..width]);
            for channel in (0..width).step_by(4) {
                // The last four may overlap those before them.
                let at = channel.min(width - 4);
                let fours = each_lane!(|lane| {
                    prefetch::<false>(&eight[lane][at], ahead);
                    f64x4::from_slice(simd, &eight[lane][at..][..4])
                });
                for (index, column) in (at..).zip(transpose(simd, fours)) {
                    let place = index * tile.pitch + start - rows.start;
                    tile.values[place..][..LANES].copy_from_slice(column.as_slice());
                }
            }
        }
    }
}

/// A few rows of some channels, with each channel contiguous.
pub(crate) struct Tile {
    values: Vec<f64>,
    pitch: usize,
    rows: usize,
}

impl Tile {
    pub fn new(channels: usize, most_rows: usize) -> Self {
        // Columns an odd number of cache lines apart do not evict one another.
        let pitch = most_rows.next_multiple_of(LANES) | LANES;
        Self { values: vec![0.0; channels * pitch], pitch, rows: 0 }
    }

    pub fn column(&self, channel: usize) -> &[f64] {
        &self.values[channel * self.pitch..][..self.rows]
    }
}
