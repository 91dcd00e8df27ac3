//! What the caller gets.

use crate::message::Message;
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
    /// The line of the first row.
    pub line: u64,
    pub columns: Vec<Column>,
    /// The first rows of the first columns, column by column, with text as in [`Block::values`].
    pub sample: Vec<Vec<f64>>,
    /// Whether it is a side matter, which is read only for want of another: it has no header and
    /// lies between the rows of another table, or its records are far apart, or it follows the
    /// closing averages of another table.
    pub is_aside: bool,
    /// The table whose last row stands directly above this one's header, if in both each row has
    /// a header of its own. The two are then parts of one: a long row is wrapped over several
    /// lines, or the columns change from row to row.
    pub follows: Option<usize>,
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
    pub faults: Vec<Fault>,
    /// Whether all earlier blocks of the table have turned out to be warm-up.
    pub ends_warmup: bool,
}

/// What is wrong with a cell.
#[derive(Debug)]
pub struct Fault {
    /// Which of the selected columns it is in.
    pub column: usize,
    pub message: Message,
    /// Whether the message names an option that makes the cell a number.
    pub has_remedy: bool,
}

/// How much a note matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// What most logs need, such as leaving out their prose.
    Routine,
    /// The user should see it, though the rows are probably right.
    Notice,
    /// The rows may not be those that were meant.
    Doubt(Doubt),
    /// The table must not be analysed.
    Error,
}

/// Why the rows of a table may not be those that were meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The last line or record is not whole.
    CutShort,
    /// Lines that look like rows were left out.
    RowsLeftOut,
    /// The rows may be those of several tables.
    MixedSeries,
    /// The unit in the cell after a number changes.
    UnitChanges,
}

impl Doubt {
    /// A stable word for it.
    pub fn code(self) -> &'static str {
        match self {
            Self::CutShort => "cut_short",
            Self::RowsLeftOut => "rows_left_out",
            Self::MixedSeries => "mixed_series",
            Self::UnitChanges => "unit_changes",
        }
    }
}

/// Lines that were left out, or a reading that could be doubted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// `None` if it concerns the whole file.
    pub table: Option<usize>,
    pub severity: Severity,
    pub message: Message,
    /// How many lines it says were left out, or are at fault.
    pub lines: u64,
}
