//! A run that blows up near its end, which a slope through the whole of it hardly shows.

use super::run::{LEAST_BLOCKS, Run};
use crate::data::reduce::{largest, total};

/// More than is asked of a start: a queue often ends on its highest peak, and is none the worse.
const BEYOND: f64 = 2.5;

/// Whether the last 1, 4, 16, … blocks are far beyond any stretch of the first three quarters, in
/// their level or in their spread.
pub(super) fn blow_up(run: &Run) -> bool {
    let (count, sums, spreads) = (run.count(), run.sums(), &run.blocks.spreads);
    if (count as f64) < LEAST_BLOCKS {
        return false;
    }
    let before = 0..count - count / 4;
    let (level, widest) =
        (sums.level(before.clone()), largest([&spreads[before.clone()]], |[x]| x));
    let mut sizes = (0..).map(|power| 1 << (2 * power)).take_while(|size| 8 * size <= count);
    sizes.any(|size| {
        // A long stretch has few others to be compared with.
        let beyond = BEYOND + 10.0 * size as f64 / count as f64;
        let closing = sums.excess(count - size..count, level).abs();
        // The first stretch alone settles most cases.
        let is_far = closing > beyond * sums.excess(0..size, level).abs()
            && closing > beyond * sums.farthest(before.clone(), size, level);
        is_far || total([&spreads[count - size..]], |[x]| x) > BEYOND * widest * size as f64
    })
}
