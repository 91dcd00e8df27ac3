//! Turns the lines below the header into numbers, and accounts for each line that is not.

use std::collections::HashMap;

use memchr::memchr2;

use crate::block::{Block, Flaws};
use crate::cells::{Cells, Splitter};
use crate::layout::Layout;
use crate::limits::MAX_RUNS;
use crate::lines::Line;
use crate::number::{Kind, is_total, mark_that_reads};
use crate::options::Selection;
use crate::plain::Stretch;
use crate::remark::{Remark, Tally, excerpt};
use crate::{comments, stan};

/// More than this below the last row is not a footer, and must not be waved through.
const FOOTER_LINES: usize = 20;
const FOOTER_LINE_BYTES: usize = 1 << 20;

pub(crate) struct Rows {
    splitter: Splitter,
    table: Table,
    /// Lines that are a footer if no row follows them, and mistakes if one does.
    footer: Vec<Line<Vec<u8>>>,
}

struct Table {
    layout: Layout,
    selection: Selection,
    block: Block,
    flaws: Vec<Flaws>,
    runs: HashMap<Vec<u8>, u32>,
    warmup: stan::Warmup,
    last_line: Option<Remark>,
    strays: Tally,
    spanning: Tally,
    hidden: Tally,
    empty: Tally,
}

impl Rows {
    pub fn new(layout: Layout, selection: Selection) -> Self {
        let splitter = Splitter::new(layout.delimiter);
        let table = Table {
            flaws: vec![Flaws::default(); selection.columns.len()],
            layout,
            selection,
            block: Block::default(),
            runs: HashMap::new(),
            warmup: stan::Warmup::default(),
            last_line: None,
            strays: Tally::default(),
            spanning: Tally::default(),
            hidden: Tally::default(),
            empty: Tally::default(),
        };
        Self { splitter, table, footer: Vec::new() }
    }

    /// Takes plain rows that start at line `first`, unless something is to be judged by them.
    pub fn take(&mut self, stretch: &Stretch, first: u64) -> bool {
        let table = &mut self.table;
        let is_taken = self.footer.is_empty()
            && first >= table.layout.start
            && table.warmup.draws(stretch.rows);
        if is_taken {
            table.block.lines.extend(first..first + stretch.rows);
            table.block.values.extend_from_slice(&stretch.values);
        }
        is_taken
    }

    pub fn push(&mut self, line: Line<&[u8]>) -> Result<(), Remark> {
        let table = &mut self.table;
        if let Some(comment) = comments::body(line.text) {
            table.comment(line, comment, &mut self.splitter);
            return Ok(());
        }
        if line.number < table.layout.start {
            return Ok(());
        }
        let mut cells = self.splitter.split(line)?;
        // In a table of one column, `""` is how an empty cell differs from a blank line.
        if cells.filled() == 0 && (table.width() > 1 || !line.text.contains(&b'"')) {
            // A spreadsheet saves a blank line as bare delimiters, but so does pandas a row of NaN.
            if !line.text.trim_ascii().is_empty() {
                table.empty.add(|| Remark::new(line.number, "left out a row of empty cells"));
            }
            return Ok(());
        }
        if self.footer.len() < FOOTER_LINES
            && table.could_be_footer(line, &cells, self.footer.len())
        {
            self.footer.push(line.kept());
            return Ok(());
        }
        if !line.ended && table.is_cut_short(line, &cells) {
            return Ok(());
        }
        if !self.footer.is_empty() {
            for held in self.footer.drain(..) {
                table.row(held.view(), &self.splitter.split(held.view())?)?;
            }
            cells = self.splitter.split(line)?;
        }
        table.row(line, &cells)
    }

    pub fn take_block(&mut self) -> Block {
        std::mem::take(&mut self.table.block)
    }

    pub fn flaws(&self) -> &[Flaws] {
        &self.table.flaws
    }

    pub fn run_labels(&self) -> Vec<&[u8]> {
        let mut runs: Vec<_> = self.table.runs.iter().collect();
        runs.sort_by_key(|(_, run)| **run);
        runs.into_iter().map(|(label, _)| label.as_slice()).collect()
    }

    pub fn notes(&self) -> Vec<Remark> {
        let table = &self.table;
        let mut notes = table.layout.notes.clone();
        if table.warmup.dropped > 0 {
            let note = format!("left out Stan's {} warm-up rows", table.warmup.dropped);
            notes.push(Remark::new(table.layout.start, note));
        }
        let mut footer = Tally::default();
        for line in &self.footer {
            let text = excerpt(&line.text);
            footer.add(|| Remark::new(line.number, format!("left out {text} below the data")));
        }
        let tallies = [&table.strays, &table.spanning, &table.hidden, &table.empty, &footer];
        notes.extend(tallies.into_iter().filter_map(Tally::note));
        notes.extend(table.last_line.clone());
        notes
    }
}

impl Table {
    fn width(&self) -> usize {
        self.layout.columns.len()
    }

    fn fits(&self, cells: &Cells) -> bool {
        cells.len() == self.width() || (cells.filled()..cells.len()).contains(&self.width())
    }

