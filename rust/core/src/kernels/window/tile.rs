//! The sliding window. In plain form it is
//!
//! ```text
//! for i in 0..n - m + 1 {
//!     total += output(state)²;
//!     advance(state, entering = x[i + m], leaving = x[i]);
//! }
//! ```
//!
//! Each step waits for the one before, so the loop below departs from that in two ways.
//! A tile of windows is cut into eight stretches that advance together, one in each vector lane.
//! And each stretch starts afresh, centred on its own first window, so rounding cannot build up.

use fearless_simd::{f64x4, prelude::*};

use super::definition::Window;
use super::filter::Filter;
use crate::data::lanes::{AHEAD, LANES, Lanes, dispatch, each_lane, prefetch, transpose};
use crate::summary::moments::signed_root;
use crate::{Moments, Result, Series, Workers};

/// Time steps between reads: both ends of eight windows fit in the first-level cache.
const STEPS: usize = 256;

/// Observations whose mean is near enough to a stretch's own to serve as its centre.
const CENTRED_ON: usize = 1 << 16;

/// Observations that stay in the second-level cache while as many more are read.
const CACHED: usize = 1 << 14;

/// Room for converted or padded observations, entering and leaving.
pub(super) type Scratch = [[[f64; STEPS]; LANES]; 2];

pub(super) fn scratch() -> Scratch {
    [[[0.0; STEPS]; LANES]; 2]
}

/// Each lane's observations, four at a time.
type Strips<'a> = [&'a [[f64; 4]]; LANES];

/// What some consecutive windows gave.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub outputs: Moments,
    /// For a carried filter, the output of the window that follows these.
    pub carry: f64,
}

impl Totals {
    pub fn of_mean_square(count: usize, sum_of_squares: f64) -> Self {
        let weight = count as f64;
        Self {
            outputs: Moments {
                weight,
                sd: signed_root(sum_of_squares / weight),
                ..Moments::default()
            },
            carry: 0.0,
        }
    }

    /// Adds the windows that come straight after these.
    pub fn follow_with(&mut self, next: Self) {
        self.outputs.merge(Moments { pivot: next.outputs.pivot + self.carry, ..next.outputs });
        self.carry += next.carry;
    }
}

/// The first `count` windows of a series.
pub(super) struct Tile<'a> {
    pub window: Window,
    pub series: Series<'a>,
    pub count: usize,
    pub workers: &'a Workers<'a>,
}

impl Tile<'_> {
    /// Slides the filter over the tile.
    #[inline(always)]
    pub fn run<S: Simd, F: Filter>(
        &self,
        simd: S,
        filter: &F,
        [new, old]: &mut Scratch,
    ) -> Result<Totals> {
        let Window { size: m, step, .. } = self.window;
        let zero = Lanes::splat(simd, 0.0);
        let per_lane = self.count.div_ceil(LANES);
        let counts = each_lane!(|lane| self.count.saturating_sub(lane * per_lane).min(per_lane));
        let starts = each_lane!(|lane| lane * per_lane * step);
        let span = LANES * per_lane * step;
        let mut lanes = Stretches {
            filter,
            state: F::empty(zero),
            centre: zero,
            sums: zero,
            squares: zero,
            wanted: counts.map(|count| count as f64).simd_into(simd),
            step,
            until_next: 0,
            // A tile that is small enough asks for the next one while it works.
            ahead: if span <= CACHED { 8 * span as isize } else { AHEAD },
            far_apart: m > CACHED,
        };

        if !F::CARRIED {
            lanes.centre = self.centres(starts, &mut new[0])?.simd_into(simd);
            for done in (0..m).step_by(STEPS) {
                self.poll(done)?;
                let len = STEPS.min(m - done);
                let entering = self.read(starts, done, len, new);
                lanes.advance::<FILL>(simd, entering, entering, len);
            }
        }

        // A carried filter goes on to the first window of the next stretch.
        let steps =
            if F::CARRIED { per_lane * step } else { (per_lane * step + 1).saturating_sub(step) };
        let steps = steps.min(self.series.len());
        for done in (0..steps).step_by(STEPS) {
            self.poll(done)?;
            let len = STEPS.min(steps - done);
            let (entering, leaving) =
                (self.read(starts, done + m, len, new), self.read(starts, done, len, old));
            if step == 1 && len % 4 == 0 && done + len <= counts[LANES - 1] {
                lanes.advance::<COUNT_ALL>(simd, entering, leaving, len);
                lanes.wanted -= len as f64;
            } else {
                lanes.advance::<COUNT_SOME>(simd, entering, leaving, len);
            }
        }

        if !F::CARRIED {
            let total = if F::QUADRATIC { lanes.sums } else { lanes.squares };
            return Ok(Totals::of_mean_square(self.count, total.iter().sum()));
        }
        let (last, mut carry) = (filter.output(&lanes.state), 0.0);
        let stretches = each_lane!(|lane| {
            let outputs = Moments::from_sums(
                counts[lane] as f64,
                carry,
                lanes.sums[lane],
                lanes.squares[lane],
            );
            carry += last[lane];
            outputs
        });
        Ok(Totals { outputs: Moments::pooled(&stretches), carry })
    }

    /// Looks for an interruption, once in many strips.
    fn poll(&self, done: usize) -> Result<()> {
        if done.is_multiple_of(16 * STEPS) { self.workers.check() } else { Ok(()) }
    }

    /// A value near the mean of each stretch's first window, which is taken off its observations.
    #[inline(never)]
    fn centres(&self, starts: [usize; LANES], scratch: &mut [f64; STEPS]) -> Result<[f64; LANES]> {
        let mut centres = [0.0; LANES];
        for (centre, start) in centres.iter_mut().zip(starts) {
            let first = self.series.slice(start..start + self.window.size.min(CENTRED_ON));
            *centre = match first.len() {
                1..=16 => first.read(0, &mut scratch[..1], self.workers)[0],
                len @ 17..=STEPS => {
                    let values = first.read(0, &mut scratch[..len], self.workers);
                    dispatch!(self.workers, simd => Moments::of_strip(simd, values)).mean()
                }
                _ => Moments::of(first, self.workers)?.mean(),
            };
        }
        Ok(centres)
    }

    /// At least `len` observations from `offset` in each stretch. Those past the end of the series
    /// are whatever the scratch holds: they reach only windows that are not counted.
    #[inline(never)]
    fn read<'s>(
        &'s self,
        starts: [usize; LANES],
        offset: usize,
        len: usize,
        scratch: &'s mut [[f64; STEPS]; LANES],
    ) -> Strips<'s> {
        let len = len.next_multiple_of(4);
        if let Some(values) = self.series.as_slice()
            && starts[LANES - 1] + offset + len <= values.len()
        {
            return each_lane!(|lane| values[starts[lane] + offset..][..len].as_chunks().0);
        }
        let mut strips: Strips = [&[]; LANES];
        for ((strip, start), scratch) in strips.iter_mut().zip(starts).zip(scratch) {
            let (start, scratch) = (start + offset, &mut scratch[..len]);
            *strip = if start + len <= self.series.len() {
                self.series.read(start, scratch, self.workers).as_chunks().0
            } else {
                self.series.convert(start, &mut scratch[..self.series.len().saturating_sub(start)]);
                scratch.as_chunks().0
            };
        }
        strips
    }
}

