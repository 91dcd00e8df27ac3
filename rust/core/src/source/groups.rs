//! Sorting the rows of a table into groups, by counting.

use crate::error::{check_memory, require};
use crate::{Result, Series, Workers};

/// The row after the last of each group, once the rows are sorted.
///
/// `codes` has the number of each row's group, below `groups`; a negative code is in no group.
pub fn group_ends(codes: &[i64], groups: usize) -> Result<Vec<usize>> {
    let mut ends = vec![0; groups];
    for &code in codes.iter().filter(|&&code| code >= 0) {
        require!((code as usize) < groups, "there is no group {code}");
        ends[code as usize] += 1;
    }
    for group in 1..groups {
        ends[group] += ends[group - 1];
    }
    Ok(ends)
}

/// The values group by group, each group in its own order. `ends` is what [`group_ends`] gave.
pub fn sorted_into_groups(
    values: Series,
    codes: &[i64],
    ends: &[usize],
    workers: &Workers,
) -> Result<Vec<f64>> {
    require!(values.len() == codes.len(), "each row needs one group");
    let rows = ends.last().copied().unwrap_or(0);
    check_memory(rows.saturating_mul(8))?;
    let mut sorted = vec![0.0; rows];
    let mut next: Vec<_> = std::iter::once(0).chain(ends.iter().copied()).collect();
    values.each_strip(workers, |start, values| {
        for (&value, &code) in values.iter().zip(&codes[start..]) {
            if let Some(place) = next.get_mut(code as usize)
                && let Some(slot) = sorted.get_mut(*place)
            {
                (*slot, *place) = (value, *place + 1);
            }
        }
    })?;
    Ok(sorted)
}
