//! The tables that may still get rows, and what has been read of them.

use std::collections::{HashSet, VecDeque};

use crate::find::records::Found;
use crate::layout::{Layout, Sample};
use crate::limits::MAX_TABLES;
use crate::message::{Message, excerpt};
use crate::options::{Options, Selection};
use crate::output::{Column, Event, Note, Table};
use crate::read::continuation::stride;
use crate::read::records::RecordTable;
use crate::read::rows::RowTable;
use crate::read::sink::{Series, Sink, flaw};
use crate::text::cells::Splitter;
use crate::text::kind::{Content, mark};
use crate::text::number::Notation;
use crate::text::skeleton::Skeleton;
use crate::text::units::base_unit;

/// More tables than this of one kind do not take turns.
const MOST_OPEN: usize = 16;
/// The columns that count or label the rows are among the first.
const SAMPLE_COLUMNS: usize = 64;

#[derive(Default)]
pub(crate) struct Tables {
    options: Options,
    pub rows: Vec<RowTable>,
    pub records: Vec<RecordTable>,
    /// Which of `rows` takes a row that has no prefix.
    pub current: Option<usize>,
    pub count: usize,
    pub series: Series,
    pub events: VecDeque<Event>,
    /// The table that got the last row, and how many it has got in a row.
    pub streak: (usize, usize),
    /// What the first rows look like, for each table of records and each closed table of rows.
    skeletons: Vec<(usize, HashSet<Skeleton>)>,
    closed_notes: Vec<Note>,
}

impl Tables {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Starts a table of rows, and returns its place in `rows`.
    pub fn add_rows(
        &mut self,
        (layout, sample): (Layout, Sample),
        prefix: Option<Vec<u8>>,
        is_aside: bool,
        follows: Option<usize>,
    ) -> Result<usize, Message> {
        let mut splitter = Splitter::new(layout.delimiter);
        let mut columns = vec![Vec::new(); layout.columns.len().min(SAMPLE_COLUMNS)];
        let mut unit_columns = Vec::new();
        for (index, &line) in sample.iter().enumerate() {
            let cells = splitter.split(line)?;
            if index == 0 {
                let is_unit = |&at: &usize| {
                    layout.columns[at].content == Content::Text
                        && base_unit(cells.get(at)).is_some()
                };
                unit_columns.extend((1..layout.columns.len()).filter(is_unit));
            }
            for (at, values) in columns.iter_mut().enumerate() {
                values.push(sampled(cells.get(at), &layout.columns[at], layout.notation));
            }
        }
        let mut table = RowTable::new(self.count, layout, prefix);
        table.sink.units.columns = unit_columns;
        table.omits = self.options.omit_strays;
        table.stride = columns.get(table.form.anchor).and_then(|values| stride(values));
        let Layout { start: line, columns: names, .. } = &table.form.layout;
        // The parts of a table whose columns change from row to row are put together in order.
        let shares_its_first_name = |other: &RowTable| {
            Some(other.sink.table()) == follows && other.form.layout.columns[0] == names[0]
        };
        self.options.in_order |= self.rows.iter().any(shares_its_first_name);
        let found =
            Table { line: *line, columns: names.clone(), sample: columns, is_aside, follows };
        self.announce(found)?;
        if self.rows.len() == MOST_OPEN {
            self.close_rows(0);
        }
        self.rows.push(table);
        Ok(self.rows.len() - 1)
    }

    pub fn add_records(&mut self, line: u64, found: Found, is_aside: bool) -> Result<(), Message> {
        let notation = Notation::named(self.options.decimal);
        let table = RecordTable::new(self.count, &found, notation);
        let mut sample = vec![Vec::new(); found.columns.len().min(SAMPLE_COLUMNS)];
        for record in &found.sample {
            sample.iter_mut().for_each(|values| values.push(flaw(b"")));
            for (at, cell) in record.iter().filter(|(at, _)| *at < SAMPLE_COLUMNS) {
                sample[*at].pop();
                sample[*at].push(sampled(cell, &found.columns[*at], notation));
            }
        }
        if self.records.len() == MOST_OPEN {
            self.close_records(0)?;
        }
        let announced = Table { line, columns: found.columns, sample, is_aside, follows: None };
        self.skeletons.push((self.count, found.skeletons));
        self.announce(announced)?;
        self.records.push(table);
        Ok(())
    }

