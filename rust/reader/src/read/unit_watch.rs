//! Notices when the unit in the cell after a number changes, as from Mbits/sec to Gbits/sec.

use crate::message::{Message, excerpt};
use crate::output::{Doubt, Note, Severity};
use crate::tally::Tally;
use crate::text::units::is_rescaled;

#[derive(Default)]
pub(crate) struct UnitWatch {
    /// The columns of units, counted from 0. Each comes directly after its column of numbers.
    pub columns: Vec<usize>,
    /// For each series, the cells of its first row in those columns. Groups may differ in unit.
    first_units: Vec<Vec<Vec<u8>>>,
    changes: Tally,
}

impl UnitWatch {
    /// `units` are the row's cells in `columns`.
    pub fn add<'a>(&mut self, line: u64, series: usize, units: impl Iterator<Item = &'a [u8]>) {
        if self.first_units.len() <= series {
            self.first_units.resize(series + 1, Vec::new());
        }
        let firsts = &mut self.first_units[series];
        for (index, (unit, column)) in units.zip(&self.columns).enumerate() {
            match firsts.get(index) {
                None => firsts.push(unit.to_vec()),
                Some(first) if is_rescaled(first, unit) => self.changes.add(|| {
                    let (first, unit) = (excerpt(first), excerpt(unit));
                    let change = format!("is {unit} here and {first} above");
                    // Counted from 1, the column of numbers has the index of the column of units.
                    Message::new(line, format!("the unit of column {column} {change}"))
                }),
                Some(_) => {}
            }
        }
    }

    pub fn note(&self, table: usize) -> Option<Note> {
        let mut note = self.changes.note(Some(table), Severity::Doubt(Doubt::UnitChanges))?;
        note.message.text += "; the numbers are not converted, so print them in one unit";
        Some(note)
    }
}
