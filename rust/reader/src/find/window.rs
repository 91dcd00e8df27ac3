//! The lines ahead, held back until they have shown what the first of them is.

use std::collections::VecDeque;

use memchr::memchr;

use crate::limits::MAX_LINE_BYTES;
use crate::message::Message;
use crate::text::cells::{Cells, DELIMITERS, SPACE, Splitter};
use crate::text::comments;
use crate::text::kind::Kind;
use crate::text::lines::Line;
use crate::text::pairs::Pairs;
use crate::text::words::{has_letters, is_rule, tells_the_time, words};

/// Enough to outvote a title block, and few enough not to keep a slow pipe waiting.
pub(crate) const WINDOW_ROWS: usize = 200;
const WINDOW_LINES: usize = 25 * WINDOW_ROWS;
pub(crate) const WINDOW_BYTES: usize = 2 * MAX_LINE_BYTES;

/// A line's cells at one delimiter.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub delimiter: u8,
    pub cells: usize,
    pub filled: usize,
    pub numbers: usize,
    /// The numbers, and also dates, durations, percentages and `NA`.
    pub values: usize,
    pub first: Kind,
}

impl Shape {
    fn new(delimiter: u8, cells: &Cells) -> Self {
        let (mut numbers, mut values) = (0, 0);
        for kind in cells.iter().map(Kind::of) {
            numbers += usize::from(kind == Kind::Number);
            values += usize::from(kind.is_value() || kind == Kind::Missing);
        }
        let first = Kind::of(cells.get(0));
        let (filled, cells) = (cells.filled(), cells.len());
        Self { delimiter, cells, filled, numbers, values, first }
    }

    pub fn is_as_wide_as(&self, other: &Self) -> bool {
        self.cells == other.cells || (self.filled == other.filled && self.filled > 1)
    }
}

/// A line, with what the search for a table asks about it again and again.
pub(crate) struct HeldLine {
    pub line: Line<Vec<u8>>,
    /// One for each delimiter; none for a comment or a blank line.
    pub shapes: Vec<Shape>,
    /// The first key, if the line has `key = value`.
    pub key: Option<Vec<u8>>,
    /// Words with a few numbers among them, which are neither names nor a row.
    pub is_sentence: bool,
}

impl HeldLine {
    pub fn passive(line: Line<&[u8]>) -> Self {
        Self { line: line.kept(), shapes: Vec::new(), key: None, is_sentence: false }
    }

    pub fn text(&self) -> &[u8] {
        &self.line.text
    }

    pub fn is_passive(&self) -> bool {
        self.shapes.is_empty()
    }

    /// Neither a comment, nor blank, nor a rule.
    pub fn has_content(&self) -> bool {
        !self.is_passive() && !is_rule(self.text())
    }

    pub fn first_word(&self) -> &[u8] {
        words(self.text()).next().unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        self.text().len() + size_of::<Self>()
    }
}

/// Whether a line has nothing but delimiters.
pub(crate) fn is_blank(text: &[u8]) -> bool {
    text.iter().all(|b| b.is_ascii_whitespace() || DELIMITERS.contains(b))
}

pub(crate) struct Window {
    lines: VecDeque<HeldLine>,
    splitters: Vec<(u8, Splitter)>,
    pairs: Pairs,
    rows: usize,
    bytes: usize,
}

impl Window {
    pub fn new(delimiter: Option<u8>) -> Self {
        let delimiters = delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let splitters = delimiters.iter().map(|&d| (d, Splitter::new(d))).collect();
        Self { lines: VecDeque::new(), splitters, pairs: Pairs::default(), rows: 0, bytes: 0 }
    }

    pub fn push(&mut self, line: Line<&[u8]>) -> Result<(), Message> {
        let mut held = HeldLine::passive(line);
        if comments::body(line.text).is_none() && !is_blank(line.text) {
            for (delimiter, splitter) in &mut self.splitters {
                held.shapes.push(Shape::new(*delimiter, &splitter.split(line)?));
            }
            if memchr(b'=', line.text).is_some() && self.pairs.read_assignments(line.text) {
                held.key = self.pairs.first().map(|(key, _)| key.to_vec());
            }
            let has_few_numbers = |shape: &Shape| {
                shape.delimiter == SPACE && shape.numbers > 0 && 2 * shape.numbers <= shape.cells
            };
            held.is_sentence = held.shapes.iter().any(has_few_numbers)
                && has_letters(line.text)
                && !tells_the_time(line.text);
        }
        self.count(&held);
        self.lines.push_back(held);
        Ok(())
    }

    pub fn put_back(&mut self, held: HeldLine) {
        self.count(&held);
        self.lines.push_front(held);
    }

    fn count(&mut self, held: &HeldLine) {
        self.rows += usize::from(!held.is_passive());
        self.bytes += held.bytes();
    }

    pub fn pop(&mut self) -> Option<HeldLine> {
        let held = self.lines.pop_front()?;
        self.rows -= usize::from(!held.is_passive());
        self.bytes -= held.bytes();
        Some(held)
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.rows >= WINDOW_ROWS || self.lines.len() >= WINDOW_LINES || self.bytes >= WINDOW_BYTES
    }

    /// The lines that are neither comments nor blank.
    pub fn rows(&self) -> impl Iterator<Item = &HeldLine> + Clone {
        self.lines.iter().filter(|held| !held.is_passive())
    }

    pub fn lines(&self) -> impl Iterator<Item = &HeldLine> {
        self.lines.iter()
    }
}
