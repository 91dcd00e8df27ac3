//! One pass over inputs that come in chunks, each of which may be reduced on another machine.
//!
//! A chunk of every input is reduced to a [`Piece`], pieces are joined in any bracketing, and the
//! whole is what a question needs of those inputs. So an expensive simulation runs once, and inputs
//! that go in step stay in step.

use crate::error::{check_memory, require};
use crate::questions::STANDS_FOR_INFINITY;
use crate::source::input::NEEDS_OBSERVATIONS;
use crate::source::missing::{Rule, selected};
use crate::source::runs::Kept;
use crate::{
    Error, NamedMethod, Result, Series, Stream, Summary, Table, Warmup, Window, Workers, judge,
};

/// What a question needs of the pass.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    /// The rows to drop from the start.
    pub warmup: usize,
    /// Whether to keep what quantiles need.
    pub quantiles: bool,
    /// Whether an infinity is a value like any other.
    pub infinities: bool,
    /// Whether to leave out missing values.
    pub omits: bool,
    /// Whether a value that is missing takes that of every series with it, or only those of its own
    /// series in the other inputs.
    pub whole_rows: bool,
    /// For a named method, what is wanted of each series.
    pub batches: Vec<Batches>,
}

/// What a named method wants of one series.
#[derive(Clone, Debug, PartialEq)]
pub struct Batches {
    /// The transient that an earlier pass found.
    pub skip: usize,
    /// The batch size.
    pub size: usize,
    /// The windows to keep.
    pub windows: Vec<Window>,
}

impl Batches {
    /// Those of a series of so many `rows`, or of the one whose summary an earlier pass gave.
    pub fn chosen(
        method: &NamedMethod,
        rows: usize,
        pilot: Option<&Summary>,
        warmup: Warmup,
    ) -> Result<Self> {
        let pilot = pilot.map(|summary| judge(summary, warmup)).transpose()?;
        let (skip, n) =
            pilot.as_ref().map_or((0, rows), |own| (own.warmup as usize, own.n as usize));
        let size = method.batch_size(n, pilot.as_ref())?;
        let refusal = || Error::Invalid(NEEDS_OBSERVATIONS.into());
        Ok(Self { skip, size, windows: method.windows(size)?.ok_or_else(refusal)? })
    }
}

/// Where a chunk begins: after so many rows, of which each series has had so many left out.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Position {
    pub rows: usize,
    pub omitted: Vec<usize>,
}

/// What is kept of some consecutive chunks.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Streams whose channels, side by side, are the series of each input in turn.
    pub streams: Vec<Stream>,
    /// For each of those series, the values that were left out.
    pub omitted: Vec<usize>,
    /// For each, the row and the value of the first that is missing and was not left out.
    pub first_missing: Vec<Option<(usize, f64)>>,
}

