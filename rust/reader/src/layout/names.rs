//! Reads a line as one name for each column.

use crate::text::brackets::vector_lengths;
use crate::text::cells::{SPACE, Splitter, is_spaced};
use crate::text::lines::Line;

pub(crate) type Names = Vec<Vec<u8>>;

/// The columns that are to be named.
#[derive(Clone, Copy)]
pub(crate) struct Width<'a> {
    pub delimiter: u8,
    /// Cells in a row, without and with the empty ones at its end.
    pub filled: usize,
    pub cells: usize,
    pub first_row: &'a [u8],
}

pub(crate) fn is_unit(word: &[u8]) -> bool {
    matches!(word, [b'(', .., b')'] | [b'[', .., b']'])
}

pub(crate) fn split(line: Line<&[u8]>, delimiter: u8) -> Names {
    let mut splitter = Splitter::new(delimiter);
    let cells = splitter.split(line);
    cells.map(|cells| cells.iter().map(<[u8]>::to_vec).collect()).unwrap_or_default()
}

/// The names on `line`, if there is a way to read one for each column.
pub(crate) fn names_in(line: Line<&[u8]>, width: &Width) -> Option<Names> {
    let fitting = |mut names: Names| {
        while names.len() > width.filled && names.pop_if(|name| name.is_empty()).is_some() {}
        (width.filled..=width.cells).contains(&names.len()).then_some(names)
    };
    let names = split(line, width.delimiter);
    // R writes no name above its quoted row names.
    if width.first_row.starts_with(b"\"1\"") && names.len() + 1 == width.cells {
        return Some([vec![Vec::new()], names].concat());
    }
    if !is_spaced(width.delimiter) {
        return fitting(names);
    }
    let with_units =
        names.chunk_by(|_, next| is_unit(next)).map(|name| name.join(&SPACE)).collect();
    // `avg-cpu:` names the table, and stands over nothing.
    let untitled = match names.as_slice() {
        [title, rest @ ..] if title.ends_with(b":") && width.first_row.starts_with(b"  ") => {
            rest.to_vec()
        }
        _ => Vec::new(),
    };
    // In `# H psips` the sign starts a name, and not a comment.
    let with_signs = line.text.contains(&b'#').then(|| aligned_names(line.text));
    let of_vectors = component_names(&names, width.first_row);
    (with_signs.and_then(fitting))
        .or_else(|| fitting(names))
        .or_else(|| fitting(of_vectors?))
        .or_else(|| fitting(with_units))
        .or_else(|| fitting(aligned_names(line.text)))
        .or_else(|| fitting(untitled))
        .or_else(|| fitting(names_flush_right(line.text, width.first_row)?))
}

/// One name may stand over a vector in brackets: `U` gives `U[1]`, `U[2]` and `U[3]`.
fn component_names(names: &Names, row: &[u8]) -> Option<Names> {
    let lengths = vector_lengths(row).filter(|lengths| lengths.len() == names.len())?;
    let components = |(name, length): (&Vec<u8>, usize)| match length {
        1 => vec![name.clone()],
        _ => (1..=length).map(|at| [name, format!("[{at}]").as_bytes()].concat()).collect(),
    };
    Some(names.iter().zip(lengths).flat_map(components).collect())
}

/// Names that hold single spaces, and are set apart by more, or start with `#`.
fn aligned_names(text: &[u8]) -> Names {
    let words: Vec<_> = text.split(|&b| b == SPACE).collect();
    let names = words.split(|word| word.is_empty());
    let names = names.flat_map(|name| name.chunk_by(|_, next| *next != b"#"));
    names.map(|name| name.join(&SPACE)).collect()
}

/// Names that end just where the cells of `row` do.
fn names_flush_right(text: &[u8], row: &[u8]) -> Option<Names> {
    let ends_at = |text: &[u8], end: usize| {
        text.get(end - 1).is_some_and(|&b| b != SPACE) && text.get(end).is_none_or(|&b| b == SPACE)
    };
    let (mut names, mut start) = (Vec::new(), 0);
    for end in (1..=row.len()).filter(|&end| ends_at(row, end)) {
        ends_at(text, end).then_some(())?;
        names.push(text[start..end].trim_ascii().to_vec());
        start = end;
    }
    (names.len() > 1 && text[start..].trim_ascii().is_empty()).then_some(names)
}