/// What `advance` does at each step: fill the first window; count every lane's window; or count
/// only those that are on a step and still wanted.
const FILL: u8 = 0;
const COUNT_ALL: u8 = 1;
const COUNT_SOME: u8 = 2;

/// The stretches of a tile, one in each lane.
struct Stretches<'a, S: Simd, F: Filter> {
    filter: &'a F,
    state: F::State<S>,
    centre: Lanes<S>,
    /// Of the outputs so far.
    sums: Lanes<S>,
    squares: Lanes<S>,
    /// Windows that are still to be counted.
    wanted: Lanes<S>,
    step: usize,
    /// Observations until the next window that counts.
    until_next: usize,
    /// How many bytes ahead to prefetch, and whether the leaving values need it too.
    ahead: isize,
    far_apart: bool,
}

impl<S: Simd, F: Filter> Stretches<'_, S, F> {
    /// Moves every lane on by `len` observations.
    ///
    /// It is a function of its own so that the running sums stay in registers. Inlined into a tile,
    /// whose calls they must outlive, they are kept in memory and each step waits for them.
    #[inline(never)]
    fn advance<const TASK: u8>(&mut self, simd: S, entering: Strips, leaving: Strips, len: usize) {
        simd.vectorize(
            #[inline(always)]
            || self.steps::<TASK>(simd, entering, leaving, len),
        );
    }

    #[inline(always)]
    fn steps<const TASK: u8>(&mut self, simd: S, entering: Strips, leaving: Strips, len: usize) {
        let (zero, groups) = (Lanes::splat(simd, 0.0), len.div_ceil(4));
        let entering = each_lane!(|lane| &entering[lane][..groups]);
        let leaving = each_lane!(|lane| &leaving[lane][..groups]);
        // Short partial sums round less than one long one.
        let (mut state, mut sums, mut squares) = (self.state, zero, zero);
        for group in 0..groups {
            // A cache line lasts for two groups, so the two ends of the windows take turns.
            if group % 2 == 0 {
                entering.iter().for_each(|lane| prefetch::<false>(&lane[group], self.ahead));
            } else if self.far_apart {
                leaving.iter().for_each(|lane| prefetch::<false>(&lane[group], self.ahead));
            }
            let new = each_lane!(|lane| f64x4::load_array_ref(simd, &entering[lane][group]));
            let old = each_lane!(|lane| f64x4::load_array_ref(simd, &leaving[lane][group]));
            // Where only the difference matters, taking it first halves the transposing.
            let (new, old) = if F::CARRIED {
                (transpose(simd, each_lane!(|lane| new[lane] - old[lane])), [zero; 4])
            } else {
                (transpose(simd, new), transpose(simd, old))
            };
            for time in 0..4 {
                if TASK != COUNT_ALL && 4 * group + time == len {
                    break;
                }
                if TASK == COUNT_ALL || (TASK == COUNT_SOME && self.until_next == 0) {
                    let mut output = self.filter.output(&state);
                    if TASK == COUNT_SOME {
                        output = self.wanted.simd_gt(0.0).select(output, zero);
                        (self.wanted, self.until_next) = (self.wanted - 1.0, self.step);
                    }
                    if F::CARRIED || F::QUADRATIC {
                        sums += output;
                    }
                    if !F::QUADRATIC {
                        squares = output.mul_add(output, squares);
                    }
                }
                if TASK == COUNT_SOME {
                    self.until_next -= 1;
                }
                let centre = if F::CARRIED { zero } else { self.centre };
                let leaving = if TASK == FILL { zero } else { old[time] - centre };
                self.filter.advance(&mut state, new[time] - centre, leaving);
            }
        }
        (self.state, self.sums, self.squares) = (state, self.sums + sums, self.squares + squares);
    }
}
