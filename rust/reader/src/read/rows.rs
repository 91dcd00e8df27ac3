//! A table with a line for each row: tells its rows from other lines, and reads them.

use std::collections::HashSet;

use memchr::memchr2;

use crate::filter::is_other_kind;
use crate::find::gap::Role;
use crate::layout::Layout;
use crate::message::{Message, excerpt};
use crate::output::{Doubt, Note, Severity};
use crate::read::sink::{Series, Sink};
use crate::read::stan::Warmup;
use crate::tally::Tally;
use crate::text::cells::{Cells, Splitter, is_spaced};
use crate::text::kind::{Content, Kind};
use crate::text::lines::Line;
use crate::text::skeleton::Skeleton;
use crate::text::words::{has_letters, is_rule, is_stamp, is_total, is_word, words};

/// Rows of one table after which more of the same are expected, and read by the short cut.
pub(crate) const FIRST_ROWS: usize = 64;

/// What a line is to a table, going by that line alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LineKind {
    Row,
    /// Its cells are all empty.
    Void,
    /// The last of the file, and not finished.
    Cut,
    Other(Role),
}

const PROSE: LineKind = LineKind::Other(Role::Prose);

/// What the rows of a table have in common.
pub(crate) struct Form {
    pub layout: Layout,
    /// The word that starts each row, wherever in the file it stands.
    pub prefix: Option<Vec<u8>>,
    pub anchor: usize,
}

impl Form {
    fn width(&self) -> usize {
        self.layout.columns.len()
    }

    fn fits(&self, cells: &Cells) -> bool {
        cells.len() == self.width() || (cells.filled()..cells.len()).contains(&self.width())
    }

    pub fn anchor_in(&self, cells: &Cells) -> Option<f64> {
        self.layout.columns[self.anchor].content.parse(cells.get(self.anchor), self.layout.notation)
    }

    /// Whether `text` is the header again, apart from its spacing and any time of day in it.
    pub fn is_header(&self, text: &[u8]) -> bool {
        let lasting = |text| words(text).filter(|word| !is_stamp(word));
        let header = self.layout.header.as_ref().filter(|header| has_letters(&header.text));
        header.is_some_and(|header| lasting(&header.text).eq(lasting(text)))
    }

    /// Whether `text` starts as the header of prefixed rows does, which may have other names.
    pub fn is_like_header(&self, text: &[u8]) -> bool {
        let header = self.prefix.as_ref().and(self.layout.header.as_ref());
        let title = header.and_then(|header| words(&header.text).next());
        title.is_some_and(|title| title.ends_with(b":") && words(text).next() == Some(title))
    }

    fn judge(&self, line: Line<&[u8]>, cells: &Cells) -> LineKind {
        let first = cells.get(0);
        if self.prefix.as_ref().is_some_and(|prefix| prefix != first) {
            return PROSE;
        }
        // In a table of one column, `""` is how an empty cell differs from a blank line.
        if cells.filled() == 0 {
            return if self.width() > 1 { LineKind::Void } else { LineKind::Row };
        }
        let is_spaced = is_spaced(self.layout.delimiter);
        let is_labelled = self.layout.starts_with_text();
        if !line.ended && if is_labelled { !is_total(first) } else { !is_word(first) } {
            let last = self.width() - 1;
            let is_short = cells.len() <= last && (cells.len() > 1 || !is_word(first));
            let could_be_row = !(is_labelled && is_spaced) || self.prefix.is_some();
            if (is_short && could_be_row)
                || (cells.len() == self.width() && self.layout.is_cut_short(cells.get(last)))
            {
                return LineKind::Cut;
            }
        }
        if !self.fits(cells) {
            return self.judge_misfit(cells);
        }
        if is_labelled && is_total(first) {
            return LineKind::Other(Role::Doubtful);
        }
        let starts_well =
            if is_labelled { !is_spaced } else { self.anchor == 0 || !is_word(first) };
        if starts_well && self.anchor_in(cells).is_some() && !(is_spaced && self.anchor > 0) {
            return LineKind::Row;
        }

        let pairs = cells.iter().zip(self.layout.columns.iter().map(|column| column.content));
        let numeric: Vec<_> = pairs.filter(|(_, content)| *content != Content::Text).collect();
        let is_worded = |(cell, content): &&(&[u8], Content)| {
            is_word(cell) || (*content == Content::Number && is_stamp(cell))
        };
        let worded = numeric.iter().filter(is_worded).count();
        let has_values = numeric.iter().any(|(cell, _)| Kind::of(cell).is_value());
        if is_rule(line.text) {
            PROSE
        } else if self.width() == 1 {
            match words(first).count() {
                _ if !is_word(first) => LineKind::Row,
                1 => LineKind::Other(Role::Doubtful),
                _ => PROSE,
            }
        } else if is_spaced {
            let is_prose = 2 * worded > numeric.len() || (!is_labelled && is_word(first));
            if is_prose { PROSE } else { LineKind::Row }
        } else if worded > 1 && !has_values && numeric[0].0 != numeric[1].0 {
            PROSE
        } else if !is_labelled && is_word(first) {
            LineKind::Other(Role::Doubtful)
        } else {
            LineKind::Row
        }
    }

