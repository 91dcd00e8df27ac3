//! The values of a series of any length, as histograms that take under 3 MB.
//!
//! One fine histogram gives a quantile. A coarse one for each of a few hundred blocks gives the
//! series of shares below it, from which its error comes, and lets a warm-up be dropped.

use std::ops::Range;

use crate::summary::histogram::{BATCH, Batch, Bin, FINE, Histogram, value_of};
use crate::summary::moments::unit_of;
use crate::{Moments, Result, Series, Workers};

/// The most coarse bins. More would place a quantile better within each block, at 8 bytes a block each.
pub(crate) const COARSE: usize = 1023;

/// The memory of a bin, with its share of the histogram's hash table.
const BYTES_PER_BIN: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binned {
    pub fine: Histogram,
    /// Only says which bins are in use, and where: their weights are in `rows`.
    pub coarse: Histogram,
    pub start: f64,
    pub end: f64,
    /// The length of a block. Blocks are aligned to position 0, as the summary's are.
    pub length: f64,
    /// For each block, the weight at each place of `coarse`; what is left off the end is 0.
    pub rows: Vec<Vec<f64>>,
}

/// A power of two that makes at most 257 blocks, and is no shorter than those of the summary.
pub(crate) fn sketch_length(span: f64, of_summary: f64) -> f64 {
    (unit_of([span].into_iter()) / 128.0).max(of_summary)
}

impl Binned {
    pub fn new(start: f64, length: f64) -> Self {
        let (fine, coarse) = (Histogram::new(FINE, 0), Histogram::new(COARSE, 0));
        Self { fine, coarse, start, end: start, length, rows: Vec::new() }
    }

    /// About how much memory it takes. A checkpoint of it is smaller.
    pub fn bytes(&self) -> usize {
        let bins = [&self.fine, &self.coarse].map(|each| each.bins.len().next_power_of_two());
        let row_bytes = |row: &Vec<f64>| size_of_val(row) + 8 * row.len().next_power_of_two();
        BYTES_PER_BIN * (bins[0] + bins[1]) + self.rows.iter().map(row_bytes).sum::<usize>()
    }

    fn row_of(&self, position: f64) -> usize {
        ((position / self.length).floor() - (self.start / self.length).floor()) as usize
    }

    /// The positions in a block.
    fn span_of(&self, row: usize) -> Range<f64> {
        let from = ((self.start / self.length).floor() + row as f64) * self.length;
        from.max(self.start)..(from + self.length).min(self.end)
    }

    /// Merges blocks, before the series grows to `end` beside a summary with this block length.
    pub fn make_room(&mut self, end: f64, of_summary: f64) {
        let length = sketch_length(end - self.start, of_summary);
        if length > self.length {
            let starts: Vec<_> = (0..self.rows.len()).map(|row| self.span_of(row).start).collect();
            let rows = std::mem::take(&mut self.rows);
            self.length = length;
            for (start, weights) in starts.into_iter().zip(rows) {
                let row = self.row_at(start);
                add_row(&mut self.rows[row], weights.into_iter().enumerate());
            }
        }
    }

    /// The row for a position, which is opened if it is new.
    fn row_at(&mut self, position: f64) -> usize {
        let row = self.row_of(position);
        self.rows.resize_with(self.rows.len().max(row + 1), Vec::new);
        row
    }

    /// The row that is being filled, and where its block ends.
    fn open_block(&mut self) -> (usize, f64) {
        (self.row_at(self.end), ((self.end / self.length).floor() + 1.0) * self.length)
    }

    fn add(&mut self, row: usize, bin: Bin) {
        let fine = self.fine.add(bin, |_| ());
        let coarse = self.coarse.add(bin, |places| {
            move_rows(&mut self.rows, places);
            self.fine.forget_tags();
        });
        self.fine.tag(fine, coarse);
        add_row(&mut self.rows[row], [(coarse, bin.weight)].into_iter());
    }

    /// Adds many values, each with weight 1. Each fine bin is tagged with its coarse one, to halve the searching.
    fn add_all(&mut self, row: usize, values: &[f64], workers: &Workers) {
        let mut room = Batch::NEW;
        for batch in values.chunks(BATCH) {
            widen(&mut self.rows[row], self.coarse.bins.len());
            let weights = &mut self.rows[row][..];
            let others =
                self.fine.add_known(batch, &mut room, workers, |place| weights[place] += 1.0);
            others.iter().for_each(|&bits| self.add(row, Bin::of(value_of(bits), 1.0)));
        }
    }

    /// Adds observations.
    pub fn extend(&mut self, series: Series, of_summary: f64, workers: &Workers) -> Result<()> {
        self.make_room(self.end + series.len() as f64, of_summary);
        series.each_strip(workers, |_, values| self.add_values(values, workers))
    }

