//! The short cut for the usual row: plain numbers, and text with no quote or comment.
//!
//! The float parser finds the end of each cell as it goes, so the line is not split first.

use crate::Selection;
use crate::cells::SPACE;
use crate::dialect::DELIMITERS;
use crate::layout::Layout;
use crate::rows::is_total;

pub(crate) struct PlainRow {
    delimiter: u8,
    /// For each column its last value, or `None` if it is passed over.
    cells: Vec<Option<f64>>,
}

impl PlainRow {
    /// `None` for a table that needs the general path throughout.
    pub fn new(layout: &Layout, selection: &Selection) -> Option<Self> {
        // Text in a numeric first column marks a footer, so that column is always looked at.
        let first = (!layout.columns.first()?.is_text).then_some(&0);
        let mut cells = vec![None; layout.columns.len()];
        for &column in selection.columns.iter().chain(first) {
            *cells.get_mut(column)? = Some(0.0);
        }
        let applies = DELIMITERS.contains(&layout.delimiter)
            && layout.notation.decimal == b'.'
            && selection.by.is_none()
            && !selection.columns.is_empty();
        applies.then_some(Self { delimiter: layout.delimiter, cells })
    }

    /// Whether `line` is such a row. If not, the general path judges it.
    #[inline]
    pub fn parse(&mut self, mut line: &[u8]) -> bool {
        for (index, cell) in self.cells.iter_mut().enumerate() {
            match line {
                _ if index == 0 => {}
                [first, rest @ ..] if *first == self.delimiter => line = rest,
                _ => return false,
            }
            while let [SPACE, rest @ ..] = line {
                line = rest;
            }
            let length = match cell {
                Some(slot) => match fast_float2::parse_partial::<f64, _>(line) {
                    Ok((value, length)) if value.is_finite() => {
                        *slot = value;
                        length
                    }
                    _ => return false,
                },
                None => {
                    let stops = |&b: &u8| b == self.delimiter || b < SPACE || b"\"#@".contains(&b);
                    let length = line.iter().position(stops).unwrap_or(line.len());
                    if length == 0 || is_total(line[..length].trim_ascii_end()) {
                        return false;
                    }
                    length
                }
            };
            line = &line[length..];
        }
        line.iter().all(|&byte| byte == SPACE)
    }

    /// The value of a selected column in the row that was last parsed.
    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.cells[column].unwrap_or(f64::NAN)
    }
}
