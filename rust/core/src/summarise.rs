//! One pass over a table, in the order of its memory, that gives each channel's block summary.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes, dispatch, prefetch};
use crate::moments::SAFE_SIZE;
use crate::series::STRIP;
use crate::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::{Moments, Result, Summary, Table, Workers, block_length};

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

/// The same for a table whose first row is at position `start`, in blocks of `length`.
pub(crate) fn summarise_from<T: Send>(
    table: &Table,
    start: u64,
    length: u64,
    workers: &Workers,
    reduce: impl Fn(usize, Summary) -> T + Sync,
) -> Result<Vec<T>> {
    let rows = table.rows();
    let together =
        if table.is_interleaved() { GROUP } else { (WORTH_A_THREAD / rows.max(1)).clamp(1, FEW) };
    let groups = table.groups(together);
    let reduced = workers.map(groups.len(), rows * table.channels(), |index, workers| {
        let group = &groups[index];
        let values = rows * group.len();
        let jobs = (values / WORTH_A_THREAD).clamp(1, (MAX_JOBS / table.channels()).max(2));
        let share = rows.div_ceil(jobs);
        let pieces = workers.map(jobs, values, |job, workers| {
            let rows = rows.min(job * share)..rows.min((job + 1) * share);
            let empty = || {
                let blocks = Vec::with_capacity(rows.len() / length as usize + 2);
                Summary {
                    blocks,
                    ..Summary::empty((start + rows.start as u64) as f64, length as f64)
                }
            };
            let mut summaries: Vec<_> = group.clone().map(|_| empty()).collect();
            if table.is_interleaved() && group.len() >= LANES {
                dispatch!(workers, simd => by_rows(simd, table, group, rows, &mut summaries, workers))?;
            } else {
                by_columns(table, group, rows, &mut summaries, workers)?;
            }
            Ok(summaries)
        })?;
        let whole = pieces.into_iter().reduce(|mut whole, piece| {
            whole.iter_mut().zip(&piece).for_each(|(summary, next)| summary.append(next));
            whole
        });
        let summaries = group.clone().zip(whole.unwrap_or_default());
        Ok(summaries.map(|(channel, summary)| reduce(channel, summary)).collect::<Vec<T>>())
    })?;
    Ok(reduced.into_iter().flatten().collect())
}

/// Takes the channels in turn, a strip of rows at a time if they share cache lines.
fn by_columns(
    table: &Table,
    group: &Range<usize>,
    rows: Range<usize>,
    summaries: &mut [Summary],
    workers: &Workers,
) -> Result<()> {
    let mut scratch = [0.0; STRIP];
    let at_a_time = if table.is_interleaved() { STRIP } else { rows.len().max(1) };
    for start in rows.clone().step_by(at_a_time) {
        for (channel, summary) in group.clone().zip(&mut *summaries) {
            let strip = table.channel(channel).slice(start..rows.end.min(start + at_a_time));
            summary.extend(strip, &mut scratch, workers)?;
        }
    }
    Ok(())
}

/// Takes the rows in turn, with one channel in each vector lane.
#[inline(always)]
fn by_rows<S: Simd>(
    simd: S,
    table: &Table,
    group: &Range<usize>,
    rows: Range<usize>,
    summaries: &mut [Summary],
    workers: &Workers,
) -> Result<()> {
    let (row, width) = (table.rows_of(group), group.len());
    let mut scratch = [0.0; GROUP];
    let mut start = rows.start;
    while start < rows.end {
        workers.check()?;
        let len = ((summaries[0].block_end() - summaries[0].end) as usize)
            .min(STRIP)
            .min(rows.end - start);
        let [mut pivots, mut sums, mut squares, mut sizes] = [[0.0; GROUP]; 4];
        pivots[..width].copy_from_slice(row(start).read(0, &mut scratch[..width], workers));
        for index in start..start + len {
            let values = row(index).read(0, &mut scratch[..width], workers);
            for line in values.chunks(LANES) {
                prefetch::<false>(line.as_ptr(), 4 * table.row_stride());
            }
            for channel in 0..width {
                let deviation = values[channel] - pivots[channel];
                sums[channel] += deviation;
                squares[channel] += deviation * deviation;
                sizes[channel] += deviation.abs();
            }
        }
        let (at_boundary, end) = (summaries[0].is_at_boundary(), summaries[0].end + len as f64);
        for (line, summaries) in summaries.chunks_mut(LANES).enumerate() {
            let lanes = |values: &[f64]| Lanes::from_slice(simd, &values[line * LANES..][..LANES]);
            let blocks = Moments::of_lanes(len, lanes(&pivots), lanes(&sums), lanes(&squares));
            for ((summary, mut moments), channel) in
                summaries.iter_mut().zip(blocks).zip(line * LANES..)
            {
                if !SAFE_SIZE.contains(&moments.sd) && sizes[channel] != 0.0 {
                    let column = table.channel(group.start + channel);
                    moments = Moments::of(column.slice(start..start + len), workers)?;
                }
                summary.push_at(at_boundary, moments, end);
                // So many summaries grow at once that the processor does not foresee it.
                prefetch::<false>(summary.blocks.as_ptr_range().end, 64);
            }
        }
        start += len;
    }
    Ok(())
}
