//! The batch size at which an interval covers.

/// Batch size and number of batches both grow as √n, which balances the coverage lost to bias
/// against the width lost to few degrees of freedom.
pub(super) fn batch_size(blocks: f64, memory: f64) -> usize {
    let batches = 5.0 + 0.6 * (blocks / memory).sqrt();
    // Bias can be measured only in a batch of several blocks.
    let most = (blocks / 5.0).max(8.0);
    ((blocks / batches.min(most) + 0.5) as usize).max(1)
}
