//! What the caller asks for.

use crate::filter::Condition;

/// What the user has given. The rest is worked out from the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub delimiter: Option<u8>,
    /// `.` or `,`. Once it is named, thousands may be grouped.
    pub decimal: Option<u8>,
    /// The line of the first table's column names, or 0 for none.
    pub header: Option<u64>,
    /// Whether a row with too few or too many cells gets a note, and not an error.
    pub omit_strays: bool,
    /// Whether the blocks of tables that alternate must keep the file's order, and so be small.
    pub in_order: bool,
    /// The most threads to parse on; 0 for one on each core. It does not change what is read.
    pub threads: usize,
}

/// What to read of one table. Columns count from 0.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub columns: Vec<usize>,
    /// Columns of text that follow `columns` in a block, as numbers that change when the text does.
    pub marks: Vec<usize>,
    /// The columns that say which series a row belongs to.
    pub group: Option<usize>,
    pub by: Option<usize>,
    /// A row is read if each of these columns holds one of its values.
    pub filters: Vec<Condition>,
}
