//! How long the series remembers its past.

use super::batches::Batches;

/// A variance below this is what rounding leaves of a series that is exactly periodic.
pub(super) const ROUNDING: f64 = 1e-24;
/// A correlation counts only beyond this many standard errors. Fewer would find fainter slow
/// components, and more often lengthen the batches of independent data for nothing.
const SIGNIFICANT: f64 = 2.5;
/// With more blocks than this, the threshold rises. A long run has more batch sizes at which chance
/// can look like correlation, and more precision to lose by it.
const LONG_RUN: f64 = 320.0;
/// How many standard errors the threshold then rises with each doubling of the number of blocks.
const RISE_PER_DOUBLING: f64 = 0.5;
/// A correlation r between the halves of batches of m is taken for a memory of this many times m·r.
/// An AR(1) gives about 1; the rest makes up for counting only the part of r that is beyond noise.
const MEMORY_PER_CORRELATED_BLOCK: f64 = 5.0;

/// The longest time scale, in blocks, at which there is evidence of correlation of either sign.
///
/// With V(m) the estimate from batches of m, V(m)/V(m/2) − 1 is the correlation between the two
/// halves of a batch. Among b independent batches its standard deviation is 1/√(3(b − 1)). Every
/// scale is looked at, since a slow component can hide under noise at the short ones.
pub(super) fn memory(curve: &[Batches], runs: usize, blocks: f64) -> f64 {
    let doublings = if blocks > LONG_RUN { (blocks / LONG_RUN).log2() } else { 0.0 };
    let significant = SIGNIFICANT + RISE_PER_DOUBLING * doublings;
    // The few means of whole runs can by chance give a ratio that no correlation could.
    let most_correlation = if runs > 1 { 1.0 } else { f64::INFINITY };
    // V(1) is the autocorrelation time, if that is much less than a block.
    let (mut memory, mut size) = (curve[0].variance, 1.0);
    for (halves, wholes) in curve.iter().zip(&curve[1..]) {
        size *= 2.0;
        // A run's first batch counts once; overlap makes each further one count three times.
        let noise = (runs as f64 - 1.0 + 3.0 * wholes.extra_batches).sqrt().recip();
        let correlation = (wholes.variance / halves.variance - 1.0).abs().min(most_correlation);
        if halves.variance > ROUNDING {
            let beyond_noise = correlation - significant * noise;
            memory = memory.max(MEMORY_PER_CORRELATED_BLOCK * size * beyond_noise);
        }
    }
    memory
}
