//! All that the head of a file says about how to read the rest.

use crate::cells::{SPACE, Splitter};
use crate::dialect::Reading;
use crate::head::Head;
use crate::number::{Kind, Notation};
use crate::options::Options;
use crate::remark::{Remark, Tally, excerpt};

/// Rows needed before a last value that is shorter than all of theirs counts as cut.
const ROWS_TO_LEARN_A_FORMAT: usize = 10;

/// A column of the table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// In the file's encoding; empty if the file gives none.
    pub name: Vec<u8>,
    /// Whether the first rows hold more text than numbers here.
    pub is_text: bool,
}

pub(crate) struct Layout {
    pub columns: Vec<Column>,
    pub delimiter: u8,
    pub notation: Notation,
    /// The first line of data.
    pub start: u64,
    pub header_text: Option<Vec<u8>>,
    pub notes: Vec<Remark>,
    /// The least length of a value in the last column: in all, and from the decimal mark on.
    shortest_last: (usize, usize),
}

impl Layout {
    pub fn new(head: &Head, options: &Options) -> Result<Self, Remark> {
        let reading = Reading::best(head, options)?.ok_or_else(|| no_numbers(head))?;
        check_names(&reading, options)?;
        let notation = reading.notation(options)?;
        let Reading { grid, header } = reading;

        let columns: Vec<_> = (0..grid.filled.max(header.names.len()))
            .map(|i| Column {
                name: header.names.get(i).cloned().unwrap_or_default(),
                is_text: grid.is_text[i],
            })
            .collect();

        let mut skipped = Tally::default();
        let mut header_text = None;
        for line in grid.rows.iter().map(|row| row.line).filter(|line| line.number < header.start) {
            if Some(line.number) == header.line {
                header_text = Some(line.text.to_vec());
            } else {
                let text = excerpt(line.text);
                skipped.add(|| Remark::new(line.number, format!("left out {text} above the data")));
            }
        }
        let mut notes: Vec<_> = skipped.note().into_iter().chain(header.doubt).collect();
        if grid.cells == 1 && notation.decimal == b',' && options.decimal.is_none() {
            let note =
                "commas are read as decimal marks; if they part columns, give --delimiter ','";
            notes.push(Remark::new(header.start, note));
        }

        let mut splitter = Splitter::new(grid.delimiter);
        let mut lengths = Vec::new();
        for row in grid.data().filter(|row| row.line.ended) {
            let last = splitter.split(row.line)?.get(columns.len() - 1);
            lengths.push(lengths_of(last, notation));
        }
        if lengths.len() < ROWS_TO_LEARN_A_FORMAT {
            lengths.clear();
        }
        let shortest_last = lengths.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)));

        Ok(Self {
            columns,
            delimiter: grid.delimiter,
            notation,
            start: header.start,
            header_text,
            notes,
            shortest_last: shortest_last.unwrap_or_default(),
        })
    }

    /// Whether `cell`, the last in the file, is only the start of a value.
    pub fn is_cut_short(&self, cell: &[u8]) -> bool {
        if self.columns.last().is_some_and(|column| column.is_text) {
            return false;
        }
        let (length, fraction) = lengths_of(cell, self.notation);
        Kind::of(cell) == Kind::Text
            || match self.shortest_last {
                (shortest, 0) => length < shortest,
                (_, shortest) => fraction < shortest,
            }
    }
}

fn lengths_of(cell: &[u8], notation: Notation) -> (usize, usize) {
    let whole = cell.iter().take_while(|&&b| b != notation.decimal).count();
    (cell.len(), cell.len() - whole)
}

fn no_numbers(head: &Head) -> Remark {
    let Some(last) = head.lines.last().or(head.header.as_ref()) else {
        return Remark::new(1, "there are no data: the input is empty");
    };
    let way_out =
        if head.is_full() { "; if the table starts later, give --header LINE" } else { "" };
    let message = format!("there are no numbers up to here ({}){way_out}", excerpt(&last.text));
    Remark::new(last.number, message)
}

/// Names that do not match the columns in number are the one sign that the columns are wrong,
/// as when `1,5` is a number in a file with commas between cells.
fn check_names(reading: &Reading, options: &Options) -> Result<(), Remark> {
    let Reading { grid, header } = reading;
    let above = grid.rows[..grid.first_data].last().filter(|row| {
        grid.delimiter != SPACE && row.filled > 1 && row.line.number + 1 == header.start
    });
    let line = match options.header {
        Some(0) => None,
        Some(line) => Some(line),
        None => above.map(|row| row.line.number),
    };
    match line {
        Some(line) if header.names.is_empty() => {
            let message = format!(
                "this does not name each of the {} columns below it; give --delimiter if \
                 that count is wrong, or --header 0 to go without names",
                grid.filled
            );
            Err(Remark::new(line, message))
        }
        _ => Ok(()),
    }
}
