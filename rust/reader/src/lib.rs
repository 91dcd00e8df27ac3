//! Reads the tables that simulators and spreadsheets write, in constant memory.
//!
//! A file is a sequence of tables among prose. Bytes are pushed in, in pieces of any size and in
//! any encoding that extends ASCII. The [`Reader`] announces each table, is told which of its
//! columns are wanted, and gives them in blocks. Whatever is left out is in [`Reader::notes`] or
//! [`Block::faults`]. Messages name the options of the `batchmeans` command.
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
//! # Ok::<(), batchmeans_reader::Remark>(())
//! ```
//!
//! The folders import in one direction: `read` gives lines to tables, `find` finds where one
//! starts, `layout` works out its columns, and `text` cuts and parses.

#![forbid(unsafe_code)]

mod find;
mod layout;
mod limits;
mod options;
mod output;
mod read;
mod reader;
mod remark;
mod text;

pub use limits::{MAX_COLUMNS, MAX_LINE_BYTES, MAX_SERIES, MAX_TABLES};
pub use options::{Options, Selection};
pub use output::{Block, Column, EMPTY, Event, Gravity, MISSING, Note, Table, UNREADABLE};
pub use reader::Reader;
pub use remark::Remark;
pub use text::kind::Content;
