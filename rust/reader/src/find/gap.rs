//! The lines since the last row, which may yet turn out to be a header, or rows themselves.

use std::collections::VecDeque;

use crate::find::window::{HeldLine, WINDOW_BYTES, WINDOW_ROWS};
use crate::message::Message;
use crate::text::comments;
use crate::text::lines::Line;

/// What a line is to the table above it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Comment,
    Prose,
    /// A row with too few or too many cells.
    Stray,
    /// A row if more follow, and otherwise a footer.
    Doubtful,
}

#[derive(Default)]
pub(crate) struct Gap {
    /// Blank lines are not held.
    lines: VecDeque<(HeldLine, Role)>,
    /// How many of the lines are not comments, and how many of those are prose.
    others: usize,
    prose: usize,
    bytes: usize,
    pub has_blank: bool,
}

impl Gap {
    pub fn push(&mut self, held: HeldLine, role: Role) {
        self.others += usize::from(role != Role::Comment);
        self.prose += usize::from(role == Role::Prose);
        self.bytes += held.bytes();
        self.lines.push_back((held, role));
    }

    pub fn is_overfull(&self) -> bool {
        self.others > 2 * WINDOW_ROWS || self.bytes > WINDOW_BYTES
    }

    pub fn pop_first(&mut self) -> Option<(HeldLine, Role)> {
        self.lines.pop_front().inspect(|line| self.forget(line))
    }

    /// The last line, if it is at or below line `number`.
    pub fn pop_from(&mut self, number: u64) -> Option<HeldLine> {
        self.lines.back().filter(|(held, _)| held.line.number >= number)?;
        self.lines.pop_back().inspect(|line| self.forget(line)).map(|(held, _)| held)
    }

    /// Gives each line another role, or removes it.
    pub fn recast(
        &mut self,
        mut recast: impl FnMut(&HeldLine, Role) -> Result<Option<Role>, Message>,
    ) -> Result<(), Message> {
        let old = std::mem::replace(self, Self { has_blank: self.has_blank, ..Self::default() });
        for (held, role) in old.lines {
            if let Some(role) = recast(&held, role)? {
                self.push(held, role);
            }
        }
        Ok(())
    }

    pub fn has_doubts(&self) -> bool {
        self.others > self.prose
    }

    fn forget(&mut self, (held, role): &(HeldLine, Role)) {
        self.others -= usize::from(*role != Role::Comment);
        self.prose -= usize::from(*role == Role::Prose);
        self.bytes -= held.bytes();
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn has_only_comments(&self) -> bool {
        self.others == 0
    }

    pub fn has_prose(&self) -> bool {
        self.prose > 0
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = &HeldLine> {
        self.lines.iter().map(|(held, _)| held)
    }

    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.lines.iter().map(|(_, role)| *role)
    }

    /// The lines that are neither comments nor rules, the nearest first.
    pub fn upwards(&self) -> impl Iterator<Item = &HeldLine> {
        // A long block of comments cuts off what is above it, so that this stays quick.
        self.lines().rev().take(10 * WINDOW_ROWS).filter(|held| held.has_content())
    }

    /// The comments below the last line of another kind, without their `#` or `@`.
    pub fn last_comments(&self) -> Vec<Line<&[u8]>> {
        let lines = self.lines().rev().map(|held| held.line.view());
        let mut comments: Vec<_> = lines
            .map_while(|line| Some(Line { text: comments::body(line.text)?, ..line }))
            .collect();
        comments.reverse();
        comments
    }
}
