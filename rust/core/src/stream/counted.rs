//! A stream of observations, and how it takes them in.

use crate::data::series::STRIP;
use crate::error::require;
use crate::kernels::window::{Piece, reach};
use crate::summary::moments::LARGEST;
use crate::summary::sketch::Sketch;
use crate::summary::summarise::summarise_from;
use crate::{Error, Moments, Result, Summary, Table, Window, Workers, block_length};

/// Positions are held as `f64`, which counts exactly up to here.
pub(crate) const LAST_POSITION: u64 = 1 << 53;

/// Rows that wait to be summarised together. More would spread the fixed cost of a pass further, at
/// 8 bytes each for every channel.
const PENDING_ROWS: usize = 1024;

/// Each pass reads the windows across its seam again, so at least this many windows' worth wait.
const PENDING_WINDOWS: usize = 4;

/// From this many rows on, a chunk gets sketches of its own, which can be made on threads and
/// interrupted. Beginning and joining one costs as much as adding 10⁵ values.
const ROWS_FOR_NEW_SKETCHES: usize = 1 << 20;

/// Channels of pending rows that are read together.
const GROUP: usize = 128;

/// Up to this many channels, copying each column out is quicker than transposing tiles of rows.
const NARROW: usize = 3;

/// The block summary of each channel and, exactly, the statistics of some windows.
///
/// Memory is the summary's, plus a few times the longest window. A call that fails, for lack of
/// memory too, leaves the stream as it was.
///
/// ```
/// use batchmeans::{Statistic, Stream, Window, Workers};
///
/// let workers = Workers::default();
/// let mut stream = Stream::new(0, vec![Window::new(Statistic::Mean, 4, 1)?])?;
/// for value in [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0] {
///     stream.push(value, &workers)?;
/// }
/// let sd = stream.summaries(&workers)?[0].total().sd;
/// let obm = stream.window_means(&workers)?[0][0] * sd * sd * 12.0 / (12.0 - 4.0);
/// assert!((obm - 7.25).abs() < 1e-12);
/// # Ok::<(), batchmeans::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    pub(crate) start: u64,
    /// The position up to which the summaries reach.
    pub(crate) summarised_to: u64,
    /// The block length.
    pub(crate) length: u64,
    pub(crate) windows: Vec<Window>,
    pub(crate) quantiles: bool,
    /// One of each for every channel, from the first observation on.
    pub(crate) summaries: Vec<Summary>,
    pub(crate) pieces: Vec<Piece>,
    /// Rows that wait until there are enough to be worth a pass.
    pending: Vec<f64>,
    /// How many rows may wait.
    flush_threshold: usize,
}

/// Whether the values are finite, and small enough to be added up.
#[inline]
pub(super) fn are_summable(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & (value.abs() < LARGEST))
}

/// Makes room for `more` values that wait to be summarised.
#[inline]
pub(super) fn reserve(pending: &mut Vec<f64>, more: usize) -> Result<()> {
    let bytes = (pending.len() + more).saturating_mul(8);
    pending.try_reserve(more).map_err(|_| Error::OutOfMemory { bytes })
}

/// The stream for the automatic procedure.
impl Default for Stream {
    fn default() -> Self {
        Self::new(0, Vec::new()).expect("0 is a position")
    }
}

impl Stream {
    /// An empty stream whose first observation will be number `start` of the whole series.
    pub fn new(start: u64, windows: Vec<Window>) -> Result<Self> {
        require!(start < LAST_POSITION, "start must be below 2^53, got {start}");
        let flush_threshold = reach(&windows).saturating_mul(PENDING_WINDOWS).max(PENDING_ROWS);
        let (summaries, pieces, pending) = (Vec::new(), Vec::new(), Vec::new());
        Ok(Self {
            start,
            summarised_to: start,
            length: 1,
            windows,
            quantiles: false,
            summaries,
            pieces,
            pending,
            flush_threshold,
        })
    }

    /// This empty stream, made to keep what quantiles need too: see [`Summary::histogram`].
    pub fn with_quantiles(self) -> Result<Self> {
        require!(self.channels() == 0, "the stream is not empty");
        Ok(Self { quantiles: true, ..self })
    }

    /// Whether it was made [`with_quantiles`](Self::with_quantiles).
    pub fn has_quantiles(&self) -> bool {
        self.quantiles
    }

    /// The position of the first observation.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The position of the next observation.
    pub fn end(&self) -> u64 {
        self.summarised_to + (self.pending.len() / self.channels().max(1)) as u64
    }

    /// The number of channels; 0 before the first observation.
    pub fn channels(&self) -> usize {
        self.summaries.len()
    }

    /// The windows whose statistics are kept.
    pub fn windows(&self) -> &[Window] {
        &self.windows
    }

