//! Counts lines of one kind, which get one note between them.

use crate::message::Message;
use crate::output::{Note, Severity};

#[derive(Clone, Default)]
pub(crate) struct Tally {
    first: Option<Message>,
    count: u64,
}

impl Tally {
    pub fn of(message: Message) -> Self {
        Self { first: Some(message), count: 1 }
    }

    /// Counts a line. Only the first one's message is needed.
    pub fn add(&mut self, message: impl FnOnce() -> Message) {
        self.first.get_or_insert_with(message);
        self.count += 1;
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Takes over the lines of `other`, which may come before or after these.
    pub fn merge(&mut self, other: Self) {
        self.first = self.first.take().into_iter().chain(other.first).min_by_key(|m| m.line);
        self.count += other.count;
    }

    /// Changes what is said of the first line.
    pub fn reword(&mut self, reword: impl FnOnce(&str) -> String) {
        if let Some(first) = &mut self.first {
            first.text = reword(&first.text);
        }
    }

    pub fn note(&self, table: Option<usize>, severity: Severity) -> Option<Note> {
        let mut message = self.first.clone()?;
        if self.count > 1 {
            message.text += &format!(" (and {} more like it)", self.count - 1);
        }
        Some(Note { table, severity, message, lines: self.count })
    }
}
