//! Outliers that would hide a starting transient.
//!
//! The evidence of a transient is that nothing later is as extreme, and one outlier would spoil it.
//! Outliers are set aside only while that evidence is weighed. They always count in the mean.

use super::transient::InitialTransient;
use crate::{Blocks, Moments, Profile};

/// If the variance is in effect shared among more blocks than this, no outlier is looked for. One
/// that mattered would lower the number, and the search costs time.
const MOST_EFFECTIVE_BLOCKS: f64 = 30.0;
/// More outliers than this are the tail of the distribution.
const MOST_OUTLIERS: usize = 3;
/// A block with an outlier has more than one part in this many of the whole variance.
const SHARE_IS_ONE_IN: f64 = 20.0;
/// It also has this many times the mean square of the blocks near it. A queue's peak builds up over
/// several blocks, and so does not.
const ISOLATION: f64 = 25.0;

/// The transient that shows once each block with an outlier is replaced by a neighbour, if there
/// are outliers and it does. `blocks` are the standardised `moments`.
pub(super) fn transient_without_outliers(
    moments: &[Moments],
    blocks: &Blocks,
    profile: &Profile,
) -> Option<InitialTransient> {
    let may_have_outliers = profile.effective_blocks() < MOST_EFFECTIVE_BLOCKS;
    let mut outlier = may_have_outliers.then(|| worst_outlier(blocks))??;
    let mut moments = moments.to_vec();
    for _ in 0..MOST_OUTLIERS {
        let Outlier { block, neighbour } = outlier;
        moments[block] = Moments { weight: moments[block].weight, ..moments[neighbour] };
        let cleaned = Blocks::new(&moments, blocks.length, 0.0);
        let Some(next) = worst_outlier(&cleaned) else {
            let transient = InitialTransient::in_moments(&moments, blocks.length);
            return (transient.to_drop > 0).then_some(transient);
        };
        outlier = next;
    }
    None
}

/// A block that holds an outlier, and an ordinary block that can take its place.
struct Outlier {
    block: usize,
    neighbour: usize,
}

/// The outlier that has the most of the variance. The first block is left to the transient's tests.
fn worst_outlier(blocks: &Blocks) -> Option<Outlier> {
    let count = blocks.shares.len();
    let square = |block: usize| blocks.deviations[block].powi(2) + blocks.spreads[block].powi(2);
    // The next blocks are passed over, because a burst can straddle two.
    let near =
        |block: usize| [block.wrapping_sub(2), block + 2].into_iter().filter(|&at| at < count);
    let is_outlier = |&block: &usize| {
        SHARE_IS_ONE_IN * square(block) > count as f64
            && near(block).all(|at| square(block) > ISOLATION * square(at))
    };
    let block = (1..count).filter(is_outlier).max_by(|&a, &b| square(a).total_cmp(&square(b)))?;
    // A value that stands out among constant blocks is a rare event, and no outlier.
    let varies = |&at: &usize| blocks.spreads[at] > 0.0 || blocks.length == 1.0;
    Some(Outlier { block, neighbour: near(block).next_back().filter(varies)? })
}
