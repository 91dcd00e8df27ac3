//! Gathers the selected cells of one table's rows into blocks, and its notes.

use std::collections::HashMap;
use std::ops::Range;

use crate::limits::{MAX_LABEL_BYTES, MAX_SERIES};
use crate::message::{Message, excerpt};
use crate::options::Selection;
use crate::output::{Block, Column, Doubt, EMPTY, Fault, MISSING, Note, Severity, UNREADABLE};
use crate::read::unit_watch::UnitWatch;
use crate::tally::Tally;
use crate::text::cells::Cells;
use crate::text::kind::{Content, Kind, mark};
use crate::text::number::{Notation, POINT};

/// So many rows of the wrong width pass for damage: a few, and one more for each hundred good rows.
const FEW_STRAYS: u64 = 5;
const ROWS_FOR_EACH_STRAY: u64 = 100;
const MANY_STRAYS: &str = "; so many may be another table, or hold an unquoted delimiter; \
    check --delimiter, or choose one kind of line with --where or --match";

/// The series of a file, which all its tables share, in order of first appearance.
#[derive(Default)]
pub(crate) struct Series {
    /// The group and the run of each.
    pub labels: Vec<[Vec<u8>; 2]>,
    numbers: HashMap<Vec<u8>, u32>,
    last: usize,
    key: Vec<u8>,
}

impl Series {
    fn number(&mut self, labels: [&[u8]; 2], line: u64) -> Result<u32, Message> {
        if self.labels.get(self.last).is_some_and(|last| *last == labels) {
            return Ok(self.last as u32);
        }
        self.key.clear();
        for part in [&labels[0].len().to_le_bytes(), labels[0], labels[1]] {
            self.key.extend_from_slice(part);
        }
        if let Some(&number) = self.numbers.get(&self.key) {
            self.last = number as usize;
            return Ok(number);
        }
        if self.labels.len() == MAX_SERIES || labels.iter().any(|l| l.len() > MAX_LABEL_BYTES) {
            let limit = match labels.map(<[u8]>::is_empty) {
                [true, _] => format!("--by takes up to {MAX_SERIES} runs"),
                [_, true] => format!("--group takes up to {MAX_SERIES} groups"),
                _ => format!("--group and --by take up to {MAX_SERIES} runs in all"),
            };
            let message = format!(
                "{limit}, with labels of up to {MAX_LABEL_BYTES} bytes; is it the right column?"
            );
            return Err(Message::new(line, message));
        }
        self.last = self.labels.len();
        self.labels.push(labels.map(<[u8]>::to_vec));
        self.numbers.insert(self.key.clone(), self.last as u32);
        Ok(self.last as u32)
    }
}

/// Takes the rows of one table, and keeps the cells that are selected.
pub(crate) struct Sink {
    pub selection: Selection,
    pub contents: Vec<Content>,
    notation: Notation,
    /// The columns of the filters, the group, the run and the units, in that order.
    pub keys: Vec<usize>,
    /// The block that is being gathered. Its values are still in `pieces`, row after row.
    block: Block,
    pieces: Vec<Vec<f64>>,
    has_fault: Vec<bool>,
    /// Rows of the table, whether selected or not.
    pub rows: u64,
    /// The lines of the last row but one, and of the last; 0 if there is none.
    pub last_lines: [u64; 2],
    pub units: UnitWatch,
    pub strays: Tally,
    near_misses: Tally,
    /// For a filter's column and the bits of a number that it takes, how that was first written.
    spellings: HashMap<(usize, u64), Vec<u8>>,
    pub notes: Vec<Note>,
}

impl Sink {
    pub fn new(table: usize, columns: &[Column], notation: Notation) -> Self {
        Self {
            selection: Selection::default(),
            contents: columns.iter().map(|column| column.content).collect(),
            notation,
            keys: Vec::new(),
            block: Block { table, ..Block::default() },
            pieces: Vec::new(),
            has_fault: Vec::new(),
            rows: 0,
            last_lines: [0; 2],
            units: UnitWatch::default(),
            strays: Tally::default(),
            near_misses: Tally::default(),
            spellings: HashMap::new(),
            notes: Vec::new(),
        }
    }

