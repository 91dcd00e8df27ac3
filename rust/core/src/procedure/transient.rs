//! Where a starting transient would end, and the evidence that there is one.

use super::batches::RunningSums;
use crate::Blocks;
use crate::data::reduce::{largest, total};

/// With fewer blocks than this, any start looks unusual.
const FEWEST_BLOCKS: usize = 8;

/// How the start of a series compares with the rest. A ratio above 1 means that nothing later is as
/// extreme as the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transient {
    /// The number of blocks at the start that stand out from the rest: at most half.
    pub cut: f64,
    /// How far the first quarter of those lies from the mean of the rest, over the farthest that an
    /// equally long stretch of the rest does.
    pub level_ratio: f64,
    /// The spread within the first block, over the largest within any other. It shows a wild first
    /// value that the block's mean dilutes.
    pub spread_ratio: f64,
}

impl Transient {
    pub(super) fn of(blocks: &Blocks, sums: &RunningSums) -> Self {
        let count = blocks.shares.len();
        if count < FEWEST_BLOCKS {
            return Self::default();
        }
        let (cut, level) = mser(blocks);
        let size = cut.div_ceil(4);
        let level_ratio = match cut {
            0 => 0.0,
            _ => ratio(sums.excess(0..size, level).abs(), sums.farthest(cut..count, size, level)),
        };
        let spread_ratio = ratio(blocks.spreads[0], largest([&blocks.spreads[1..]], |[each]| each));
        Self { cut: cut as f64, level_ratio, spread_ratio }
    }
}

/// A start that is unlike the rest of its run, in blocks. Both are 0 if there is none.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    /// How long it can be seen.
    pub seen: usize,
    /// How much to drop, which is more: a transient biases the mean after it has sunk into the noise.
    pub cut: usize,
}

impl Start {
    /// None, unless the start is well beyond anything that comes later. Without that evidence, the
    /// cut would take the early peaks of a stationary queue.
    pub fn of(blocks: &Blocks, sums: &RunningSums, evidence: Transient) -> Self {
        let count = blocks.n / blocks.length;
        // Few blocks show less of what is usual, and a long start has few stretches like it.
        let unusual = 1.25 + 10.0 / count;
        let is_marked = evidence.level_ratio > unusual + 5.0 * evidence.cut / count;
        let marked = if is_marked { evidence.cut as usize } else { 0 };
        let faint = if is_faint(blocks, sums) { clearest_start(sums) } else { 0 };
        let cut = (2 * marked).max(3 * faint).min((count / 2.0) as usize);
        Self { seen: marked.max(faint), cut: cut.max(usize::from(evidence.spread_ratio > unusual)) }
    }
}

/// The d that minimises Σ_{j≥d} (Z_j − Z̄_d)² / (k − d)³ over block means Z, and that Z̄_d.
///
/// MSER has the power 2, and often reaches on to take in a queue's next peak.
fn mser(blocks: &Blocks) -> (usize, f64) {
    let count = blocks.shares.len();
    // Sums are taken about a late block, since a wild start drags the mean far from the rest.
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

/// Whether the first 1/16 or 1/32 of the run is offset from its last three quarters. MSER sees only
/// what stands out of the noise of one block; a long mean sees less than that.
fn is_faint(blocks: &Blocks, sums: &RunningSums) -> bool {
    let count = sums.blocks();
    let rest = count / 4..count;
    [count / 48, count / 96].into_iter().filter(|&third| third > 0).any(|third| {
        let (size, level) = (3 * third, sums.level(rest.clone()));
        let opening = sums.excess(0..size, level);
        let usual = sums.mean_square(rest.clone(), size, level);
        // Student's t at about 1 in 5,000, allowing for the error of `level`.
        let critical = 3.8 + 24.0 * size as f64 / count as f64;
        if opening * opening <= critical * critical * usual {
            return false;
        }
        // The t test is not for a queue's peak or a wild value. So the stretch must be beyond every
        // other, be offset all along, and hold ten autocorrelation times.
        let is_beyond = opening.abs() > 1.5 * sums.farthest(rest.clone(), size, level);
        let part = |index: usize| sums.excess(index * third..(index + 1) * third, level) / opening;
        let columns = [&blocks.deviations[rest.clone()], &blocks.spreads[rest.clone()]];
        let squares = total(columns, |[each, spread]| (each - level).powi(2) + spread * spread);
        let is_long = 10.0 * usual * (rest.len() as f64) < squares * (size * size) as f64;
        is_beyond && is_long && (0..3).all(|index| part(index) > 0.1)
    })
}

/// The opening whose mean is the most standard errors from that of the second half. For an
/// exponential decay it is 1.26 time constants, and three times that leaves 2% of the bias.
fn clearest_start(sums: &RunningSums) -> usize {
    let count = sums.blocks();
    let level = sums.level(count / 2..count);
    let clarity = |&size: &usize| sums.excess(0..size, level).powi(2) / size as f64;
    (1..=count / 2).max_by(|a, b| clarity(a).total_cmp(&clarity(b))).unwrap_or(0)
}

/// Zero if both are.
fn ratio(start: f64, rest: f64) -> f64 {
    start / rest.max(f64::MIN_POSITIVE)
}
