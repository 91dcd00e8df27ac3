//! Judges whether a line that fits a table goes on with it, after comments or prose.

use crate::find::gap::Gap;
use crate::find::window::{HeldLine, Window};
use crate::layout::labels::{declared_names, names_in_comments};
use crate::layout::names::{Names, Width, names_in};
use crate::message::Message;
use crate::output::{Doubt, Severity};
use crate::read::rows::RowTable;
use crate::text::cells::is_spaced;
use crate::text::kind::Kind;
use crate::text::lines::Line;
use crate::text::words::{has_letters, is_message};

/// Lines of units or warnings that may stand between a header and its rows.
const BELOW_A_HEADER: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Continuation {
    Continues,
    /// There is another header above the line.
    Renamed,
    /// The line only happens to have as many numbers as a row.
    Unrelated,
}

/// The usual rise from one value to the next, if they count or time the rows.
pub(crate) fn stride(values: &[f64]) -> Option<f64> {
    // Only new highs, as the rows of a message may lie among those of the table.
    let (mut rises, mut high) = (Vec::new(), *values.first()?);
    for &value in values {
        rises.extend((value > high).then_some(value - high));
        high = high.max(value);
    }
    rises.sort_by(f64::total_cmp);
    let usual = *rises.get(rises.len() / 2)?;
    let even = rises.iter().filter(|&&rise| is_near(rise, usual)).count();
    // Three values rise by chance once in six, but seldom in equal steps.
    let all_rise =
        10 * rises.len() >= 9 * (values.len() - 1) && (even == rises.len() || rises.len() >= 8);
    // The highs of a queue's length rise evenly too, but by one, and not so often.
    let most_are_even = even >= if usual > 1.0 { 3 } else { 20 }
        && 2 * even > rises.len()
        && 4 * even >= values.len();
    (all_rise || most_are_even).then_some(usual)
}

fn is_near(rise: f64, stride: f64) -> bool {
    (rise - stride).abs() <= 0.01 * stride
}

/// How `line`, which fits `table`, relates to it across `gap`. `next` is the line after `line`.
pub(crate) fn continuation(
    table: &mut RowTable,
    gap: &Gap,
    line: Line<&[u8]>,
    next: Option<&HeldLine>,
) -> Continuation {
    if table.sink.rows == 0 {
        return Continuation::Continues;
    }
    let value = table.anchor_of(line);
    let rise = value.zip(table.last).map(|(value, (last, _))| value - last);
    if is_renamed_in_comments(table, gap, line, rise) || has_another_header(table, gap, line, rise)
    {
        return Continuation::Renamed;
    }
    if gap.upwards().next().is_some_and(|above| above.text().trim_ascii_end().ends_with(b"=")) {
        return Continuation::Unrelated;
    }
    let (Some(stride), Some(rise), Some((_, length))) = (table.stride, rise, table.last) else {
        return Continuation::Continues;
    };
    let is_as_long = (2 * length..=4 * length).contains(&(3 * line.text.len()));
    // After a restart the count goes back, and then on as before.
    let next_rise = next.and_then(|next| Some(table.anchor_of(next.line.view())? - value?));
    let goes_on = !gap.has_prose()
        || is_near(rise, stride)
        || next_rise.is_some_and(|rise| is_near(rise, stride))
        || (rise >= 0.0 && is_as_long);
    if goes_on { Continuation::Continues } else { Continuation::Unrelated }
}

/// Whether the table's next step is among the lines ahead, so that those before it are a message.
pub(crate) fn continues_soon(table: &mut RowTable, window: &Window) -> bool {
    let (Some(stride), Some((last, _))) = (table.stride, table.last) else {
        return false;
    };
    let mut values = window.rows().filter_map(|held| table.anchor_of(held.line.view()));
    values.any(|value| is_near(value - last, stride))
}

fn width<'a>(table: &RowTable, line: Line<&'a [u8]>) -> Width<'a> {
    let (delimiter, cells) = (table.form.layout.delimiter, table.form.layout.columns.len());
    Width { delimiter, filled: cells, cells, first_row: line.text }
}

fn shares_a_name(table: &RowTable, names: &Names) -> bool {
    let is_known = |name: &Vec<u8>| table.form.layout.columns.iter().any(|c| c.name == *name);
    // The first few are enough, and a table may be very wide.
    names.iter().take(20).any(|name| !name.is_empty() && is_known(name))
}

fn is_renamed_in_comments(
    table: &mut RowTable,
    gap: &Gap,
    line: Line<&[u8]>,
    rise: Option<f64>,
) -> bool {
    let (comments, layout) = (gap.last_comments(), &table.form.layout);
    let is_new =
        |names: &Names| gap.has_prose() || !layout.columns.iter().map(|c| &c.name).eq(names);
    if comments.is_empty() {
        return false;
    }
    if let Some(names) = declared_names(&comments, &width(table, line), 0) {
        return is_new(&names);
    }
    let is_wordy = |names: &Names| names.iter().all(|name| Kind::of(name) == Kind::Text);
    let names = names_in_comments(&comments, &width(table, line), 0)
        .filter(|_| gap.has_prose() || (layout.header.is_none() && layout.is_named()))
        .filter(is_wordy)
        .filter(|names| names.len() > 1 && is_new(names));
    let Some(names) = names else {
        return false;
    };
    let own_names = |comment: &Line<&[u8]>| names_in(*comment, &width(table, line)).is_some();
    let is_in_style = comments.iter().any(own_names);
    // Any remark may have as many words as there are columns.
    let is_header = shares_a_name(table, &names)
        || (is_in_style && rise.map_or(gap.has_blank, |rise| rise <= 0.0));
    if is_in_style && !is_header && !std::mem::replace(&mut table.has_doubtful_comment, true) {
        let doubt = Severity::Doubt(Doubt::MixedSeries);
        let severity = if rise.is_some() { Severity::Routine } else { doubt };
        let text = "the comment above is read as a remark, and not as the header of another table";
        table.sink.add_note(severity, Message::new(line.number, text), 0);
    }
    is_header
}

fn has_another_header(table: &RowTable, gap: &Gap, line: Line<&[u8]>, rise: Option<f64>) -> bool {
    let width = width(table, line);
    // One line of new words, right among the rows, may also be a row that failed.
    let goes_on = rise.zip(table.stride).is_some_and(|(rise, stride)| is_near(rise, stride));
    let is_lone = !gap.has_blank && gap.lines().count() == 1;
    let may_be_a_row = is_lone && (goes_on || (table.omits && table.stride.is_none()));
    let is_header = |held: &HeldLine| {
        let is_wordy = |names: &Names| names.iter().all(|name| Kind::of(name) != Kind::Number);
        let names = names_in(held.line.view(), &width).filter(is_wordy);
        names.filter(|_| has_letters(held.text())).is_some_and(|names| match names.len() {
            1 => gap.has_blank && !is_message(held.text()),
            _ if shares_a_name(table, &names) => true,
            _ if may_be_a_row => false,
            _ if !is_spaced(width.delimiter) => true,
            _ => !is_message(held.text()) && rise.is_none_or(|rise| rise <= 0.0),
        })
    };
    gap.has_prose() && gap.upwards().take(1 + BELOW_A_HEADER).any(is_header)
}
