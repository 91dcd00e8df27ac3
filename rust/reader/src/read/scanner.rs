//! Gives each line to a table, starts a table with it, or leaves it out as prose.
//!
//! Most lines are settled at once, by [`Scanner::offer`]. One that is not waits in the window until
//! the lines after it have come, and is then settled by [`Scanner::decide`].

use crate::find::gap::Role;
use crate::find::window::{Held, Window, is_blank};
use crate::options::Options;
use crate::output::Note;
use crate::read::margin::{Margin, Place, interrupts};
use crate::read::opener::Opener;
use crate::read::records::Claim;
use crate::read::rows::Verdict;
use crate::read::sequel::{Sequel, goes_on_soon, sequel};
use crate::read::stan;
use crate::read::tables::Tables;
use crate::remark::Remark;
use crate::text::comments;
use crate::text::lines::Line;

pub(crate) struct Scanner {
    pub window: Window,
    pub tables: Tables,
    margin: Margin,
    opener: Opener,
}

impl Scanner {
    pub fn new(options: Options) -> Self {
        Self {
            window: Window::new(options.delimiter),
            tables: Tables::new(options),
            margin: Margin::default(),
            opener: Opener::new(options),
        }
    }

    /// Takes in the next line of the file.
    pub fn push(&mut self, line: Line<&[u8]>) -> Result<(), Remark> {
        match (line.text, self.opener.options.header) {
            (_, Some(header)) if line.number == header => self.opener.header = Some(line.kept()),
            (text, Some(header)) if line.number < header && comments::body(text).is_none() => {}
            // This tells Excel the delimiter.
            ([b's', b'e', b'p', b'=', delimiter], _) if line.number == 1 => {
                self.window =
                    Window::new(Some(*self.opener.options.delimiter.get_or_insert(*delimiter)));
            }
            _ if self.window.is_empty() && self.offer(line)? => {}
            _ => self.window.push(line)?,
        }
        Ok(())
    }

    /// Settles the first line of the window. False if there is none, or more lines must come first.
    pub fn advance(&mut self, is_ended: bool) -> Result<bool, Remark> {
        let can_decide = is_ended || self.window.is_full();
        let Some(held) = self.window.pop() else {
            return Ok(false);
        };
        if !self.offer(held.line.view())? {
            self.window.put_back(held);
            return if can_decide { self.decide().map(|()| true) } else { Ok(false) };
        }
        Ok(true)
    }

    /// The table that got the last line, and how many it has got in a row, if nothing is in doubt.
    pub fn settled(&self) -> Option<(usize, usize)> {
        let (table, streak) = self.tables.streak;
        let at = self.tables.rows.iter().position(|rows| rows.sink.table() == table)?;
        let is_open = self.tables.current == Some(at) || self.tables.rows[at].form.prefix.is_some();
        (is_open && self.window.is_empty() && self.margin.is_empty() && !self.margin.gap.has_blank)
            .then_some((at, streak))
    }

    /// Settles a line if that needs no look at the lines after it.
    fn offer(&mut self, line: Line<&[u8]>) -> Result<bool, Remark> {
        if let Some(comment) = comments::body(line.text) {
            self.comment(line, comment)?;
        } else if is_blank(line.text) {
            self.margin.gap.has_blank = true;
            if let Some(at) = self.tables.current.filter(|_| !line.text.trim_ascii().is_empty()) {
                self.tables.rows[at].take(line, Verdict::Void, &mut self.tables.series)?;
            }
        } else if line.text.trim_ascii() == b"&" && self.tables.count > 0 {
            self.end_set()?;
        } else {
            return Ok(self.offer_header(line)?
                || self.offer_row(line)?
                || self.offer_record(line)?);
        }
        Ok(true)
    }

    fn comment(&mut self, line: Line<&[u8]>, comment: &[u8]) -> Result<(), Remark> {
        match self.tables.current {
            Some(at) if stan::starts_a_file(comment) => self.end_table(at)?,
            Some(at) => self.tables.rows[at].comment(line, comment),
            None => {}
        }
        self.margin.hold(Held::passive(line), Role::Comment, &mut self.tables)
    }

    fn end_set(&mut self) -> Result<(), Remark> {
        if let Some(at) = self.tables.current {
            self.opener.sets_before += self.tables.rows[at].form.layout.columns.len() - 1;
            self.end_table(at)?;
        }
        Ok(())
    }

    fn end_table(&mut self, at: usize) -> Result<(), Remark> {
        self.margin.clear(None, &mut self.tables)?;
        self.tables.close_rows(at);
        Ok(())
    }

