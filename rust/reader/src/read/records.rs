//! A table of records: objects of JSON, or `key = value` over one line or several.

use std::collections::HashMap;
use std::ops::Range;

use crate::find::gap::Gap;
use crate::find::records::{BETWEEN_RUNS, Found};
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use crate::message::{Message, excerpt};
use crate::output::{Column, Doubt, Note, Severity};
use crate::read::continuation::stride;
use crate::read::sink::{Series, Sink};
use crate::tally::Tally;
use crate::text::cells::{Cells, too_wide};
use crate::text::lines::Line;
use crate::text::number::Notation;
use crate::text::pairs::Pairs;
use crate::text::units::is_rescaled;
use crate::text::words::announces_a_summary;

const ONE_UNIT: &str = "convert it to one unit, or leave it out with --column. \
    Durations with no space, as in 819ms, may differ";

/// What a line is to a table of records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    Taken,
    Foreign,
    /// It starts a record, but of the next run.
    NextRun,
}

pub(crate) struct RecordTable {
    /// `None` for JSON.
    pub opener: Option<Vec<u8>>,
    pub sink: Sink,
    keys: Vec<Vec<u8>>,
    positions: HashMap<Vec<u8>, usize>,
    /// Whether the first value counts the records, and what it was in the last one.
    counts: bool,
    last_count: Vec<u8>,
    /// The least number of cells in a whole record, and the length of the last value of one.
    usual: (usize, usize),
    pairs: Pairs,
    record: Record,
    summaries: Tally,
    late_keys: Tally,
    /// For each key, the first unit that has followed its value.
    units: Vec<Option<Vec<u8>>>,
    other_units: Tally,
}

/// The record that is being gathered.
#[derive(Default)]
struct Record {
    /// `None` once it has been passed on.
    line: Option<u64>,
    is_summary: bool,
    text: Vec<u8>,
    cells: Vec<Range<usize>>,
    filled: usize,
    last_length: usize,
}

impl RecordTable {
    pub fn new(table: usize, found: &Found, notation: Notation) -> Self {
        let keys: Vec<_> = found.columns.iter().map(|column| column.name.clone()).collect();
        let firsts = found.sample.iter().filter_map(|record| notation.parse(&record.first()?.1));
        // The last one may be cut by the end of the window.
        let whole = &found.sample[..(found.sample.len() - 1).max(1)];
        Self {
            opener: found.opener.clone(),
            sink: Sink::new(table, &found.columns, notation),
            positions: keys.iter().cloned().zip(0..).collect(),
            units: vec![None; keys.len()],
            other_units: Tally::default(),
            keys,
            counts: found.sample.len() == 1
                || stride(&firsts.take(3).collect::<Vec<_>>()).is_some(),
            last_count: Vec::new(),
            usual: (whole.iter().map(Vec::len).min().unwrap_or(0), 0),
            pairs: Pairs::default(),
            record: Record::default(),
            summaries: Tally::default(),
            late_keys: Tally::default(),
        }
    }

    pub fn offer(
        &mut self,
        line: Line<&[u8]>,
        gap: &Gap,
        series: &mut Series,
    ) -> Result<Claim, Message> {
        if self.opener.is_none() {
            return self.offer_json(line, series);
        }
        if !self.pairs.read_assignments(line.text) {
            return Ok(Claim::Foreign);
        }
        let (key, value) = self.pairs.first().expect("there is a pair");
        if self.opener.as_deref() == Some(key) {
            let is_summary = gap.upwards().take(3).any(|held| announces_a_summary(held.text()));
            let follows_prose = gap.upwards().nth(BETWEEN_RUNS - 1).is_some();
            if self.counts && !is_summary && follows_prose && value == self.last_count {
                return Ok(Claim::NextRun);
            }
            value.clone_into(&mut self.last_count);
            self.pass_on(series)?;
            self.start(line.number, is_summary);
        } else if self.record.line.is_none()
            || self.positions.get(key).is_none_or(|&at| !self.record.cells[at].is_empty())
        {
            return Ok(Claim::Foreign);
        }
        self.fill(line)?;
        if !line.ended && self.record.last_length < self.usual.1.saturating_sub(1) {
            self.record.filled = 0;
        } else if self.record.filled == self.keys.len() {
            self.pass_on(series)?;
        }
        Ok(Claim::Taken)
    }

