//! The table that appears in the head of a file when it is split at one delimiter.

use std::collections::BTreeMap;

use crate::cells::{SPACE, Splitter};
use crate::head::Head;
use crate::lines::Line;
use crate::number::Kind;
use crate::remark::Remark;

pub(crate) struct Row<'a> {
    pub line: Line<&'a [u8]>,
    kinds: Vec<Kind>,
    number_bytes: usize,
    /// Cells up to the last that is not empty.
    pub filled: usize,
}

impl Row<'_> {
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
    /// For each column, whether it holds more text than numbers.
    pub is_text: Vec<bool>,
    /// The first of `rows` that is beyond doubt data.
    pub first_data: usize,
}

impl<'a> Grid<'a> {
    /// `None` if no cell is a number.
    pub fn new(head: &'a Head, delimiter: u8) -> Result<Option<Self>, Remark> {
        let mut splitter = Splitter::new(delimiter);
        let mut rows = Vec::new();
        for line in head.rows() {
            let cells = splitter.split(line)?;
            let filled = cells.filled();
            if filled > 0 {
                let kinds: Vec<_> = cells.iter().map(Kind::of).collect();
                let numbers = cells.iter().zip(&kinds).filter(|(_, kind)| **kind == Kind::Number);
                let number_bytes =
                    numbers.flat_map(|(cell, _)| cell).filter(|&&b| b != SPACE).count();
                rows.push(Row { line, kinds, number_bytes, filled });
            }
        }

        let with_numbers = || rows.iter().filter(|row| row.kinds.contains(&Kind::Number));
        let mut votes = BTreeMap::new();
        for row in with_numbers() {
            *votes.entry(row.kinds.len()).or_insert(0) += 1;
        }
        let Some((cells, _)) = votes.into_iter().max_by_key(|&(_, count)| count) else {
            return Ok(None);
        };
        let usual = || with_numbers().filter(|row| row.kinds.len() == cells);
        let filled = usual().map(|row| row.filled).max().unwrap_or(cells);
        let count = |column: usize, kind| usual().filter(|row| row.kinds[column] == kind).count();
        let is_text = (0..cells).map(|c| count(c, Kind::Text) > count(c, Kind::Number)).collect();

        let mut grid = Self { delimiter, rows, cells, filled, is_text, first_data: 0 };
        let first_clean = grid.rows.iter().position(|row| grid.is_clean(row));
        let first_number = || grid.rows.iter().position(|row| row.count(Kind::Number) > 0);
        grid.first_data = first_clean.or_else(first_number).unwrap_or(0);
        Ok(Some(grid))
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
