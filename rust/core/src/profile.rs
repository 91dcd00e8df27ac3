//! The few numbers of a series on which the automatic procedure decides.

use crate::Blocks;

/// Numbers of batches at which overlapping batch means are computed.
const BATCHES: [f64; 4] = [40.0, 20.0, 10.0, 5.0];

/// n, block length, dropped, mean and sd; then the batch size and σ²/sd² for each number of batches.
pub type Profile = [f64; 5 + 2 * BATCHES.len()];

/// Reduces the blocks of one series to its profile.
pub fn profile(blocks: &Blocks) -> Profile {
    let mut row = Profile::default();
    row[..5].copy_from_slice(&[blocks.n, blocks.length, blocks.dropped, blocks.mean, blocks.sd]);
    let mut sums = vec![0.0];
    for (deviation, share) in blocks.deviations.iter().zip(&blocks.shares) {
        sums.push(sums[sums.len() - 1] + deviation * share);
    }
    let count = blocks.deviations.len();
    for (rung, batches) in BATCHES.iter().enumerate() {
        let m = ((count as f64 / batches) as usize).max(1);
        let squares: f64 =
            sums.iter().zip(sums.iter().skip(m)).map(|(from, to)| (to - from).powi(2)).sum();
        let (k, m) = (count as f64, m as f64);
        row[5 + rung] = m * blocks.length;
        row[5 + BATCHES.len() + rung] = blocks.length * squares * k / (m * (k - m + 1.0) * (k - m));
    }
    row
}
