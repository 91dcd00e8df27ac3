//! The first lines of a file, held back until they have shown how it is laid out.

use crate::cells::{DELIMITERS, Splitter};
use crate::comments;
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use crate::lines::Line;
use crate::options::Options;
use crate::remark::Remark;

/// Enough to outvote a title block, and few enough not to keep a slow pipe waiting.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 2 * MAX_LINE_BYTES;

#[derive(Default)]
pub(crate) struct Head {
    /// Without the blank ones.
    pub lines: Vec<Line<Vec<u8>>>,
    /// The line that the user named as the header.
    pub header: Option<Line<Vec<u8>>>,
    /// From the `sep=;` line that tells Excel the delimiter.
    pub declared_delimiter: Option<u8>,
    rows: usize,
    bytes: usize,
}

impl Head {
    pub fn push(&mut self, line: Line<&[u8]>, options: &Options) -> Result<(), Remark> {
        let is_row = comments::body(line.text).is_none();
        if is_row && line.text.len() >= MAX_COLUMNS {
            // Refuse too many columns now, not when the sample is full.
            for delimiter in
                options.delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref)
            {
                Splitter::new(*delimiter).split(line)?;
            }
        }
        match (line.text, options.header) {
            (_, Some(header)) if line.number == header => self.header = Some(line.kept()),
            (_, Some(header)) if line.number < header && is_row => {}
            ([b's', b'e', b'p', b'=', delimiter], _) if line.number == 1 => {
                self.declared_delimiter = Some(*delimiter);
            }
            (text, _) if text.trim_ascii().is_empty() => {}
            (text, _) => {
                self.rows += usize::from(is_row);
                self.bytes += text.len() + size_of::<Line<Vec<u8>>>();
                self.lines.push(line.kept());
            }
        }
        Ok(())
    }

    pub fn is_full(&self) -> bool {
        self.rows >= SAMPLE_ROWS || self.bytes >= SAMPLE_BYTES
    }

    /// The lines that are not comments.
    pub fn rows(&self) -> impl Iterator<Item = Line<&[u8]>> {
        self.lines.iter().map(Line::view).filter(|line| comments::body(line.text).is_none())
    }

    /// The comments above line `number`, without their `#` or `@`.
    pub fn comments_above(&self, number: u64) -> impl Iterator<Item = Line<&[u8]>> {
        let above = self.lines.iter().take_while(move |line| line.number < number);
        above.filter_map(|line| Some(Line { text: comments::body(&line.text)?, ..line.view() }))
    }
}