    /// The same header goes on with its table, unless prose has ended that.
    fn offer_header(&mut self, line: Line<&[u8]>) -> Result<bool, Remark> {
        let Some(at) = self.tables.rows.iter().rposition(|t| t.form.is_header(line.text)) else {
            if let Some(at) = self.tables.rows.iter().position(|t| t.form.is_like_header(line.text))
            {
                self.tables.close_rows(at);
            }
            return Ok(false);
        };
        let is_interrupted = self.margin.gap.lines().any(|held| interrupts(held, &self.tables));
        let table = &mut self.tables.rows[at];
        let always_goes_on = table.form.prefix.is_some() || table.repeats.count() > 0;
        if !always_goes_on && (is_interrupted || table.is_interrupted) {
            // The gap stays, as the next table's head.
            self.margin.end_table(&mut self.tables)?;
            self.tables.close_rows(at);
            return Ok(false);
        }
        self.margin.clear(None, &mut self.tables)?;
        self.tables.go_on(at, line.number);
        Ok(true)
    }

    fn offer_row(&mut self, line: Line<&[u8]>) -> Result<bool, Remark> {
        for at in 0..self.tables.rows.len() {
            let table = &mut self.tables.rows[at];
            let has_prefix = table.form.prefix.is_some();
            if !has_prefix
                && (self.tables.current != Some(at) || !self.margin.gap.has_only_comments())
            {
                continue;
            }
            let verdict = table.judge(line)?;
            let is_taken = match verdict {
                Verdict::Other(role) => has_prefix && role == Role::Stray,
                _ => {
                    has_prefix
                        || self.margin.gap.is_empty()
                        || sequel(table, &self.margin.gap, line, None) == Sequel::GoesOn
                }
            };
            if is_taken {
                return self.take(at, line, verdict).map(|()| true);
            }
        }
        Ok(false)
    }

    fn take(&mut self, at: usize, line: Line<&[u8]>, verdict: Verdict) -> Result<(), Remark> {
        if !self.margin.is_empty() {
            self.margin.clear(Some(at).filter(|_| verdict != Verdict::Cut), &mut self.tables)?;
            self.margin.place(Place::Among);
        }
        self.margin.gap.has_blank = false;
        if self.tables.rows[at].is_summary {
            self.margin.add_prose(line);
            return Ok(());
        }
        self.tables.turn_to(self.tables.rows[at].sink.table());
        self.tables.rows[at].take(line, verdict, &mut self.tables.series)
    }

    fn offer_record(&mut self, line: Line<&[u8]>) -> Result<bool, Remark> {
        for at in (0..self.tables.records.len()).rev() {
            let table = &mut self.tables.records[at];
            match table.offer(line, &self.margin.gap, &mut self.tables.series)? {
                Claim::Foreign => continue,
                Claim::NextRun => {
                    self.opener.last_key = table.opener.clone();
                    return self.tables.close_records(at).map(|()| false);
                }
                Claim::Taken => {}
            }
            self.tables.turn_to(self.tables.records[at].sink.table());
            self.margin.clear(None, &mut self.tables)?;
            self.margin.place(Place::Among);
            return Ok(true);
        }
        Ok(false)
    }

    /// Settles the first line of the window, which no table has taken at once.
    fn decide(&mut self) -> Result<(), Remark> {
        let held = self.window.pop().expect("the window has a line");
        let (line, mut role) = (held.line.view(), Role::Prose);
        if let Some(at) = self.tables.current {
            let (table, next) = (&mut self.tables.rows[at], self.window.rows().next());
            match table.judge(line)? {
                Verdict::Other(other) => role = other,
                // Closing prose need not end its last line.
                Verdict::Cut if self.margin.gap.has_prose() && table.anchor_of(line).is_none() => {}
                verdict => match sequel(table, &self.margin.gap, line, next) {
                    Sequel::GoesOn => return self.take(at, line, verdict),
                    Sequel::Renamed => {
                        self.margin.end_table(&mut self.tables)?;
                        self.tables.current = None;
                    }
                    Sequel::Unrelated if goes_on_soon(table, &self.window) => {
                        return self.margin.hold(held, role, &mut self.tables);
                    }
                    Sequel::Unrelated => {}
                },
            }
        }
        self.window.put_back(held);
        if self.opener.open(role, &mut self.window, &mut self.margin, &mut self.tables)? {
            return Ok(());
        }
        let held = self.window.pop().expect("the window has a line");
        self.margin.hold(held, role, &mut self.tables)
    }

    /// Marks the end of the input. False if lines have been put back, to be read first.
    pub fn finish(&mut self) -> Result<bool, Remark> {
        if self.tables.count == 0 {
            return self
                .opener
                .open_last(&mut self.window, &mut self.margin, &mut self.tables)
                .map(|()| false);
        }
        self.margin.clear(None, &mut self.tables)?;
        self.margin.place(Place::Below);
        while !self.tables.records.is_empty() {
            self.tables.close_records(0)?;
        }
        Ok(true)
    }

    pub fn notes(&self) -> Vec<Note> {
        let mut notes: Vec<_> = self.margin.notes().chain(self.tables.notes()).collect();
        notes.sort_by_key(|note| note.remark.line);
        notes
    }
}
