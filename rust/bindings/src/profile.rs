//! Profiles, as a matrix with one row for each channel.

use batchmeans::{Profile, Summary, summarise};
use pyo3::prelude::*;

use crate::arrays::{Array, Matrix, matrix, of_channel, table};
use crate::running::run;

/// The columns are named in `_profile.py`.
pub fn profile_matrix<'py>(py: Python<'py>, profiles: &[Profile]) -> PyResult<Matrix<'py>> {
    let fields: [fn(&Profile) -> f64; _] = [
        |profile| profile.n,
        |profile| profile.block_length,
        |profile| profile.dropped,
        |profile| profile.mean,
        |profile| profile.sd,
        |profile| profile.memory,
        |profile| profile.batch_size,
        |profile| profile.variance,
        |profile| profile.short_variance,
        |profile| profile.skewness,
        |profile| profile.carriers,
        |profile| profile.drift,
        |profile| profile.transient.cut,
        |profile| profile.transient.level_ratio,
        |profile| profile.transient.spread_ratio,
    ];
    let rows: Vec<_> = profiles.iter().map(|profile| fields.map(|field| field(profile))).collect();
    matrix(py, &rows, fields.len())
}

/// The profile of each summary, without its first `drop` blocks.
pub fn profiles_of<'py>(
    py: Python<'py>,
    summaries: &[Summary],
    drop: &[usize],
) -> PyResult<Matrix<'py>> {
    let blocks =
        summaries.iter().enumerate().map(|(channel, each)| each.blocks(of_channel(drop, channel)));
    profile_matrix(py, &blocks.map(|blocks| batchmeans::profile(&blocks)).collect::<Vec<_>>())
}

/// The profile of each channel, without its first `drop` blocks.
#[pyfunction]
pub fn profile<'py>(array: &Array<'py>, drop: Vec<usize>, threads: usize) -> PyResult<Matrix<'py>> {
    let table = table(array)?;
    let profiles = run(array.py(), threads, |workers| {
        summarise(&table, workers, |channel, summary| {
            batchmeans::profile(&summary.blocks(of_channel(&drop, channel)))
        })
    })?;
    profile_matrix(array.py(), &profiles)
}
