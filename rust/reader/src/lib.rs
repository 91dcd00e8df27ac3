//! Reads the tables that simulators and spreadsheets write, in constant memory.
//!
//! A file is a sequence of tables among prose. Bytes are pushed in, in pieces of any size and in
//! any encoding that extends ASCII. The [`Reader`] announces each table, is told which of its
//! columns are wanted, and gives them in blocks. Whatever is left out is in [`Reader::notes`] or
//! [`Block::faults`]. Messages name the options of the `batchmeans` command.
//!
//! Tables are found by guesses from the lines near their start. As a check, a left-out line that
//! looks like the rows of a table gives that table a [`Doubt`].
//!
//! ```
//! use batchmeans_reader::{Event, Options, Reader, Selection};
//!
//! let mut reader = Reader::new(Options::default());
//! reader.feed(b"step;wait\r\n1;0,5\r\n2;1,25\r\n");
//! reader.close();
//! while let Some(event) = reader.read()? {
//!     match event {
//!         Event::Table(table) => {
//!             assert_eq!(table.columns[1].name, b"wait");
//!             reader.select(Selection { columns: vec![1], ..Selection::default() });
//!         }
//!         Event::Rows(block) => assert_eq!(block.values, [0.5, 1.25]),
//!     }
//! }
//! # Ok::<(), batchmeans_reader::Message>(())
//! ```
//!
//! The folders import in one direction: `read` gives lines to tables, `find` finds where one
//! starts, `layout` works out its columns, and `text` cuts and parses.

#![forbid(unsafe_code)]

mod filter;
mod find;
mod layout;
mod limits;
mod message;
mod options;
mod output;
mod read;
mod reader;
mod tally;
mod text;

pub use filter::{Condition, LineFilter};
pub use limits::{MAX_COLUMNS, MAX_LINE_BYTES, MAX_SERIES, MAX_TABLES};
pub use message::Message;
pub use options::{Options, Selection};
pub use output::{
    Block, Column, Doubt, EMPTY, Event, Fault, MISSING, Note, Severity, Table, UNREADABLE,
};
pub use reader::Reader;
pub use text::kind::Content;
