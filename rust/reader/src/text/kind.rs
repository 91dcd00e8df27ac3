//! What a cell is, and what a column holds.

use crate::message::excerpt;
use crate::text::number::{COMMA, Notation, POINT, mark_that_reads, starts_with_spreadsheet_error};
use crate::text::units::{date, duration, looks_like_a_date};

/// What a cell is, before the notation is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    /// Stands where a number should be: `NA`, `nan`, `inf`, `#DIV/0!`.
    Missing,
    Number,
    /// A percentage, a duration or a date.
    Spelt(Content),
    Text,
}

impl Kind {
    pub fn of(cell: &[u8]) -> Self {
        const MISSING: [&[u8]; 5] = [b"na", b"n/a", b"null", b"none", b"nat"];
        if cell.is_empty() {
            Self::Empty
        } else if POINT.parse(cell).is_some() || mark_that_reads(cell).is_some() {
            Self::Number
        } else if fast_float2::parse::<f64, _>(cell).is_ok()
            || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
            || starts_with_spreadsheet_error(cell)
        {
            Self::Missing
        } else {
            let reads = |content: &Content| content.parse(cell, POINT).is_some();
            SPELT.into_iter().find(reads).map_or(Self::Text, Self::Spelt)
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Spelt(_))
    }
}

/// What most of the first cells of a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Number,
    /// `12.5%` is 12.5.
    Percentage,
    /// In seconds.
    Duration,
    /// In seconds since 1970.
    Date,
    Text,
}

const SPELT: [Content; 3] = [Content::Percentage, Content::Date, Content::Duration];

impl Content {
    pub(crate) fn of(kinds: impl Iterator<Item = Kind> + Clone) -> Self {
        let count = |content: &Self| kinds.clone().filter(|&kind| kind == content.kind()).count();
        let others = [SPELT[0], SPELT[1], SPELT[2], Self::Text];
        if count(&Self::Number) >= others.iter().map(count).sum() {
            return Self::Number;
        }
        others.into_iter().max_by_key(count).unwrap_or(Self::Text)
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Number => Kind::Number,
            Self::Text => Kind::Text,
            spelt => Kind::Spelt(spelt),
        }
    }

    /// The cell's value, if it is finite and in this column's unit. Zero is in any unit.
    #[inline]
    pub(crate) fn parse(self, cell: &[u8], notation: Notation) -> Option<f64> {
        match (self, cell) {
            (Self::Number | Self::Text, _) => notation.parse(cell),
            (Self::Date, _) => date(cell),
            (_, b"0") => Some(0.0),
            (Self::Duration, _) => duration(cell),
            (Self::Percentage, _) => {
                let number = cell.strip_suffix(b"%")?.trim_ascii_end();
                let number = number.strip_suffix("\u{a0}".as_bytes()).unwrap_or(number);
                // Nobody groups the thousands of a percentage, so a comma is the decimal mark.
                [notation, POINT, COMMA].iter().find_map(|notation| notation.parse(number))
            }
        }
    }

    /// Why `cell` has no value in this column, and whether naming the decimal mark would give it one.
    pub(crate) fn fault(self, cell: &[u8], notation: Notation) -> (String, bool) {
        // `1.000` among decimal commas is a thousand.
        let own_mark = notation.with_groups().parse(cell).map(|_| char::from(notation.decimal));
        let text = excerpt(cell);
        let fault = match (Kind::of(cell), self, own_mark.or_else(|| mark_that_reads(cell))) {
            (Kind::Empty, ..) => "the cell is empty".into(),
            (Kind::Missing, ..) if is_infinity(cell) => format!(
                "{text} is not a finite number (if it is a time-out, leaving it out cuts off the \
                 tail: for a quantile, write a large number in its place)"
            ),
            (Kind::Missing, ..) => format!("{text} is not a finite number"),
            (_, Self::Percentage, _) => format!("{text} is not a percentage, as the others are"),
            (_, Self::Duration, _) => format!("{text} is not a duration, as the others are"),
            (_, Self::Date, _) => format!("{text} is not a date of the form 2024-02-29T23:30:00"),
            (.., Some(mark)) => {
                return (format!("{text} is a number only with --decimal '{mark}'"), true);
            }
            (Kind::Spelt(_), ..) => format!("{text} is not a plain number, as the others are"),
            _ if looks_like_a_date(cell) || cell.contains(&b':') => format!(
                "{text} is not a number, a date of the form 2024-02-29T23:30:00, \
                 or a duration of the form 01:07:30"
            ),
            _ => format!("{text} is not a number"),
        };
        (fault, false)
    }
}

fn is_infinity(cell: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(cell).is_ok_and(|value| value == f64::INFINITY)
}

/// A whole number that is the same for the same text, and seldom for another (FNV-1a).
pub(crate) fn mark(cell: &[u8]) -> f64 {
    let step = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    f64::from(cell.iter().fold(0x811C_9DC5, step))
}
