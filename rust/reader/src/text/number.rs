//! Reads one cell as a number, in the spellings that programs and spreadsheets write.

use crate::text::short::short_decimal;

/// How numbers are written in a file.
#[derive(Clone, Copy)]
pub(crate) struct Notation {
    /// `.` or `,`.
    pub decimal: u8,
    /// Whether thousands may be grouped. `1,234` has two readings, so only if the user has
    /// named the decimal mark.
    pub grouped: bool,
}

pub(crate) const POINT: Notation = Notation { decimal: b'.', grouped: false };
pub(crate) const COMMA: Notation = Notation { decimal: b',', grouped: false };

/// Far more than the 17 digits that a float can hold.
const LONGEST_RESPELLED: usize = 64;

impl Notation {
    /// With the decimal mark that the user has named, or else the point.
    pub fn named(decimal: Option<u8>) -> Self {
        decimal.map_or(POINT, |decimal| Self { decimal, grouped: true })
    }

    pub fn with_groups(self) -> Self {
        Self { grouped: true, ..self }
    }

    /// The cell's value if it is a finite number.
    #[inline]
    pub fn parse(self, cell: &[u8]) -> Option<f64> {
        let plain = (self.decimal == b'.').then(|| fast_float2::parse(cell).ok()).flatten();
        plain.or_else(|| self.parse_respelled(cell)).filter(|value| value.is_finite())
    }

    /// The plain, finite number at the start of `text`, and its length.
    #[inline]
    pub fn parse_start(self, text: &[u8]) -> Option<(f64, usize)> {
        if let Some(found) = short_decimal(text, self.decimal) {
            return Some(found);
        }
        if self.decimal != b'.' {
            let length = text.iter().position(|b| !b.is_ascii_digit() && !b",-+eE".contains(b))?;
            return Some((
                self.parse_respelled(&text[..length]).filter(|v| v.is_finite())?,
                length,
            ));
        }
        fast_float2::parse_partial(text).ok().filter(|(value, _): &(f64, _)| value.is_finite())
    }

    fn parse_respelled(self, cell: &[u8]) -> Option<f64> {
        let (sign, mut rest) = match cell {
            b"true" | b"True" | b"TRUE" => return Some(1.0),
            b"false" | b"False" | b"FALSE" => return Some(0.0),
            // The second is U+2212, the typeset minus.
            [b'-', rest @ ..] | [0xE2, 0x88, 0x92, rest @ ..] => (-1.0, rest),
            [b'+', rest @ ..] | rest => (1.0, rest),
        };
        if cell.len() >= LONGEST_RESPELLED {
            return None;
        }
        let mut plain = [0; LONGEST_RESPELLED];
        let mut length = 0;
        let mut write = |bytes: &[u8]| {
            plain[length..length + bytes.len()].copy_from_slice(bytes);
            length += bytes.len();
        };

        let whole = take_digits(&mut rest);
        write(whole);
        if self.grouped && matches!(whole, [b'1'..=b'9', ..]) && whole.len() <= 3 {
            while let Some(mut after) = self.after_group_mark(rest) {
                let group = take_digits(&mut after);
                if group.len() != 3 {
                    return None;
                }
                write(group);
                rest = after;
            }
        }
        let has_fraction = rest.first() == Some(&self.decimal);
        if has_fraction {
            rest = &rest[1..];
            let fraction = take_digits(&mut rest);
            // In `1, 2` the comma is a delimiter.
            if fraction.is_empty() && self.decimal == b',' {
                return None;
            }
            write(b".");
            write(fraction);
        }
        let exponent = match rest {
            [] => None,
            [b'e' | b'E' | b'd' | b'D', exponent @ ..] => Some(exponent),
            // Fortran drops the letter to make room for a third digit: 0.1-100.
            [b'+' | b'-', b'1'..=b'3', _, _] if has_fraction => Some(rest),
            _ => return None,
        };
        if let Some(exponent) = exponent {
            write(b"e");
            write(exponent);
        }
        fast_float2::parse(&plain[..length]).ok().map(|value: f64| sign * value)
    }

    fn after_group_mark(self, text: &[u8]) -> Option<&[u8]> {
        match text {
            [mark, ..] if *mark == self.decimal => None,
            // No-break spaces too: in a Windows code page, in UTF-8, and the narrow one.
            [b'.' | b',' | b'\'' | b' ' | 0xA0, rest @ ..]
            | [0xC2, 0xA0, rest @ ..]
            | [0xE2, 0x80, 0xAF, rest @ ..] => Some(rest),
            _ => None,
        }
    }
}

pub(crate) fn take_digits<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let count = text.iter().take_while(|b| b.is_ascii_digit()).count();
    let (digits, rest) = text.split_at(count);
    *text = rest;
    digits
}

/// The decimal mark which, if the user named it, would make `cell` a number.
pub(crate) fn mark_that_reads(cell: &[u8]) -> Option<char> {
    let reads = |notation: &Notation| notation.with_groups().parse(cell).is_some();
    [POINT, COMMA].into_iter().find(reads).map(|notation| notation.decimal.into())
}

/// These start as a comment does, but are cells.
pub(crate) fn starts_with_spreadsheet_error(text: &[u8]) -> bool {
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
        .iter()
        .any(|error| text.starts_with(error.as_bytes()))
}
