//! Independent runs of some series, wherever their observations are.

use std::ops::Range;

use super::input::Input;
use super::run::{Data, Path, Run};
use crate::data::table::Tile;
use crate::error::{check_memory, require};
use crate::summary::summarise::{channels_at_once, summarise_channels};
use crate::{Pooling, Result, Series, Summary, Table, Warmup, Workers};

/// Series that make one job, where their place in memory does not decide it. More would save on
/// handing out jobs, and fewer would share the work more evenly.
const SERIES_IN_A_JOB: usize = 16;

/// The most rows of interleaved series that are copied apart for a question that reads them again
/// and again. The copy of a job's series then stays in the cache.
const MOST_ROWS_COPIED: usize = 1 << 14;

/// The memory that a run of one series takes while it is worked on, and each block of its summary,
/// with the procedure's copies. More would refuse work that fits, and less would risk an abort.
const BYTES_PER_RUN: usize = 2048;
const BYTES_PER_BLOCK: usize = 64;
const MOST_BLOCKS: usize = 4096;

/// Less memory than this is not asked for beforehand, which would slow a call on a short series.
const WORTH_ASKING: usize = 1 << 22;

/// One run of some series.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Observations<'a> {
    /// Values in memory.
    Table(Table<'a>),
    /// Rows that are sorted into groups. Each channel of each group is a series, group by group.
    Groups {
        /// The rows of all the groups.
        table: Table<'a>,
        /// The row after the last of each group.
        ends: &'a [usize],
    },
    /// Paths or events in continuous time.
    InTime {
        /// When the paths change, or the events happen, in order.
        times: &'a [f64],
        /// The value of each path from each time on; none for events.
        values: Option<Table<'a>>,
        /// When the observation began and ended.
        span: Range<f64>,
    },
    /// The summaries that a stream kept.
    Summaries(&'a [Summary]),
    /// What was kept of each series by a pass that knew the question.
    Kept(&'a [Kept]),
}

/// What a pass over one series kept for a question.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Kept {
    /// The summary of the observations that were used.
    pub summary: Summary,
    /// For a named method, its batch size and the means of its windows.
    pub windows: Option<(usize, Vec<f64>)>,
    /// The observations that were dropped from the start.
    pub skipped: usize,
    /// The observations that were left out as missing.
    pub omitted: usize,
    /// The index and the value of the first that was missing and not left out.
    pub first_missing: Option<(usize, f64)>,
}

impl From<Summary> for Kept {
    fn from(summary: Summary) -> Self {
        Self { summary, windows: None, skipped: 0, omitted: 0, first_missing: None }
    }
}

impl<'a> Observations<'a> {
    fn series(&self) -> usize {
        match self {
            Self::Table(table) => table.channels(),
            Self::Groups { table, ends } => table.channels() * ends.len(),
            Self::InTime { values, .. } => values.as_ref().map_or(1, Table::channels),
            Self::Summaries(summaries) => summaries.len(),
            Self::Kept(kept) => kept.len(),
        }
    }

    /// About how many numbers a pass over all the series reads.
    fn size(&self) -> usize {
        match self {
            Self::Table(table) | Self::Groups { table, .. } => {
                table.rows().saturating_mul(table.channels())
            }
            Self::InTime { times, .. } => times.len().saturating_mul(self.series()),
            Self::Summaries(summaries) => summaries.iter().map(|each| each.blocks.len()).sum(),
            Self::Kept(kept) => kept.iter().map(|each| each.summary.blocks.len()).sum(),
        }
    }

    fn is_in_memory(&self) -> bool {
        !matches!(self, Self::Summaries(_) | Self::Kept(_))
    }

    fn run(&self, series: usize) -> Run<'a> {
        match self {
            Self::Table(table) => Run::new(Data::Values(table.channel(series))),
            Self::Groups { table, ends } => Run::new(Data::Values(of_group(table, ends, series))),
            Self::InTime { times, values, span } => {
                let values = values.as_ref().map(|table| table.channel(series));
                Run::new(Data::Path(Path { times, values, start: span.start, end: span.end }))
            }
            Self::Summaries(summaries) => Run::of_summary(&summaries[series]),
            Self::Kept(kept) => {
                let Kept { summary, windows, skipped, omitted, first_missing } = &kept[series];
                let windows = windows.as_ref().map(|(size, means)| (*size, &means[..]));
                let mut run = Run::of_summary(summary);
                run.data = Data::Kept { windows, first_missing: *first_missing };
                (run.skipped, run.omitted) = (*skipped as f64, *omitted);
                run
            }
        }
    }
}

