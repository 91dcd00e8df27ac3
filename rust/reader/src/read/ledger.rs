//! Remembers the left-out lines that have numbers, by what they look like.
//!
//! A table is found by a guess, from the lines near its start. The ledger is the check on that
//! guess: if a line that was left out looks like the rows of a table, the table gets a doubt.
//! Lines of `key = value` are kept whole, since they may yet be records that lie far apart.

use std::collections::{HashMap, HashSet};

use crate::find::window::HeldLine;
use crate::message::{Message, excerpt};
use crate::output::{Doubt, Note, Severity};
use crate::tally::Tally;
use crate::text::skeleton::Skeleton;

/// These bound the memory. A log has far fewer kinds of line, and far fewer stray records.
const MOST_SKELETONS: usize = 20_000;
const MOST_KEPT_BYTES: usize = 16 << 20;

/// The left-out lines that have one skeleton.
#[derive(Default)]
struct Entry {
    /// The lines that are gone.
    dropped: Tally,
    /// The lines of `key = value` that can still be read, in the file's order.
    kept: Vec<HeldLine>,
}

#[derive(Default)]
pub(crate) struct Ledger {
    entries: HashMap<Skeleton, Entry>,
    kept_bytes: usize,
}

impl Ledger {
    /// Enters a line. Gives it back unless it is kept.
    pub fn add(&mut self, held: HeldLine) -> Option<HeldLine> {
        let has_room = self.entries.len() < MOST_SKELETONS;
        let skeleton = Skeleton::of(held.text());
        let Some(skeleton) = skeleton.filter(|new| has_room || self.entries.contains_key(new))
        else {
            return Some(held);
        };
        let entry = self.entries.entry(skeleton).or_default();
        if held.key.is_none() || self.kept_bytes + held.bytes() > MOST_KEPT_BYTES {
            entry.dropped.add(|| quoted(&held));
            return Some(held);
        }
        self.kept_bytes += held.bytes();
        entry.kept.push(held);
        None
    }

    /// The kept lines that have this skeleton.
    pub fn kept(&self, skeleton: Skeleton) -> &[HeldLine] {
        self.entries.get(&skeleton).map_or(&[], |entry| &entry.kept)
    }

    /// Of the skeletons with `least` kept lines, other than `except`, the first in the file.
    pub fn first_with(&self, least: usize, except: &HashSet<Skeleton>) -> Option<Skeleton> {
        let all = self.entries.iter().filter(|(s, e)| e.kept.len() >= least && !except.contains(s));
        all.min_by_key(|(_, entry)| entry.kept[0].line.number).map(|(skeleton, _)| *skeleton)
    }

    /// Hands over the kept lines with this skeleton and first key, which are then not left out.
    pub fn reclaim(&mut self, skeleton: Skeleton, key: &Option<Vec<u8>>) -> Vec<HeldLine> {
        let Some(entry) = self.entries.get_mut(&skeleton) else {
            return Vec::new();
        };
        let lines: Vec<_> = entry.kept.extract_if(.., |held| held.key == *key).collect();
        self.kept_bytes -= lines.iter().map(HeldLine::bytes).sum::<usize>();
        lines
    }

    /// The note that accounts for the lines that are still kept.
    pub fn note(&self) -> Option<Note> {
        let mut all = Tally::default();
        for held in self.entries.values().flat_map(|entry| &entry.kept) {
            all.merge(Tally::of(quoted(held)));
        }
        all.reword(|line| format!("left out {line}, which is in no table of records"));
        all.note(None, Severity::Routine)
    }

    /// The doubt about a table whose rows have these skeletons, if left-out lines have them too.
    pub fn doubt(&self, table: usize, skeletons: &HashSet<Skeleton>) -> Option<Note> {
        let mut alike = Tally::default();
        for entry in skeletons.iter().filter_map(|skeleton| self.entries.get(skeleton)) {
            alike.merge(entry.dropped.clone());
            entry.kept.iter().for_each(|held| alike.merge(Tally::of(quoted(held))));
        }
        alike.reword(|line| format!("left out {line}, which looks like the rows that were read"));
        let mut note = alike.note(Some(table), Severity::Doubt(Doubt::RowsLeftOut))?;
        note.message.text += "; --match PATTERN says which lines to read";
        Some(note)
    }
}

fn quoted(held: &HeldLine) -> Message {
    Message::new(held.line.number, excerpt(held.text().trim_ascii()))
}
