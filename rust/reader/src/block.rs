//! What the caller gets.

use crate::remark::Remark;

/// The rows since the last block.
#[derive(Debug, Default)]
pub struct Block {
    /// Row after row of the selected columns, with NaN for each flaw.
    pub values: Vec<f64>,
    /// Each row's line.
    pub lines: Vec<u64>,
    /// Each row's index into the run labels; empty without a column of runs.
    pub runs: Vec<u32>,
    /// Whether all earlier blocks have turned out to be warm-up.
    pub restart: bool,
}

/// The cells of one column that are not finite numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flaws {
    pub count: u64,
    /// How many of them are empty.
    pub empty: u64,
    pub first: Option<Remark>,
}
