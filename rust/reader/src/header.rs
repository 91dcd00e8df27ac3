//! Finds the column names, and the line at which the data start.

use std::collections::BTreeSet;

use crate::cells::{SPACE, Splitter};
use crate::comments;
use crate::grid::{Grid, Row};
use crate::head::Head;
use crate::lines::Line;
use crate::number::Kind;
use crate::options::Options;
use crate::remark::Remark;

pub(crate) type Names = Vec<Vec<u8>>;

pub(crate) struct Header {
    /// Empty if the file has none.
    pub names: Names,
    /// The line that holds them, unless that is a comment.
    pub line: Option<u64>,
    /// The first line of data.
    pub start: u64,
    /// Set if another reading is nearly as likely.
    pub doubt: Option<Remark>,
}

impl Header {
    pub fn find(head: &Head, grid: &Grid, options: &Options) -> Self {
        let first = &grid.rows[grid.first_data];
        let above = &grid.rows[..grid.first_data];
        let mut header =
            Self { names: Vec::new(), line: None, start: first.line.number, doubt: None };
        if let Some(number) = options.header {
            // The user has settled it, so a row that is only flawed must not pass for a title.
            let has_numbers = |row: &&Row| row.count(Kind::Number) > 0 && grid.fits(row);
            header.start = above.iter().find(has_numbers).unwrap_or(first).line.number;
            if let Some(line) = &head.header {
                let text = comments::body(&line.text).unwrap_or(&line.text);
                header.names = names_in(Line { text, ..line.view() }, grid).unwrap_or_default();
                header.line = Some(number);
            }
        } else if let Some((index, names)) = row_of_names(above, grid) {
            // Units and rules may follow the names; anything with a number in it is data.
            let has_numbers = |row: &&Row| row.count(Kind::Number) > 0;
            header.start = above[index + 1..].iter().find(has_numbers).unwrap_or(first).line.number;
            header.line = Some(above[index].line.number);
            header.names = names;
        } else if let Some(names) = names_in_comments(head, grid, header.start) {
            header.start = above.iter().find(|row| grid.fits(row)).unwrap_or(first).line.number;
            header.names = names;
        } else if let Some(row) = above.last().filter(|row| grid.fits(row)) {
            header.names = names_in(row.line, grid).unwrap_or_default();
            header.line = Some(row.line.number);
            let doubt = "read as column names, though it holds numbers; --header 0 makes it data";
            header.doubt = Some(Remark::new(row.line.number, doubt));
        } else {
            header.check_for_positions(first.line, grid);
        }
        header
    }

    /// pandas calls unnamed columns 0, 1, 2, and leaves the index's name empty.
    fn check_for_positions(&mut self, line: Line<&[u8]>, grid: &Grid) {
        let Some(names) = names_in(line, grid) else {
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
                self.doubt = Some(Remark::new(number, doubt));
            }
            _ => {}
        }
    }
}

/// Of the rows without numbers, the one with most different names: a title, a row of groups and
/// a row of units have fewer.
fn row_of_names(above: &[Row], grid: &Grid) -> Option<(usize, Names)> {
    let wordy = above.iter().enumerate().filter(|(_, row)| row.count(Kind::Number) == 0);
    let candidates = wordy.filter_map(|(index, row)| Some((index, names_in(row.line, grid)?)));
    // A title can have as many words as there are columns, but seldom as many delimiters.
    let later_wins = grid.delimiter == SPACE || grid.cells == 1;
    candidates.max_by_key(|(index, names)| {
        let is_name = |name: &&Vec<u8>| !is_unit(name) && !name.iter().all(|b| b"-=`".contains(b));
        let different = names.iter().filter(is_name).collect::<BTreeSet<_>>().len();
        (different, if later_wins { *index } else { above.len() - index })
    })
}

fn is_unit(word: &[u8]) -> bool {
    matches!(word, [b'(', .., b')'] | [b'[', .., b']'])
}

