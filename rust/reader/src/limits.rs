//! The bounds that keep memory small whatever the input.

/// The longest line that is read.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// The most cells on a line.
pub const MAX_COLUMNS: usize = 100_000;
/// The most pairs of a group and a run.
pub const MAX_SERIES: usize = 10_000;
/// The longest label of a group or a run.
pub(crate) const MAX_LABEL_BYTES: usize = 1000;
/// The most tables in a file.
pub const MAX_TABLES: usize = 100_000;
