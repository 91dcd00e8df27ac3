//! How long the series remembers its past.

use super::batches::{RunningSums, overlapping_batches};

/// The longest time scale at which there is evidence of correlation, of either sign.
///
/// With V(m) the estimate from batches of m, V(m)/V(m/2) − 1 is the correlation between the two
/// halves of a batch. Among b independent batches its standard deviation is 1/√(3(b − 1)). Every
/// scale is looked at, since a slow component can hide under noise at the short ones.
pub(super) fn memory(runs: &[RunningSums], blocks: f64) -> f64 {
    // A long run has more scales at which to be fooled, and more precision to lose by it.
    let significant = ((blocks / 10.0).log2() / 2.0).max(2.5);
    let mut halves = overlapping_batches::<false>(runs, 1.0).variance;
    // V(1) is the autocorrelation time, if that is much less than a block.
    let mut memory = halves;
    let mut size = 2.0;
    while size <= blocks / 3.0 {
        let wholes = overlapping_batches::<false>(runs, size).variance;
        // A run's first batch counts once; overlap makes each further one count three times.
        let pairs: f64 =
            runs.iter().map(|run| 1.0 + 3.0 * (run.length / size - 1.0).max(0.0)).sum();
        let noise = (pairs - 1.0).sqrt().recip();
        let beyond_noise = (wholes / halves - 1.0).abs() - significant * noise;
        if halves > ROUNDING {
            memory = memory.max(5.0 * size * beyond_noise);
        }
        (halves, size) = (wholes, 2.0 * size);
    }
    memory
}

/// A variance below this is what rounding leaves of a series that is exactly periodic.
const ROUNDING: f64 = 1e-24;
