//! Where a starting transient would end, and the evidence that there is one.

use super::batches::RunningSums;
use crate::data::reduce::{largest, total};
use crate::{Blocks, Moments};

/// With fewer blocks than this, any start looks unusual.
const FEWEST_BLOCKS: usize = 8;

/// A marked transient is this many times as extreme as anything later. A lower factor would cut the
/// early peaks of a stationary queue, which biases its mean low.
const EXTREME: f64 = 1.25;
/// Few blocks show less of what is usual, so the factor rises by this over their number.
const EXTREME_IF_FEW_BLOCKS: f64 = 10.0;
/// A long start has few stretches like it, so the factor rises by this times its share of the run.
const EXTREME_PER_SHARE: f64 = 5.0;
/// The level of a transient is measured in this first part of it, where it is the most extreme.
const LEVEL_FROM_ONE_IN: usize = 4;
/// So many times a marked transient is dropped: it biases the mean after it has sunk into the noise.
const MARKED_MULTIPLE: usize = 2;

/// A faint transient is looked for in these first parts of the run.
const FAINT_IS_ONE_IN: [usize; 2] = [16, 32];
/// The first part must be this many standard deviations from the rest: Student's t at 1 in 5,000.
const FAINT_CRITICAL: f64 = 3.8;
/// Longer parts leave fewer degrees of freedom, so that value rises by this times their share.
const FAINT_CRITICAL_PER_SHARE: f64 = 24.0;
/// The first part must also be this many times as extreme as any later stretch. A t test alone
/// would take the peak of a queue for a transient.
const FAINT_EXTREME: f64 = 1.5;
/// Each third of it must hold this share of its excess, which a single outlier does not give.
const FAINT_LEAST_SHARE_OF_THIRD: f64 = 0.1;
/// It must hold this many autocorrelation times, or its mean is too far from normal for the t test.
const FAINT_FEWEST_AUTOCORRELATION_TIMES: f64 = 10.0;
/// So many times a faint transient is dropped. An exponential decay is clearest over 1.26 time
/// constants, and three times that leaves 2% of its bias.
const FAINT_MULTIPLE: usize = 3;

/// How the start of a series compares with the rest. A ratio above 1 means that nothing later is as
/// extreme as the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transient {
    /// The number of blocks at the start that stand out from the rest: at most half.
    pub cut: f64,
    /// How far the first quarter of those lies from the mean of the rest, over the farthest that an
    /// equally long stretch of the rest does.
    pub level_ratio: f64,
    /// The spread within the first block, over the largest within any other. It shows an extreme
    /// first value that the block's mean dilutes.
    pub spread_ratio: f64,
}

impl Transient {
    pub(super) fn of(blocks: &Blocks, sums: &RunningSums) -> Self {
        let count = blocks.shares.len();
        if count < FEWEST_BLOCKS {
            return Self::default();
        }
        let (cut, level) = mser(blocks);
        let size = cut.div_ceil(LEVEL_FROM_ONE_IN);
        let level_ratio = match cut {
            0 => 0.0,
            _ => ratio(
                sums.excess(0..size, level).abs(),
                sums.largest_excess(cut..count, size, level),
            ),
        };
        let spread_ratio = ratio(blocks.spreads[0], largest([&blocks.spreads[1..]], |[each]| each));
        Self { cut: cut as f64, level_ratio, spread_ratio }
    }
}

/// A start that is unlike the rest of its run, in blocks. Both lengths are 0 if there is none.
#[derive(Clone, Copy, Default)]
pub(super) struct InitialTransient {
    /// How long it can be seen.
    pub visible: usize,
    /// How much to drop, which is more: a transient biases the mean after it has sunk into the noise.
    pub to_drop: usize,
}

impl InitialTransient {
    /// The transient of a run that has these blocks of this `length`.
    pub fn in_moments(moments: &[Moments], length: f64) -> Self {
        let blocks = Blocks::new(moments, length, 0.0);
        let sums = RunningSums::new(&blocks, 1.0, 0.0, length);
        Self::of(&blocks, &sums, Transient::of(&blocks, &sums))
    }

