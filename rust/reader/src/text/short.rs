//! Reads numbers such as `-12.3456`, eight digits at a time.
//!
//! The general float parser takes a branch for each digit, and mispredicts where the number ends.
//! With at most seven digits on each side of the mark, the digits make an integer below 2^53, so
//! one division by an exact power of ten is correctly rounded.

const POWERS: [u32; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The number at the start of `text` and its length, or `None` if it is of another form.
#[inline]
pub(crate) fn short_decimal(text: &[u8], mark: u8) -> Option<(f64, usize)> {
    let text: &[u8; 32] = text.first_chunk()?;
    let word = |at: usize| {
        let bytes = text[at % 16..].first_chunk().expect("the text is long enough");
        u64::from_le_bytes(*bytes) ^ (EACH_BYTE * u64::from(b'0'))
    };
    // Both ends come from one look, as the next cell cannot be begun before they are known.
    let start = usize::from(text[0] == b'-');
    let stops = (not_digits(word(0)) | not_digits(word(8)) << 8 | 3 << 16) & !(start as u32);
    let point = stops.trailing_zeros() as usize % 32;
    let has_fraction = text[point] == mark;
    let end =
        if has_fraction { (stops & (stops - 1)).trailing_zeros() as usize % 32 } else { point };
    let (count, places) = (point - start, end.saturating_sub(point + 1));
    let is_short = (1..8).contains(&count) && places < 8 && end < 16 && end != point + 1;
    (is_short && !text[end].eq_ignore_ascii_case(&b'e')).then_some(())?;

    let power = i64::from(POWERS[places]);
    let digits = value(word(start), count) * power + value(word(point + 1), places);
    Some((f64::from_bits((digits as f64 / power as f64).to_bits() | (start as u64) << 63), end))
}

/// A bit for each byte of `word` that is above 9.
#[inline]
fn not_digits(word: u64) -> u32 {
    let tops = (((word & (EACH_BYTE * 0x7F)) + EACH_BYTE * 0x76) | word) & (EACH_BYTE * 0x80);
    (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
}

/// The number that the first `count` bytes of `word` spell, for a `count` below 8.
#[inline]
fn value(word: u64, count: usize) -> i64 {
    // Leading zeros fill the word; then neighbours are joined into pairs, fours and the whole.
    let ones = word << 8 << (56 - 8 * count);
    let pairs = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}

#[cfg(test)]
mod tests {
    use super::short_decimal;

    #[test]
    fn it_agrees_with_the_standard_library_or_declines() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let (whole, places) = (rng.usize(..10), rng.usize(..10));
            let mut digits = |count| (0..count).map(|_| rng.digit(10)).collect::<String>();
            let (before, after) = (digits(whole), digits(places));
            let sign = if rng.bool() { "-" } else { "" };
            let number = format!("{sign}{before}{}{after}", if places > 0 { "." } else { "" });
            let end = rng.choice([",", "\n", " ", ":", "/", "é", "e5", "E5"]).unwrap();
            let text = format!("{number}{end}{}", "9".repeat(32));
            let is_short =
                (1..8).contains(&whole) && places < 8 && number.len() < 16 && !end.ends_with('5');
            let expected =
                is_short.then(|| (number.parse::<f64>().unwrap().to_bits(), number.len()));
            let found =
                short_decimal(text.as_bytes(), b'.').map(|(v, length)| (v.to_bits(), length));
            assert_eq!(found, expected, "{text}");
        }
    }
}
