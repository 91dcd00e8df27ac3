//! The short cut for the usual rows: plain numbers, and text with no quote or comment.
//!
//! Such a row means the same wherever it stands, so threads parse them ahead of the reader. The float
//! parser finds the end of each cell as it goes, and the text is not split first.

use std::ops::Range;
use std::thread;

use memchr::memchr;

use crate::cells::{DELIMITERS, SPACE};
use crate::layout::Layout;
use crate::limits::MAX_LINE_BYTES;
use crate::number::is_total;
use crate::options::Selection;

/// Text that takes a few times as long to parse as a thread takes to start.
const WORTH_A_THREAD: usize = 1 << 16;

pub(crate) struct PlainRows {
    delimiter: u8,
    /// For each column, whether it must hold a number.
    is_parsed: Vec<bool>,
    selected: Vec<usize>,
    header: Vec<u8>,
}

/// Consecutive plain rows.
#[derive(Default)]
pub(crate) struct Stretch {
    pub bytes: Range<usize>,
    pub rows: u64,
    /// Row after row of the selected columns.
    pub values: Vec<f64>,
}

impl PlainRows {
    /// `None` for a table that needs the general path throughout.
    pub fn new(layout: &Layout, selection: &Selection) -> Option<Self> {
        // Text in a numeric first column marks a footer, so that column is always looked at.
        let first = (!layout.columns.first()?.is_text).then_some(&0);
        let mut is_parsed = vec![false; layout.columns.len()];
        for &column in selection.columns.iter().chain(first) {
            *is_parsed.get_mut(column)? = true;
        }
        let applies = DELIMITERS.contains(&layout.delimiter)
            && layout.notation.decimal == b'.'
            && selection.by.is_none()
            && !selection.columns.is_empty();
        applies.then(|| Self {
            delimiter: layout.delimiter,
            is_parsed,
            selected: selection.columns.clone(),
            header: layout.header_text.clone().unwrap_or_default(),
        })
    }

    /// The stretches among the lines in `text[from..]`, in order.
    pub fn find(&self, text: &[u8], from: usize, threads: usize) -> Vec<Stretch> {
        let parts = threads.min((text.len() - from) / WORTH_A_THREAD).max(1);
        let edge = |part| match part {
            0 => from,
            _ => next_line(text, from + (text.len() - from) * part / parts),
        };
        let find = |part| self.find_alone(&text[..edge(part + 1)], edge(part));
        thread::scope(|scope| {
            let spawn = |part| thread::Builder::new().spawn_scoped(scope, move || find(part));
            // What a thread could not do is left to the general path.
            let others: Vec<_> = (1..parts).flat_map(spawn).collect();
            let mut found = find(0);
            found.extend(others.into_iter().flat_map(|other| other.join()).flatten());
            found
        })
    }

    fn find_alone(&self, text: &[u8], mut at: usize) -> Vec<Stretch> {
        let (mut found, mut cells) = (Vec::new(), vec![0.0; self.is_parsed.len()]);
        while at < text.len() {
            let mut stretch = Stretch { bytes: at..at, ..Stretch::default() };
            while let Some(length) = self.parse(&text[at..], &mut cells) {
                self.selected.iter().for_each(|&column| stretch.values.push(cells[column]));
                at += length;
                (stretch.bytes.end, stretch.rows) = (at, stretch.rows + 1);
            }
            found.extend((stretch.rows > 0).then_some(stretch));
            at = next_line(text, at);
        }
        found
    }

    /// The length of the first line with its line end, if it is a plain row.
    #[inline]
    fn parse(&self, text: &[u8], cells: &mut [f64]) -> Option<usize> {
        let mut rest = text;
        for (index, (cell, &is_parsed)) in cells.iter_mut().zip(&self.is_parsed).enumerate() {
            if index > 0 {
                rest = rest.strip_prefix(&[self.delimiter])?;
            }
            rest = after_spaces(rest);
            let length;
            if is_parsed {
                (*cell, length) = fast_float2::parse_partial(rest).ok()?;
                cell.is_finite().then_some(())?;
            } else {
                let stops = |&b: &u8| b == self.delimiter || b < SPACE || b"\"#@".contains(&b);
                length = rest.iter().position(stops)?;
                (length > 0 && !is_total(rest[..length].trim_ascii_end())).then_some(())?;
            }
            rest = &rest[length..];
        }
        rest = after_spaces(rest);
        let line = &text[..text.len() - rest.len()];
        let ending = match rest {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => return None,
        };
        (line.len() <= MAX_LINE_BYTES && line != self.header).then_some(line.len() + ending)
    }
}

fn after_spaces(mut text: &[u8]) -> &[u8] {
    while let [SPACE, rest @ ..] = text {
        text = rest;
    }
    text
}

fn next_line(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length + 1)
}