    /// A line of another width is a damaged row if it is made of what rows are made of.
    fn judge_misfit(&self, cells: &Cells) -> LineKind {
        let values = cells.iter().filter(|cell| Kind::of(cell).is_value()).count();
        let usual = self.layout.columns.iter().filter(|c| c.content != Content::Text).count();
        let starts_well = self.layout.starts_with_text() || !is_word(cells.get(0));
        let is_stray = if self.prefix.is_some() {
            2 * values + 1 >= cells.len()
        } else if !is_spaced(self.layout.delimiter) {
            values > 0
        } else if self.layout.starts_with_text() {
            values == usual || (values > 0 && values + 1 == cells.len())
        } else {
            starts_well && (values == usual || 2 * values > cells.len())
        };
        if is_stray { LineKind::Other(Role::Stray) } else { PROSE }
    }
}

pub(crate) struct RowTable {
    pub form: Form,
    pub sink: Sink,
    pub warmup: Warmup,
    splitter: Splitter,
    /// The last row's value in the anchor column, and its length.
    pub last: Option<(f64, usize)>,
    /// The usual rise of the anchor column, if that counts the rows.
    pub stride: Option<f64>,
    /// Whether the user has said that there are bad rows, to be left out.
    pub omits: bool,
    /// The line above the header, which may come again with it.
    pub caption: Option<Vec<u8>>,
    /// Whether prose has come since the last row, so that the header would start another table.
    pub is_interrupted: bool,
    /// Whether the next rows, and the present ones, sum up the others.
    pub expects_summary: bool,
    pub is_summary: bool,
    /// Whether a comment that could be another header has got its note.
    pub has_doubtful_comment: bool,
    /// What the first rows look like.
    pub skeletons: HashSet<Skeleton>,
    pub repeats: Tally,
    pub void: Tally,
    spanning: Tally,
    /// The rows that look like comments, and those that have words in place of their numbers.
    hidden: Tally,
    failed: Tally,
}

impl RowTable {
    pub fn new(table: usize, layout: Layout, prefix: Option<Vec<u8>>) -> Self {
        let mut sink = Sink::new(table, &layout.columns, layout.notation);
        layout.notes.iter().for_each(|note| sink.add_note(Severity::Notice, note.clone(), 0));
        Self {
            splitter: Splitter::new(layout.delimiter),
            form: Form { anchor: layout.anchor(), layout, prefix },
            sink,
            warmup: Warmup::default(),
            last: None,
            stride: None,
            omits: false,
            caption: None,
            is_interrupted: false,
            expects_summary: false,
            is_summary: false,
            has_doubtful_comment: false,
            skeletons: HashSet::new(),
            repeats: Tally::default(),
            void: Tally::default(),
            spanning: Tally::default(),
            hidden: Tally::default(),
            failed: Tally::default(),
        }
    }

    pub fn judge(&mut self, line: Line<&[u8]>) -> Result<LineKind, Message> {
        if self.form.prefix.as_ref().is_some_and(|p| !line.text.trim_ascii_start().starts_with(p)) {
            return Ok(PROSE);
        }
        Ok(self.form.judge(line, &self.splitter.split(line)?))
    }

    pub fn anchor_of(&mut self, line: Line<&[u8]>) -> Option<f64> {
        let cells = self.splitter.split(line).ok()?;
        self.form.anchor_in(&cells).filter(|_| self.form.fits(&cells))
    }

    /// Takes note of the last of some rows that went straight to the sink.
    pub fn remember(&mut self, line: Line<&[u8]>) {
        self.last = self.stride.and_then(|_| Some((self.anchor_of(line)?, line.text.len())));
        self.is_interrupted = false;
    }

    /// Whether a stray line starts as a row does, and whether it stops early.
    pub fn describe_stray(&mut self, line: Line<&[u8]>) -> Result<(bool, bool), Message> {
        let cells = self.splitter.split(line)?;
        Ok((Kind::of(cells.get(0)).is_value(), cells.len() < self.form.width()))
    }

