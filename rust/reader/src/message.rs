//! What the reader has to say about a line: an error, or a note on what it left out.

use std::fmt;

/// A message about one line of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Counted from 1, as an editor does.
    pub line: u64,
    /// May quote the input, control characters included.
    pub text: String,
}

impl Message {
    pub(crate) fn new(line: u64, text: impl Into<String>) -> Self {
        Self { line, text: text.into() }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.text)
    }
}

impl std::error::Error for Message {}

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
