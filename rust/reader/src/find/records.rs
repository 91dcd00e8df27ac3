//! Judges whether a table of records starts at a line, and finds its keys.

use std::collections::{HashMap, HashSet};

use crate::find::window::{Held, Window};
use crate::limits::MAX_COLUMNS;
use crate::output::Column;
use crate::remark::Remark;
use crate::text::cells::too_wide;
use crate::text::kind::{Content, Kind};
use crate::text::pairs::Pairs;

/// Records that make a table even if they are far apart in prose.
const A_FEW: usize = 10;

/// Lines of prose that part two runs, and not just two records of one step.
pub(crate) const BETWEEN_RUNS: usize = 3;

type Record = Vec<(Vec<u8>, Vec<u8>)>;

/// The records ahead.
pub(crate) struct Found {
    /// The key that starts a record of `key = value`; `None` for JSON.
    pub opener: Option<Vec<u8>>,
    pub columns: Vec<Column>,
    /// For each record, each column that it has with its cell.
    pub sample: Vec<Vec<(usize, Vec<u8>)>>,
}

fn owned(pairs: &Pairs) -> Record {
    pairs.iter().map(|(key, value)| (key.to_vec(), value.to_vec())).collect()
}

fn record(lines: &[&Held]) -> Record {
    let mut pairs = Pairs::default();
    let read = |held: &&Held| {
        pairs.read_assignments(held.text());
        owned(&pairs)
    };
    lines.iter().filter(|held| held.key.is_some()).flat_map(read).collect()
}

pub(crate) const JSON_ADVICE: &str =
    "JSON is read with an object on each line, as from jq -c '.[]'";

/// Whether the lines ahead are one document of JSON, with a line for each key.
pub(crate) fn is_indented_json(window: &Window) -> bool {
    let mut lines = window.rows().map(|held| held.text().trim_ascii());
    let is_part = |line: &&[u8]| matches!(line, [b'"' | b'{' | b'}' | b'[' | b']', ..]);
    matches!(lines.next(), Some(b"[" | b"{"))
        && matches!(lines.next(), Some(b"{" | [b'"', ..]))
        && 10 * lines.clone().filter(is_part).count() >= 9 * lines.count()
}

pub(crate) fn json(window: &Window) -> Result<Option<Found>, Remark> {
    let mut pairs = Pairs::default();
    let mut read = |held: &Held| pairs.read_json(held.text()).then(|| owned(&pairs));
    let Some((first, Some(own))) = window.rows().next().map(|first| (first, read(first))) else {
        return Ok(None);
    };
    let keys: HashSet<_> = own.iter().map(|(key, _)| key).collect();
    let shares_a_key = |record: &Record| record.iter().any(|(key, _)| keys.contains(key));
    let records: Vec<_> = window.rows().filter_map(read).filter(shares_a_key).collect();
    // A program may print its settings as one object.
    if records.len() < A_FEW && 2 * records.len() < window.rows().count() {
        return Ok(None);
    }
    found(None, records, 1, first)
}

/// `is_known` says that a table with this first key has just ended.
pub(crate) fn assignments(window: &Window, is_known: bool) -> Result<Option<Found>, Remark> {
    let Some((first, Some(opener))) = window.rows().next().map(|first| (first, &first.key)) else {
        return Ok(None);
    };
    let lines: Vec<_> = window.rows().filter(|held| held.has_content()).collect();
    let periods: Vec<_> = lines.chunk_by(|_, next| next.key.as_ref() != Some(opener)).collect();
    if periods.len() < 2 && !is_known {
        return Ok(None);
    }
    // If another key comes twice before this one does, that is the one that starts records.
    let keys: Vec<_> = periods[0].iter().map_while(|held| held.key.as_ref()).collect();
    let is_simple = keys.iter().collect::<HashSet<_>>().len() == keys.len();
    let is_dense = |period: &&[&Held]| {
        2 * period.iter().filter(|held| held.key.is_some()).count() >= period.len()
    };
    let is_dense = periods[..periods.len() - 1].iter().take(3).any(is_dense);
    if !(is_known || is_simple && (is_dense || periods.len() >= A_FEW)) {
        return Ok(None);
    }

    let has_one_line = |period: &&&[&Held]| period[1..].iter().all(|held| held.key.is_none());
    let is_one_line = 2 * periods.iter().filter(has_one_line).count() > periods.len();
    let read = |period: &&[&Held]| record(if is_one_line { &period[..1] } else { period });
    let mut records: Vec<_> = periods.iter().map(read).collect();
    let leading = read(&&periods[0][..keys.len()]);
    let second: HashSet<_> = records.get(1).into_iter().flatten().map(|(key, _)| key).collect();
    let is_alike =
        2 * leading.iter().filter(|(key, _)| second.contains(key)).count() > leading.len();
    // Blocks of the same settings are no series, and nor are a few results with one name.
    let varies = records.iter().any(|record| record[0] != leading[0]);
    let is_enough = match leading.iter().filter(|(_, value)| Kind::of(value).is_value()).count() {
        0 | 1 => is_dense && records.len() >= A_FEW,
        values => records.len() >= A_FEW || (varies && values * records.len() >= A_FEW),
    };
    let differs =
        |record: &Record| record.iter().zip(&leading).any(|(a, b)| a.0 == b.0 && a.1 != b.1);
    let is_constant = !records.iter().any(differs);
    if !(is_known || is_alike && is_enough && !is_constant) {
        return Ok(None);
    }

    // The next run repeats the last step of this one, after some prose.
    let ends_a_run = |&at: &usize| {
        varies
            && records[at][0] == records[at + 1][0]
            && periods[at].iter().filter(|held| held.key.is_none()).count() >= BETWEEN_RUNS
    };
    records.truncate((0..records.len() - 1).find(ends_a_run).map_or(records.len(), |at| at + 1));
    if records.len() == 1 {
        records = vec![leading];
    }
    let least = if is_one_line { 1 } else { records.len().min(records.len() / 4 + 2) };
    found(Some(opener.clone()), records, least, first)
}

/// The columns are the keys that `least` records have, in order of first appearance.
fn found(
    opener: Option<Vec<u8>>,
    records: Vec<Record>,
    least: usize,
    first: &Held,
) -> Result<Option<Found>, Remark> {
    let mut order = Vec::new();
    let mut cells: HashMap<&[u8], Vec<(usize, &[u8])>> = HashMap::new();
    for (index, record) in records.iter().enumerate() {
        for (key, value) in record {
            let seen = cells.entry(key).or_insert_with(|| {
                order.push(key);
                Vec::new()
            });
            if seen.last().is_none_or(|(last, _)| *last != index) {
                seen.push((index, value));
            }
        }
    }
    if order.len() > MAX_COLUMNS {
        return Err(too_wide(first.line.number));
    }
    let (mut columns, mut sample) = (Vec::new(), vec![Vec::new(); records.len()]);
    let mut has_values = false;
    for (key, seen) in order.into_iter().map(|key| (key, &cells[&key[..]])) {
        if seen.len() >= least {
            seen.iter().for_each(|(row, cell)| sample[*row].push((columns.len(), cell.to_vec())));
            let kinds: Vec<_> = seen.iter().map(|(_, cell)| Kind::of(cell)).collect();
            has_values |= kinds.iter().any(|kind| kind.is_value());
            columns.push(Column { name: key.clone(), content: Content::of(kinds.into_iter()) });
        }
    }
    Ok(has_values.then_some(Found { opener, columns, sample }))
}