    /// Adds observations for which there is room.
    pub fn add_values(&mut self, mut values: &[f64], workers: &Workers) {
        while !values.is_empty() {
            let (row, block_end) = self.open_block();
            let (own, rest) = values.split_at(values.len().min((block_end - self.end) as usize));
            self.add_all(row, own, workers);
            (self.end, values) = (self.end + own.len() as f64, rest);
        }
    }

    /// Adds a value that is held until `end`, for which there is room.
    pub fn hold(&mut self, value: f64, end: f64) {
        while self.end < end {
            let (row, block_end) = self.open_block();
            self.add(row, Bin::of(value, end.min(block_end) - self.end));
            self.end = end.min(block_end);
        }
    }

    /// Adds the values that start where these end.
    pub fn append(&mut self, next: &Self, of_summary: f64) {
        self.make_room(next.end, of_summary.max(next.length));
        self.fine = std::mem::take(&mut self.fine).merged(&next.fine);
        self.fine.forget_tags();
        move_rows(&mut self.rows, &self.coarse.coarsen(next.coarse.shift));
        for &bin in &next.coarse.bins {
            self.coarse.add(bin, |places| move_rows(&mut self.rows, places));
        }
        let places: Vec<_> = next.coarse.bins.iter().map(|bin| self.place_of(bin)).collect();
        for (index, weights) in next.rows.iter().enumerate() {
            let row = self.row_at(next.span_of(index).start);
            add_row(&mut self.rows[row], places.iter().copied().zip(weights.iter().copied()));
        }
        self.end = next.end;
    }

    /// The place of the coarse bin that holds a finer one.
    fn place_of(&self, bin: &Bin) -> usize {
        self.coarse.find(bin.low).unwrap_or_default()
    }

    /// The blocks that begin in `span`.
    fn rows_in(&self, span: Range<f64>) -> impl Iterator<Item = (Range<f64>, &[f64])> {
        let rows =
            self.rows.iter().enumerate().map(|(row, weights)| (self.span_of(row), &weights[..]));
        rows.filter(move |(own, _)| span.contains(&own.start))
    }

    /// The histogram of the blocks that begin in `span`. Within a coarse bin it has the shape of all.
    pub fn histogram(&self, span: Range<f64>, is_wanted: impl Fn(f64) -> bool) -> Histogram {
        let [kept, all] = [span, self.start..self.end].map(|span| {
            let mut sums = vec![0.0; self.coarse.bins.len()];
            for (_, weights) in self.rows_in(span) {
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight);
            }
            sums
        });
        let mut histogram = Histogram::new(FINE, self.fine.shift);
        for bin in self.fine.bins.iter().filter(|bin| is_wanted(value_of(bin.low))) {
            let place = self.place_of(bin);
            let weight = bin.weight * (kept[place] / all[place]);
            if weight > 0.0 {
                histogram.add(Bin { weight, ..*bin }, |_| ());
            }
        }
        histogram
    }

    /// Each block from `start` on, of the series that is 1 up to `threshold` and 0 above it.
    pub fn shares_up_to(&self, threshold: f64, start: f64) -> Vec<(Range<f64>, Moments)> {
        let mut sums = vec![[0.0; 2]; self.coarse.bins.len()];
        for bin in &self.fine.bins {
            let [below, all] = &mut sums[self.place_of(bin)];
            (*below, *all) = (*below + bin.weight * bin.share_up_to(threshold), *all + bin.weight);
        }
        let block = |(span, weights): (Range<f64>, &[f64])| {
            let below =
                weights.iter().zip(&sums).map(|(weight, [below, all])| weight * (below / all));
            let share = (below.sum::<f64>() / weights.iter().sum::<f64>()).min(1.0);
            let sd = (share * (1.0 - share)).sqrt();
            let moments = Moments { sd, ..Moments::constant(share, span.end - span.start) };
            (span, moments)
        };
        self.rows_in(start..f64::INFINITY).map(block).collect()
    }
}

fn widen(row: &mut Vec<f64>, len: usize) {
    if len > row.len() {
        // Left to itself, a vector could grow to twice the limit.
        row.reserve_exact(len.next_power_of_two() - row.len());
        row.resize(len, 0.0);
    }
}

fn add_row(row: &mut Vec<f64>, weights: impl Iterator<Item = (usize, f64)>) {
    for (place, weight) in weights {
        widen(row, place + 1);
        row[place] += weight;
    }
}

fn move_rows(rows: &mut [Vec<f64>], places: &[usize]) {
    for row in rows {
        let weights = std::mem::take(row);
        add_row(row, places.iter().copied().zip(weights));
    }
}
