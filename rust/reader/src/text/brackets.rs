//! Rows whose cells stand in brackets: OpenFOAM's vectors, and YAML's lists.

use memchr::memchr;

use crate::text::kind::Kind;
use crate::text::words::words;

pub(crate) fn is_gap_or_bracket(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'(' | b')')
}

/// For a row of numbers and vectors, how many numbers each has: `10 (1 2 3) 4` gives 1, 3, 1.
///
/// `None` for any other line. One number in brackets is no vector, as it may mean a negative one.
#[inline]
pub(crate) fn vector_lengths(text: &[u8]) -> Option<Vec<usize>> {
    memchr(b'(', text)?;
    let (mut lengths, mut depth) = (Vec::new(), 0usize);
    for word in words(text) {
        let opening = word.iter().take_while(|&&byte| byte == b'(').count();
        let closing = word.iter().rev().take_while(|&&byte| byte == b')').count();
        let number = &word[opening..word.len() - closing];
        let is_number = matches!(Kind::of(number), Kind::Number | Kind::Missing);
        if !(is_number || number.is_empty()) || (opening > 0 && lengths.is_empty()) {
            return None;
        }
        if depth == 0 {
            lengths.push(0);
        }
        *lengths.last_mut()? += usize::from(is_number);
        let is_bracketed = depth + opening > 0;
        depth = (depth + opening).checked_sub(closing)?;
        if is_bracketed && depth == 0 && lengths.last() < Some(&2) {
            return None;
        }
    }
    (depth == 0).then_some(lengths)
}

/// The inside of a YAML list that is a row, `- [0, 1.5]`, or a header, `keywords: ['Step', 'T']`.
#[inline]
pub(crate) fn yaml_list(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii_end().strip_suffix(b"]")?;
    let start = memchr(b'[', text)?;
    let (opening, inside) = (text[..start].trim_ascii(), text[start + 1..].trim_ascii());
    let is_key = opening.ends_with(b":") && words(opening).count() == 1;
    let starts_with_a_name = matches!(inside, [b'\'' | b'"' | b'A'..=b'Z' | b'a'..=b'z', ..]);
    let is_list = opening == b"-" || (is_key && starts_with_a_name);
    (is_list && inside.contains(&b',')).then_some(inside)
}
