//! Cuts a line into trimmed, unquoted cells.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder};
use memchr::{memchr, memchr_iter};

use crate::limits::MAX_COLUMNS;
use crate::message::Message;
use crate::text::brackets::{is_gap_or_bracket, vector_lengths, yaml_list};
use crate::text::comments;
use crate::text::lines::Line;
use crate::text::units::looks_like_a_date;

/// As a delimiter, stands for any run of spaces and tabs.
pub const SPACE: u8 = b' ';
/// As a delimiter, stands for spaces and tabs too, but not for the one between a date and its time.
pub(crate) const STAMPED: u8 = 0;

pub(crate) fn is_spaced(delimiter: u8) -> bool {
    matches!(delimiter, SPACE | STAMPED)
}

/// The less often a byte has another use, the earlier it comes; on a tie the earlier wins.
pub(crate) const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACE];

pub(crate) struct Splitter {
    delimiter: u8,
    joins_stamps: bool,
    /// Built when a quote turns up, as its tables take time.
    csv: Option<csv_core::Reader>,
    unquoted: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

pub(crate) struct Cells<'a> {
    text: &'a [u8],
    ranges: &'a [Range<usize>],
}

impl<'a> Cells<'a> {
    pub fn new(text: &'a [u8], ranges: &'a [Range<usize>]) -> Self {
        Self { text, ranges }
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// The count without the empty cells that trailing delimiters leave.
    pub fn filled(&self) -> usize {
        (0..self.len()).rfind(|&i| !self.get(i).is_empty()).map_or(0, |i| i + 1)
    }

    /// Empty past the last cell.
    #[inline]
    pub fn get(&self, index: usize) -> &'a [u8] {
        let Some(range) = self.ranges.get(index) else {
            return &[];
        };
        match self.text[range.clone()].trim_ascii() {
            // To a CSV parser, quotes after a space are part of the text.
            [b'"', inside @ .., b'"'] => inside.trim_ascii(),
            cell => cell,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(|i| self.get(i))
    }
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        let joins_stamps = delimiter == STAMPED;
        let delimiter = if joins_stamps { SPACE } else { delimiter };
        Self { delimiter, joins_stamps, csv: None, unquoted: Vec::new(), ranges: Vec::new() }
    }

    pub fn split<'a>(&'a mut self, line: Line<&'a [u8]>) -> Result<Cells<'a>, Message> {
        let mut text = comments::without_trailing(line.text, self.delimiter == SPACE);
        self.ranges.clear();
        let list = yaml_list(text);
        text = list.filter(|_| self.delimiter == b',').unwrap_or(text);
        if list.is_some() && self.delimiter != b',' {
            // Its words must not pass for a row of another table that has as many cells.
            self.ranges.push(0..text.len());
        } else if memchr(b'"', text).is_some() {
            self.split_quoted(text);
            text = &self.unquoted;
        } else if self.delimiter == SPACE {
            let has_vectors = vector_lengths(text).is_some();
            let is_gap = |b| matches!(b, b' ' | b'\t') || (has_vectors && is_gap_or_bracket(b));
            let gaps = (0..text.len()).filter(|&i| is_gap(text[i]));
            let words = between(gaps, text.len()).filter(|word| !word.is_empty());
            self.ranges.extend(words.take(MAX_COLUMNS + 1));
        } else {
            let cells = between(memchr_iter(self.delimiter, text), text.len());
            self.ranges.extend(cells.take(MAX_COLUMNS + 1));
        }
        if self.ranges.len() > MAX_COLUMNS {
            return Err(too_wide(line.number));
        }
        if list.is_some() {
            self.ranges.iter_mut().for_each(|cell| *cell = without_single_quotes(text, cell));
        }
        if self.joins_stamps {
            self.ranges.dedup_by(|time, date| {
                let is_stamp = text[time.clone()].contains(&b':')
                    && !text[date.clone()].contains(&b':')
                    && looks_like_a_date(&text[date.clone()]);
                date.end = if is_stamp { time.end } else { date.end };
                is_stamp
            });
        }
        Ok(Cells { text, ranges: &self.ranges })
    }

    fn split_quoted(&mut self, text: &[u8]) {
        let spaced = self.delimiter == SPACE;
        let untabbed: Vec<u8>;
        let mut rest = text;
        if spaced {
            untabbed = text.iter().map(|&b| if b == b'\t' { SPACE } else { b }).collect();
            rest = &untabbed;
        }
        // Lines are cut already: any line end that is left is inside quotes.
        let csv =
            self.csv.get_or_insert_with(|| ReaderBuilder::new().delimiter(self.delimiter).build());
        csv.reset();
        self.unquoted.resize(text.len() + 1, 0);
        let (mut start, mut end) = (0, 0);
        while self.ranges.len() <= MAX_COLUMNS {
            let is_gap = spaced && rest.first() == Some(&SPACE);
            let (result, read, written) = csv.read_field(rest, &mut self.unquoted[end..]);
            rest = &rest[read..];
            end += written;
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } if is_gap => {}
                ReadFieldResult::Field { .. } => {
                    self.ranges.push(start..end);
                    start = end;
                }
                ReadFieldResult::End | ReadFieldResult::OutputFull => break,
            }
        }
        if spaced && text.last().is_some_and(u8::is_ascii_whitespace) {
            self.ranges.pop_if(|last| last.start == last.end);
        }
    }
}

fn without_single_quotes(text: &[u8], cell: &Range<usize>) -> Range<usize> {
    let start = cell.end - text[cell.clone()].trim_ascii_start().len();
    match text[cell.clone()].trim_ascii() {
        [b'\'', inside @ .., b'\''] => start + 1..start + 1 + inside.len(),
        _ => cell.clone(),
    }
}

pub(crate) fn too_wide(line: u64) -> Message {
    let message = format!(
        "more than the limit of {MAX_COLUMNS} columns; put each observation on a line of its own"
    );
    Message::new(line, message)
}

/// The stretches of `0..length` that lie between `cuts`.
fn between(cuts: impl Iterator<Item = usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    cuts.chain([length]).map(move |cut| std::mem::replace(&mut start, cut + 1)..cut)
}
