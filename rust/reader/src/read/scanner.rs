//! Gives each line to a table, starts a table with it, or leaves it out as prose.
//!
//! Most lines are placed at once, by [`Scanner::offer`]. One that is not waits in the window until
//! the lines after it have come, and is then placed by [`Scanner::decide`].

use crate::filter::LineFilter;
use crate::find::gap::Role;
use crate::find::window::{HeldLine, Window, is_blank};
use crate::message::{Message, excerpt};
use crate::options::Options;
use crate::output::{Note, Severity};
use crate::read::continuation::{Continuation, continuation, continues_soon};
use crate::read::left_out::{LeftOut, Place, interrupts};
use crate::read::records::Claim;
use crate::read::rows::LineKind;
use crate::read::stan;
use crate::read::starter::TableStarter;
use crate::read::tables::Tables;
use crate::tally::Tally;
use crate::text::comments;
use crate::text::lines::Line;
use crate::text::words::with_plain_spaces;

pub(crate) struct Scanner {
    pub window: Window,
    pub tables: Tables,
    left_out: LeftOut,
    starter: TableStarter,
    filter: LineFilter,
    /// The lines that the user's own options leave out.
    above_header: Tally,
    unmatched: Tally,
    has_rejected: bool,
}

impl Scanner {
    pub fn new(options: Options, filter: LineFilter) -> Self {
        Self {
            window: Window::new(options.delimiter),
            tables: Tables::new(options),
            left_out: LeftOut::default(),
            starter: TableStarter::new(options),
            filter,
            above_header: Tally::default(),
            unmatched: Tally::default(),
            has_rejected: false,
        }
    }

    /// Takes in the next line of the file.
    pub fn push(&mut self, line: Line<&[u8]>) -> Result<(), Message> {
        let respaced = with_plain_spaces(line.text);
        let line = Line { text: respaced.as_deref().unwrap_or(line.text), ..line };
        let left_out = |reason| {
            let text = excerpt(line.text.trim_ascii());
            Message::new(line.number, format!("left out {text}, {reason}"))
        };
        match (line.text, self.starter.options.header) {
            (_, Some(header)) if line.number == header => self.starter.header = Some(line.kept()),
            (text, Some(header)) if line.number < header && comments::body(text).is_none() => {
                self.above_header.add(|| left_out("which is above the --header"));
            }
            // This tells Excel the delimiter.
            ([b's', b'e', b'p', b'=', delimiter], _) if line.number == 1 => {
                self.window =
                    Window::new(Some(*self.starter.options.delimiter.get_or_insert(*delimiter)));
            }
            (text, _) if !self.filter.matches(text) => {
                self.unmatched.add(|| left_out("which --match does not find"));
            }
            (text, _) if self.filter.rejects(text) => self.has_rejected = true,
            _ if self.window.is_empty() && self.offer(line)? => {}
            _ => self.window.push(line)?,
        }
        Ok(())
    }

