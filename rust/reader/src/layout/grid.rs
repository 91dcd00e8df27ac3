//! The table that appears in the head of a file when it is split at one delimiter.

use std::collections::BTreeMap;

use crate::layout::head::Head;
use crate::layout::names::Width;
use crate::message::Message;
use crate::text::cells::{SPACE, Splitter};
use crate::text::kind::{Content, Kind};
use crate::text::lines::Line;

pub(crate) struct Row<'a> {
    pub line: Line<&'a [u8]>,
    kinds: Vec<Kind>,
    number_bytes: usize,
    /// Cells up to the last that is not empty.
    pub filled: usize,
}

impl Row<'_> {
    /// Whether it has a number, a date, a duration or a percentage.
    pub fn has_values(&self) -> bool {
        self.number_bytes > 0
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.kinds.iter().filter(|&&k| k == kind).count()
    }
}

pub(crate) struct Grid<'a> {
    pub delimiter: u8,
    pub rows: Vec<Row<'a>>,
    /// Cells in the usual row, with and without the columns at the end that are always empty.
    pub cells: usize,
    pub filled: usize,
    pub contents: Vec<Content>,
    /// For each column, whether text in it does not keep a row from being data.
    is_text: Vec<bool>,
    /// The first of `rows` that is beyond doubt data.
    pub first_data: usize,
}

impl<'a> Grid<'a> {
    /// `None` if no cell is a number.
    pub fn new(head: &'a Head, delimiter: u8) -> Result<Option<Self>, Message> {
        let mut splitter = Splitter::new(delimiter);
        let mut rows = Vec::new();
        for line in head.rows() {
            let cells = splitter.split(line)?;
            let filled = cells.filled();
            if filled > 0 {
                let kinds: Vec<_> = cells.iter().map(Kind::of).collect();
                let numbers = cells.iter().zip(&kinds).filter(|(_, kind)| kind.is_value());
                let number_bytes =
                    numbers.flat_map(|(cell, _)| cell).filter(|&&b| b != SPACE).count();
                rows.push(Row { line, kinds, number_bytes, filled });
            }
        }

        // A date or `5%` may be a name, so it tells data from names only if there is no number.
        let rows_with = |test: fn(&Kind) -> bool| {
            rows.iter().filter(|row: &&Row| row.kinds.iter().any(test)).count()
        };
        let has_numbers = 2 * rows_with(|&k| k == Kind::Number) > rows_with(|k| k.is_value());
        let plain = |kind| match kind {
            Kind::Spelt(_) if has_numbers => Kind::Text,
            Kind::Spelt(_) => Kind::Number,
            other => other,
        };

        let with_numbers =
            || rows.iter().filter(|row| row.kinds.iter().any(|&k| plain(k) == Kind::Number));
        let mut votes = BTreeMap::new();
        for row in with_numbers() {
            *votes.entry(row.kinds.len()).or_insert(0) += 1;
        }
        let Some((cells, _)) = votes.into_iter().max_by_key(|&(_, count)| count) else {
            return Ok(None);
        };
        let usual: Vec<_> = with_numbers().filter(|row| row.kinds.len() == cells).collect();
        let filled = usual.iter().map(|row| row.filled).max().unwrap_or(cells);
        let contents: Vec<_> =
            (0..cells).map(|c| Content::of(usual.iter().map(|row| row.kinds[c]))).collect();
        let is_text = contents.iter().map(|content| plain(content.kind()) == Kind::Text).collect();
        rows.iter_mut().flat_map(|row| &mut row.kinds).for_each(|kind| *kind = plain(*kind));

        let mut grid = Self { delimiter, rows, cells, filled, contents, is_text, first_data: 0 };
        let first_clean = grid.rows.iter().position(|row| grid.is_clean(row));
        let first_number = || grid.rows.iter().position(|row| row.count(Kind::Number) > 0);
        grid.first_data = first_clean.or_else(first_number).unwrap_or(0);
        Ok(Some(grid))
    }

    pub fn width(&self) -> Width<'a> {
        let first_row = self.rows[self.first_data].line.text;
        Width { delimiter: self.delimiter, filled: self.filled, cells: self.cells, first_row }
    }

    pub fn fits(&self, row: &Row) -> bool {
        row.kinds.len() >= self.filled && row.filled <= self.cells
    }

    /// Whether the row fits, and has values and no text in the numeric columns.
    fn is_clean(&self, row: &Row) -> bool {
        let numeric = || row.kinds.iter().zip(&self.is_text).filter(|(_, is_text)| !**is_text);
        self.fits(row)
            && numeric().all(|(&kind, _)| kind != Kind::Text)
            && numeric().any(|(&kind, _)| kind != Kind::Empty)
    }

    pub fn data(&self) -> impl Iterator<Item = &Row<'a>> {
        self.rows[self.first_data..].iter().filter(|row| self.fits(row))
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.data().map(|row| row.count(kind)).sum()
    }

    pub fn number_bytes(&self) -> usize {
        self.data().map(|row| row.number_bytes).sum()
    }
}