    /// Reads, counts or notes a line, as its kind demands.
    pub fn take(
        &mut self,
        line: Line<&[u8]>,
        kind: LineKind,
        series: &mut Series,
    ) -> Result<(), Message> {
        let message = |text: &str| Message::new(line.number, text);
        let text = || excerpt(line.text);
        let (cells, filters) = (self.splitter.split(line)?, &self.sink.selection.filters);
        match kind {
            // A spreadsheet saves a blank line as bare delimiters, but so does pandas a row of NaN.
            LineKind::Void => self.void.add(|| message("left out a row of empty cells")),
            LineKind::Cut => {
                let note = format!("left out the last line, which is cut short: {}", text());
                self.sink.add_note(Severity::Doubt(Doubt::CutShort), message(&note), 1);
            }
            // Kinds of row may differ in width, so a condition comes before the check of widths.
            LineKind::Other(Role::Stray)
                if filters.iter().any(|f| is_other_kind(cells.iter(), f)) => {}
            LineKind::Other(Role::Stray) => self.sink.strays.add(|| {
                let (found, width) = (cells.len(), self.form.width());
                message(&format!("{}, with {found} cells where the table has {width}", text()))
            }),
            LineKind::Row | LineKind::Other(_) if self.warmup.row() => {}
            LineKind::Row | LineKind::Other(_) => {
                if !line.ended {
                    let note = "kept the last line, which has no line end but looks whole";
                    self.sink.add_note(
                        Severity::Routine,
                        message(&format!("{note}: {}", text())),
                        0,
                    );
                }
                if memchr2(b'\n', b'\r', line.text).is_some() {
                    let note = "a quoted cell runs over several lines, which are read as one row";
                    self.spanning.add(|| message(note));
                }
                if self.stride.is_some() {
                    self.last = self.form.anchor_in(&cells).map(|value| (value, line.text.len()));
                }
                if self.sink.rows < FIRST_ROWS as u64 {
                    self.skeletons.extend(Skeleton::of(line.text));
                }
                self.is_interrupted = false;
                self.sink.push(line.number, &cells, series)?;
            }
        }
        Ok(())
    }

    /// Counts a line of words among the rows if it has a cell for each column, as `timeout,failed`
    /// has. Between spaces any remark might, so there it is prose.
    pub fn take_as_failed(&mut self, line: Line<&[u8]>) -> Result<bool, Message> {
        let is_failed = !is_spaced(self.form.layout.delimiter)
            && self.form.width() > 1
            && self.sink.rows > 0
            && !is_rule(line.text)
            && self.form.fits(&self.splitter.split(line)?);
        if is_failed {
            let text = || format!("left out {}, a row without numbers", excerpt(line.text));
            self.failed.add(|| Message::new(line.number, text()));
        }
        Ok(is_failed)
    }

    pub fn comment(&mut self, line: Line<&[u8]>, comment: &[u8]) {
        if self.warmup.comment(comment) {
            self.sink.end_warmup();
        }
        // A label such as `#3` or `@home` in the first column makes a row look like a comment.
        if self.form.layout.starts_with_text()
            && let Ok(cells) = self.splitter.split(line)
            && self.form.fits(&cells)
            && cells.get(0).len() > 1
            && cells.iter().any(|cell| Kind::of(cell) == Kind::Number)
        {
            let note = "left out as a comment; if it is a row, put its first cell in quotes";
            self.hidden.add(|| Message::new(line.number, note));
        }
    }

    pub fn notes(&self, omit_strays: bool) -> impl Iterator<Item = Note> {
        let (table, lines) = (Some(self.sink.table()), self.warmup.dropped);
        let warmup = (lines > 0).then(|| {
            let text = format!("left out Stan's {lines} warm-up rows");
            let message = Message::new(self.form.layout.start, text);
            Note { table, severity: Severity::Routine, message, lines }
        });
        let looks_like_a_row = Severity::Doubt(Doubt::RowsLeftOut);
        let own = [
            warmup,
            self.repeats.note(table, Severity::Routine),
            self.spanning.note(table, Severity::Notice),
            self.void.note(table, Severity::Notice),
            self.hidden.note(table, looks_like_a_row),
            self.failed.note(table, if omit_strays { Severity::Notice } else { looks_like_a_row }),
        ];
        own.into_iter().flatten().chain(self.sink.notes(omit_strays))
    }
}
