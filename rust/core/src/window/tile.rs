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

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use super::Window;
use crate::lanes::{LANES, Lanes, each_lane, prefetch, transpose};
use crate::moments::signed_root;
use crate::{Moments, Result, Series, Workers};

/// Time steps between reads: both ends of eight windows fit in the first-level cache.
const STEPS: usize = 256;

/// Observations whose mean is near enough to a stretch's own to serve as its centre.
const CENTRED_ON: usize = 1 << 16;

/// A recurrence that gives a statistic of the latest m observations.
pub(super) trait Filter: Sync {
    /// Whether the output is just the sum of `entering - leaving`. A stretch then needs no
    /// start-up: it works relative to its first window, and the offsets are added afterwards.
    const CARRIED: bool = false;
    /// Whether the output is to be averaged as it is, rather than squared.
    const QUADRATIC: bool = false;
    /// The running sums.
    type State<S: Simd>: Copy;

    /// How many observations a stretch may cover before rounding matters.
    fn stretch(m: usize) -> usize;
    /// The state for a window of zeros.
    fn empty<S: Simd>(zero: Lanes<S>) -> Self::State<S>;
    fn advance<S: Simd>(&self, state: &mut Self::State<S>, entering: Lanes<S>, leaving: Lanes<S>);
    fn output<S: Simd>(&self, state: &Self::State<S>) -> Lanes<S>;
}

/// What some consecutive windows gave.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub outputs: Moments,
    /// For a carried filter, the output of the window that follows these.
    pub carry: f64,
}

impl Run {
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

    pub fn follow_with(&mut self, next: Self) {
        self.outputs.merge(Moments { pivot: next.outputs.pivot + self.carry, ..next.outputs });
        self.carry += next.carry;
    }
}

/// The sum of some outputs, and of their squares.
struct Sums<S: Simd>(Lanes<S>, Lanes<S>);

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn add(&mut self, output: Lanes<S>) {
        self.0 += output;
        self.1 = output.mul_add(output, self.1);
    }
}

/// Room for converted or padded observations.
pub(super) struct Scratch {
    entering: [[f64; STEPS]; LANES],
    leaving: [[f64; STEPS]; LANES],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { entering: [[0.0; STEPS]; LANES], leaving: [[0.0; STEPS]; LANES] }
    }
}

pub(super) struct Tile<'a, F> {
    pub filter: &'a F,
    pub window: Window,
    pub series: Series<'a>,
    pub windows: Range<usize>,
    pub workers: &'a Workers<'a>,
}

