//! Profiles of independent runs, apart and together.

use batchmeans::{Blocks, Summary, profile, profile_of_runs, summarise};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Matrix, of_channel, table};
use crate::profile::profile_matrix;
use crate::running::run;
use crate::stream::Stream;

/// The summary of each channel of an array, or of a stream's channels (all, or `only` one).
fn summaries(source: &Bound<PyAny>, only: Option<usize>, threads: usize) -> PyResult<Vec<Summary>> {
    if let Ok(stream) = source.cast::<Stream>() {
        let all = stream.get().summaries(source.py())?.into_iter();
        return Ok(all.skip(only.unwrap_or(0)).take(only.map_or(usize::MAX, |_| 1)).collect());
    }
    let table = table(source.cast()?)?;
    run(source.py(), threads, |workers| summarise(&table, workers, |_, summary| summary))
}

/// The profile of each channel of each run, and of each channel over all runs. `drop` gives the
/// blocks to leave out, in the order of the first.
#[pyfunction]
pub fn run_profiles<'py>(
    py: Python<'py>,
    runs: Vec<Bound<'py, PyAny>>,
    drop: Vec<usize>,
    only: Option<usize>,
    threads: usize,
) -> PyResult<(Matrix<'py>, Matrix<'py>)> {
    let mut apart = Vec::new();
    let mut channels: Vec<Vec<Blocks>> = Vec::new();
    for source in &runs {
        let summaries = summaries(source, only, threads)?;
        if apart.is_empty() {
            channels.resize(summaries.len(), Vec::new());
        } else if summaries.len() != channels.len() {
            return Err(PyValueError::new_err("the runs must have the same number of channels"));
        }
        for (summary, channel) in summaries.iter().zip(&mut channels) {
            let blocks = summary.blocks(of_channel(&drop, apart.len()));
            apart.push(profile(&blocks));
            channel.push(blocks);
        }
    }
    let together: Vec<_> = channels.iter().map(|runs| profile_of_runs(runs)).collect();
    Ok((profile_matrix(py, &apart)?, profile_matrix(py, &together)?))
}