    fn offer_json(&mut self, line: Line<&[u8]>, series: &mut Series) -> Result<Claim, Message> {
        if !line.text.trim_ascii_start().starts_with(b"{") {
            return Ok(Claim::Foreign);
        }
        let message = |fault| Message::new(line.number, format!("{}, {fault}", excerpt(line.text)));
        if self.pairs.read_json(line.text) {
            if !self.pairs.iter().any(|(key, _)| self.positions.contains_key(key)) {
                return Ok(Claim::Foreign);
            }
            self.start(line.number, false);
            self.fill(line)?;
            self.pass_on(series)?;
        } else if line.ended {
            self.sink.strays.add(|| message("which is not a whole object of JSON"));
        } else {
            let note = message("the last line, is cut short and left out");
            self.sink.add_note(Severity::Doubt(Doubt::CutShort), note, 1);
        }
        Ok(Claim::Taken)
    }

    fn start(&mut self, line: u64, is_summary: bool) {
        let record = &mut self.record;
        (record.line, record.is_summary, record.filled) = (Some(line), is_summary, 0);
        record.text.clear();
        record.cells.clear();
        record.cells.resize(self.keys.len(), 0..0);
    }

    /// Adds the pairs of a line, which have just been read, to the record.
    fn fill(&mut self, Line { number: line, text, .. }: Line<&[u8]>) -> Result<(), Message> {
        if self.record.is_summary {
            self.summaries.add(|| Message::new(line, "left out a line that sums up the others"));
        }
        if self.pairs.len() > MAX_COLUMNS {
            return Err(too_wide(line));
        }
        let (record, mut next) = (&mut self.record, 0);
        let mut units = self.pairs.units.iter().peekable();
        for (index, (key, value)) in self.pairs.iter().enumerate() {
            let unit = units.next_if(|unit| unit.0 == index).map(|unit| &text[unit.1.clone()]);
            // Keys mostly keep their order, which spares the look-up.
            let is_next = self.keys.get(next).is_some_and(|expected| expected == key);
            let Some(at) = is_next.then_some(next).or_else(|| self.positions.get(key).copied())
            else {
                self.late_keys.add(|| {
                    let key = excerpt(key);
                    Message::new(line, format!("left out {key}, a key that the first records lack"))
                });
                continue;
            };
            next = at + 1;
            if let Some(unit) = unit
                && let first = self.units[at].get_or_insert_with(|| unit.to_vec())
                && is_rescaled(first, unit)
                && self.sink.selection.columns.contains(&at)
            {
                self.other_units.add(|| {
                    let [first, unit] = [&first[..], unit].map(String::from_utf8_lossy);
                    let fault = format!("{} is in {unit} here and in {first} above", excerpt(key));
                    Message::new(line, format!("{fault}; {ONE_UNIT}"))
                });
            }
            if record.cells[at].is_empty() && !value.is_empty() {
                record.cells[at] = record.text.len()..record.text.len() + value.len();
                record.text.extend_from_slice(value);
                (record.filled, record.last_length) = (record.filled + 1, value.len());
            }
        }
        if record.text.len() > MAX_LINE_BYTES {
            let limit = MAX_LINE_BYTES >> 20;
            return Err(Message::new(line, format!("a record passes the limit of {limit} MiB")));
        }
        Ok(())
    }

    fn pass_on(&mut self, series: &mut Series) -> Result<(), Message> {
        let Some(line) = self.record.line.take() else {
            return Ok(());
        };
        if self.record.is_summary {
            return Ok(());
        }
        self.usual.1 = self.record.last_length;
        self.sink.push(line, &Cells::new(&self.record.text, &self.record.cells), series)
    }

    /// Whether a table of rows with these columns is the same output in another style.
    pub fn is_restyled_as(&self, columns: &[Column]) -> bool {
        let mut shared = columns.iter().filter(|c| self.positions.contains_key(&c.name));
        shared.clone().count() > 1 && shared.any(|c| Some(&c.name) == self.opener.as_ref())
    }

    /// Passes on the last record, unless it is cut short.
    pub fn close(&mut self, series: &mut Series) -> Result<(), Message> {
        if let Some(line) = self.record.line.take_if(|_| self.record.filled < self.usual.0) {
            let note = Message::new(line, "left out the last record, which is cut short");
            self.sink.add_note(Severity::Doubt(Doubt::CutShort), note, 1);
        }
        self.pass_on(series)
    }

    pub fn notes(&self, omit_strays: bool) -> impl Iterator<Item = Note> {
        let table = Some(self.sink.table());
        let own = [
            self.summaries.note(table, Severity::Routine),
            self.late_keys.note(table, Severity::Notice),
            self.other_units.note(table, Severity::Error),
        ];
        own.into_iter().flatten().chain(self.sink.notes(omit_strays))
    }
}