impl<F: Filter> Tile<'_, F> {
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, scratch: &mut Scratch) -> Result<Run> {
        let Window { size: m, step, .. } = self.window;
        let (filter, zero) = (self.filter, Lanes::splat(simd, 0.0));
        let per_lane = self.windows.len().div_ceil(LANES);
        let counts =
            each_lane!(|lane| self.windows.len().saturating_sub(lane * per_lane).min(per_lane));
        let starts = each_lane!(|lane| (self.windows.start + lane * per_lane) * step);
        let mut state = F::empty(zero);
        let mut centre = zero;

        if !F::CARRIED {
            for (lane, start) in starts.into_iter().enumerate() {
                centre[lane] = self.centre(simd, start, &mut scratch.entering[0])?;
            }
            for done in (0..m).step_by(STEPS) {
                self.workers.check()?;
                let entering =
                    self.read(simd, starts, done, STEPS.min(m - done), &mut scratch.entering);
                each_step::<S, false>(
                    simd,
                    entering,
                    entering,
                    #[inline(always)]
                    |entering, _| {
                        filter.advance(&mut state, entering - centre, zero);
                    },
                );
            }
        }

        let steps =
            if F::CARRIED { per_lane * step } else { (per_lane * step + 1).saturating_sub(step) };
        let steps = steps.min(self.series.len());
        let (mut sums, mut squares) = (zero, zero);
        let mut left: Lanes<S> = counts.map(|count| count as f64).simd_into(simd);
        let mut until_next = 0;
        for done in (0..steps).step_by(STEPS) {
            if done % (16 * STEPS) == 0 {
                self.workers.check()?;
            }
            let len = STEPS.min(steps - done);
            let entering = self.read(simd, starts, done + m, len, &mut scratch.entering);
            let leaving = self.read(simd, starts, done, len, &mut scratch.leaving);
            // Short partial sums round less than one long one.
            let mut partial = Sums(zero, zero);
            if step == 1 && done + len <= counts[LANES - 1] {
                self.advance(
                    simd,
                    &mut state,
                    centre,
                    entering,
                    leaving,
                    #[inline(always)]
                    |state| {
                        partial.add(filter.output(state));
                    },
                );
                left -= len as f64;
            } else {
                self.advance(
                    simd,
                    &mut state,
                    centre,
                    entering,
                    leaving,
                    #[inline(always)]
                    |state| {
                        if until_next == 0 {
                            partial.add(left.simd_gt(0.0).select(filter.output(state), zero));
                            left -= 1.0;
                            until_next = step;
                        }
                        until_next -= 1;
                    },
                );
            }
            sums += partial.0;
            squares += partial.1;
        }

        if !F::CARRIED {
            let total = if F::QUADRATIC { sums } else { squares };
            return Ok(Run::of_mean_square(self.windows.len(), total.reduce_sum()));
        }
        let (last, mut carry) = (filter.output(&state), 0.0);
        let stretches = each_lane!(|lane| {
            let outputs = Moments::from_sums(counts[lane] as f64, carry, sums[lane], squares[lane]);
            carry += last[lane];
            outputs
        });
        Ok(Run { outputs: Moments::pooled(&stretches), carry })
    }

    /// Shows the state to `visit`, then moves the windows on by one, for each step that was read.
    #[inline(always)]
    fn advance<S: Simd>(
        &self,
        simd: S,
        state: &mut F::State<S>,
        centre: Lanes<S>,
        entering: [&[f64]; LANES],
        leaving: [&[f64]; LANES],
        mut visit: impl FnMut(&F::State<S>),
    ) {
        if F::CARRIED {
            each_step::<S, true>(
                simd,
                entering,
                leaving,
                #[inline(always)]
                |change, zero| {
                    visit(state);
                    self.filter.advance(state, change, zero);
                },
            );
        } else {
            each_step::<S, false>(
                simd,
                entering,
                leaving,
                #[inline(always)]
                |entering, leaving| {
                    visit(state);
                    self.filter.advance(state, entering - centre, leaving - centre);
                },
            );
        }
    }

    #[inline(always)]
    fn centre<S: Simd>(&self, simd: S, start: usize, scratch: &mut [f64]) -> Result<f64> {
        let first = self.series.slice(start..start + self.window.size.min(CENTRED_ON));
        Ok(match first.len() {
            len @ 1..=STEPS => {
                Moments::of_strip(simd, first.read(simd, 0, &mut scratch[..len])).mean()
            }
            _ => Moments::of(first, self.workers)?.mean(),
        })
    }

    /// `len` observations from `offset` in each stretch. Those past the end of the series are
    /// whatever the scratch holds: they reach only windows that are not counted.
    #[inline(always)]
    fn read<'s, S: Simd>(
        &'s self,
        simd: S,
        starts: [usize; LANES],
        offset: usize,
        len: usize,
        scratch: &'s mut [[f64; STEPS]; LANES],
    ) -> [&'s [f64]; LANES] {
        let mut strips: [&[f64]; LANES] = [&[]; LANES];
        for ((strip, start), scratch) in strips.iter_mut().zip(starts).zip(scratch) {
            let part = self.series.slice(start + offset..start + offset + len);
            *strip = if part.len() == len {
                part.read(simd, 0, &mut scratch[..len])
            } else {
                part.convert(0, &mut scratch[..part.len()]);
                &scratch[..len]
            };
        }
        strips
    }
}

/// Calls `step` with the entering and leaving values of all lanes, for each time step in turn.
/// With `SUBTRACT` it gets their difference and zero, which halves the transposing.
#[inline(always)]
fn each_step<S: Simd, const SUBTRACT: bool>(
    simd: S,
    entering: [&[f64]; LANES],
    leaving: [&[f64]; LANES],
    mut step: impl FnMut(Lanes<S>, Lanes<S>),
) {
    let len = entering[0].len();
    let zero = Lanes::splat(simd, 0.0);
    let new = each_lane!(|lane| &entering[lane].as_chunks::<4>().0[..len / 4]);
    let old = each_lane!(|lane| &leaving[lane].as_chunks::<4>().0[..len / 4]);
    for index in 0..len / 4 {
        for lane in new {
            prefetch(&lane[index]);
        }
        let new = each_lane!(|lane| f64x4::load_array_ref(simd, &new[lane][index]));
        let old = each_lane!(|lane| f64x4::load_array_ref(simd, &old[lane][index]));
        let (new, old) = if SUBTRACT {
            (transpose(simd, each_lane!(|lane| new[lane] - old[lane])), [zero; 4])
        } else {
            (transpose(simd, new), transpose(simd, old))
        };
        step(new[0], old[0]);
        step(new[1], old[1]);
        step(new[2], old[2]);
        step(new[3], old[3]);
    }
    for index in len - len % 4..len {
        let new: Lanes<S> = each_lane!(|lane| entering[lane][index]).simd_into(simd);
        let old: Lanes<S> = each_lane!(|lane| leaving[lane][index]).simd_into(simd);
        let (new, old) = if SUBTRACT { (new - old, zero) } else { (new, old) };
        step(new, old);
    }
}
