//! The short cut for the usual rows: plain values, and text with no comment or inner quote.
//!
//! Such a row means the same wherever it stands among rows, so threads parse them ahead of the
//! reader. The float parser finds the end of each cell as it goes, and the text is not split first.

use std::ops::Range;
use std::thread;

use memchr::{memchr, memchr_iter, memrchr};

use crate::limits::MAX_LINE_BYTES;
use crate::message::Message;
use crate::read::rows::RowTable;
use crate::read::sink::Series;
use crate::text::cells::{DELIMITERS, SPACE};
use crate::text::kind::{Content, mark};
use crate::text::lines::Line;
use crate::text::number::Notation;
use crate::text::words::is_total;

/// Text that takes a few times as long to parse as a thread takes to start.
const WORTH_A_THREAD: usize = 1 << 16;

/// What is done with the cells of a column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
    Skip,
    Mark,
    Number,
    Spelt(Content),
}

pub(crate) struct PlainRows {
    delimiter: u8,
    notation: Notation,
    tasks: Vec<Task>,
    /// The selected columns and marks, and the columns whose text the sink looks at.
    selected: Vec<usize>,
    keys: Vec<usize>,
    header: Vec<u8>,
    prefix: Vec<u8>,
}

/// Consecutive plain rows.
#[derive(Default)]
pub(crate) struct Stretch {
    pub bytes: Range<usize>,
    rows: usize,
    /// Row after row.
    values: Vec<f64>,
    keys: Vec<Range<usize>>,
}