    /// Places the first line of the window. False if there is none, or more lines must come first.
    pub fn advance(&mut self, is_ended: bool) -> Result<bool, Message> {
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
    pub fn steady_table(&self) -> Option<(usize, usize)> {
        if self.filter.has_pattern() {
            return None;
        }
        let (table, streak) = self.tables.streak;
        let at = self.tables.rows.iter().position(|rows| rows.sink.table() == table)?;
        let is_open = self.tables.current == Some(at) || self.tables.rows[at].form.prefix.is_some();
        (is_open
            && self.window.is_empty()
            && self.left_out.is_empty()
            && !self.left_out.gap.has_blank)
            .then_some((at, streak))
    }

    /// Places a line if that needs no look at the lines after it.
    fn offer(&mut self, line: Line<&[u8]>) -> Result<bool, Message> {
        if line.number <= self.starter.last_reclaimed {
            return self.offer_record(line);
        } else if let Some(comment) = comments::body(line.text) {
            self.comment(line, comment)?;
        } else if is_blank(line.text) {
            self.left_out.gap.has_blank = true;
            if let Some(at) = self.tables.current.filter(|_| !line.text.trim_ascii().is_empty()) {
                self.tables.rows[at].take(line, LineKind::Void, &mut self.tables.series)?;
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

    fn comment(&mut self, line: Line<&[u8]>, comment: &[u8]) -> Result<(), Message> {
        match self.tables.current {
            Some(at) if stan::starts_a_file(comment) => self.end_table(at)?,
            Some(at) => self.tables.rows[at].comment(line, comment),
            None => {}
        }
        self.left_out.hold(HeldLine::passive(line), Role::Comment, &mut self.tables)
    }

    fn end_set(&mut self) -> Result<(), Message> {
        if let Some(at) = self.tables.current {
            self.starter.sets_before += self.tables.rows[at].form.layout.columns.len() - 1;
            self.end_table(at)?;
        }
        Ok(())
    }

    fn end_table(&mut self, at: usize) -> Result<(), Message> {
        self.left_out.clear(None, &mut self.tables)?;
        self.tables.close_rows(at);
        Ok(())
    }

    /// The same header goes on with its table, unless prose has ended that.
    fn offer_header(&mut self, line: Line<&[u8]>) -> Result<bool, Message> {
        let Some(at) = self.tables.rows.iter().rposition(|t| t.form.is_header(line.text)) else {
            if let Some(at) = self.tables.rows.iter().position(|t| t.form.is_like_header(line.text))
            {
                self.tables.close_rows(at);
            }
            return Ok(false);
        };
        let is_interrupted = self.left_out.gap.lines().any(|held| interrupts(held, &self.tables));
        let table = &mut self.tables.rows[at];
        let always_goes_on = table.form.prefix.is_some() || table.repeats.count() > 0;
        if !always_goes_on && (is_interrupted || table.is_interrupted) {
            // The gap stays, as the next table's head.
            self.left_out.end_table(&mut self.tables)?;
            self.tables.close_rows(at);
            return Ok(false);
        }
        self.left_out.clear(None, &mut self.tables)?;
        self.tables.resume(at, line.number);
        Ok(true)
    }

    fn offer_row(&mut self, line: Line<&[u8]>) -> Result<bool, Message> {
        for at in 0..self.tables.rows.len() {
            let table = &mut self.tables.rows[at];
            let has_prefix = table.form.prefix.is_some();
            if !has_prefix
                && (self.tables.current != Some(at) || !self.left_out.gap.has_only_comments())
            {
                continue;
            }
            let kind = table.judge(line)?;
            let is_taken = match kind {
                LineKind::Other(role) => has_prefix && role == Role::Stray,
                _ => {
                    has_prefix
                        || self.left_out.gap.is_empty()
                        || continuation(table, &self.left_out.gap, line, None)
                            == Continuation::Continues
                }
            };
            if is_taken {
                return self.take(at, line, kind).map(|()| true);
            }
        }
        Ok(false)
    }

    fn take(&mut self, at: usize, line: Line<&[u8]>, kind: LineKind) -> Result<(), Message> {
        if !self.left_out.is_empty() {
            self.left_out.clear(Some(at).filter(|_| kind != LineKind::Cut), &mut self.tables)?;
            self.left_out.place(Place::Among);
        }
        self.left_out.gap.has_blank = false;
        if self.tables.rows[at].is_summary {
            self.left_out.add_prose(line);
            return Ok(());
        }
        self.tables.turn_to(self.tables.rows[at].sink.table());
        self.tables.rows[at].take(line, kind, &mut self.tables.series)
    }

    fn offer_record(&mut self, line: Line<&[u8]>) -> Result<bool, Message> {
        for at in (0..self.tables.records.len()).rev() {
            let table = &mut self.tables.records[at];
            match table.offer(line, &self.left_out.gap, &mut self.tables.series)? {
                Claim::Foreign => continue,
                Claim::NextRun => {
                    self.starter.last_key = table.opener.clone();
                    return self.tables.close_records(at).map(|()| false);
                }
                Claim::Taken => {}
            }
            self.tables.turn_to(self.tables.records[at].sink.table());
            self.left_out.clear(None, &mut self.tables)?;
            self.left_out.place(Place::Among);
            return Ok(true);
        }
        Ok(false)
    }

    /// Places the first line of the window, which no table has taken at once.
    fn decide(&mut self) -> Result<(), Message> {
        let held = self.window.pop().expect("the window has a line");
        let (line, mut role) = (held.line.view(), Role::Prose);
        if let Some(at) = self.tables.current {
            let (table, next) = (&mut self.tables.rows[at], self.window.rows().next());
            match table.judge(line)? {
                LineKind::Other(other) => role = other,
                // Closing prose need not end its last line.
                LineKind::Cut
                    if self.left_out.gap.has_prose() && table.anchor_of(line).is_none() => {}
                kind => match continuation(table, &self.left_out.gap, line, next) {
                    Continuation::Continues => return self.take(at, line, kind),
                    Continuation::Renamed => {
                        self.left_out.end_table(&mut self.tables)?;
                        self.tables.current = None;
                    }
                    Continuation::Unrelated if continues_soon(table, &self.window) => {
                        return self.left_out.hold(held, role, &mut self.tables);
                    }
                    Continuation::Unrelated => {}
                },
            }
        }
        self.window.put_back(held);
        if self.starter.open(role, &mut self.window, &mut self.left_out, &mut self.tables)? {
            return Ok(());
        }
        let held = self.window.pop().expect("the window has a line");
        self.left_out.hold(held, role, &mut self.tables)
    }

    /// Marks the end of the input. False if lines have been put back, to be read first.
    pub fn finish(&mut self) -> Result<bool, Message> {
        if self.tables.count == 0 {
            let opened =
                self.starter.open_last(&mut self.window, &mut self.left_out, &mut self.tables);
            return opened.map(|()| false).map_err(|error| self.blame_the_filter(error));
        }
        self.left_out.clear(None, &mut self.tables)?;
        self.left_out.place(Place::Below);
        while !self.tables.records.is_empty() {
            self.tables.close_records(0)?;
        }
        let (window, left_out) = (&mut self.window, &mut self.left_out);
        Ok(!self.starter.open_any_far_apart(window, left_out, &mut self.tables)?)
    }

    /// A file may have no table only because the user's options have left out its lines.
    fn blame_the_filter(&self, mut error: Message) -> Message {
        if self.unmatched.count() > 0 {
            error.text = "the lines that --match finds make no table; check the pattern".into();
        } else if self.has_rejected {
            error.text =
                "the rows that --where finds make no table; --group shows the values".into();
        }
        error
    }

    pub fn notes(&self) -> Vec<Note> {
        let by_option = [&self.above_header, &self.unmatched];
        let by_option = by_option.into_iter().filter_map(|t| t.note(None, Severity::Routine));
        let others = self.left_out.notes(&self.tables).chain(self.tables.notes());
        let mut notes: Vec<_> = by_option.chain(others).collect();
        notes.sort_by_key(|note| note.message.line);
        notes
    }
}
