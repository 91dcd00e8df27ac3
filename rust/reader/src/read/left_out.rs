//! Accounts for each line that is not a row.
//!
//! Such a line first waits in the gap, where it may still turn out to be a header. When it leaves
//! the gap it is counted for a note, and entered in the ledger.

use crate::find::gap::{Gap, Role};
use crate::find::window::HeldLine;
use crate::message::{Message, excerpt};
use crate::output::{Note, Severity};
use crate::read::ledger::Ledger;
use crate::read::rows::LineKind;
use crate::read::tables::Tables;
use crate::tally::Tally;
use crate::text::cells::is_spaced;
use crate::text::lines::Line;
use crate::text::words::{announces_a_summary, is_rule, tells_the_time};

/// More damaged rows than this below the last good one are no footer, and are not waved through.
pub(crate) const FOOTER_LINES: usize = 20;

/// Where prose stands, relative to the rows.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Above,
    Among,
    Between,
    Below,
}

#[derive(Default)]
pub(crate) struct LeftOut {
    pub gap: Gap,
    /// The prose that has left the gap since the last row: where it stands depends on what follows.
    recent: Tally,
    placed: [Tally; 4],
    pub ledger: Ledger,
    /// Whether any line has left the gap since the last row.
    has_lost_lines: bool,
}

impl LeftOut {
    pub fn is_empty(&self) -> bool {
        self.gap.is_empty() && !self.has_lost_lines()
    }

    pub fn has_lost_lines(&self) -> bool {
        self.has_lost_lines
    }

    pub fn hold(&mut self, held: HeldLine, role: Role, tables: &mut Tables) -> Result<(), Message> {
        self.gap.push(held, role);
        while self.gap.is_overfull()
            && let Some((held, role)) = self.gap.pop_first()
        {
            self.leave_out(held, role, tables)?;
        }
        Ok(())
    }

    /// Empties the gap, before a row of the table at `resumed`, or before something else.
    pub fn clear(&mut self, resumed: Option<usize>, tables: &mut Tables) -> Result<(), Message> {
        if resumed.is_none() || resumed != tables.current {
            self.end_table(tables)?;
        }
        // Between spaces, any message with a few numbers in it could pass for a damaged row.
        let is_spaced = |at: usize| is_spaced(tables.rows[at].form.layout.delimiter);
        let (is_spaced, mut follows_prose) = (tables.current.is_some_and(is_spaced), false);
        while let Some((held, role)) = self.gap.pop_first() {
            follows_prose |= role == Role::Prose;
            if let Some(at) =
                tables.current.filter(|&at| resumed == Some(at) && role == Role::Prose)
                && tables.rows[at].take_as_failed(held.line.view())?
            {
                continue;
            }
            let is_message = role == Role::Stray && follows_prose && is_spaced;
            self.leave_out(held, if is_message { Role::Prose } else { role }, tables)?;
        }
        Ok(())
    }

    /// The current table has ended, so what is doubtful below its last row is a footer, but for
    /// lines of numbers that follow that row directly.
    pub fn end_table(&mut self, tables: &mut Tables) -> Result<(), Message> {
        if !self.gap.has_doubts() {
            return Ok(());
        }
        let next = self.gap.roles().take_while(|&role| role != Role::Prose);
        let count = next.filter(|&role| role != Role::Comment).count();
        let mut seen = 0;
        self.gap.recast(|held, role| {
            seen += usize::from(role != Role::Comment);
            let Some(at) = tables.current.filter(|_| role != Role::Comment && seen <= count) else {
                return Ok(Some(if role == Role::Comment { role } else { Role::Prose }));
            };
            let (table, line) = (&mut tables.rows[at], held.line.view());
            let (is_numeric, is_short) = table.describe_stray(line)?;
            let kind = match role {
                Role::Stray if is_numeric && is_short && count == 1 => LineKind::Cut,
                _ if count > FOOTER_LINES || (role == Role::Stray && is_numeric) => {
                    LineKind::Other(role)
                }
                _ => return Ok(Some(Role::Prose)),
            };
            table.take(line, kind, &mut tables.series).map(|()| None)
        })
    }

    fn leave_out(
        &mut self,
        held: HeldLine,
        role: Role,
        tables: &mut Tables,
    ) -> Result<(), Message> {
        let line = held.line.view();
        match (role, tables.current) {
            (Role::Comment, _) => {}
            (Role::Stray | Role::Doubtful, Some(at)) => {
                tables.rows[at].take(line, LineKind::Other(role), &mut tables.series)?;
            }
            _ => {
                let (interrupts, sums_up) =
                    (interrupts(&held, tables), announces_a_summary(line.text));
                for table in &mut tables.rows {
                    table.is_interrupted |= interrupts;
                    table.expects_summary |= sums_up && table.repeats.count() > 0;
                }
                self.has_lost_lines = true;
                // Closing averages look like rows, but are known not to be.
                let gone = if tables.is_in_summary() { Some(held) } else { self.ledger.add(held) };
                if let Some(held) = gone {
                    self.add_prose(held.line.view());
                }
            }
        }
        Ok(())
    }

    pub fn add_prose(&mut self, line: Line<&[u8]>) {
        self.has_lost_lines = true;
        self.recent.add(|| Message::new(line.number, excerpt(line.text.trim_ascii())));
    }

    /// Says where the prose since the last row has turned out to stand.
    pub fn place(&mut self, place: Place) {
        let words = ["above the data", "among the rows", "between tables", "below the data"];
        let words = words[place as usize];
        let mut recent = std::mem::take(&mut self.recent);
        recent.reword(|line| format!("left out {line} {words}"));
        self.placed[place as usize].merge(recent);
        self.has_lost_lines = false;
    }

    pub fn notes(&self, tables: &Tables) -> impl Iterator<Item = Note> {
        let placed = self.placed.iter().filter_map(|tally| tally.note(None, Severity::Routine));
        let doubts = tables.skeletons().filter_map(|(table, own)| self.ledger.doubt(table, own));
        placed.chain(self.ledger.note()).chain(doubts)
    }
}

/// Whether a line between rows and their repeated header says that something else has happened.
pub(crate) fn interrupts(held: &HeldLine, tables: &Tables) -> bool {
    let text = held.text();
    let is_caption = tables.rows.iter().any(|table| table.caption.as_deref() == Some(text));
    !(held.is_passive() || is_caption || is_rule(text) || tells_the_time(text))
}
