//! Cuts bytes, which arrive in pieces of any size, into numbered lines.

use memchr::{memchr, memchr2, memrchr};

use crate::limits::MAX_LINE_BYTES;
use crate::message::Message;
use crate::text::comments;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// A line without its line end, or several if a quoted cell spans them.
#[derive(Clone, Copy)]
pub(crate) struct Line<T> {
    pub number: u64,
    pub text: T,
    /// False for a last line with no line end, which its writer may not have finished.
    pub ended: bool,
}

impl Line<&[u8]> {
    pub fn kept(&self) -> Line<Vec<u8>> {
        Line { number: self.number, text: self.text.to_vec(), ended: self.ended }
    }
}

impl Line<Vec<u8>> {
    pub fn view(&self) -> Line<&[u8]> {
        Line { number: self.number, text: &self.text, ended: self.ended }
    }
}

#[derive(Default)]
pub(crate) struct Lines {
    buffer: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// Where its last part starts: later than `start` once a quoted cell has run over a line end.
    part: usize,
    /// How far the search for a line end has got, so that a long line is scanned once.
    searched: usize,
    /// Line ends passed before `start`, and between `start` and `part`.
    passed: u64,
    quoted_ends: u64,
    /// No quote lies at or after this, so most lines need no search for one.
    quotes_end: usize,
    closed: bool,
}

impl Lines {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.start);
        self.part -= self.start;
        self.searched -= self.start;
        self.quotes_end = match memrchr(b'"', bytes) {
            Some(at) => self.buffer.len() + at + 1,
            None => self.quotes_end.saturating_sub(self.start),
        };
        self.start = 0;
        self.buffer.extend_from_slice(bytes);
    }

    /// How many bytes are held of lines that have not been given yet.
    pub fn unread(&self) -> usize {
        self.buffer.len() - self.start
    }

    pub fn close(&mut self) {
        self.closed = true;
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The bytes that are held, and where in them the next line starts, unless that is begun.
    pub fn held(&self) -> Option<(&[u8], usize)> {
        (self.searched == self.start).then_some((&self.buffer, self.start))
    }

    /// The number of the next line.
    pub fn number(&self) -> u64 {
        self.passed + 1
    }

    /// Goes on from `end`, after `count` whole lines.
    pub fn pass(&mut self, count: u64, end: usize) {
        (self.start, self.part, self.searched) = (end, end, end);
        self.passed += count;
    }

    /// The next line, or `None` if the bytes so far hold no more.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Line<&[u8]>>, Message> {
        let number = self.number();
        loop {
            let rest = &self.buffer[self.searched..];
            let end = self.searched + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            self.searched = end;
            if end - self.start > MAX_LINE_BYTES {
                return Err(self.too_long());
            }
            let ending = match self.buffer[end..] {
                [] | [b'\r'] if !self.closed => return Ok(None),
                [] if end == self.start => return Ok(None),
                [] if self.quoted_ends > 0 && self.quote_is_open(end) => {
                    return Err(Message::new(number, "a quote opens here and is never closed"));
                }
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
            let continues = ending > 0 && self.start < self.quotes_end && self.quote_is_open(end);
            self.searched = end + ending;
            self.part = self.searched;
            if continues {
                self.quoted_ends += 1;
                continue;
            }
            let text = without_mark(&self.buffer[self.start..end]);
            self.start = self.part;
            self.passed += 1 + std::mem::take(&mut self.quoted_ends);
            return Ok(Some(Line { number, text, ended: ending > 0 }));
        }
    }

    /// Whether the part that stops at `end` stops inside a quoted cell. The delimiter is not
    /// known yet, so a quote opens a cell after any of them; `5" pipe` opens nothing.
    fn quote_is_open(&self, end: usize) -> bool {
        let mut rest = without_mark(&self.buffer[self.part..end]);
        let mut open = self.quoted_ends > 0;
        // JSON has quotes of its own, and three stand around a script's long strings.
        let is_other = matches!(rest.trim_ascii(), [b'{', ..] | b"\"\"\"");
        if !open && (is_other || comments::body(rest).is_some()) {
            return false;
        }
        let mut may_open = true;
        while let Some(at) = memchr(b'"', rest) {
            // A doubled quote closes the cell and, being at 0, opens it again.
            let opens = if at == 0 { may_open } else { b",;|\t".contains(&rest[at - 1]) };
            (open, may_open) = (!open && opens, open);
            rest = &rest[at + 1..];
        }
        open
    }

    fn too_long(&self) -> Message {
        let cause = match self.quoted_ends {
            0 => "put each row on a line of its own",
            _ => "a quote opens here and is not closed",
        };
        let limit = MAX_LINE_BYTES >> 20;
        Message::new(self.number(), format!("longer than the limit of {limit} MiB; {cause}"))
    }
}

fn without_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text)
}