    /// An empty stream for the observations that follow, to be filled elsewhere and then joined.
    pub fn successor(&self) -> Result<Self> {
        Ok(Self { quantiles: self.quantiles, ..self.without_quantiles_from(self.end())? })
    }

    /// An empty stream like this one, but with no quantiles.
    fn without_quantiles_from(&self, start: u64) -> Result<Self> {
        Ok(Self { length: self.length, ..Self::new(start, self.windows.clone())? })
    }

    /// Adds one observation to a stream of one channel.
    #[inline]
    pub fn push(&mut self, value: f64, workers: &Workers) -> Result<()> {
        let has_room = self.pending.len() < self.pending.capacity().min(self.flush_threshold - 1);
        if self.channels() == 1 && has_room && value.abs() < LARGEST {
            self.pending.push(value);
            return Ok(());
        }
        self.push_rows(&[value], 1, workers)
    }

    /// Adds rows that follow one another in `values`, each `channels` long. For a few rows, it is
    /// quicker than [`update`](Self::update).
    #[inline]
    pub fn push_rows(&mut self, values: &[f64], channels: usize, workers: &Workers) -> Result<()> {
        let is_short = values.len() < self.flush_threshold.saturating_mul(channels);
        if channels == self.channels() && is_short && are_summable(values) {
            return self.push_finite(values, workers);
        }
        require!(values.len().is_multiple_of(channels), "the last row is not {channels} long");
        self.update(&Table::of_rows(values, channels), workers)
    }

    /// Adds rows without checking them, to a stream that is not empty. The caller must have seen that
    /// they are finite and below 10³⁰⁷ in size. Any others spoil the stream: see
    /// [`is_finite`](Self::is_finite).
    #[inline]
    pub fn push_finite(&mut self, values: &[f64], workers: &Workers) -> Result<()> {
        let channels = self.channels();
        require!(values.len().is_multiple_of(channels), "the last row is not {channels} long");
        let room = self.flush_threshold.saturating_mul(channels);
        if values.len() >= room / 2 {
            return self.flush(workers).and_then(|()| self.summarise_rows(values, workers));
        } else if self.pending.len() + values.len() > room {
            self.flush(workers)?;
        }
        reserve(&mut self.pending, values.len())?;
        self.pending.extend_from_slice(values);
        Ok(())
    }

    /// Adds rows of observations.
    pub fn update(&mut self, table: &Table, workers: &Workers) -> Result<()> {
        let (rows, channels) = (table.rows(), table.channels());
        if self.channels() == channels && self.puts_aside(rows) {
            if self.pending.len() >= (self.flush_threshold - rows).saturating_mul(channels) {
                self.flush(workers)?;
            }
            return self.add_pending(table);
        }
        let in_place = self.channels() == channels && rows < ROWS_FOR_NEW_SKETCHES;
        if in_place {
            self.check_room(rows, channels)?;
        }
        let empty =
            if in_place { self.without_quantiles_from(self.end()) } else { self.successor() };
        let next = empty?.filled(table, workers)?;
        if !next.is_finite() {
            return Err(Error::NotFinite);
        } else if !in_place {
            return self.concat(next, workers);
        }
        self.flush(workers)?;
        self.append(&next, workers)?;
        self.extend_sketches(table)
    }

    /// Adds rows to the sketches alone, and is not interrupted halfway.
    fn extend_sketches(&mut self, table: &Table) -> Result<()> {
        let mut summaries = self.summaries.iter_mut().filter(|_| self.quantiles).enumerate();
        let workers = Workers::default();
        summaries.try_for_each(|(index, each)| each.sketch_too(table.channel(index), &workers))
    }

    /// Whether a chunk of so few rows is only copied, to be summarised later with others.
    pub fn puts_aside(&self, rows: usize) -> bool {
        rows < self.flush_threshold && self.channels() > 0
    }

    fn add_pending(&mut self, table: &Table) -> Result<()> {
        let (before, channels) = (self.pending.len(), table.channels());
        reserve(&mut self.pending, table.rows() * channels)?;
        let mut column = vec![0.0; table.rows()];
        self.pending.resize(before + column.len() * channels, 0.0);
        for channel in 0..channels {
            table.channel(channel).convert(0, &mut column);
            let slots = self.pending.iter_mut().skip(before + channel).step_by(channels);
            slots.zip(&column).for_each(|(slot, &value)| *slot = value);
        }
        if !are_summable(&self.pending[before..]) {
            self.pending.truncate(before);
            return Err(Error::NotFinite);
        }
        Ok(())
    }

