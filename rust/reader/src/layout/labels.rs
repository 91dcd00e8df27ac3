//! Finds the column names that are given in comments.

use crate::layout::names::{Names, Width, names_in, split};
use crate::text::cells::{SPACE, Splitter};
use crate::text::kind::Kind;
use crate::text::lines::Line;
use crate::text::number::take_digits;
use crate::text::words::words;

/// The names of the columns, if the comments give them. `comments` are without their `#` or `@`.
pub(crate) fn names_in_comments(
    comments: &[Line<&[u8]>],
    width: &Width,
    sets_before: usize,
) -> Option<Names> {
    declared_names(comments, width, sets_before).or_else(|| {
        // Neither a rule, nor a setting such as `seed 42`, nor a row that is commented out.
        let is_wordy = |line: &&Line<&[u8]>| {
            let is_number = |word: &[u8]| Kind::of(word) == Kind::Number;
            let is_setting = matches!(&split(**line, SPACE)[..], [_, last] if is_number(last));
            !(is_setting
                || words(line.text).all(is_number)
                || line.text.iter().all(|b| b"-=# ".contains(b)))
        };
        names_on(*comments.iter().rfind(is_wordy)?, width)
    })
}

/// Names from comments that say that they give names.
pub(crate) fn declared_names(
    comments: &[Line<&[u8]>],
    width: &Width,
    sets_before: usize,
) -> Option<Names> {
    const MARKERS: [&[u8]; 4] = [b"! FIELDS", b"$LABELS", b"fields:", b"columns:"];
    let marked = comments.iter().rev().find_map(|line| {
        let starts = |marker: &&[u8]| {
            line.text.get(..marker.len()).is_some_and(|start| start.eq_ignore_ascii_case(marker))
        };
        let marker = MARKERS.into_iter().find(starts)?;
        names_on(Line { text: &line.text[marker.len()..], ..*line }, width)
    });
    grace_legends(comments, width.filled, sets_before)
        .or(marked)
        .or_else(|| listed_names(comments, width.filled))
}

fn names_on(line: Line<&[u8]>, width: &Width) -> Option<Names> {
    let other = |delimiter| Some(split(line, delimiter)).filter(|all| all.len() == width.filled);
    let names = names_in(line, width).or_else(|| other(b',')).or_else(|| other(SPACE))?;
    names.iter().any(|name| Kind::of(name) == Kind::Text).then_some(names)
}

/// Names from the plotting commands in a GROMACS `.xvg` file, such as `@ s0 legend "Pressure"`.
fn grace_legends(comments: &[Line<&[u8]>], width: usize, sets_before: usize) -> Option<Names> {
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
                count(set).and_then(|set| set.checked_sub(sets_before)?.checked_add(1))
            }
            _ => None,
        };
        if let Some(name) = column.and_then(|column| names.get_mut(column)) {
            *name = words.get(2).to_vec();
        }
    }
    names.iter().any(|name| !name.is_empty()).then_some(names)
}

/// A comment for each: `column 4 --> potential : its meaning`, or `cols. 5-7: dipole`.
fn listed_names(comments: &[Line<&[u8]>], width: usize) -> Option<Names> {
    let mut names = vec![Vec::new(); width];
    for (first, last, name) in comments.iter().filter_map(|line| listed_name(line.text)) {
        for (index, slot) in names.get_mut(first.checked_sub(1)?..last)?.iter_mut().enumerate() {
            let suffix = if first < last { format!("[{}]", index + 1) } else { String::new() };
            *slot = [name, suffix.as_bytes()].concat();
        }
    }
    names.iter().all(|name| !name.is_empty()).then_some(names)
}

/// The first and last column, and their name.
fn listed_name(text: &[u8]) -> Option<(usize, usize, &[u8])> {
    const LONGEST: usize = 1000;
    let (word, mut rest) = text.split_at(text.iter().position(u8::is_ascii_digit)?);
    (text.len() <= LONGEST && word.len() < 20 && word.get(..3)?.eq_ignore_ascii_case(b"col"))
        .then_some(())?;
    let first = count(take_digits(&mut rest))?;
    let mut last = first;
    if let [b'-', b'0'..=b'9', ..] = rest {
        rest = &rest[1..];
        last = count(take_digits(&mut rest))?;
    }
    let name = &rest[rest.iter().position(|b| !b" \t-=>:".contains(b))?..];
    let end = name.windows(2).position(|pair| pair == b" :").unwrap_or(name.len());
    Some((first, last, name[..end].trim_ascii()))
}

fn count(digits: &[u8]) -> Option<usize> {
    str::from_utf8(digits).ok()?.parse().ok()
}