    pub fn table(&self) -> usize {
        self.block.table
    }

    /// Adds a note on the table, which says that `lines` lines were left out.
    pub fn add_note(&mut self, severity: Severity, message: Message, lines: u64) {
        self.notes.push(Note { table: Some(self.table()), severity, message, lines });
    }

    pub fn select(&mut self, selection: Selection) {
        let filters = selection.filters.iter().map(|(column, _)| *column);
        self.keys = filters.chain(selection.group).chain(selection.by).collect();
        self.units.columns.retain(|unit| selection.columns.contains(&(unit - 1)));
        self.keys.extend(&self.units.columns);
        self.has_fault = vec![false; selection.columns.len()];
        self.selection = selection;
    }

    fn width(&self) -> usize {
        self.selection.columns.len() + self.selection.marks.len()
    }

    /// Enters the line and the series of a row with these cells in `keys`, if it is to be read.
    fn admit<'a>(
        &mut self,
        line: u64,
        mut keys: impl Iterator<Item = &'a [u8]>,
        series: &mut Series,
    ) -> Result<bool, Message> {
        for ((column, wanted), cell) in self.selection.filters.iter().zip(&mut keys) {
            // `2` finds `2.0`. Long labels would be taken for each other if they were rounded.
            let number = || self.notation.parse(cell).filter(|number| number.abs() < 1e15);
            let is_equal = |value: &Vec<u8>| {
                cell == value || POINT.parse(value).is_some_and(|value| Some(value) == number())
            };
            if !wanted.iter().any(is_equal) {
                if wanted.iter().any(|value| cell.eq_ignore_ascii_case(value)) {
                    let note = "--where leaves out a value that differs only in letter case";
                    self.near_misses
                        .add(|| Message::new(line, format!("{note}: {}", excerpt(cell))));
                }
                return Ok(false);
            }
            // But `3.1` and `3.10` may be two versions.
            if let Some(number) = cell.contains(&b'.').then(number).flatten() {
                let first = self.spellings.entry((*column, number.to_bits()));
                let first = first.or_insert_with(|| cell.to_vec());
                if first != cell {
                    let both = format!("{} and {}", excerpt(first), excerpt(cell));
                    let note =
                        format!("--where takes {both} for one value; --group separates them");
                    self.near_misses.add(|| Message::new(line, note));
                }
            }
        }
        let columns = [self.selection.group, self.selection.by];
        let labels = columns.map(|column| column.and_then(|_| keys.next()));
        if columns != [None, None] {
            self.block.series.push(series.number(labels.map(Option::unwrap_or_default), line)?);
        }
        if !self.units.columns.is_empty() {
            self.units.add(line, self.block.series.last().map_or(0, |&last| last as usize), keys);
        }
        self.block.lines.push(line);
        Ok(true)
    }

    pub fn push(&mut self, line: u64, cells: &Cells, series: &mut Series) -> Result<(), Message> {
        self.rows += 1;
        self.last_lines = [self.last_lines[1], line];
        let keys = std::mem::take(&mut self.keys);
        let is_admitted = self.admit(line, keys.iter().map(|&key| cells.get(key)), series);
        self.keys = keys;
        if !is_admitted? {
            return Ok(());
        }
        if self.pieces.is_empty() {
            self.pieces.push(Vec::new());
        }
        let values = self.pieces.last_mut().expect("there is one now");
        for (index, &column) in self.selection.columns.iter().enumerate() {
            let content = self.contents.get(column).copied().unwrap_or(Content::Number);
            let cell = cells.get(column);
            values.push(content.parse(cell, self.notation).unwrap_or_else(|| {
                if !std::mem::replace(&mut self.has_fault[index], true) {
                    let (text, has_remedy) = content.fault(cell, self.notation);
                    let message = Message::new(line, text);
                    self.block.faults.push(Fault { column: index, message, has_remedy });
                }
                flaw(cell)
            }));
        }
        values.extend(self.selection.marks.iter().map(|&column| mark(cells.get(column))));
        Ok(())
    }

    /// Takes rows that are parsed already, with the cells of their `keys` in `text`.
    pub fn extend(
        &mut self,
        lines: Range<u64>,
        mut values: Vec<f64>,
        (text, keys): (&[u8], &[Range<usize>]),
        series: &mut Series,
    ) -> Result<(), Message> {
        self.rows += lines.end - lines.start;
        for line in lines.start.max(lines.end.saturating_sub(2))..lines.end {
            self.last_lines = [self.last_lines[1], line];
        }
        if self.keys.is_empty() {
            self.block.lines.extend(lines);
        } else {
            let (width, mut end) = (self.width(), 0);
            for (row, (line, keys)) in lines.zip(keys.chunks(self.keys.len())).enumerate() {
                if self.admit(line, keys.iter().map(|key| &text[key.clone()]), series)? {
                    values.copy_within(row * width..(row + 1) * width, end);
                    end += width;
                }
            }
            values.truncate(end);
        }
        self.pieces.push(values);
        Ok(())
    }

    /// Takes back all rows so far.
    pub fn end_warmup(&mut self) {
        self.take_block();
        self.block.ends_warmup = true;
    }

    pub fn take_block(&mut self) -> Option<Block> {
        if self.block.lines.is_empty() && !self.block.ends_warmup {
            return None;
        }
        let next = Block { table: self.table(), ..Block::default() };
        let mut block = std::mem::replace(&mut self.block, next);
        block.values = by_columns(&std::mem::take(&mut self.pieces), self.width());
        self.has_fault.fill(false);
        Some(block)
    }

    pub fn notes(&self, omit_strays: bool) -> impl Iterator<Item = Note> {
        let near_misses = self.near_misses.note(Some(self.table()), Severity::Notice);
        let others = [near_misses, self.units.note(self.table()), self.note_on_strays(omit_strays)];
        self.notes.iter().cloned().chain(others.into_iter().flatten())
    }

    fn note_on_strays(&self, omit_strays: bool) -> Option<Note> {
        // More than a few are another table among this one's rows, and omitting them is no cure.
        let are_few = self.strays.count() <= FEW_STRAYS + self.rows / ROWS_FOR_EACH_STRAY;
        let (severity, before, after) = match (omit_strays, are_few) {
            (true, true) => (Severity::Notice, "left out ", ""),
            (true, false) => {
                (Severity::Doubt(Doubt::RowsLeftOut), "left out ", "; so many may be another table")
            }
            (false, true) => (Severity::Error, "", "; --nan-policy omit leaves such lines out"),
            (false, false) => (Severity::Error, "", MANY_STRAYS),
        };
        let mut note = self.strays.note(Some(self.table()), severity)?;
        note.message.text = format!("{before}{}{after}", note.message.text);
        Some(note)
    }
}

/// What stands in a block for a cell that has no value.
pub(crate) fn flaw(cell: &[u8]) -> f64 {
    match Kind::of(cell) {
        Kind::Empty => EMPTY,
        Kind::Missing => MISSING,
        _ if cell.iter().all(|b| b"-.?".contains(b)) => MISSING,
        _ => UNREADABLE,
    }
}

/// The rows in `pieces`, column after column.
fn by_columns(pieces: &[Vec<f64>], width: usize) -> Vec<f64> {
    /// Rows that stay in the cache while each of their columns is copied.
    const ROWS: usize = 256;
    let mut columns = vec![0.0; pieces.iter().map(Vec::len).sum()];
    let (Some(length), mut start) = (columns.len().checked_div(width), 0) else {
        return columns;
    };
    for rows in pieces.iter().flat_map(|piece| piece.chunks(ROWS * width)) {
        for (index, column) in columns.chunks_exact_mut(length).enumerate() {
            let pairs = column[start..].iter_mut().zip(rows.chunks_exact(width));
            pairs.for_each(|(slot, row)| *slot = row[index]);
        }
        start += rows.len() / width;
    }
    columns
}
