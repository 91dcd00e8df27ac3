//! Reads the tables that simulators and spreadsheets write, in constant memory.
//!
//! Bytes are pushed in, in pieces of any size and in any encoding that extends ASCII. A
//! [`Sniffer`] holds back the first lines until it knows the columns; it then becomes a
//! [`Reader`] of those that are wanted. Whatever is left out is in [`Reader::notes`] or
//! [`Reader::flaws`]. Messages name the options of the `batchmeans` command.
//!
//! ```
//! use batchmeans_reader::{Options, Selection, Sniffer};
//!
//! let mut sniffer = Sniffer::new(Options::default());
//! sniffer.feed(b"step;wait\r\n1;0,5\r\n2;1,25\r\n");
//! sniffer.close();
//! assert_eq!(sniffer.columns()?.unwrap()[1].name, b"wait");
//!
//! let selection = Selection { columns: vec![1], ..Selection::default() };
//! let mut reader = sniffer.into_reader(selection)?.unwrap();
//! assert_eq!(reader.read()?.values, [0.5, 1.25]);
//! # Ok::<(), batchmeans_reader::Remark>(())
//! ```

#![forbid(unsafe_code)]

mod block;
mod cells;
mod comments;
mod dialect;
mod grid;
mod head;
mod header;
mod layout;
mod limits;
mod lines;
mod number;
mod options;
mod plain;
mod remark;
mod rows;
mod stan;

pub use block::{Block, Flaws};
pub use cells::SPACE;
pub use layout::Column;
pub use limits::{MAX_COLUMNS, MAX_LINE_BYTES, MAX_RUNS};
pub use options::{Options, Selection};
pub use remark::Remark;

use head::Head;
use layout::Layout;
use lines::Lines;
use plain::PlainRows;
use rows::Rows;

/// Finds the columns of a table.
#[derive(Default)]
pub struct Sniffer {
    options: Options,
    lines: Lines,
    head: Head,
    layout: Option<Layout>,
}

impl Sniffer {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.lines.feed(bytes);
    }

    /// Marks the end of the input.
    pub fn close(&mut self) {
        self.lines.close();
    }

    /// The columns, or `None` if it takes more input to tell.
    pub fn columns(&mut self) -> Result<Option<&[Column]>, Remark> {
        while !self.head.is_full()
            && let Some(line) = self.lines.next()?
        {
            self.head.push(line, &self.options)?;
        }
        if self.layout.is_none() && (self.head.is_full() || self.lines.is_closed()) {
            self.layout = Some(Layout::new(&self.head, &self.options)?);
        }
        Ok(self.layout.as_ref().map(|layout| layout.columns.as_slice()))
    }

    /// A reader that starts at the first row, or `None` if the columns are not known yet.
    pub fn into_reader(self, selection: Selection) -> Result<Option<Reader>, Remark> {
        let Some(layout) = self.layout else {
            return Ok(None);
        };
        let plain = PlainRows::new(&layout, &selection);
        let threads = match selection.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            most => most,
        };
        let mut rows = Rows::new(layout, selection);
        for line in self.head.lines {
            rows.push(line.view())?;
        }
        Ok(Some(Reader { lines: self.lines, rows, plain, threads }))
    }
}

/// Reads the rows of a table.
pub struct Reader {
    lines: Lines,
    rows: Rows,
    plain: Option<PlainRows>,
    threads: usize,
}

impl Reader {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.lines.feed(bytes);
    }

    /// Marks the end of the input.
    pub fn close(&mut self) {
        self.lines.close();
    }

    /// The rows that have become whole since the last call.
    pub fn read(&mut self) -> Result<Block, Remark> {
        // A line that began in an earlier piece is ended first, so that none is parsed twice.
        if !self.read_line()? {
            return Ok(self.rows.take_block());
        }
        let (text, from) = self.lines.held();
        let stretches = self.plain.as_ref().map(|plain| plain.find(text, from, self.threads));
        for stretch in stretches.unwrap_or_default() {
            while self.lines.held().1 < stretch.bytes.start && self.read_line()? {}
            // It may have turned out to lie inside a quoted cell.
            if self.lines.held().1 == stretch.bytes.start
                && self.rows.take(&stretch, self.lines.number())
            {
                self.lines.pass(stretch.rows, stretch.bytes.end);
            }
        }
        while self.read_line()? {}
        Ok(self.rows.take_block())
    }

    /// The general path. False if no whole line is held.
    fn read_line(&mut self) -> Result<bool, Remark> {
        let line = self.lines.next()?;
        line.map_or(Ok(false), |line| self.rows.push(line).map(|()| true))
    }

    /// One for each selected column.
    pub fn flaws(&self) -> &[Flaws] {
        self.rows.flaws()
    }

    /// The values in the column [`Selection::by`], in order of first appearance.
    pub fn run_labels(&self) -> Vec<&[u8]> {
        self.rows.run_labels()
    }

    /// Lines that were left out, and readings that could be doubted.
    pub fn notes(&self) -> Vec<Remark> {
        self.rows.notes()
    }
}
