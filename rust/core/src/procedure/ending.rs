//! A run that blows up near its end, which a slope through the whole of it hardly shows.

use super::run_analysis::{FEWEST_BLOCKS_TO_JUDGE, RunAnalysis};
use crate::data::reduce::{largest, total};

/// How many times as extreme as anything earlier the end must be. This is more than is asked of a
/// start, because a sound queue often ends on its highest peak.
const EXTREME: f64 = 2.5;
/// A long stretch has few others to be compared with, so the factor rises by this much times the
/// stretch's share of the run.
const EXTREME_PER_SHARE: f64 = 10.0;
/// The end is at most this part of the run. A longer departure shows as a slope.
const LONGEST_END_IS_ONE_IN: usize = 8;

/// Whether the last 1, 4, 16, … blocks are far beyond any stretch of the first three quarters, in
/// their level or in their spread.
pub(super) fn blow_up(run: &RunAnalysis) -> bool {
    let (count, sums, spreads) = (run.block_count(), run.sums(), &run.blocks.spreads);
    if (count as f64) < FEWEST_BLOCKS_TO_JUDGE {
        return false;
    }
    let earlier = 0..count - count / 4;
    let level = sums.level(earlier.clone());
    let widest = largest([&spreads[earlier.clone()]], |[spread]| spread);
    let sizes = (0..).map(|power| 4_usize.pow(power));
    sizes.take_while(|size| LONGEST_END_IS_ONE_IN * size <= count).any(|size| {
        let extreme = EXTREME + EXTREME_PER_SHARE * size as f64 / count as f64;
        let end = sums.excess(count - size..count, level).abs();
        // Comparing with the first stretch alone is quick, and rules out most ends.
        let is_far = end > extreme * sums.excess(0..size, level).abs()
            && end > extreme * sums.largest_excess(earlier.clone(), size, level);
        let spread = total([&spreads[count - size..]], |[spread]| spread);
        is_far || spread > EXTREME * widest * size as f64
    })
}
