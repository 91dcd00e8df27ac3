//! The bounds that keep memory small whatever the input.

/// The longest line that is read.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// The most cells on a line.
pub const MAX_COLUMNS: usize = 100_000;
/// The most different values in the column of runs.
pub const MAX_RUNS: usize = 10_000;
