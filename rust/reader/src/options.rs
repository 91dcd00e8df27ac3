//! What the caller asks for.

/// What the user has settled. The rest is worked out from the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub delimiter: Option<u8>,
    /// `.` or `,`. Once it is named, thousands may be grouped.
    pub decimal: Option<u8>,
    /// The line of column names, or 0 for none.
    pub header: Option<u64>,
}

/// What to read. Columns count from 0.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub columns: Vec<usize>,
    /// The column that says which run a row belongs to.
    pub by: Option<usize>,
    /// Whether a line that is not a row gets a note, and not an error.
    pub omit_strays: bool,
    /// The most threads to parse on; 0 for one on each core. It does not change what is read.
    pub threads: usize,
}