fn words(line: Line<&[u8]>, delimiter: u8) -> Names {
    let mut splitter = Splitter::new(delimiter);
    let cells = splitter.split(line);
    cells.map(|cells| cells.iter().map(<[u8]>::to_vec).collect()).unwrap_or_default()
}

/// The names on `line`, if there is a way to read one for each column.
fn names_in(line: Line<&[u8]>, grid: &Grid) -> Option<Names> {
    let fitting = |mut names: Names| {
        while names.len() > grid.filled && names.pop_if(|name| name.is_empty()).is_some() {}
        (grid.filled..=grid.cells).contains(&names.len()).then_some(names)
    };
    let names = words(line, grid.delimiter);
    // R writes no name above its quoted row names.
    let has_row_names = grid.rows[grid.first_data].line.text.starts_with(b"\"1\"");
    if has_row_names && names.len() + 1 == grid.cells {
        return Some([vec![Vec::new()], names].concat());
    }
    if grid.delimiter != SPACE {
        return fitting(names);
    }
    let with_units =
        names.chunk_by(|_, next| is_unit(next)).map(|name| name.join(&SPACE)).collect();
    fitting(names).or_else(|| fitting(with_units)).or_else(|| fitting(aligned_names(line.text)))
}

/// Names that hold single spaces, and are set apart by more.
fn aligned_names(text: &[u8]) -> Names {
    let words: Vec<_> = text.split(|&b| b == SPACE).collect();
    let names = words.split(|word| word.is_empty()).filter(|name| !name.is_empty());
    names.map(|name| name.join(&SPACE)).collect()
}

fn names_in_comments(head: &Head, grid: &Grid, start: u64) -> Option<Names> {
    let comments: Vec<_> = head.comments_above(start).collect();
    if let Some(names) = grace_legends(&comments, grid.filled) {
        return Some(names);
    }
    // PLUMED's names are followed by its settings.
    let plumed = comments
        .iter()
        .find_map(|line| Some(Line { text: line.text.strip_prefix(b"! FIELDS")?, ..*line }));
    // Neither a rule nor a setting, such as `seed 42`.
    let is_wordy = |line: &&Line<&[u8]>| {
        let is_setting =
            matches!(&words(**line, SPACE)[..], [_, last] if Kind::of(last) == Kind::Number);
        !is_setting && !line.text.iter().all(|b| b"-=# ".contains(b))
    };
    let line = plumed.or_else(|| comments.iter().rfind(is_wordy).copied())?;
    let other = |delimiter| Some(words(line, delimiter)).filter(|names| names.len() == grid.filled);
    let names = names_in(line, grid).or_else(|| other(b',')).or_else(|| other(SPACE))?;
    // A row of data that has been commented out names nothing.
    names.iter().any(|name| Kind::of(name) == Kind::Text).then_some(names)
}

/// Names from the plotting commands in a GROMACS `.xvg` file, such as `@ s0 legend "Pressure"`.
fn grace_legends(comments: &[Line<&[u8]>], width: usize) -> Option<Names> {
    let mut names = vec![Vec::new(); width];
    let mut splitter = Splitter::new(SPACE);
    for &line in comments {
        let Some(words) = splitter.split(line).ok().filter(|words| words.len() == 3) else {
            continue;
        };
        let column = match (words.get(0), words.get(1)) {
            (b"xaxis", b"label") => Some(0),
            (b"yaxis", b"label") if width == 2 => Some(1),
            ([b's', set @ ..], b"legend") => {
                str::from_utf8(set).ok().and_then(|set| set.parse::<usize>().ok()?.checked_add(1))
            }
            _ => None,
        };
        if let Some(name) = column.and_then(|column| names.get_mut(column)) {
            *name = words.get(2).to_vec();
        }
    }
    names.iter().any(|name| !name.is_empty()).then_some(names)
}
