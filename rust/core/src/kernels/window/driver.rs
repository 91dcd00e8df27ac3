//! Cuts the windows of a series into tiles, runs them on threads, and adds them up in order.

use super::definition::Window;
use super::filter::Filter;
use super::tile::{Tile, Totals, scratch};
use crate::data::lanes::{LANES, dispatch_widest};
use crate::data::series::STRIP;
use crate::data::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::{Moments, Result, Series, Summary, Workers};

/// The longest tile that is converted whole: 1 MB.
const CONVERTED: usize = 1 << 17;

/// One pass of a window over a series.
pub(super) struct Pass<'a> {
    pub window: Window,
    pub series: Series<'a>,
    /// An empty summary, to be filled on the way.
    pub summary: Option<&'a mut Summary>,
    pub workers: &'a Workers<'a>,
}

impl Pass<'_> {
    /// The moments of the filter's output over all windows.
    pub fn slide<F: Filter>(self, filter: &F) -> Result<Moments> {
        let (window, series, workers) = (self.window, self.series, self.workers);
        let per_tile = LANES * stretch(window, series.len(), F::stretch(window.size));
        let run = self.tiles(per_tile, scratch, |series, count, scratch, workers| {
            let tile = Tile { window, series, count, workers };
            dispatch_widest!(workers, simd => tile.run(simd, filter, scratch))
        })?;
        if !F::CARRIED {
            return Ok(run.outputs);
        }
        // The outputs are window sums less the first one.
        let means = run.outputs.scaled((window.size as f64).recip());
        let first = Moments::of(series.slice(0..window.size), workers)?;
        Ok(Moments { pivot: first.pivot, shift: first.shift + means.mean(), ..means })
    }

    /// Joins what `run` gives for each tile of `per_tile` windows. `run` is handed the series from
    /// the tile's first window on, and the number of windows.
    pub fn tiles<T>(
        self,
        per_tile: usize,
        scratch: impl Fn() -> T + Sync,
        run: impl Fn(Series, usize, &mut T, &Workers) -> Result<Totals> + Sync,
    ) -> Result<Totals> {
        let Self { window, series, mut summary, workers } = self;
        let count = window.count(series.len());
        let tiles = count.div_ceil(per_tile).max(1);
        let jobs = (2 * series.len() / WORTH_A_THREAD).clamp(1, MAX_JOBS).min(tiles);
        // Where the observations that are new to a tile begin.
        let boundary = |tile: usize| match tile {
            0 => 0,
            _ if tile == tiles => series.len(),
            _ => tile * per_tile * window.step + window.size - 1,
        };
        let length = summary.as_ref().map(|summary| summary.length);
        let pieces = workers.map(jobs, series.len(), |job, workers| {
            let own = job * tiles / jobs..(job + 1) * tiles / jobs;
            let mut piece = length.map(|length| Summary::empty(boundary(own.start) as f64, length));
            let (mut scratch, mut strip, mut whole) = (scratch(), [0.0; STRIP], Totals::default());
            let mut converted = Vec::new();
            for tile in own {
                let (first, end) = (tile * per_tile * window.step, boundary(tile + 1));
                let mut part = series.slice(first..series.len());
                // An observation is read three times, but need be converted only once. The lanes
                // read in fours, and a carried one goes on to the next tile's first window.
                if (2 * window.size..=CONVERTED).contains(&(end - first)) {
                    part = part.slice(0..end - first + 4).as_f64(&mut converted, workers);
                }
                let windows = per_tile.min(count - tile * per_tile);
                whole.follow_with(run(part, windows, &mut scratch, workers)?);
                if let Some(piece) = &mut piece {
                    piece.extend(
                        part.slice(boundary(tile) - first..end - first),
                        &mut strip,
                        workers,
                    )?;
                }
            }
            Ok((whole, piece))
        })?;
        let mut whole = Totals::default();
        for (run, piece) in pieces {
            whole.follow_with(run);
            if let Some((summary, piece)) = summary.as_mut().zip(piece) {
                summary.append(&piece);
            }
        }
        Ok(whole)
    }
}

/// Windows for each lane of a tile, so that a lane covers about `wanted` observations.
fn stretch(window: Window, n: usize, wanted: usize) -> usize {
    let per_lane = window.count(n).div_ceil(LANES).max(1);
    let mut tiles = per_lane.div_ceil(wanted.div_ceil(window.step));
    if n >= 2 * WORTH_A_THREAD {
        tiles = tiles.next_multiple_of(2);
    }
    let stretch = per_lane.div_ceil(tiles);
    // Lanes an odd number of cache lines apart do not evict one another.
    if stretch > 256 { stretch.next_multiple_of(8) | 8 } else { stretch }
}
