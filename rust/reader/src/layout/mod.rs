//! All that the head of a table says about how to read the rest.

mod dialect;
mod grid;
pub(crate) mod head;
mod header;
pub(crate) mod labels;
pub(crate) mod names;

use crate::message::Message;
use crate::options::Options;
use crate::output::Column;
use crate::text::cells::{Splitter, is_spaced};
use crate::text::kind::{Content, Kind};
use crate::text::lines::Line;
use crate::text::number::Notation;
use crate::text::words::is_stamp;
use dialect::Dialect;
use head::Head;

/// Rows needed before a last value that is shorter than all of theirs counts as cut.
const ROWS_TO_LEARN_A_FORMAT: usize = 10;

pub(crate) struct Layout {
    pub columns: Vec<Column>,
    pub delimiter: u8,
    pub notation: Notation,
    /// The first line of data.
    pub start: u64,
    /// The line of names, unless that is a comment.
    pub header: Option<Line<Vec<u8>>>,
    pub notes: Vec<Message>,
    /// The least length of a value in the last column: in all, and from the decimal mark on.
    shortest_last: (usize, usize),
}

/// The rows from which a layout was learnt.
pub(crate) type Sample<'a> = Vec<Line<&'a [u8]>>;

impl Layout {
    /// `None` if `head` holds no number.
    pub fn new<'a>(
        head: &'a Head<'a>,
        options: &Options,
    ) -> Result<Option<(Self, Sample<'a>)>, Message> {
        let Some(dialect) = Dialect::best(head, options)? else {
            return Ok(None);
        };
        check_names(&dialect, head, options)?;
        let notation = dialect.notation(options)?;
        let Dialect { grid, header } = dialect;

        let column = |i: usize| {
            let name = match header.names.get(i) {
                // sar puts the time above the times.
                Some(name) if i == 0 && name.contains(&b':') && is_stamp(name) => b"time".to_vec(),
                name => name.cloned().unwrap_or_default(),
            };
            Column { name, content: grid.contents[i] }
        };
        let columns: Vec<_> = (0..grid.filled.max(header.names.len())).map(column).collect();

        let mut notes: Vec<_> = header.doubt.into_iter().collect();
        if grid.cells == 1 && notation.decimal == b',' && options.decimal.is_none() {
            let note =
                "commas are read as decimal marks; if they part columns, give --delimiter ','";
            notes.push(Message::new(header.start, note));
        }

        let rows = grid.data().map(|row| row.line);
        let sample: Sample = rows.filter(|line| line.number >= header.start).collect();
        let mut splitter = Splitter::new(grid.delimiter);
        let mut lengths = Vec::new();
        for &line in sample.iter().filter(|line| line.ended) {
            let last = splitter.split(line)?.get(columns.len() - 1);
            lengths.push(lengths_of(last, notation));
        }
        if lengths.len() < ROWS_TO_LEARN_A_FORMAT {
            lengths.clear();
        }
        let shortest_last = lengths.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)));

        let named = head.rows().chain(head.header).find(|line| Some(line.number) == header.line);
        let layout = Self {
            columns,
            delimiter: grid.delimiter,
            notation,
            start: header.start,
            header: named.map(|line| line.kept()),
            notes,
            shortest_last: shortest_last.unwrap_or_default(),
        };
        Ok(Some((layout, sample)))
    }

    pub fn is_named(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    pub fn starts_with_text(&self) -> bool {
        self.columns[0].content == Content::Text
    }

    /// The column that tells a row from prose: the first of numbers, or failing that of values.
    pub fn anchor(&self) -> usize {
        let first = |test: fn(Content) -> bool| self.columns.iter().position(|c| test(c.content));
        first(|c| c == Content::Number).or_else(|| first(|c| c != Content::Text)).unwrap_or(0)
    }

    /// Whether `cell`, the last in the file, is only the start of a value.
    pub fn is_cut_short(&self, cell: &[u8]) -> bool {
        let (length, fraction) = lengths_of(cell, self.notation);
        match (self.columns[self.columns.len() - 1].content, self.shortest_last) {
            (Content::Text, _) => false,
            _ if Kind::of(cell) == Kind::Text => true,
            (Content::Number, (shortest, 0)) => length < shortest,
            (Content::Number, (_, shortest)) => fraction < shortest,
            (spelt, _) => !cell.is_empty() && spelt.parse(cell, self.notation).is_none(),
        }
    }
}

fn lengths_of(cell: &[u8], notation: Notation) -> (usize, usize) {
    let whole = cell.iter().take_while(|&&b| b != notation.decimal).count();
    (cell.len(), cell.len() - whole)
}

/// Names that do not match the columns in number are the one sign that the columns are wrong,
/// as when `1,5` is a number in a file with commas between cells.
fn check_names(dialect: &Dialect, head: &Head, options: &Options) -> Result<(), Message> {
    let Dialect { grid, header } = dialect;
    let above = grid.rows[..grid.first_data].last().filter(|row| {
        !is_spaced(grid.delimiter) && row.filled > 1 && row.line.number + 1 == header.start
    });
    let line = match (options.header, head.header) {
        (Some(0), _) => None,
        (_, Some(line)) => Some(line.number),
        (_, None) => above.map(|row| row.line.number),
    };
    match line {
        Some(line) if header.names.is_empty() => {
            let message = format!(
                "this does not name each of the {} columns below it; give --delimiter if \
                 that count is wrong, --header 0 to go without names, or --where or --match to \
                 read only one kind of row",
                grid.filled
            );
            Err(Message::new(line, message))
        }
        _ => Ok(()),
    }
}
