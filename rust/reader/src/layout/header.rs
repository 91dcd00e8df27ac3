//! Finds the column names, and the line at which the data start.

use std::collections::BTreeSet;

use crate::layout::grid::{Grid, Row};
use crate::layout::head::Head;
use crate::layout::labels::names_in_comments;
use crate::layout::names::{Names, is_unit, names_in};
use crate::message::Message;
use crate::options::Options;
use crate::text::cells::is_spaced;
use crate::text::comments;
use crate::text::kind::Kind;
use crate::text::lines::Line;

pub(crate) struct Header {
    /// Empty if the file has none.
    pub names: Names,
    /// The line that holds them, unless that is a comment.
    pub line: Option<u64>,
    /// The first line of data.
    pub start: u64,
    /// Set if another reading is nearly as likely.
    pub doubt: Option<Message>,
}

impl Header {
    pub fn find(head: &Head, grid: &Grid, options: &Options) -> Self {
        let first = &grid.rows[grid.first_data];
        let above = &grid.rows[..grid.first_data];
        let mut header =
            Self { names: Vec::new(), line: None, start: first.line.number, doubt: None };
        if options.header == Some(0) || head.header.is_some() {
            // The header is known, so a row that is only flawed must not pass for a title.
            let has_numbers = |row: &&Row| row.has_values() && grid.fits(row);
            header.start = above.iter().find(has_numbers).unwrap_or(first).line.number;
            if let Some(line) = &head.header {
                let text = comments::body(line.text).unwrap_or(line.text);
                header.names = names_in(Line { text, ..*line }, &grid.width()).unwrap_or_default();
                header.line = Some(line.number);
            }
        } else if let Some((index, names)) = row_of_names(above, grid) {
            // Units and rules may follow the names; anything with a value in it is data.
            let has_numbers =
                |row: &&Row| row.count(Kind::Number) > 0 || (row.has_values() && grid.fits(row));
            header.start = above[index + 1..].iter().find(has_numbers).unwrap_or(first).line.number;
            header.line = Some(above[index].line.number);
            header.names = names;
        } else if let Some(names) =
            names_in_comments(&head.comments_above(header.start), &grid.width(), head.sets_before)
        {
            header.start = above.iter().find(|row| grid.fits(row)).unwrap_or(first).line.number;
            header.names = names;
        } else if let Some(row) = above.last().filter(|row| grid.fits(row)) {
            header.names = names_in(row.line, &grid.width()).unwrap_or_default();
            header.line = Some(row.line.number);
            let doubt = "read as column names, though it holds numbers; --header 0 makes it data";
            header.doubt = Some(Message::new(row.line.number, doubt));
        } else {
            header.check_for_positions(first.line, grid);
        }
        header
    }

    /// pandas calls unnamed columns 0, 1, 2, and leaves the index's name empty.
    fn check_for_positions(&mut self, line: Line<&[u8]>, grid: &Grid) {
        let Some(names) = names_in(line, &grid.width()) else {
            return;
        };
        let are_positions = |names: &[Vec<u8>]| {
            names.iter().enumerate().all(|(i, name)| *name == i.to_string().as_bytes())
        };
        match names.as_slice() {
            [index, rest @ ..] if index.is_empty() && are_positions(rest) => {
                self.line = Some(line.number);
                self.start = line.number + 1;
                self.names = names;
            }
            _ if are_positions(&names) => {
                let number = line.number;
                let doubt =
                    format!("read as data; if it names the columns, give --header {number}");
                self.doubt = Some(Message::new(number, doubt));
            }
            _ => {}
        }
    }
}

/// Of the rows without numbers, the one with most different names: a title, a row of groups and
/// a row of units have fewer.
fn row_of_names(above: &[Row], grid: &Grid) -> Option<(usize, Names)> {
    let wordy = above.iter().enumerate().filter(|(_, row)| row.count(Kind::Number) == 0);
    let candidates =
        wordy.filter_map(|(index, row)| Some((index, names_in(row.line, &grid.width())?)));
    // A title can have as many words as there are columns, but seldom as many delimiters.
    let later_wins = is_spaced(grid.delimiter) || grid.cells == 1;
    candidates.max_by_key(|(index, names)| {
        let is_name = |name: &&Vec<u8>| !is_unit(name) && !name.iter().all(|b| b"-=`".contains(b));
        let different = names.iter().filter(is_name).collect::<BTreeSet<_>>().len();
        (different, if later_wins { *index } else { above.len() - index })
    })
}