impl PlainRows {
    /// `None` for a table that needs the general path throughout.
    pub fn new(table: &RowTable) -> Option<Self> {
        let (layout, selection) = (&table.form.layout, &table.sink.selection);
        let contents = &table.sink.contents;
        // These are the cells by which the general path tells a row from prose.
        let checks_all = layout.delimiter == SPACE && table.form.anchor > 0;
        let telling = (0..contents.len()).filter(|&c| {
            contents[c] != Content::Text && (checks_all || c == 0 || c == table.form.anchor)
        });
        let mut tasks = vec![Task::Skip; contents.len()];
        for column in selection.columns.iter().copied().chain(telling) {
            *tasks.get_mut(column)? = match contents[column] {
                Content::Number | Content::Text => Task::Number,
                spelt => Task::Spelt(spelt),
            };
        }
        for &column in &selection.marks {
            *tasks.get_mut(column).filter(|task| **task == Task::Skip)? = Task::Mark;
        }
        let applies = DELIMITERS.contains(&layout.delimiter)
            && layout.notation.decimal != layout.delimiter
            && contents[table.form.anchor] != Content::Text
            && table.sink.keys.iter().all(|&key| key < tasks.len());
        applies.then(|| Self {
            delimiter: layout.delimiter,
            notation: layout.notation,
            tasks,
            selected: [&selection.columns[..], &selection.marks].concat(),
            keys: table.sink.keys.clone(),
            header: layout.header.as_ref().map_or(Vec::new(), |line| line.text.trim_ascii().into()),
            prefix: table.form.prefix.clone().unwrap_or_default(),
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
        let mut found = Vec::new();
        let (mut values, mut cells) = (vec![0.0; self.tasks.len()], vec![0..0; self.tasks.len()]);
        while at < text.len() {
            let mut stretch = Stretch { bytes: at..at, ..Stretch::default() };
            while let Some(end) = self.parse(text, at, &mut values, &mut cells) {
                stretch.values.extend(self.selected.iter().map(|&column| values[column]));
                if !self.keys.is_empty() {
                    stretch.keys.extend(self.keys.iter().map(|&column| cells[column].clone()));
                }
                at = end;
                (stretch.bytes.end, stretch.rows) = (at, stretch.rows + 1);
            }
            found.extend((stretch.rows > 0).then_some(stretch));
            at = next_line(text, at);
        }
        found
    }

    /// Where the line after the one at `start` begins, if that is a plain row.
    #[inline]
    fn parse(
        &self,
        text: &[u8],
        start: usize,
        values: &mut [f64],
        cells: &mut [Range<usize>],
    ) -> Option<usize> {
        let mut at = start;
        for (index, ((value, cell), &task)) in
            values.iter_mut().zip(cells).zip(&self.tasks).enumerate()
        {
            if index > 0 {
                (*text.get(at)? == self.delimiter).then_some(())?;
                at += 1;
            }
            at = after_spaces(text, at);
            if task == Task::Number {
                let length;
                (*value, length) = self.notation.parse_start(&text[at..])?;
                (*cell, at) = (at..at + length, at + length);
                continue;
            }
            (*cell, at) = self.word(text, at)?;
            let word = &text[cell.clone()];
            let may_start = || !is_total(word) && (self.prefix.is_empty() || word == self.prefix);
            (index > 0 || may_start()).then_some(())?;
            *value = match task {
                Task::Spelt(content) => content.parse(word, self.notation)?,
                Task::Mark => mark(word),
                _ => 0.0,
            };
        }
        at = after_spaces(text, at);
        if self.delimiter != SPACE && text.get(at) == Some(&self.delimiter) {
            at += 1;
        }
        let ending = match text[at..] {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => return None,
        };
        let line = &text[start..at];
        (line.len() <= MAX_LINE_BYTES && line.trim_ascii() != self.header).then_some(at + ending)
    }

    /// The trimmed and unquoted text of the cell at `at`, and where the cell ends.
    #[inline]
    fn word(&self, text: &[u8], at: usize) -> Option<(Range<usize>, usize)> {
        let is_odd = |&b: &u8| b < SPACE || b"\"#@".contains(&b);
        // A bracket may open a vector or a list, whose cells only the general path can find.
        if matches!(text[at..], [b'(', ..] | [b'-', SPACE, b'[', ..]) {
            return None;
        }
        // After a space a quote does not hide a delimiter.
        let follows_space = at > 0 && text[at - 1] == SPACE;
        let (start, end, after) = if *text.get(at)? == b'"' && !follows_space {
            let end = at + 1 + text[at + 1..].iter().position(is_odd)?;
            (text[end] == b'"').then_some((after_spaces(text, at + 1), end, end + 1))?
        } else {
            let end = at + text[at..].iter().position(|b| *b == self.delimiter || is_odd(b))?;
            (at, end, end)
        };
        let end = start + text[start..end].trim_ascii_end().len();
        (start < end || self.delimiter != SPACE).then_some((start..end, after))
    }
}

impl Stretch {
    /// Gives `table` the rows from the one at byte `from` on, which is line `first`. Returns how
    /// many they are, or `None` if they must be read one by one.
    pub fn give(
        &mut self,
        table: &mut RowTable,
        series: &mut Series,
        (text, from): (&[u8], usize),
        first: u64,
    ) -> Result<Option<u64>, Message> {
        let passed = memchr_iter(b'\n', &text[self.bytes.start..from]).count();
        let rows = (self.rows - passed) as u64;
        if table.is_summary || !table.warmup.draws(rows) {
            return Ok(None);
        }
        let mut values = std::mem::take(&mut self.values);
        values.drain(..values.len() / self.rows * passed);
        let keys = &self.keys[self.keys.len() / self.rows * passed..];
        table.sink.extend(first..first + rows, values, (text, keys), series)?;

        let lines = &text[from..self.bytes.end - 1];
        let last = &lines[memrchr(b'\n', lines).map_or(0, |end| end + 1)..];
        let last = last.strip_suffix(b"\r").unwrap_or(last);
        table.remember(Line { number: first + rows - 1, text: last, ended: true });
        Ok(Some(rows))
    }
}

#[inline]
fn after_spaces(text: &[u8], mut at: usize) -> usize {
    while text.get(at) == Some(&SPACE) {
        at += 1;
    }
    at
}

fn next_line(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length + 1)
}
