//! How long the series remembers its past.

use super::batches::Batches;

/// A variance below this is what rounding leaves of a series that is exactly periodic.
pub(super) const ROUNDING: f64 = 1e-24;

/// The longest time scale at which there is evidence of correlation, of either sign.
///
/// With V(m) the estimate from batches of m, V(m)/V(m/2) − 1 is the correlation between the two
/// halves of a batch. Among b independent batches its standard deviation is 1/√(3(b − 1)). Every
/// scale is looked at, since a slow component can hide under noise at the short ones.
pub(super) fn memory(curve: &[Batches], runs: usize, blocks: f64) -> f64 {
    // A long run has more scales at which to be fooled, and more precision to lose by it.
    let significant = if blocks > 320.0 { (blocks / 10.0).log2() / 2.0 } else { 2.5 };
    // The few means of whole runs can by chance give a ratio that no correlation could.
    let most = if runs > 1 { 1.0 } else { f64::INFINITY };
    // V(1) is the autocorrelation time, if that is much less than a block.
    let (mut memory, mut size) = (curve[0].variance, 1.0);
    for (halves, wholes) in curve.iter().zip(&curve[1..]) {
        size *= 2.0;
        // A run's first batch counts once; overlap makes each further one count three times.
        let noise = (runs as f64 - 1.0 + 3.0 * wholes.further).sqrt().recip();
        let beyond_noise =
            (wholes.variance / halves.variance - 1.0).abs().min(most) - significant * noise;
        if halves.variance > ROUNDING {
            memory = memory.max(5.0 * size * beyond_noise);
        }
    }
    memory
}
