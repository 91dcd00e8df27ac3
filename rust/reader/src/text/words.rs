//! The few kinds of words and lines that say something about a table's bounds.

use crate::text::kind::Kind;
use crate::text::units::looks_like_a_date;

pub(crate) fn words(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A line that is aligned by no-break spaces, as one copied from a web page is, with plain ones.
/// A single one may group the thousands of a number, so it takes two together.
pub(crate) fn with_plain_spaces(text: &[u8]) -> Option<Vec<u8>> {
    memchr::memchr(0xA0, text)?;
    let text = str::from_utf8(text).ok().filter(|text| text.contains("\u{a0}\u{a0}"))?;
    Some(text.replace('\u{a0}', " ").into_bytes())
}

pub(crate) fn has_letters(text: &[u8]) -> bool {
    text.iter().any(|b| b.is_ascii_alphabetic() || !b.is_ascii())
}

/// Text that is no damaged number, as `1.2.3` and `***` may be.
pub(crate) fn is_word(cell: &[u8]) -> bool {
    !matches!(cell, [b'0'..=b'9' | b'-' | b'+' | b'.', ..])
        && has_letters(cell)
        && Kind::of(cell) == Kind::Text
}

pub(crate) fn is_rule(text: &[u8]) -> bool {
    text.iter().all(|b| b"-=_+|:~^# \t".contains(b))
        && text.windows(3).any(|run| run[0] == run[1] && run[1] == run[2] && run[0] != b' ')
}

/// The label of a row that sums up the others.
#[inline]
pub(crate) fn is_total(cell: &[u8]) -> bool {
    const TOTALS: [&[u8]; 5] = [b"total", b"totals", b"sum", b"mean", b"average"];
    let cell = cell.strip_suffix(b":").unwrap_or(cell);
    TOTALS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A title such as `A V E R A G E S`: what follows has the form of data, but sums them up.
pub(crate) fn announces_a_summary(text: &[u8]) -> bool {
    if text.len() > 200 || text.iter().any(u8::is_ascii_lowercase) {
        return false;
    }
    let letters: String =
        text.iter().filter(|b| b.is_ascii_uppercase()).map(|&b| b as char).collect();
    ["AVERAGES", "FLUCTUATIONS", "SUMMARY", "FINALRESULTS"].iter().any(|w| letters.contains(w))
}

/// Part of a time of day or of a date.
pub(crate) fn is_stamp(word: &[u8]) -> bool {
    matches!(word, b"AM" | b"PM" | [b'0'..=b'9', b'0'..=b'9', b':', _, _, b':', ..])
        || looks_like_a_date(word)
}

/// A line that only tells the time, as `date` prints it or shorter.
pub(crate) fn tells_the_time(text: &[u8]) -> bool {
    let is_short = |word: &[u8]| word.len() <= 5 || is_stamp(word);
    words(text).any(is_stamp) && words(text).count() <= 7 && words(text).all(is_short)
}

/// A line that reads as a message, and not as the names of columns.
pub(crate) fn is_message(text: &[u8]) -> bool {
    const OPENINGS: [&[u8]; 4] = [b"warning", b"note", b"info", b"error:"];
    let first = words(text).next().unwrap_or_default();
    let is_opening = |word: &&[u8]| first.trim_ascii().eq_ignore_ascii_case(word);
    first.ends_with(b":")
        || OPENINGS.iter().any(is_opening)
        || matches!(text.trim_ascii_end(), [.., b'.' | b'!' | b':'])
}
