//! Reads a line as keys with their values: `Etot = -5.2  1-4 NB = 0.3`, or an object of JSON.

use std::ops::Range;

use jiter::{Jiter, Peek};
use memchr::{memchr, memchr3_iter};

use crate::limits::MAX_COLUMNS;
use crate::text::kind::Kind;
use crate::text::units::base_unit;
use crate::text::words::{has_letters, is_stamp, words};

const DEEPEST: usize = 32;
const LONGEST_KEY: usize = 1000;

/// The pairs of one line. It stops one past [`MAX_COLUMNS`].
#[derive(Default)]
pub(crate) struct Pairs {
    text: Vec<u8>,
    ranges: Vec<(Range<usize>, Range<usize>)>,
    path: Vec<u8>,
    /// The pairs that have a unit after a space, with where that unit lies in the line.
    pub units: Vec<(usize, Range<usize>)>,
}

impl Pairs {
    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.ranges.iter().map(|(key, value)| (&self.text[key.clone()], &self.text[value.clone()]))
    }

    pub fn first(&self) -> Option<(&[u8], &[u8])> {
        self.iter().next()
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ranges.clear();
        self.path.clear();
        self.units.clear();
    }

    fn push(&mut self, key: &[u8], value: &[u8]) {
        if self.len() <= MAX_COLUMNS {
            let (start, middle) = (self.text.len(), self.text.len() + key.len());
            self.text.extend_from_slice(key);
            self.text.extend_from_slice(value);
            self.ranges.push((start..middle, middle..self.text.len()));
        }
    }

    /// False if `line` is not one object. Nested keys are joined by dots.
    pub fn read_json(&mut self, line: &[u8]) -> bool {
        self.clear();
        let line = line.trim_ascii();
        // An array may be written with an object on each line.
        let line = String::from_utf8_lossy(line.strip_suffix(b",").unwrap_or(line));
        let mut json = Jiter::new(line.as_bytes()).with_allow_inf_nan();
        line.starts_with('{')
            && json.peek().ok().and_then(|peek| self.value(&mut json, peek, 0)).is_some()
            && json.finish().is_ok()
    }

    fn value(&mut self, json: &mut Jiter, peek: Peek, depth: usize) -> Option<()> {
        let parent = self.path.len();
        (depth <= DEEPEST && parent <= LONGEST_KEY).then_some(())?;
        let leaf = match peek {
            Peek::Object => {
                let mut key = json.known_object().ok()?;
                while let Some(name) = key {
                    self.descend(parent, name);
                    let peek = json.peek().ok()?;
                    self.value(json, peek, depth + 1)?;
                    key = json.next_key().ok()?;
                }
                return Some(());
            }
            Peek::Array => {
                let (mut item, mut index) = (json.known_array().ok()?, 0);
                while let Some(peek) = item {
                    self.descend(parent, &index.to_string());
                    self.value(json, peek, depth + 1)?;
                    (item, index) = (json.array_step().ok()?, index + 1);
                }
                return Some(());
            }
            Peek::String => json.known_str().ok()?.as_bytes(),
            Peek::Null => json.known_null().ok().map(|()| &[][..])?,
            _ => {
                let start = json.current_index();
                json.known_skip(peek).ok()?;
                json.slice_to_current(start)
            }
        };
        let path = std::mem::take(&mut self.path);
        self.push(&path, leaf);
        self.path = path;
        Some(())
    }

    fn descend(&mut self, parent: usize, name: &str) {
        self.path.truncate(parent);
        self.path.extend((parent > 0).then_some(b'.'));
        self.path.extend_from_slice(name.as_bytes());
    }

    /// False if `line` has no `key = value`. Words before the first key come last, as a `label`.
    pub fn read_assignments(&mut self, line: &[u8]) -> bool {
        self.clear();
        let (mut rest, mut opening) = (line, None);
        let has_sign = memchr(b'=', line).is_some();
        while let Some(at) = next_sign(rest).filter(|_| has_sign) {
            // A bound stays part of its value, so that `time<1ms` does not pass for a missing one.
            let (before, after) = (&rest[..at], &rest[at + usize::from(rest[at] == b'=')..]);
            let is_tight = !before.ends_with(b" ") && !after.starts_with(b" ");
            let (lead, key) = split_key(before, is_tight);
            let value;
            (value, rest) = split_value(after.trim_ascii_start());
            if has_letters(key) && key.len() <= LONGEST_KEY && !matches!(value, [] | [b'=', ..]) {
                opening.get_or_insert(lead);
                self.read_counts(lead);
                self.push(key, value);
                let start = line.len() - rest.trim_ascii_start().len();
                let unit = unit_at_start(rest).map(|unit| start..start + unit.len());
                self.units.extend(unit.map(|unit| (self.ranges.len() - 1, unit)));
            }
        }
        let opening = words(opening.unwrap_or_default());
        let stamps: Vec<_> = opening.clone().filter(|word| is_stamp(word)).collect();
        let label: Vec<_> = opening.filter(|word| !is_stamp(word) && has_letters(word)).collect();
        for (key, value) in [(&b"timestamp"[..], stamps), (b"label", label)] {
            if !value.is_empty() && !self.iter().any(|(k, _)| k == key || value.contains(&k)) {
                self.push(key, &value.join(&b' '));
            }
        }
        self.len() > 0
    }

    /// A count needs no sign: `Step 100: E = 1.5`.
    fn read_counts(&mut self, lead: &[u8]) {
        for (key, value) in words(lead).zip(words(lead).skip(1)) {
            if has_letters(key) && is_count(value) {
                self.push(without_stop(key), without_stop(value));
            }
        }
    }
}

