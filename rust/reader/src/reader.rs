//! Drives the lines through the scanner, and long runs of rows past it.

use std::collections::VecDeque;

use crate::filter::LineFilter;
use crate::message::Message;
use crate::options::{Options, Selection};
use crate::output::{Event, Note};
use crate::read::plain::{PlainRows, Stretch};
use crate::read::rows::FIRST_ROWS;
use crate::read::scanner::Scanner;
use crate::text::lines::Lines;

/// How much text is parsed ahead for each row that the table has had, as it may end at any line.
const BYTES_AHEAD: usize = 1024;
/// The most memory that a byte of text takes while it is read. A row of two bytes becomes a value
/// and a line number, in vectors that grow by doubling, and the value is then copied into a block.
const MEMORY_PER_BYTE: usize = 24;
/// A line that is longer than a piece has few cells for its length, but is copied several times.
const COPIES_OF_A_LINE: usize = 8;

/// Reads the tables of one file.
pub struct Reader {
    lines: Lines,
    scanner: Scanner,
    threads: usize,
    /// The table whose rows have been parsed ahead, up to which byte, and what was found.
    ahead: (usize, usize, VecDeque<Stretch>),
    is_finished: bool,
}

impl Reader {
    pub fn new(options: Options) -> Self {
        Self::with_filter(options, LineFilter::default())
    }

    /// A reader that looks only at the lines that `filter` keeps.
    pub fn with_filter(options: Options, filter: LineFilter) -> Self {
        let threads = match options.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            most => most,
        };
        let (lines, scanner) = (Lines::default(), Scanner::new(options, filter));
        Self { lines, scanner, threads, ahead: Default::default(), is_finished: false }
    }

    /// Whether the system has the memory to read so many more bytes. An allocation that fails
    /// aborts the process, so ask this before each [`feed`](Self::feed).
    pub fn has_memory_for(&self, bytes: usize) -> bool {
        let most = MEMORY_PER_BYTE * bytes + COPIES_OF_A_LINE * self.lines.unread();
        // The compiler may remove an allocation that nothing uses, and call it a success.
        let mut trial = Vec::<u8>::new();
        let has_memory = trial.try_reserve_exact(most).is_ok();
        std::hint::black_box(&trial);
        has_memory
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.lines.feed(bytes);
        self.ahead = Default::default();
    }

    /// Marks the end of the input.
    pub fn close(&mut self) {
        self.lines.close();
    }

    /// Says what to read of the table that has just been announced.
    pub fn select(&mut self, selection: Selection) {
        self.scanner.tables.select(selection);
    }

    /// The next thing that the bytes so far hold, or `None` if it takes more.
    pub fn read(&mut self) -> Result<Option<Event>, Message> {
        while self.scanner.tables.events.is_empty() && !self.is_finished {
            if !self.step()? {
                self.scanner.tables.flush();
                break;
            }
        }
        Ok(self.scanner.tables.events.pop_front())
    }

    /// False if there is nothing more to do.
    fn step(&mut self) -> Result<bool, Message> {
        if self.scanner.advance(false)? || self.take_stretch()? {
            return Ok(true);
        }
        let mut has_read = false;
        while let Some(line) = self.lines.next()? {
            self.scanner.push(line)?;
            has_read = true;
            if self.scanner.window.is_empty() || self.scanner.window.is_full() {
                return Ok(true);
            }
        }
        if !self.lines.is_closed() || self.scanner.advance(true)? {
            return Ok(has_read || self.lines.is_closed());
        }
        self.is_finished = self.scanner.finish()?;
        Ok(!self.is_finished)
    }

    /// Takes many plain rows at once, without the scanner. False if the next line needs the general path.
    fn take_stretch(&mut self) -> Result<bool, Message> {
        let Some((at, streak)) =
            self.scanner.steady_table().filter(|(_, streak)| *streak >= FIRST_ROWS)
        else {
            return Ok(false);
        };
        // A line that began in an earlier piece is ended first, so that none is parsed twice.
        let Some((text, from)) = self.lines.held() else {
            return Ok(false);
        };
        let tables = &mut self.scanner.tables;
        let table = &mut tables.rows[at];
        if self.ahead.0 != table.sink.table() || self.ahead.1 <= from {
            let end = text.len().min(from.saturating_add(streak.saturating_mul(BYTES_AHEAD)));
            let found = PlainRows::new(table).map(|p| p.find(&text[..end], from, self.threads));
            self.ahead = (table.sink.table(), end, found.unwrap_or_default().into());
        }
        let stretches = &mut self.ahead.2;
        while stretches.front().is_some_and(|stretch| stretch.bytes.end <= from) {
            stretches.pop_front();
        }
        let Some(stretch) = stretches.front_mut().filter(|stretch| stretch.bytes.start <= from)
        else {
            return Ok(false);
        };
        let Some(rows) =
            stretch.give(table, &mut tables.series, (text, from), self.lines.number())?
        else {
            return Ok(false);
        };
        tables.streak.1 += rows as usize;
        self.lines.pass(rows, stretch.bytes.end);
        Ok(true)
    }

    /// The tables that may still get rows. It is for the moment after one is announced.
    pub fn open_tables(&mut self) -> Vec<usize> {
        self.scanner.tables.open()
    }

    /// The group and the run of each series so far.
    pub fn labels(&self) -> &[[Vec<u8>; 2]] {
        &self.scanner.tables.series.labels
    }

    /// What was left out or is in doubt so far, in the order of the lines.
    pub fn notes(&self) -> Vec<Note> {
        self.scanner.notes()
    }
}
