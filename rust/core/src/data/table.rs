//! Several series of one length in one buffer, as an N-D array holds them.

use std::ops::Range;

use crate::{Result, Series, Workers};

/// Series of equal length, called channels, numbered in row-major order of the other axes.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    first: Series<'a>,
    axes: Vec<(usize, isize)>,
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
        Self { first, axes }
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

    /// The number of series.
    pub fn channels(&self) -> usize {
        self.axes.iter().map(|axis| axis.0).product()
    }

    /// One of the series.
    pub fn channel(&self, mut index: usize) -> Series<'a> {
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

    /// The rows of one of the [`groups`](Self::groups), by row number.
    pub(crate) fn rows_of(&self, group: &Range<usize>) -> impl Fn(usize) -> Series<'a> {
        let (first, len) = (self.channel(group.start), group.len());
        let stride = self.axes.last().map_or(0, |axis| axis.1);
        move |row| first.across(row, stride, len)
    }
}
