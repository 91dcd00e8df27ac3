//! The batch size at which an interval covers.

/// The number of batches in a run that is short beside its memory. Fewer would cut less
/// correlation, but Student's t then makes the interval much wider.
const FEWEST_BATCHES: f64 = 5.0;
/// How fast batches are added as the run gets longer. More make the interval narrower, and its
/// coverage lower where a slow component is too faint to be seen.
const BATCHES_PER_ROOT_MEMORY: f64 = 0.6;
/// The bias is measured from shorter batches within a batch, so a batch needs several blocks.
const FEWEST_BLOCKS_IN_BATCH: f64 = 5.0;
/// A very short run may have this many batches even so, or its interval would be needlessly wide.
const BATCHES_ALWAYS_ALLOWED: f64 = 8.0;
/// A batch is this many short batches. Shorter ones would be more precise, but their variance would
/// say less about the correlation at the length of a batch.
pub(super) const SHORT_BATCHES_IN_BATCH: usize = 8;

/// The batch size in blocks, for a run and a memory of so many blocks.
///
/// Batch size and number of batches both grow as √n, which balances the coverage lost to bias
/// against the width lost to few degrees of freedom.
pub(super) fn batch_size(blocks: f64, memory: f64) -> usize {
    let batches = FEWEST_BATCHES + BATCHES_PER_ROOT_MEMORY * (blocks / memory).sqrt();
    let most_batches = (blocks / FEWEST_BLOCKS_IN_BATCH).max(BATCHES_ALWAYS_ALLOWED);
    ((blocks / batches.min(most_batches) + 0.5) as usize).max(1)
}