    fn announce(&mut self, table: Table) -> Result<(), Message> {
        if self.count == MAX_TABLES {
            let message = format!(
                "more than the limit of {MAX_TABLES} tables; choose the lines with --match"
            );
            return Err(Message::new(table.line, message));
        }
        self.flush();
        self.events.push_back(Event::Table(table));
        self.count += 1;
        Ok(())
    }

    fn sinks(&mut self) -> impl Iterator<Item = &mut Sink> {
        let rows = self.rows.iter_mut().map(|table| &mut table.sink);
        rows.chain(self.records.iter_mut().map(|table| &mut table.sink))
    }

    /// Whether the closing averages of a table have begun.
    pub fn is_in_summary(&self) -> bool {
        self.rows.iter().any(|table| table.is_summary)
    }

    /// The table that has a row at this line, and none on the line above.
    pub fn with_lone_row_at(&self, line: u64) -> Option<usize> {
        let has_it = |sink: &&Sink| {
            let [before, last] = sink.last_lines;
            sink.rows > 0 && last == line && before + 1 < last
        };
        self.rows.iter().map(|table| &table.sink).find(has_it).map(Sink::table)
    }

    /// The tables that may still get rows.
    pub fn open(&mut self) -> Vec<usize> {
        self.sinks().map(|sink| sink.table()).collect()
    }

    /// Says what to read of the table that was announced last, if it has no rows yet.
    pub fn select(&mut self, selection: Selection) {
        let count = self.count;
        if let Some(sink) = self.sinks().find(|sink| sink.table() + 1 == count && sink.rows == 0) {
            sink.select(selection);
        }
    }

    /// The header of `rows[at]` has come again.
    pub fn resume(&mut self, at: usize, line: u64) {
        let table = &mut self.rows[at];
        let header = table.form.layout.header.as_ref().map_or(&b"#"[..], |h| h.text.trim_ascii());
        table
            .repeats
            .add(|| Message::new(line, format!("left out {}, a repeated header", excerpt(header))));
        table.is_summary = std::mem::take(&mut table.expects_summary);
        if table.form.prefix.is_none() {
            self.current = Some(at);
        }
    }

    /// Call before giving a row to `table`.
    pub fn turn_to(&mut self, table: usize) {
        if self.streak.0 != table {
            self.streak = (table, 0);
            if self.options.in_order {
                self.flush();
            }
        }
        self.streak.1 += 1;
    }

    /// Turns the rows so far into events.
    pub fn flush(&mut self) {
        let mut blocks: Vec<_> = self.sinks().filter_map(Sink::take_block).collect();
        blocks.sort_by_key(|block| block.lines.first().copied());
        self.events.extend(blocks.into_iter().map(Event::Rows));
    }

    pub fn close_rows(&mut self, at: usize) {
        self.flush();
        let table = self.rows.remove(at);
        self.closed_notes.extend(table.notes(self.options.omit_strays));
        self.skeletons.push((table.sink.table(), table.skeletons));
        self.current = self.current.filter(|&c| c != at).map(|c| c - usize::from(c > at));
    }

    pub fn close_records(&mut self, at: usize) -> Result<(), Message> {
        self.records[at].close(&mut self.series)?;
        self.flush();
        self.closed_notes.extend(self.records.remove(at).notes(self.options.omit_strays));
        Ok(())
    }

    /// Each table so far, with what its first rows look like.
    pub fn skeletons(&self) -> impl Iterator<Item = (usize, &HashSet<Skeleton>)> {
        let open = self.rows.iter().map(|table| (table.sink.table(), &table.skeletons));
        self.skeletons.iter().map(|(table, own)| (*table, own)).chain(open)
    }

    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let omit = self.options.omit_strays;
        (self.closed_notes.iter().cloned())
            .chain(self.rows.iter().flat_map(move |table| table.notes(omit)))
            .chain(self.records.iter().flat_map(move |table| table.notes(omit)))
    }
}

fn sampled(cell: &[u8], column: &Column, notation: Notation) -> f64 {
    match column.content {
        Content::Text => mark(cell),
        content => content.parse(cell, notation).unwrap_or_else(|| flaw(cell)),
    }
}