/// The next `=`, or the `<` or `>` between a word and a number.
fn next_sign(text: &[u8]) -> Option<usize> {
    memchr3_iter(b'=', b'<', b'>', text).find(|&at| {
        let follows_a_word = text[..at].last().is_some_and(u8::is_ascii_alphabetic);
        text[at] == b'=' || (follows_a_word && text.get(at + 1).is_some_and(u8::is_ascii_digit))
    })
}

fn unit_at_start(text: &[u8]) -> Option<&[u8]> {
    let mut words = words(text.strip_prefix(b" ")?);
    let word = without_stop(words.next()?);
    let is_next_key = words.next().is_some_and(|next| next.starts_with(b"="));
    (!is_next_key && !word.contains(&b'=') && base_unit(word).is_some()).then_some(word)
}

fn without_stop(word: &[u8]) -> &[u8] {
    match word {
        [word @ .., b':' | b',' | b';'] | word => word,
    }
}

fn is_count(word: &[u8]) -> bool {
    Kind::of(without_stop(word)) == Kind::Number
}

/// What comes before the key, and the key. That may hold single spaces if its sign has some.
fn split_key(text: &[u8], is_tight: bool) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_end();
    let mut start = text.len();
    for word in text.rsplit(|b| b" \t,;|".contains(b)) {
        let is_first = start == text.len();
        let is_part = || {
            !is_tight
                && word.iter().any(u8::is_ascii_alphanumeric)
                && !(is_count(word) || is_stamp(word) || word.ends_with(b":"))
                && text[start - 1] == b' '
        };
        if !(is_first || is_part()) || word.is_empty() {
            break;
        }
        start -= word.len() + usize::from(!is_first);
    }
    // The unit of the value before.
    if let Some(unit @ [b'(', .., b')']) = words(&text[start..]).next() {
        start += unit.len();
    }
    (&text[..start], text[start..].trim_ascii())
}

/// The value at the start of `text`, and the rest.
fn split_value(text: &[u8]) -> (&[u8], &[u8]) {
    if let [b'"', inside @ ..] = text
        && let Some(end) = memchr(b'"', inside)
    {
        return (&inside[..end], &inside[end + 1..]);
    }
    let ends = |at: &usize| match text[*at..] {
        [b',', b'0'..=b'9', ..] => false,
        [b' ' | b'\t' | b',' | b';' | b'|', ..] => true,
        _ => false,
    };
    text.split_at((0..text.len()).find(ends).unwrap_or(text.len()))
}
