//! Judges whether a table of records starts at a line, and finds its keys.

use std::collections::{HashMap, HashSet};

use crate::find::window::{HeldLine, WINDOW_ROWS, Window};
use crate::limits::MAX_COLUMNS;
use crate::message::Message;
use crate::output::Column;
use crate::text::cells::too_wide;
use crate::text::kind::{Content, Kind};
use crate::text::pairs::Pairs;
use crate::text::skeleton::Skeleton;

/// Records that make a table even if they are far apart in prose.
pub(crate) const A_FEW: usize = 10;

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
    /// What the first lines of the records look like.
    pub skeletons: HashSet<Skeleton>,
    pub is_one_line: bool,
}

fn owned(pairs: &Pairs) -> Record {
    pairs.iter().map(|(key, value)| (key.to_vec(), value.to_vec())).collect()
}

fn record(lines: &[&HeldLine]) -> Record {
    let mut pairs = Pairs::default();
    let read = |held: &&HeldLine| {
        pairs.read_assignments(held.text());
        owned(&pairs)
    };
    lines.iter().filter(|held| held.key.is_some()).flat_map(read).collect()
}

pub(crate) const JSON_ADVICE: &str = "a JSON document is not a table; \
    pipe in a number or an object on each line, as from jq -c '.[]'";

/// Whether the lines ahead are one document of JSON, on one line or on many.
pub(crate) fn is_json_document(window: &Window) -> bool {
    let lines: Vec<_> = window.rows().map(|held| held.text().trim_ascii()).collect();
    let starts_one = match lines[..] {
        [only] => return only.starts_with(b"[{") || Pairs::default().read_json(only),
        // A bare list of numbers, one on a line, is as good as a column.
        [b"[" | b"{", second, ..] => matches!(second, b"{" | [b'"', ..]),
        [[b'{', b'"', .., b'{' | b'['], second, ..] => !matches!(second, [b'{', .., b'}' | b',']),
        _ => false,
    };
    // A program may print its settings as JSON, and then a table.
    let is_part = |pair: &&[&[u8]]| {
        matches!(pair[0], [b'"' | b'{' | b'}' | b'[' | b']', ..] | [.., b','])
            || pair[1].starts_with(b"]")
    };
    starts_one && 10 * lines.windows(2).filter(is_part).count() >= 9 * (lines.len() - 1)
}

pub(crate) fn json(window: &Window) -> Result<Option<Found>, Message> {
    let mut pairs = Pairs::default();
    let mut read = |held: &HeldLine| pairs.read_json(held.text()).then(|| owned(&pairs));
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
    let firsts = window.rows().filter(|held| held.text().starts_with(b"{"));
    let skeletons = skeletons_of(firsts.chain([first]));
    Ok(columns_of(records, 1, first)?.map(|found| Found { skeletons, ..found }))
}

/// `is_known` says that a table with this first key has just ended. `starts_another` tells the lines
/// that start the rows or a record of a table that has been found already.
pub(crate) fn assignments(
    window: &Window,
    is_known: bool,
    starts_another: impl Fn(&HeldLine) -> bool,
) -> Result<Option<Found>, Message> {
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
    let is_dense = |period: &&[&HeldLine]| {
        2 * period.iter().filter(|held| held.key.is_some()).count() >= period.len()
    };
    let is_dense = periods[..periods.len() - 1].iter().take(3).any(is_dense);
    if !(is_known || is_simple && (is_dense || periods.len() >= A_FEW)) {
        return Ok(None);
    }

    let has_one_line = |period: &&&[&HeldLine]| period[1..].iter().all(|held| held.key.is_none());
    let is_one_line = 2 * periods.iter().filter(has_one_line).count() > periods.len();
    let read = |period: &&[&HeldLine]| record(if is_one_line { &period[..1] } else { period });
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

    // The timings after each run would make a record that holds the whole of the next run.
    let holds_another = periods
        .iter()
        .any(|period| period[1..].iter().any(|held| starts_another(held)) || repeats_a_key(period));
    if holds_another && !(is_known || is_one_line || counts_evenly(&records)) {
        return Ok(None);
    }

    // The next run repeats the last step of this one, after some prose. But so may every step.
    let is_pair = |pair: &[Record]| pair[0][0] == pair[1][0];
    let comes_in_pairs = records.len() >= 6 && records.chunks_exact(2).all(is_pair);
    let ends_a_run = |&at: &usize| {
        varies
            && !comes_in_pairs
            && records[at][0] == records[at + 1][0]
            && periods[at].iter().filter(|held| held.key.is_none()).count() >= BETWEEN_RUNS
    };
    records.truncate((0..records.len() - 1).find(ends_a_run).map_or(records.len(), |at| at + 1));
    if records.len() == 1 {
        records = vec![leading];
    }
    let least = if is_one_line { 1 } else { records.len().min(records.len() / 4 + 2) };
    let (opener, skeletons) = (Some(opener.clone()), skeletons_of(periods.iter().map(|p| p[0])));
    let found = columns_of(records, least, first)?;
    Ok(found.map(|found| Found { opener, skeletons, is_one_line, ..found }))
}

/// Whether three lines start with one key, as the records of another table would.
fn repeats_a_key(lines: &[&HeldLine]) -> bool {
    let mut keys: Vec<_> = lines.iter().filter_map(|held| held.key.as_ref()).collect();
    keys.sort();
    keys.windows(3).any(|three| three[0] == three[2])
}

/// Whether the first records start with a step.
fn counts_evenly(records: &[Record]) -> bool {
    let first = |record: &Record| str::from_utf8(&record.first()?.1).ok()?.parse::<i64>().ok();
    let mut steps: Vec<_> = records.iter().map_while(first).collect();
    steps.dedup(); // a step may have several records
    steps.truncate(3);
    let strides: Vec<_> = steps.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect();
    strides.len() > 1 && strides.iter().all(|&stride| stride > 0 && stride == strides[0])
}

/// Lines that look alike, and lay too far apart for any window to show a table in them.
pub(crate) fn far_apart(lines: &[HeldLine]) -> Result<Option<Found>, Message> {
    let records: Vec<_> = lines.iter().take(WINDOW_ROWS).map(|held| record(&[held])).collect();
    let Some(leading) = records.first() else {
        return Ok(None);
    };
    // A setting is echoed with one value, or with the same values each time.
    let values = leading.iter().filter(|(_, value)| Kind::of(value).is_value()).count();
    if values < 2 || records.iter().all(|record| record == leading) {
        return Ok(None);
    }
    let (opener, skeletons) = (lines[0].key.clone(), skeletons_of(lines.iter().take(1)));
    Ok(columns_of(records, 1, &lines[0])?.map(|found| Found { opener, skeletons, ..found }))
}

fn skeletons_of<'a>(lines: impl Iterator<Item = &'a HeldLine>) -> HashSet<Skeleton> {
    lines.filter_map(|held| Skeleton::of(held.text())).collect()
}

/// The columns are the keys that `least` records have, in order of first appearance.
fn columns_of(
    records: Vec<Record>,
    least: usize,
    first: &HeldLine,
) -> Result<Option<Found>, Message> {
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
    let skeletons = HashSet::new();
    Ok(has_values.then_some(Found { opener: None, columns, sample, skeletons, is_one_line: true }))
}
