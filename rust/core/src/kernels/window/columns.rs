//! The windows of every channel of a table.
//!
//! A channel of an interleaved table uses an eighth of each cache line that it reads. So eight of
//! them are transposed together, a tile of rows at a time, and tiles overlap by the longest window.

use std::ops::Range;

use super::definition::Window;
use super::piece::{outputs_from, reach};
use super::scan::scan;
use crate::data::lanes::LANES;
use crate::data::series::STRIP;
use crate::data::table::Tile;
use crate::data::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::error::require;
use crate::{Moments, Result, Series, Summary, Table, Workers, block_length};

/// The fewest new rows in a tile.
const ROWS: usize = 1 << 13;

/// What is wanted of one channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    /// Observations to leave out at the start.
    pub skip: usize,
    /// The windows, which start at multiples of their step from there.
    pub windows: Vec<Window>,
}

/// `reduce` of what [`scan`] gives for each channel, given what is `wanted` of it.
pub fn scan_table<T: Send>(
    table: &Table,
    wanted: impl Fn(usize) -> Result<Scan> + Sync,
    workers: &Workers,
    reduce: impl Fn(Summary, Vec<f64>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (rows, values) = (table.rows(), table.rows().saturating_mul(table.channels()));
    let groups = table.groups(0..table.channels(), if table.is_interleaved() { LANES } else { 1 });
    let reduced = workers.map(groups.len(), values, |index, workers| {
        let group = &groups[index];
        let scans = group.clone().map(&wanted).collect::<Result<Vec<_>>>()?;
        let overlap = scans.iter().map(|own| reach(&own.windows)).max().unwrap_or(0);
        let height = overlap.saturating_mul(4).clamp(ROWS, usize::MAX / 64).min(rows);
        let tile = (height + overlap).saturating_mul(group.len());
        let found = if group.len() >= 4 && tile <= (values / 40).max(WORTH_A_THREAD) {
            by_tiles(table, group, &scans, [height, overlap], workers)?
        } else {
            let one = |(channel, own): (usize, &Scan)| {
                scan(table.channel(channel).slice(own.skip..rows), &own.windows, workers)
            };
            group.clone().zip(&scans).map(one).collect::<Result<_>>()?
        };
        found.into_iter().map(|(summary, means)| reduce(summary, means)).collect::<Result<Vec<T>>>()
    })?;
    Ok(reduced.into_iter().flatten().collect())
}

fn by_tiles(
    table: &Table,
    group: &Range<usize>,
    scans: &[Scan],
    [height, overlap]: [usize; 2],
    workers: &Workers,
) -> Result<Vec<(Summary, Vec<f64>)>> {
    let rows = table.rows();
    let fits = |own: &Scan| own.skip + reach(&own.windows) < rows;
    require!(scans.iter().all(fits), "a batch is longer than the observations");
    let tiles = rows.div_ceil(height);
    let jobs = (tiles / 8).clamp(1, (MAX_JOBS / table.channels()).max(2));
    let mut pieces = workers.map(jobs, rows * group.len(), |job, workers| {
        let starts = (job * tiles / jobs..(job + 1) * tiles / jobs).map(|tile| tile * height);
        let empty = |own: &Scan| {
            let start = (job * tiles / jobs * height).saturating_sub(own.skip) as f64;
            let summary = Summary::empty(start, block_length((rows - own.skip) as u64) as f64);
            (summary, vec![Moments::default(); own.windows.len()])
        };
        let mut found: Vec<_> = scans.iter().map(empty).collect();
        let (mut tile, mut scratch) =
            (Tile::new(group.len(), rows.min(height + overlap)), [0.0; STRIP]);
        for start in starts {
            workers.check()?;
            table.read_tile(group, start..rows.min(start + height + overlap), &mut tile, workers);
            for (index, (own, (summary, outputs))) in scans.iter().zip(&mut found).enumerate() {
                let (column, skip) =
                    (Series::from(tile.column(index)), own.skip.saturating_sub(start));
                let position = start.saturating_sub(own.skip) as u64;
                summary.extend(column.slice(skip..height), &mut scratch, workers)?;
                for (window, sum) in own.windows.iter().zip(outputs) {
                    let part = column.slice(skip..height + window.size - 1);
                    sum.merge(outputs_from(window, part, position, workers)?);
                }
            }
        }
        Ok(found)
    })?;
    let mut whole = pieces.remove(0);
    for piece in pieces {
        for ((summary, outputs), (next, more)) in whole.iter_mut().zip(piece) {
            summary.append(&next);
            outputs.iter_mut().zip(more).for_each(|(sum, each)| sum.merge(each));
        }
    }
    let finished =
        |((channel, own), (summary, outputs)): ((usize, &Scan), (Summary, Vec<Moments>))| {
            let (series, total) = (table.channel(channel).slice(own.skip..rows), summary.total());
            let means = own.windows.iter().zip(&outputs);
            let means =
                means.map(|(window, sum)| window.relative_mean(sum, &total, [series; 2], workers));
            Ok((summary, means.collect::<Result<_>>()?))
        };
    group.clone().zip(scans).zip(whole).map(finished).collect()
}
