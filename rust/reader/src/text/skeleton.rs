//! What is left of a line without its numbers, by which two lines are said to look alike.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::text::kind::Kind;

/// Lines that agree in this many words, and in their count, are alike enough. Rows can be long.
const WORDS_COMPARED: usize = 64;

/// A hash of the words and punctuation of a line, and of the places of its values.
///
/// Spacing and the values themselves do not count, so `ENERGY: 100 -2.5` looks like `ENERGY:  2000  1e-3`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Skeleton(u64);

impl Skeleton {
    /// `None` for a line with no value, which cannot be data.
    pub fn of(text: &[u8]) -> Option<Self> {
        let is_punctuation = |byte: &u8| b",;|=:{}[]()\"".contains(byte);
        let mut words = text
            .split(|byte| byte.is_ascii_whitespace() || is_punctuation(byte))
            .filter(|word| !word.is_empty());
        let (mut hasher, mut has_value) = (DefaultHasher::new(), false);
        // The digits of a label may count something, but those of a key are part of its name.
        let has_keys = text.contains(&b'=');
        for (index, word) in words.by_ref().take(WORDS_COMPARED).enumerate() {
            let kind = Kind::of(word);
            has_value |= kind.is_value();
            if kind == Kind::Text {
                word.iter()
                    .filter(|b| has_keys || !b.is_ascii_digit())
                    .for_each(|&b| hasher.write_u8(b));
            }
            // A row mostly starts with a whole step, and a line of results does not.
            let is_step = index == 0 && !has_keys && word.iter().all(u8::is_ascii_digit);
            (kind == Kind::Text, is_step).hash(&mut hasher);
        }
        words.count().hash(&mut hasher);
        text.iter().filter(|byte| is_punctuation(byte)).for_each(|&byte| hasher.write_u8(byte));
        has_value.then(|| Self(hasher.finish()))
    }
}
