//! The first rows of a table with what stands above them, which show how it is laid out.

use crate::text::comments;
use crate::text::lines::Line;

#[derive(Default)]
pub(crate) struct Head<'a> {
    /// In the file's order, without the blank ones.
    pub lines: Vec<Line<&'a [u8]>>,
    /// The line of names, if that is known already.
    pub header: Option<Line<&'a [u8]>>,
    /// How many of the comments' legends belong to earlier sets of an `.xvg` file.
    pub sets_before: usize,
}

impl<'a> Head<'a> {
    /// The lines that are not comments.
    pub fn rows(&self) -> impl Iterator<Item = Line<&'a [u8]>> {
        self.lines.iter().copied().filter(|line| comments::body(line.text).is_none())
    }

    /// The comments above line `number`, without their `#` or `@`.
    pub fn comments_above(&self, number: u64) -> Vec<Line<&'a [u8]>> {
        let above = self.lines.iter().take_while(|line| line.number < number);
        above.filter_map(|line| Some(Line { text: comments::body(line.text)?, ..*line })).collect()
    }
}
