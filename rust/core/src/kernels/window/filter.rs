//! What an estimator supplies to the sliding window.

use fearless_simd::Simd;

use crate::data::lanes::Lanes;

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
