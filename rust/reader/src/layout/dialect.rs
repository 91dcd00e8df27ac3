//! Works out a file's delimiter and decimal mark.

use crate::layout::grid::Grid;
use crate::layout::head::Head;
use crate::layout::header::Header;
use crate::message::{Message, excerpt};
use crate::options::Options;
use crate::text::cells::{DELIMITERS, SPACE, STAMPED, Splitter};
use crate::text::kind::Kind;
use crate::text::number::{COMMA, Notation, POINT};

/// One way to read the head of a file.
pub(crate) struct Dialect<'a> {
    pub grid: Grid<'a>,
    pub header: Header,
}

impl<'a> Dialect<'a> {
    fn at(delimiter: u8, head: &'a Head, options: &Options) -> Result<Option<Self>, Message> {
        let grid = Grid::new(head, delimiter)?;
        let dialect = grid.map(|grid| Self { header: Header::find(head, &grid, options), grid });
        // One name may stand over a date and its time.
        if delimiter == SPACE
            && dialect.as_ref().is_some_and(|dialect| !dialect.is_named())
            && let Some(stamped) = Self::at(STAMPED, head, options)?.filter(Self::is_named)
        {
            return Ok(Some(stamped));
        }
        Ok(dialect)
    }

    /// `None` if no delimiter turns up a number.
    pub fn best(head: &'a Head, options: &Options) -> Result<Option<Self>, Message> {
        if let Some(delimiter) = options.delimiter {
            return Self::at(delimiter, head, options);
        }
        let mut best: Option<Self> = None;
        for delimiter in DELIMITERS {
            let dialect = Self::at(delimiter, head, options)?.filter(|r| r.grid.cells > 1);
            if let Some(dialect) = dialect
                && best.as_ref().is_none_or(|best| dialect.beats(best))
            {
                best = Some(dialect);
            }
        }
        let whole_lines = Self::at(b'\t', head, options)?.filter(|r| r.grid.cells == 1);
        match (best, whole_lines) {
            (Some(split), Some(whole)) => split.or_whole_lines(whole, options).map(Some),
            (split, whole) => Ok(split.or(whole)),
        }
    }

    fn is_named(&self) -> bool {
        !self.header.names.is_empty() && self.header.doubt.is_none()
    }

    /// The wrong delimiter leaves numbers in pieces or stuck to their neighbours, so the right one
    /// explains most bytes as numbers. Only a header that matches weighs more.
    fn beats(&self, earlier: &Self) -> bool {
        let has_header = |dialect: &Self| dialect.is_named() && dialect.header.line.is_some();
        let has_as_many_rows = 2 * earlier.grid.data().count() > self.grid.data().count();
        let reads_it_as_data = earlier.header.line >= Some(self.header.start);
        if has_header(earlier) && !has_header(self) && has_as_many_rows && !reads_it_as_data {
            return false;
        }
        let merit = |dialect: &Self| (dialect.grid.number_bytes(), dialect.is_named());
        merit(self) > merit(earlier)
    }

    /// Chooses between columns and one number a line. `1,5` can be either.
    fn or_whole_lines(self, whole: Self, options: &Options) -> Result<Self, Message> {
        let numbers = whole.grid.count(Kind::Number);
        let is_spelt = matches!(whole.grid.contents[0].kind(), Kind::Spelt(_));
        if numbers > 2 * self.grid.data().count()
            || (is_spelt && whole.is_named() && !self.is_named())
        {
            return Ok(whole);
        }
        let could_be_one =
            self.grid.delimiter == b',' && !is_spelt && whole.grid.count(Kind::Text) * 10 < numbers;
        let reads_its_header_as_data = whole.header.line >= Some(self.header.start);
        if !could_be_one || self.is_named() || reads_its_header_as_data {
            return Ok(self);
        }
        if whole.header.line.is_some() || options.decimal == Some(b',') {
            return Ok(whole);
        }
        let has_two_readings = whole.grid.data().all(|row| !row.line.text.contains(&b'.'));
        if options.decimal.is_some() || !has_two_readings {
            return Ok(self);
        }
        let line = self.grid.rows[self.grid.first_data].line;
        let message = format!(
            "{} could be separate columns or one number; give --delimiter ',' or --decimal ','",
            excerpt(line.text)
        );
        Err(Message::new(line.number, message))
    }

    /// The decimal mark that most cells use.
    pub fn notation(&self, options: &Options) -> Result<Notation, Message> {
        if options.decimal.is_some() {
            return Ok(Notation::named(options.decimal));
        }
        let mut splitter = Splitter::new(self.grid.delimiter);
        let (mut points, mut commas) = (0, 0);
        let mut either = None;
        for row in self.grid.data() {
            for cell in splitter.split(row.line)?.iter() {
                match (POINT.parse(cell), COMMA.parse(cell)) {
                    (Some(_), None) => points += 1,
                    (None, Some(_)) if POINT.with_groups().parse(cell).is_none() => commas += 1,
                    (None, Some(_)) => {
                        either.get_or_insert_with(|| (row.line.number, excerpt(cell)));
                    }
                    _ => {}
                }
            }
        }
        match either {
            Some((line, cell)) if points + commas == 0 => Err(two_readings("comma", line, &cell)),
            _ if commas > points => Ok(COMMA),
            _ => self.check_points().map(|()| POINT),
        }
    }

    /// A spreadsheet may write a column of whole numbers as `378` and `1.455`.
    fn check_points(&self) -> Result<(), Message> {
        if !matches!(self.grid.delimiter, b';' | b'\t') {
            return Ok(());
        }
        let mut splitter = Splitter::new(self.grid.delimiter);
        let mut columns = vec![(0, None); self.grid.cells];
        for row in self.grid.data() {
            for (cell, (whole, pointed)) in splitter.split(row.line)?.iter().zip(&mut columns) {
                match (POINT.parse(cell), COMMA.with_groups().parse(cell)) {
                    (Some(_), None) => return Ok(()),
                    (Some(one), Some(other)) if one != other => {
                        pointed.get_or_insert_with(|| (row.line.number, excerpt(cell)));
                    }
                    (Some(value), _) => {
                        *whole += usize::from((10.0..1000.0).contains(&value.abs()))
                    }
                    _ => {}
                }
            }
        }
        match columns.into_iter().find_map(|(whole, pointed)| pointed.filter(|_| whole >= 3)) {
            Some((line, cell)) => Err(two_readings("point", line, &cell)),
            None => Ok(()),
        }
    }
}

fn two_readings(mark: &str, line: u64, cell: &str) -> Message {
    let way_out = "give --decimal ',' or --decimal '.'";
    Message::new(line, format!("the {mark} in {cell} could mark decimals or thousands; {way_out}"))
}