impl Pass {
    /// The rows of the chunks that come after the warm-up.
    fn after_warmup<'a>(&self, at: &Position, chunks: &[Table<'a>]) -> Result<Vec<Table<'a>>> {
        require!(
            !chunks.is_empty() && chunks.iter().all(|chunk| chunk.rows() == chunks[0].rows()),
            "inputs that go together must have the same length"
        );
        Ok(chunks.iter().map(|chunk| chunk.after(self.warmup.saturating_sub(at.rows))).collect())
    }

    /// For each series of an input, which of its rows are present; or one list for all of them.
    fn present(&self, chunks: &[Table], workers: &Workers) -> Result<Vec<Vec<bool>>> {
        let rule = Rule { allows_infinity: self.infinities };
        if self.whole_rows {
            let columns =
                chunks.iter().flat_map(|own| (0..own.channels()).map(|at| own.channel(at)));
            return Ok(vec![rule.present(&columns.collect::<Vec<_>>(), workers)?]);
        }
        let of_series = |series: usize| {
            let columns: Vec<_> = chunks.iter().map(|chunk| chunk.channel(series)).collect();
            rule.present(&columns, workers)
        };
        (0..chunks[0].channels()).map(of_series).collect()
    }

    /// Where the next chunk begins.
    pub fn advance(&self, at: &Position, chunks: &[Table], workers: &Workers) -> Result<Position> {
        let kept = self.after_warmup(at, chunks)?;
        let present = if self.omits { self.present(&kept, workers)? } else { Vec::new() };
        let omitted = present.iter().enumerate().map(|(series, rows)| {
            at.omitted.get(series).unwrap_or(&0) + rows.iter().filter(|&&is| !is).count()
        });
        Ok(Position { rows: at.rows + chunks[0].rows(), omitted: omitted.collect() })
    }

    /// What is kept of one chunk of each input.
    pub fn piece(&self, at: &Position, chunks: &[Table], workers: &Workers) -> Result<Piece> {
        let chunks = self.after_warmup(at, chunks)?;
        let present = if self.omits { self.present(&chunks, workers)? } else { Vec::new() };
        let (first_row, start) = (at.rows.max(self.warmup), at.rows.saturating_sub(self.warmup));
        let mut piece =
            Piece { streams: Vec::new(), omitted: Vec::new(), first_missing: Vec::new() };
        // One stream for a whole table reads it in the order of its memory.
        let are_alike = self.batches.windows(2).all(|two| two[0] == two[1]);
        let is_one_stream = are_alike && !self.omits && !self.infinities;
        for chunk in &chunks {
            if is_one_stream {
                let stream = self.stream(0, start, chunk, workers)?;
                piece.add(stream, chunk, first_row, 0, workers)?;
                continue;
            }
            for series in 0..chunk.channels() {
                let list = if self.whole_rows { 0 } else { series };
                let values = self.values(chunk.channel(series), present.get(list), workers)?;
                let (table, before) = (Table::from(&values), at.omitted.get(list).unwrap_or(&0));
                let stream = self.stream(series, start.saturating_sub(*before), &table, workers)?;
                piece.add(stream, &table, first_row, chunk.rows() - values.len(), workers)?;
            }
        }
        Ok(piece)
    }

    /// The values that a stream is to take.
    fn values(
        &self,
        all: Series,
        present: Option<&Vec<bool>>,
        workers: &Workers,
    ) -> Result<Vec<f64>> {
        check_memory(all.len().saturating_mul(size_of::<f64>()))?;
        let mut values =
            present.map_or_else(|| Ok(all.to_vec()), |rows| selected(all, rows, workers))?;
        for value in values.iter_mut().filter(|value| self.infinities && value.is_infinite()) {
            *value = STANDS_FOR_INFINITY.copysign(*value);
        }
        Ok(values)
    }

    /// The stream of a table whose first row is at `start`, without any transient of this series.
    fn stream(
        &self,
        series: usize,
        start: usize,
        table: &Table,
        workers: &Workers,
    ) -> Result<Stream> {
        let batches = self.batches.get(series);
        let skip = batches.map_or(0, |own| own.skip);
        let windows = batches.map_or(Vec::new(), |own| own.windows.clone());
        let empty = Stream::new(start.saturating_sub(skip) as u64, windows)?;
        let empty = if self.quantiles { empty.with_quantiles()? } else { empty };
        empty.filled(&table.after(skip.saturating_sub(start)), workers)
    }

    /// What was kept of each series of each input in turn, from the piece of all the chunks.
    pub fn finish(&self, whole: Piece, workers: &Workers) -> Result<Vec<Kept>> {
        let mut kept: Vec<Kept> = Vec::with_capacity(whole.omitted.len());
        let is_one_each = whole.streams.len() == whole.omitted.len();
        for mut stream in whole.streams {
            let has_windows = stream.channels() > 0 && !self.batches.is_empty();
            let means = if has_windows { stream.window_means(workers)? } else { Vec::new() };
            let (mut means, mut summaries) =
                (means.into_iter(), stream.summaries(workers)?.to_vec());
            if summaries.is_empty() && is_one_each {
                summaries.push(Summary::empty(0.0, 1.0));
            }
            for summary in summaries {
                let (series, batches) = (kept.len(), self.batches.get(kept.len()));
                kept.push(Kept {
                    summary,
                    windows: batches.map(|own| own.size).zip(means.next()),
                    skipped: self.warmup + batches.map_or(0, |own| own.skip),
                    omitted: whole.omitted[series],
                    first_missing: whole.first_missing[series],
                });
            }
        }
        // The streams of whole tables are empty together, if the warm-up took every row.
        kept.resize(whole.omitted.len(), Summary::empty(0.0, 1.0).into());
        Ok(kept)
    }
}

impl Piece {
    fn add(
        &mut self,
        stream: Stream,
        table: &Table,
        first_row: usize,
        omitted: usize,
        workers: &Workers,
    ) -> Result<()> {
        let is_finite = stream.is_finite();
        for series in 0..table.channels() {
            let first = match is_finite {
                true => None,
                false => table.channel(series).first_where(workers, |value| !value.is_finite())?,
            };
            self.first_missing.push(first.map(|(row, value)| (first_row + row, value)));
            self.omitted.push(omitted);
        }
        self.streams.push(stream);
        Ok(())
    }

    /// Adds the piece that follows.
    pub fn append(&mut self, next: &Self, workers: &Workers) -> Result<()> {
        require!(
            self.streams.len() == next.streams.len() && self.omitted.len() == next.omitted.len(),
            "the chunks must have the same columns"
        );
        for (own, other) in self.streams.iter_mut().zip(&next.streams) {
            require!(
                own.end() == other.start(),
                "a chunk does not have the length that its array says; if the lengths are not \
                 known, give them as NaN"
            );
            own.concat(other.clone(), workers)?;
        }
        self.omitted.iter_mut().zip(&next.omitted).for_each(|(own, more)| *own += more);
        for (own, later) in self.first_missing.iter_mut().zip(&next.first_missing) {
            *own = own.or(*later);
        }
        Ok(())
    }
}