fn of_group<'a>(table: &Table<'a>, ends: &[usize], series: usize) -> Series<'a> {
    let (group, channel) = (series / table.channels(), series % table.channels());
    let start = if group == 0 { 0 } else { ends[group - 1] };
    table.channel(channel).slice(start..ends[group])
}

/// What any question is asked of: independent runs of the same series, each with its warm-up.
///
/// A slice, a [`Table`] or a stream's summaries convert into a source of one run.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    runs: Vec<(Observations<'a>, Warmup)>,
    pooling: Pooling,
    column: Option<Column>,
    are_replications: bool,
}

/// The part of some observations that a source is, if not all: see [`Source::column`].
#[derive(Clone, Copy, Debug)]
struct Column {
    index: usize,
    width: usize,
    copies: usize,
}

impl<'a, T: Into<Table<'a>>> From<T> for Source<'a> {
    fn from(table: T) -> Self {
        Self::of_one_run(Observations::Table(table.into()))
    }
}

impl<'a> From<&'a [Summary]> for Source<'a> {
    fn from(summaries: &'a [Summary]) -> Self {
        Self::of_one_run(Observations::Summaries(summaries))
    }
}

impl<'a> Source<'a> {
    /// These runs, which have the same number of series, to be combined by `pooling`.
    pub fn new(runs: Vec<(Observations<'a>, Warmup)>, pooling: Pooling) -> Result<Self> {
        require!(!runs.is_empty(), "1 or more runs are needed, got 0");
        require!(
            runs.iter().all(|run| run.0.series() == runs[0].0.series()),
            "the runs must have the same number of series"
        );
        Ok(Self { runs, pooling, column: None, are_replications: false })
    }

    fn of_one_run(observations: Observations<'a>) -> Self {
        Self {
            runs: vec![(observations, Warmup::NONE)],
            pooling: Pooling::Auto,
            column: None,
            are_replications: false,
        }
    }

    /// The source whose rows are independent replications. No question then looks for correlation
    /// or for a warm-up in them.
    ///
    /// ```
    /// use batchmeans::{Analysis, Source};
    ///
    /// let costs = [4.1, 2.7, 5.9, 3.3, 4.6, 2.2, 7.0, 3.8];
    /// let mean = Analysis::default().means(&Source::replications(&costs[..])?)?.remove(0);
    /// assert!(mean.into_verdict().is_reliable());
    /// # Ok::<(), batchmeans::Error>(())
    /// ```
    pub fn replications(rows: impl Into<Self>) -> Result<Self> {
        let source = rows.into();
        require!(
            source.runs.len() == 1,
            "replications are the rows of one table; of several runs, take their `run_means`"
        );
        Ok(Self { are_replications: true, ..source })
    }

    pub(super) fn are_replications(&self) -> bool {
        self.are_replications
    }

    /// The source with this warm-up in every run. Values in memory are cut exactly there.
    pub fn with_warmup(mut self, warmup: Warmup) -> Self {
        self.runs.iter_mut().for_each(|run| run.1 = warmup);
        self
    }

    /// The number of series.
    pub fn series(&self) -> usize {
        let all = self.runs[0].0.series();
        self.column.map_or(all, |Column { width, copies, .. }| all / width * copies)
    }

    /// The source of one series of each group, which are `width` series each, so many times over.
    pub(crate) fn column(&self, index: usize, width: usize, copies: usize) -> Self {
        Self { column: Some(Column { index, width, copies }), ..self.clone() }
    }

    pub(super) fn size(&self) -> usize {
        self.runs.iter().fold(0, |size, run| size.saturating_add(run.0.size()))
    }

    /// Fails if there is no room for the summaries of so many series, in all their runs.
    fn check_room_for(&self, series: usize) -> Result<()> {
        let rows = self.runs.iter().map(|run| run.0.size() / run.0.series().max(1));
        let each = rows.map(|rows| BYTES_PER_RUN + rows.min(MOST_BLOCKS) * BYTES_PER_BLOCK);
        let bytes = each.fold(0, usize::saturating_add).saturating_mul(series);
        if bytes < WORTH_ASKING { Ok(()) } else { check_memory(bytes) }
    }

    /// For each run, whether its observations are at hand.
    pub(super) fn in_memory(&self) -> impl Iterator<Item = bool> {
        self.runs.iter().map(|run| run.0.is_in_memory())
    }

    /// The rows of a run in memory that come after a warm-up of given length.
    fn table(&self, run: usize) -> Option<Table<'a>> {
        let (Observations::Table(table), warmup) = &self.runs[run] else { return None };
        self.column.is_none().then(|| table.after(warmup.given_length().ceil() as usize))
    }