    fn first_is_text(&self) -> bool {
        self.layout.columns.first().is_some_and(|column| column.is_text)
    }

    fn comment(&mut self, line: Line<&[u8]>, comment: &[u8], splitter: &mut Splitter) {
        if self.warmup.comment(comment) {
            self.block = Block { restart: true, ..Block::default() };
            self.flaws.fill(Flaws::default());
            self.runs.clear();
        }
        // A label such as `#3` or `@home` in the first column makes a row look like a comment.
        if self.first_is_text()
            && let Ok(cells) = splitter.split(line)
            && self.fits(&cells)
            && cells.get(0).len() > 1
            && cells.iter().any(|cell| Kind::of(cell) == Kind::Number)
        {
            let note = "left out as a comment; if it is a row, put its first cell in quotes";
            self.hidden.add(|| Remark::new(line.number, note));
        }
    }

    /// A row of totals, a closing message, or one row that stops early.
    fn could_be_footer(&self, line: Line<&[u8]>, cells: &Cells, held: usize) -> bool {
        let first = cells.get(0);
        let starts_a_number = matches!(first, [b'0'..=b'9' | b'-' | b'+' | b'.', ..]);
        if line.text.len() > FOOTER_LINE_BYTES {
            false
        } else if !self.fits(cells) {
            // A short row with no line end gets the plainer note that it is cut.
            let is_short = cells.len() < self.width();
            Kind::of(first) != Kind::Number || (is_short && line.ended && held == 0)
        } else if self.first_is_text() {
            is_total(first)
        } else {
            !starts_a_number && self.width() > 1 && Kind::of(first) == Kind::Text
        }
    }

    /// Judges a last line that has no line end.
    fn is_cut_short(&mut self, line: Line<&[u8]>, cells: &Cells) -> bool {
        let last = self.width() - 1;
        let is_cut = cells.len() <= last
            || (cells.len() == self.width() && self.layout.is_cut_short(cells.get(last)));
        let verdict = if is_cut {
            "left out the last line, which is cut short"
        } else {
            "kept the last line, which has no line end but looks whole"
        };
        self.last_line =
            Some(Remark::new(line.number, format!("{verdict}: {}", excerpt(line.text))));
        is_cut
    }

    fn row(&mut self, line: Line<&[u8]>, cells: &Cells) -> Result<(), Remark> {
        if !self.fits(cells) {
            let (found, width) = (cells.len(), self.width());
            return self.stray(line, &format!("has {found} cells where the table has {width}"));
        }
        if self.layout.header_text.as_deref() == Some(line.text) {
            return self.stray(line, "repeats the header (separate runs go in separate files)");
        }
        if self.warmup.row() {
            return Ok(());
        }
        if let Some(by) = self.selection.by {
            let label = cells.get(by);
            if label.is_empty() {
                return self.stray(line, "has nothing in the --by column");
            }
            let run = self.run(label, line.number)?;
            self.block.runs.push(run);
        }
        if memchr2(b'\n', b'\r', line.text).is_some() {
            let note = "a quoted cell runs over several lines, which are read as one row";
            self.spanning.add(|| Remark::new(line.number, note));
        }
        self.block.lines.push(line.number);
        for (&column, flaws) in self.selection.columns.iter().zip(&mut self.flaws) {
            let cell = cells.get(column);
            self.block.values.push(self.layout.notation.parse(cell).unwrap_or_else(|| {
                flaws.count += 1;
                flaws.empty += u64::from(cell.is_empty());
                flaws.first.get_or_insert_with(|| Remark::new(line.number, flaw_in(cell)));
                f64::NAN
            }));
        }
        Ok(())
    }

    fn stray(&mut self, line: Line<&[u8]>, fault: &str) -> Result<(), Remark> {
        let text = excerpt(line.text);
        if !self.selection.omit_strays {
            let message = format!("{text} {fault}; --nan-policy omit leaves such lines out");
            return Err(Remark::new(line.number, message));
        }
        self.strays.add(|| Remark::new(line.number, format!("left out {text}, which {fault}")));
        Ok(())
    }

    fn run(&mut self, label: &[u8], line: u64) -> Result<u32, Remark> {
        const LONGEST_LABEL: usize = 1000;
        if let Some(&run) = self.runs.get(label) {
            return Ok(run);
        }
        if self.runs.len() == MAX_RUNS || label.len() > LONGEST_LABEL {
            let message = format!(
                "--by takes up to {MAX_RUNS} runs, with labels of up to {LONGEST_LABEL} bytes; \
                 is it the right column?"
            );
            return Err(Remark::new(line, message));
        }
        let run = self.runs.len() as u32;
        self.runs.insert(label.to_vec(), run);
        Ok(run)
    }
}

fn flaw_in(cell: &[u8]) -> String {
    let text = excerpt(cell);
    match (Kind::of(cell), mark_that_reads(cell)) {
        (Kind::Empty, _) => "the cell is empty".into(),
        (_, Some(mark)) => format!("{text} is a number only with --decimal '{mark}'"),
        (Kind::Missing, _) => format!("{text} is not a finite number"),
        _ => format!("{text} is not a number"),
    }
}
