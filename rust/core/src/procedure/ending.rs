//! An end that is unlike the rest of its run, which a slope through the whole of it hardly shows.
//!
//! Such an end is a ramp-down if the level returns towards where it began, or falls towards 0.
//! Otherwise the run blows up. Either would hide a starting transient, whose evidence is that
//! nothing later is as extreme, so the start is judged again without it.

use std::ops::Range;

use super::batches::RunningSums;
use super::profile::FEWEST_BLOCKS_TO_JUDGE;
use super::transient::{InitialTransient, mser};
use crate::data::reduce::{largest, total};
use crate::{Blocks, Moments, Summary};

/// How many times as extreme as anything earlier the end must be. This is more than is asked of a
/// start, because a sound queue often ends on its highest peak.
const EXTREME: f64 = 2.5;
/// A long stretch has few others to be compared with, so the factor rises by this much times the
/// stretch's share of the run.
const EXTREME_PER_SHARE: f64 = 10.0;
/// The stretches that are tested are at most this part of the run. A longer departure shows as a
/// slope, or in its own last part.
const LONGEST_END_IS_ONE_IN: usize = 8;
/// So many times the visible end is to be cut, since a ramp begins before it stands out of the noise.
const CUT_MULTIPLE: f64 = 1.5;

/// An end that is far beyond anything between the starting transient and the last quarter.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// How many blocks to cut, to be rid of it.
    pub to_drop: usize,
    /// Whether it is a ramp-down, and not a blow-up.
    pub is_ramp_down: bool,
    /// The starting transient of the run without it.
    pub transient: InitialTransient,
}

impl Ending {
    /// Looks at the `blocks` that a summary has after the first `skipped`, and at their `sums`.
    pub fn of(
        summary: &Summary,
        skipped: usize,
        blocks: &Blocks,
        sums: &RunningSums,
    ) -> Option<Self> {
        let count = sums.blocks();
        let (first_quarter, last_quarter) = (count / 4, count - count / 4);
        if (count as f64) < FEWEST_BLOCKS_TO_JUDGE {
            return None;
        }
        // The middle half is clear of both ends, and rules out nearly every sound run.
        departure(blocks, sums, first_quarter..last_quarter)?;

        let moments = &summary.blocks[skipped..];
        let backwards: Vec<_> = moments[first_quarter..].iter().rev().copied().collect();
        let visible = mser(&Blocks::new(&backwards, blocks.length, 0.0)).0.max(1);
        let transient = InitialTransient::in_moments(&moments[..count - visible], blocks.length);
        let steady = transient.to_drop..last_quarter;
        let is_ramp_down = match departure(blocks, sums, steady.clone())? {
            Departure::Level { last } => {
                let level = |part| blocks.mean + blocks.sd * sums.level(part);
                let began = &summary.blocks[..skipped + transient.visible];
                ramps_down(began, level(steady), level(count - last..count))
            }
            Departure::Spread => false,
        };
        let to_drop = (CUT_MULTIPLE * visible as f64).ceil() as usize;
        Some(Self { to_drop, is_ramp_down, transient })
    }
}

/// How the end of a run differs from the rest.
enum Departure {
    /// In the level of so many `last` blocks.
    Level { last: usize },
    /// In the spread within its blocks.
    Spread,
}

/// Whether the last 1, 4, 16, … blocks are far beyond any stretch of the `earlier` ones, which are
/// a quarter of the run or more.
fn departure(blocks: &Blocks, sums: &RunningSums, earlier: Range<usize>) -> Option<Departure> {
    let (count, spreads) = (sums.blocks(), &blocks.spreads);
    let level = sums.level(earlier.clone());
    let widest = largest([&spreads[earlier.clone()]], |[spread]| spread);
    let powers = (0..).map(|power| 4_usize.pow(power));
    let mut sizes = powers.take_while(|size| LONGEST_END_IS_ONE_IN * size <= count);
    let is_far = |&size: &usize| {
        let extreme = EXTREME + EXTREME_PER_SHARE * size as f64 / count as f64;
        let end = sums.excess(count - size..count, level).abs();
        // Comparing with one stretch alone is quick, and rules out most ends.
        end > extreme * sums.excess(earlier.start..earlier.start + size, level).abs()
            && end > extreme * sums.largest_excess(earlier.clone(), size, level)
    };
    if let Some(last) = sizes.clone().find(is_far) {
        return Some(Departure::Level { last });
    }
    let is_wide = |size: usize| {
        total([&spreads[count - size..]], |[spread]| spread) > EXTREME * widest * size as f64
    };
    sizes.any(is_wide).then_some(Departure::Spread)
}

/// Whether a run that went from a `steady` level to that of its `end` was ramping down. `began` are
/// the blocks of its warm-up and its transient, if it has any.
fn ramps_down(began: &[Moments], steady: f64, end: f64) -> bool {
    // The end may pass its goal by noise, but not by as much again.
    let heads_for = |goal: f64| (end - goal).abs() < (steady - goal).abs();
    heads_for(0.0) || began.first().is_some_and(|first| heads_for(first.mean()))
}