    /// The table and the warm-up, if the source is one run in memory.
    pub(crate) fn single_table(&self) -> Option<(Table<'a>, Warmup)> {
        let is_single =
            self.runs.len() == 1 && self.pooling == Pooling::Auto && !self.are_replications;
        Some((self.table(0).filter(|_| is_single)?, self.runs[0].1))
    }

    /// The series in jobs, each of which is read together.
    pub(super) fn jobs(&self, is_read_again: bool) -> Vec<Range<usize>> {
        let count = self.series();
        match (0..self.runs.len()).find_map(|run| self.table(run)) {
            Some(table) if count > 1 => {
                let most = if is_read_again { SERIES_IN_A_JOB } else { usize::MAX };
                table.groups(0..count, channels_at_once(&table, self.runs.len()).min(most))
            }
            _ => {
                let size = (count / SERIES_IN_A_JOB).clamp(1, SERIES_IN_A_JOB);
                (0..count).step_by(size).map(|first| first..count.min(first + size)).collect()
            }
        }
    }

    /// For each run that is short and interleaved, a contiguous copy of these series.
    pub(super) fn copies(&self, series: &Range<usize>, workers: &Workers) -> Vec<Option<Tile>> {
        let rows: usize =
            (0..self.runs.len()).filter_map(|run| Some(self.table(run)?.rows())).sum();
        let copy = |run| {
            let table = self.table(run).filter(|_| rows <= MOST_ROWS_COPIED)?;
            let is_evenly_spaced = table.groups(series.clone(), series.len()).len() == 1;
            (table.is_interleaved() && is_evenly_spaced).then(|| {
                let mut tile = Tile::new(series.len(), table.rows());
                table.read_tile(series, 0..table.rows(), &mut tile, workers);
                tile
            })
        };
        (0..self.runs.len()).map(copy).collect()
    }

    /// An input for each of these series, without any warm-up of given length.
    pub(super) fn inputs<'s>(
        &'s self,
        series: &Range<usize>,
        reading: &Reading<'s>,
        workers: &Workers,
    ) -> Result<Vec<Input<'s>>> {
        self.check_room_for(series.len())?;
        let size = self.size() / self.series().max(1) * series.len();
        let by_run = workers.map(self.runs.len(), size, |run, workers| {
            self.runs_of(run, series, reading, workers)
        })?;
        let mut inputs: Vec<_> = series
            .clone()
            .map(|_| Input::new(self.runs.len(), self.pooling, self.are_replications))
            .collect();
        for runs in by_run {
            inputs.iter_mut().zip(runs).for_each(|(input, run)| input.runs.push(run));
        }
        Ok(inputs)
    }

    /// One run of each of these series.
    fn runs_of<'s>(
        &'s self,
        index: usize,
        series: &Range<usize>,
        reading: &Reading<'s>,
        workers: &Workers,
    ) -> Result<Vec<Run<'s>>> {
        let (observations, warmup) = &self.runs[index];
        let length = warmup.given_length();
        let warmup = &if self.are_replications { Warmup::Length(length) } else { *warmup };
        require!(length >= 0.0, "the warm-up must be at least 0, got {length}");
        let place = |series: usize| {
            self.column
                .map_or(series, |Column { index, width, copies }| series / copies * width + index)
        };
        let runs = series.clone().map(|each| observations.run(place(each)));
        if reading.beside_a_stream[index] {
            // A stream can be cut only between blocks, so what goes with it is cut there too.
            return runs.map(|run| Ok(run.summarised(workers)?.after_warmup(*warmup))).collect();
        }
        let mut runs: Vec<_> = runs.map(|run| run.after_warmup(*warmup)).collect();
        if let Some(Some(copy)) = reading.copies.get(index) {
            for (column, run) in runs.iter_mut().enumerate() {
                run.data = Data::Values(copy.column(column).into());
            }
        } else if let Some(table) = self.table(index).filter(|_| reading.summaries) {
            // Interleaved series are summarised together, in the order of their memory.
            let summaries = summarise_channels(&table, series, workers)?;
            runs.iter_mut().zip(summaries).for_each(|(run, summary)| run.know(summary));
        }
        Ok(runs)
    }
}

/// How the runs of a source are read for a question.
pub(super) struct Reading<'a> {
    /// Whether the question will ask for the summary of each series.
    pub summaries: bool,
    /// For each run, whether it goes in step with one of which only summaries are left.
    pub beside_a_stream: &'a [bool],
    /// What [`Source::copies`] gave, or nothing.
    pub copies: &'a [Option<Tile>],
}
