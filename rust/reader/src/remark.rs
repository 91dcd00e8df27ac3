//! What the reader has to say about a line: an error, or a note on what it left out.

use std::fmt;

/// A message about one line of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// Counted from 1, as an editor does.
    pub line: u64,
    /// May quote the input, control characters included.
    pub message: String,
}

impl Remark {
    pub(crate) fn new(line: u64, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { line, message }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for Remark {}

/// The start of `text`, in quotes.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    // No character takes more than four bytes.
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN + 4)]);
    match start.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("'{}...'", &start[..end]),
        None => format!("'{start}'"),
    }
}

/// Lines of one kind, which get one note between them.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    first: Option<Remark>,
    count: u64,
}

impl Tally {
    pub fn add(&mut self, remark: impl FnOnce() -> Remark) {
        self.first.get_or_insert_with(remark);
        self.count += 1;
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Takes over `later`'s lines. `finish` completes the remark on the first, if it is needed.
    pub fn absorb(&mut self, later: Self, finish: impl FnOnce(Remark) -> Remark) {
        self.first = self.first.take().or_else(|| later.first.map(finish));
        self.count += later.count;
    }

    pub fn note(&self) -> Option<Remark> {
        let mut note = self.first.clone()?;
        if self.count > 1 {
            note.message += &format!(" (and {} more like it)", self.count - 1);
        }
        Some(note)
    }
}
