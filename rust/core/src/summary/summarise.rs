//! One pass over a table, in the order of its memory, that gives each channel's block summary.

use std::borrow::Cow;
use std::ops::Range;

use crate::data::series::STRIP;
use crate::data::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::error::require;
use crate::summary::variogram::Variogram;
use crate::{Result, Series, Summary, Table, Workers, block_length};

/// Interleaved channels that are read together: 1 kB of each row.
const GROUP: usize = 128;

/// Other short channels that make one job: their summaries stay in the first-level cache.
const FEW: usize = 8;

/// Summarises each channel and returns `reduce(channel, summary)` for each, in order.
///
/// `reduce` runs in the worker threads, so the summaries of many channels never exist at once.
pub fn summarise<T: Send>(
    table: &Table,
    workers: &Workers,
    reduce: impl Fn(usize, Summary) -> T + Sync,
) -> Result<Vec<T>> {
    summarise_from(table, 0, block_length(table.rows() as u64), workers, reduce)
}

/// One run of some channels: its observations, or what was kept of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Origin<'a> {
    /// Observations, which are summarised when they are needed.
    Table(Table<'a>),
    /// A summary of each channel.
    Summaries(&'a [Summary]),
}

impl Origin<'_> {
    fn channels(&self) -> usize {
        match self {
            Self::Table(table) => table.channels(),
            Self::Summaries(summaries) => summaries.len(),
        }
    }

    fn table(&self) -> Option<&Table<'_>> {
        if let Self::Table(table) = self { Some(table) } else { None }
    }

    fn summaries(&self, channels: &Range<usize>, workers: &Workers) -> Result<Cow<'_, [Summary]>> {
        match self {
            Self::Summaries(summaries) => Ok(summaries[channels.clone()].into()),
            Self::Table(table) => Ok(summarise_channels(table, channels, workers)?.into()),
        }
    }
}

/// The summaries of some channels of a table, which is read in the order of its memory.
pub(crate) fn summarise_channels(
    table: &Table,
    channels: &Range<usize>,
    workers: &Workers,
) -> Result<Vec<Summary>> {
    let length = block_length(table.rows() as u64);
    let groups = table.groups(channels.clone(), GROUP);
    let summaries =
        workers.map(groups.len(), table.rows() * channels.len(), |index, workers| {
            summarise_group(table, &groups[index], 0, length, workers)
        })?;
    Ok(summaries.into_iter().flatten().collect())
}

/// The summary of one series.
pub(crate) fn summarise_series(series: Series, workers: &Workers) -> Result<Summary> {
    let length = block_length(series.len() as u64);
    Ok(summarise_group(&series.into(), &(0..1), 0, length, workers)?.remove(0))
}

/// How many channels of a table are summarised at a time, if it is one of so many `runs`. Many runs
/// are read for few channels at a time, to keep their summaries small.
pub(crate) fn channels_at_once(table: &Table, runs: usize) -> usize {
    read_together(table).min((GROUP * 4 / runs).max(FEW))
}

/// [`summarise`] for several runs of the same channels: `reduce` gets a channel's summary in each.
pub fn summarise_runs<T: Send>(
    runs: &[Origin],
    workers: &Workers,
    reduce: impl Fn(&mut dyn Iterator<Item = &Summary>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let channels = runs.first().map_or(0, Origin::channels);
    require!(
        runs.iter().all(|run| run.channels() == channels),
        "the runs must have the same number of channels"
    );
    let rows: usize = runs.iter().filter_map(Origin::table).map(Table::rows).sum();
    let groups = match runs.iter().find_map(Origin::table) {
        Some(table) => table.groups(0..channels, channels_at_once(table, runs.len())),
        None => (0..channels).map(|channel| channel..channel + 1).collect(),
    };
    let reduced = workers.map(groups.len(), rows.saturating_mul(channels), |index, workers| {
        let group = &groups[index];
        let summaries = workers.map(runs.len(), rows * group.len(), |run, workers| {
            runs[run].summaries(group, workers)
        })?;
        (0..group.len())
            .map(|channel| reduce(&mut summaries.iter().map(|run| &run[channel])))
            .collect::<Result<Vec<T>>>()
    })?;
    Ok(reduced.into_iter().flatten().collect())
}

/// [`summarise`] for a table whose first row is at position `start`, in blocks of `length`.
pub(crate) fn summarise_from<T: Send>(
    table: &Table,
    start: u64,
    length: u64,
    workers: &Workers,
    reduce: impl Fn(usize, Summary) -> T + Sync,
) -> Result<Vec<T>> {
    let groups = table.groups(0..table.channels(), read_together(table));
    let reduced =
        workers.map(groups.len(), table.rows() * table.channels(), |index, workers| {
            let summaries = summarise_group(table, &groups[index], start, length, workers)?;
            let numbered = groups[index].clone().zip(summaries);
            Ok(numbered.map(|(channel, summary)| reduce(channel, summary)).collect::<Vec<T>>())
        })?;
    Ok(reduced.into_iter().flatten().collect())
}

fn read_together(table: &Table) -> usize {
    if table.is_interleaved() {
        GROUP
    } else {
        (WORTH_A_THREAD / table.rows().max(1)).clamp(1, FEW)
    }
}

/// The summaries of channels that are evenly spaced in memory.
fn summarise_group(
    table: &Table,
    group: &Range<usize>,
    start: u64,
    length: u64,
    workers: &Workers,
) -> Result<Vec<Summary>> {
    let channels = [group.len(), table.channels()];
    in_pieces(start, table.rows(), length, channels, workers, |rows, summaries, workers| {
        let mut scratch = [0.0; STRIP];
        table.each_part(group, rows, workers, |channel, part| {
            summaries[channel].extend(part, &mut scratch, workers)
        })
    })
}

/// Cuts `rows` into jobs, has `fill` put each one's into empty summaries, and joins those. It is
/// for `channels` series, out of `all` that are being summarised.
pub(crate) fn in_pieces(
    start: u64,
    rows: usize,
    length: u64,
    [channels, all]: [usize; 2],
    workers: &Workers,
    fill: impl Fn(Range<usize>, &mut [Summary], &Workers) -> Result<()> + Sync,
) -> Result<Vec<Summary>> {
    let values = rows * channels;
    // Several jobs to a thread even out its late start.
    let wanted = if values < 2 * WORTH_A_THREAD { 1 } else { 4 * values / WORTH_A_THREAD };
    let jobs = wanted.min((MAX_JOBS / all).max(2));
    let share = rows.div_ceil(jobs).next_multiple_of(256);
    let pieces = workers.map(jobs, values, |job, workers| {
        let rows = rows.min(job * share)..rows.min((job + 1) * share);
        let empty = |_| Summary {
            blocks: Vec::with_capacity(rows.len() / length as usize + 2),
            variogram: Some(Variogram::default()),
            ..Summary::empty((start + rows.start as u64) as f64, length as f64)
        };
        let mut summaries: Vec<_> = (0..channels).map(empty).collect();
        fill(rows, &mut summaries, workers).map(|()| summaries)
    })?;
    let whole = pieces.into_iter().reduce(|mut whole, piece| {
        whole.iter_mut().zip(&piece).for_each(|(summary, next)| summary.append(next));
        whole
    });
    Ok(whole.unwrap_or_default())
}
