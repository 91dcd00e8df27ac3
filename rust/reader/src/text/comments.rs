//! Tells comments from data.

use memchr::{memchr_iter, memchr2};

use crate::text::number::starts_with_spreadsheet_error;

/// What follows the `#` or `@`, if the whole line is a comment.
#[inline]
pub(crate) fn body(line: &[u8]) -> Option<&[u8]> {
    match line.trim_ascii_start() {
        text @ [b'#' | b'@', rest @ ..] if !starts_with_spreadsheet_error(text) => {
            Some(rest.trim_ascii())
        }
        _ => None,
    }
}

/// `line` up to a comment at its end. Between delimiters text may hold spaces (`Run #3`), so
/// there a comment has to follow a digit.
#[inline]
pub(crate) fn without_trailing(line: &[u8], spaced: bool) -> &[u8] {
    let Some(at) = memchr2(b'#', b'@', line) else {
        return line;
    };
    let (before, comment) = line.split_at(at);
    let data = before.trim_ascii_end();
    let is_comment = data.len() < before.len()
        && data.last().is_some_and(|last| spaced || last.is_ascii_digit())
        && memchr_iter(b'"', before).count().is_multiple_of(2)
        && body(comment).is_some();
    if is_comment { data } else { line }
}