    /// This empty stream with a table's rows in it, finite or not.
    pub fn filled(mut self, table: &Table, workers: &Workers) -> Result<Self> {
        require!(self.channels() == 0, "the stream is not empty");
        let rows = table.rows() as u64;
        require!(rows < LAST_POSITION - self.start, "a stream ends before position 2^53");
        if rows > 0 {
            self.check_room(table.rows(), table.channels())?;
            self.length = self.length.max(block_length(rows));
            self.summaries =
                summarise_from(table, self.start, self.length, workers, |_, summary| summary)?;
            self.pieces = if self.windows.is_empty() {
                vec![Piece::default(); table.channels()]
            } else {
                table.map(workers, |_, series, workers| {
                    Piece::of(series, self.start, &self.windows, workers)
                })?
            };
            self.summarised_to += rows;
            if self.quantiles {
                let sketches = table.map(workers, |_, series, workers| {
                    let (start, length) = (self.start as f64, self.length as f64);
                    let mut sketch = Sketch::new(start, length);
                    sketch.extend(series, length, workers).map(|()| sketch)
                })?;
                for (summary, sketch) in self.summaries.iter_mut().zip(sketches) {
                    summary.sketch = Some(sketch.into());
                }
            }
        }
        Ok(self)
    }

    /// Whether every observation was finite.
    pub fn is_finite(&self) -> bool {
        self.summaries.iter().flat_map(|summary| &summary.blocks).all(Moments::is_poolable)
            && self.pieces.iter().flat_map(|piece| &piece.outputs).all(Moments::is_finite)
    }

    /// Adds the stream that starts where this one ends.
    pub fn concat(&mut self, mut next: Self, workers: &Workers) -> Result<()> {
        let (end, start) = (self.end(), next.start);
        require!(self.windows == next.windows, "the streams have different methods or batch sizes");
        require!(self.quantiles == next.quantiles, "only one of the streams keeps quantiles");
        require!(
            start == end,
            "the streams {}: the first ends at {end} and the second starts at {start}; make the second with start={end}",
            if start < end { "overlap" } else { "leave a gap" },
        );
        let (own, other) = (self.channels(), next.channels());
        require!(
            own == other || own == 0 || other == 0,
            "the stream has {own} channels, not {other}"
        );
        self.flush(workers)?;
        next.flush(workers)?;
        if own == 0 {
            *self = next;
        } else if other > 0 {
            self.check_room((next.end() - next.start) as usize, own)?;
            self.append(&next, workers)?;
        }
        Ok(())
    }

    fn append(&mut self, next: &Self, workers: &Workers) -> Result<()> {
        let pieces = self.pieces.iter().zip(&next.pieces);
        self.pieces = pieces
            .map(|(own, other)| own.joined(other, next.start, &self.windows, workers))
            .collect::<Result<_>>()?;
        self.summarised_to = next.summarised_to;
        self.length =
            self.length.max(next.length).max(block_length(self.summarised_to - self.start));
        for (summary, other) in self.summaries.iter_mut().zip(&next.summaries) {
            summary.coarsen(self.length as f64);
            summary.append(other);
        }
        Ok(())
    }

    /// Takes the pending rows into the summaries.
    pub(crate) fn flush(&mut self, workers: &Workers) -> Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        let taken = self.summarise_rows(&pending, workers).map(|()| pending.clear());
        self.pending = pending;
        taken.and_then(|()| self.rebuild_if_short())
    }

    /// Extends the summaries in place by finite rows, which costs far less than joining new ones.
    fn summarise_rows(&mut self, values: &[f64], workers: &Workers) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let table = Table::of_rows(values, self.channels());
        let (start, rows) = (self.summarised_to, table.rows());
        require!((rows as u64) < LAST_POSITION - start, "a stream ends before position 2^53");
        self.check_room(rows, self.channels())?;
        if !self.windows.is_empty() {
            self.pieces = table.map(workers, |channel, series, workers| {
                let next = Piece::of(series, start, &self.windows, workers)?;
                self.pieces[channel].joined(&next, start, &self.windows, workers)
            })?;
        }
        // From here on, an interruption would leave the stream half changed.
        let workers = &workers.interrupted_by(&|| false);
        self.summarised_to += rows as u64;
        self.length = self.length.max(block_length(self.summarised_to - self.start));
        self.summaries.iter_mut().for_each(|summary| summary.coarsen(self.length as f64));
        let (channels, mut scratch) = (self.channels(), [0.0; STRIP]);
        if (2..=NARROW).contains(&channels) {
            let mut column = Vec::with_capacity(rows);
            for (channel, summary) in self.summaries.iter_mut().enumerate() {
                column.clear();
                column.extend(values.chunks_exact(channels).map(|row| row[channel]));
                summary.extend(column[..].into(), &mut scratch, workers)?;
            }
        } else {
            for group in table.groups(0..channels, GROUP) {
                table.each_part(&group, 0..rows, workers, |index, part| {
                    self.summaries[group.start + index].extend(part, &mut scratch, workers)
                })?;
            }
        }
        self.extend_sketches(&table)
    }
}