    /// Weighs the `evidence` of a marked transient, and looks for a faint one. At most half of the
    /// run is dropped.
    pub fn of(blocks: &Blocks, sums: &RunningSums, evidence: Transient) -> Self {
        let count = blocks.n / blocks.length;
        let extreme = EXTREME + EXTREME_IF_FEW_BLOCKS / count;
        let is_marked = evidence.level_ratio > extreme + EXTREME_PER_SHARE * evidence.cut / count;
        let marked = if is_marked { evidence.cut as usize } else { 0 };
        let faint = if has_faint_transient(blocks, sums) { clearest_start(sums) } else { 0 };
        let cut =
            (MARKED_MULTIPLE * marked).max(FAINT_MULTIPLE * faint).min((count / 2.0) as usize);
        let starts_with_outlier = evidence.spread_ratio > extreme;
        Self { visible: marked.max(faint), to_drop: cut.max(usize::from(starts_with_outlier)) }
    }
}

/// The d that minimises Σ_{j≥d} (Z_j − Z̄_d)² / (k − d)³ over block means Z, and that Z̄_d.
///
/// MSER has the power 2, and often reaches on to take in a queue's next peak.
pub(super) fn mser(blocks: &Blocks) -> (usize, f64) {
    let count = blocks.shares.len();
    // Sums are taken about a late block, since an extreme start drags the mean far from the rest.
    let pivot = blocks.deviations[count - 2];
    let (shares, late_shares) = blocks.shares.split_at(count / 2 + 1);
    let (deviations, late) = blocks.deviations.split_at(count / 2 + 1);
    let mut weight = total([late_shares], |[share]| share);
    let mut sum = total([late_shares, late], |[share, each]| share * (each - pivot));
    let mut squares = total([late_shares, late], |[share, each]| share * (each - pivot).powi(2));
    let (mut least, mut best) = (f64::INFINITY, (0, 0.0, 1.0));
    for (cut, (share, deviation)) in shares.iter().zip(deviations).enumerate().rev() {
        weight += share;
        sum += share * (deviation - pivot);
        squares += share * (deviation - pivot).powi(2);
        let error = (squares * weight - sum * sum) / weight.powi(4);
        if error <= least {
            (least, best) = (error, (cut, sum, weight));
        }
    }
    let (cut, sum, weight) = best;
    (cut, pivot + sum / weight)
}

/// Whether the first part of the run is offset from its last three quarters. MSER sees only what
/// stands out of the noise of one block, whereas a long mean shows a smaller offset.
fn has_faint_transient(blocks: &Blocks, sums: &RunningSums) -> bool {
    let count = sums.blocks();
    let rest = count / 4..count;
    FAINT_IS_ONE_IN.into_iter().map(|parts| count / (3 * parts)).filter(|&third| third > 0).any(
        |third| {
            let (size, level) = (3 * third, sums.level(rest.clone()));
            let opening = sums.excess(0..size, level);
            let usual = sums.mean_square_excess(rest.clone(), size, level);
            let critical = FAINT_CRITICAL + FAINT_CRITICAL_PER_SHARE * size as f64 / count as f64;
            if opening * opening <= critical * critical * usual {
                return false;
            }
            let is_beyond =
                opening.abs() > FAINT_EXTREME * sums.largest_excess(rest.clone(), size, level);
            let part =
                |index: usize| sums.excess(index * third..(index + 1) * third, level) / opening;
            let columns = [&blocks.deviations[rest.clone()], &blocks.spreads[rest.clone()]];
            let squares = total(columns, |[each, spread]| (each - level).powi(2) + spread * spread);
            let is_long = FAINT_FEWEST_AUTOCORRELATION_TIMES * usual * (rest.len() as f64)
                < squares * (size * size) as f64;
            is_beyond && is_long && (0..3).all(|index| part(index) > FAINT_LEAST_SHARE_OF_THIRD)
        },
    )
}

/// The number of first blocks whose mean is the most standard errors from that of the second half.
fn clearest_start(sums: &RunningSums) -> usize {
    let count = sums.blocks();
    let level = sums.level(count / 2..count);
    let clarity = |&size: &usize| sums.excess(0..size, level).powi(2) / size as f64;
    (1..=count / 2).max_by(|a, b| clarity(a).total_cmp(&clarity(b))).unwrap_or(0)
}

/// `start / rest`, or 0 if both are 0.
fn ratio(start: f64, rest: f64) -> f64 {
    start / rest.max(f64::MIN_POSITIVE)
}
