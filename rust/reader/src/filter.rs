//! Passes over the lines that the user does not want, before any table is looked for.

use regex::bytes::Regex;

use crate::text::cells::{DELIMITERS, SPACE};
use crate::text::comments;
use crate::text::kind::Kind;
use crate::text::words::is_word;

/// A column, counted from 0, and the values in it that make a row wanted.
pub type Condition = (usize, Vec<Vec<u8>>);

/// Which lines of a file are looked at. The default keeps them all.
#[derive(Clone, Debug, Default)]
pub struct LineFilter {
    pattern: Option<Regex>,
    conditions: Vec<Condition>,
    /// The first line with a number may be a header that has one among its names.
    has_seen_a_number: bool,
}

impl LineFilter {
    /// Keeps the lines in which the regular expression `pattern` is found, and all comments.
    ///
    /// `conditions` are those on the rows that are known before any header is, because they give
    /// their column by position. A log may mix kinds of row that differ in width, with a word in
    /// that column for the kind. The other kinds must go first, or they would shape the table.
    pub fn new(
        pattern: Option<&str>,
        mut conditions: Vec<Condition>,
    ) -> Result<Self, regex::Error> {
        conditions.retain(|(_, values)| values.iter().all(|value| is_word(value)));
        let pattern = pattern.map(Regex::new).transpose()?;
        Ok(Self { pattern, conditions, has_seen_a_number: false })
    }

    pub(crate) fn has_pattern(&self) -> bool {
        self.pattern.is_some()
    }

    /// Comments stay, as they name columns and end Stan's warm-up. So does the `&` that ends a set.
    pub(crate) fn matches(&self, text: &[u8]) -> bool {
        self.pattern.as_ref().is_none_or(|pattern| {
            pattern.is_match(text) || comments::body(text).is_some() || text.trim_ascii() == b"&"
        })
    }

    /// Whether `text` is a row of a kind that the conditions reject.
    pub(crate) fn rejects(&mut self, text: &[u8]) -> bool {
        if self.conditions.is_empty() || text.contains(&b'"') || comments::body(text).is_some() {
            return false;
        }
        // Prose has spaces too, so only the other delimiters show that a line is a row.
        let is_used = |delimiter: &u8| *delimiter != SPACE && text.contains(delimiter);
        let Some(delimiter) = DELIMITERS.into_iter().find(is_used) else {
            return false;
        };
        let cells = text.split(|&byte| byte == delimiter).map(<[u8]>::trim_ascii);
        cells.clone().any(|cell| Kind::of(cell) == Kind::Number)
            && std::mem::replace(&mut self.has_seen_a_number, true)
            && self.conditions.iter().any(|condition| is_other_kind(cells.clone(), condition))
    }
}

/// Whether a row has another word in the condition's column, whatever the row's width.
///
/// Only values may come before that column. Text might hold a delimiter, and shift the cells.
pub(crate) fn is_other_kind<'a>(
    mut cells: impl Iterator<Item = &'a [u8]>,
    (column, wanted): &Condition,
) -> bool {
    let is_wanted = |cell: &[u8]| wanted.iter().any(|value| cell.eq_ignore_ascii_case(value));
    cells.by_ref().take(*column).all(|cell| Kind::of(cell).is_value())
        && cells.next().is_some_and(|cell| is_word(cell) && !is_wanted(cell))
}
