//! What the caller gets.

use crate::remark::Remark;
use crate::text::kind::Content;

/// In a block, a cell with nothing in it.
pub const EMPTY: f64 = f64::NAN;
/// A cell that stands for a missing number, such as `NA`.
pub const MISSING: f64 = f64::INFINITY;
/// A cell that holds something else.
pub const UNREADABLE: f64 = f64::NEG_INFINITY;

#[derive(Debug)]
pub enum Event {
    /// A table starts. Its rows are passed over unless some columns are selected now.
    Table(Table),
    Rows(Block),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// In the file's encoding; empty if the file gives none.
    pub name: Vec<u8>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// Of the first row.
    pub line: u64,
    pub columns: Vec<Column>,
    /// The first rows of the first columns, column by column, with text as in [`Block::values`].
    pub sample: Vec<Vec<f64>>,
    /// Whether it has no header, and lies between the rows of another table.
    pub is_aside: bool,
}

/// The rows of one table since its last block.
#[derive(Debug, Default)]
pub struct Block {
    /// Counted from 0, in the order in which the tables were announced.
    pub table: usize,
    /// Column after column: the selected ones, then the marks.
    pub values: Vec<f64>,
    /// Each row's line.
    pub lines: Vec<u64>,
    /// Each row's series; empty if neither a group nor a run is selected.
    pub series: Vec<u32>,
    /// For each selected column with a cell that is not finite, what is wrong with the first.
    pub faults: Vec<(usize, Remark)>,
    /// Whether all earlier blocks of the table have turned out to be warm-up.
    pub ends_warmup: bool,
}

/// How much a note matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    Plain,
    /// The rows may not be all that were meant, as when the file is cut short.
    Doubt,
    /// The table must not be analysed.
    Error,
}

/// Lines that were left out, or a reading that could be doubted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// `None` if it concerns the whole file.
    pub table: Option<usize>,
    pub gravity: Gravity,
    pub remark: Remark,
}
