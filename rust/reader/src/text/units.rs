//! Reads dates and durations, both as seconds, and recognises the names of units.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;

use crate::text::number::{COMMA, POINT, take_digits};

/// Longer than a date with nanoseconds and the name of a zone.
const LONGEST: usize = 80;
const DAY: f64 = 86_400.0;

/// The prefixes among which a program may choose for each value, to keep the number short.
const PREFIXES: &str = "p n u µ μ m c k K M G T P Ki Mi Gi Ti";
/// The units that take those prefixes, other than those of time.
const BASES: &str = "B b Bytes bytes Byte byte bits bit bps Bps pps Hz W Wh J V A eV Pa g m \
    ops OPS FLOPS FLOP Flops flops";
const TIMES: &str = "ps ns us µs μs ms s sec secs nsec usec msec seconds min mins minutes h hours";

/// What a unit measures, if `word` is one that a program may scale: `Mbits/sec` and `Gbits/sec`
/// both give `bits`, and `ms` and `min` both give `s`.
pub(crate) fn base_unit(word: &[u8]) -> Option<&'static str> {
    let unit = word.split(|&byte| byte == b'/').next()?;
    if TIMES.split(' ').any(|time| time.as_bytes() == unit) {
        return Some("s");
    }
    BASES.split(' ').find(|base| {
        let is_prefix = |prefix: &[u8]| PREFIXES.split(' ').any(|each| each.as_bytes() == prefix);
        let prefix = unit.strip_suffix(base.as_bytes());
        prefix.is_some_and(|prefix| prefix.is_empty() || is_prefix(prefix))
    })
}

/// Whether two words are different units of one quantity.
pub(crate) fn is_rescaled(first: &[u8], other: &[u8]) -> bool {
    first != other && base_unit(first).is_some_and(|base| base_unit(other) == Some(base))
}

/// Seconds since 1970. A time with no offset is taken as UTC.
pub(crate) fn date(cell: &[u8]) -> Option<f64> {
    if cell.len() > LONGEST || !looks_like_a_date(cell) {
        return None;
    }
    iso_date(cell).or_else(|| iso_date(respelled(cell)?.as_bytes()))
}

/// Whether `cell` starts as `2024-02-29`, `29.2.2024` and `02/29/24` do.
pub(crate) fn looks_like_a_date(cell: &[u8]) -> bool {
    date_fields(cell).is_some()
}

/// The three numbers of a date, the mark between them, and what follows.
type Fields<'a> = ([&'a [u8]; 3], u8, &'a [u8]);

fn date_fields(mut cell: &[u8]) -> Option<Fields<'_>> {
    let first = take_digits(&mut cell);
    let mark = *cell.split_off_first().filter(|mark| b"-/.".contains(mark))?;
    let second = take_digits(&mut cell);
    cell = cell.strip_prefix(&[mark])?;
    let fields = [first, second, take_digits(&mut cell)];
    matches!(fields.map(<[u8]>::len), [4, 1..=2, 1..=2] | [1..=2, 1..=2, 2 | 4])
        .then_some((fields, mark, cell))
}

fn iso_date(cell: &[u8]) -> Option<f64> {
    const EPOCH: DateTime = Date::constant(1970, 1, 1).to_datetime(Time::midnight());
    let pieces = Pieces::parse(cell).ok()?;
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    Some(civil.duration_since(EPOCH).as_secs_f64() - f64::from(offset))
}

/// The ISO spelling of the other dates that have one reading: `2024/2/29 9:30:00 UTC` and
/// `29.02.2024`, but not `01/02/2024`.
fn respelled(cell: &[u8]) -> Option<String> {
    let (fields, mark, rest) = date_fields(cell)?;
    let [year, month, day] = match fields.map(String::from_utf8_lossy) {
        [year, month, day] if year.len() == 4 => [year, month, day],
        [day, month, year] if year.len() == 4 && mark == b'.' => [year, month, day],
        _ => return None,
    };
    let rest = str::from_utf8(rest).ok()?.trim_start_matches([' ', ',', 'T', 't']);
    let time = rest.trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
    let time = time.replace(" +", "+").replace(" -", "-");
    let joint = match time.find(':') {
        None => "",
        Some(1) => "T0",
        Some(_) => "T",
    };
    Some(format!("{year}-{month:0>2}-{day:0>2}{joint}{time}"))
}

/// `01:07:30.5`, `7:30.5`, `2 days 01:07:30`, `2-01:07:30`, `1.5ms`, `1m30s` or `PT90S`.
pub(crate) fn duration(cell: &[u8]) -> Option<f64> {
    let (sign, cell) = cell.strip_prefix(b"-").map_or((1.0, cell), |rest| (-1.0, rest));
    if cell.len() > LONGEST || !matches!(cell, [b'0'..=b'9', ..] | [b'P' | b'p', b'T' | b't', ..]) {
        return None;
    }
    let text = str::from_utf8(cell).ok()?;
    if !text.contains(':') {
        return text.parse::<SignedDuration>().ok().map(|length| sign * length.as_secs_f64());
    }
    let days = [" days, ", " day, ", " days ", "-"].iter().find_map(|word| text.split_once(word));
    match days {
        // In `-1 days +23:59:59` the sign belongs to the days.
        Some((days, time)) => {
            Some(sign * whole(days)? * DAY + clock(time.trim_start_matches('+'))?)
        }
        None => Some(sign * clock(text)?),
    }
}

fn clock(text: &str) -> Option<f64> {
    let (rest, seconds) = text.rsplit_once(':')?;
    let (hours, minutes) = match rest.split_once(':') {
        Some(both) => both,
        // `7:30` could be hours and minutes.
        None if seconds.len() > 2 => ("0", rest),
        None => return None,
    };
    whole(seconds.get(..2)?)?;
    let seconds = POINT.parse(seconds.as_bytes()).or_else(|| COMMA.parse(seconds.as_bytes()))?;
    (seconds < 61.0).then_some(3600.0 * whole(hours)? + 60.0 * whole(minutes)? + seconds)
}

fn whole(text: &str) -> Option<f64> {
    text.parse::<u32>().ok().map(f64::from)
}
