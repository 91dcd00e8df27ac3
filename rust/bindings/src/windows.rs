//! Passes over arrays that are in memory.

use std::num::NonZero;

use batchmeans::{
    AreaWeight, CvmWeight, Error, Scan, Statistic, Warmup, Window, judge, scan_table,
    standardised_sums,
};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Array, Data, Matrix, Vector, matrix, of_channel, series};
use crate::running::run;
use crate::verdicts::Verdicts;

/// A statistic's name and its j, then the window sizes and steps of the channels.
#[derive(FromPyObject)]
pub struct Windows(String, u32, Vec<usize>, Vec<usize>);

impl Windows {
    pub fn of_channel(&self, channel: usize) -> batchmeans::Result<Window> {
        let Self(name, j, sizes, steps) = self;
        let statistic = match name.as_str() {
            "mean" => Statistic::Mean,
            "bartlett" => Statistic::Bartlett,
            "f0" => Statistic::Area(AreaWeight::F0),
            "f2" => Statistic::Area(AreaWeight::F2),
            "cos" => Statistic::Area(AreaWeight::Cos(*j)),
            "g0" => Statistic::Cvm(CvmWeight::G0),
            "g2" => Statistic::Cvm(CvmWeight::G2),
            "g4" => Statistic::Cvm(CvmWeight::G4),
            "maximum" => Statistic::Maximum,
            _ => return Err(Error::Invalid(format!("no statistic is called {name}"))),
        };
        Window::new(statistic, of_channel(sizes, channel), of_channel(steps, channel))
    }
}

/// Each channel's verdict and window means, without its first `skip` observations.
#[pyfunction]
pub fn scan<'py>(
    py: Python<'py>,
    array: Data<'py>,
    windows: Vec<Windows>,
    skip: Vec<usize>,
    threads: usize,
) -> PyResult<(Verdicts, Matrix<'py>)> {
    let table = array.table()?;
    let wanted = |channel| {
        let windows =
            windows.iter().map(|each| each.of_channel(channel)).collect::<Result<_, _>>()?;
        Ok(Scan { skip: of_channel(&skip, channel), windows })
    };
    let scanned = run(py, threads, |workers| {
        scan_table(&table, wanted, workers, |summary, means| {
            Ok((judge(&summary, Warmup::NONE)?, means))
        })
    })?;
    let (verdicts, means): (Vec<_>, Vec<_>) = scanned.into_iter().unzip();
    Ok((Verdicts(verdicts), matrix(py, &means, windows.len())?))
}

/// The standardised sums of the whole batches of `size` in one series.
#[pyfunction]
pub fn batch_sums<'py>(array: &Array<'py>, size: NonZero<usize>) -> PyResult<Vector<'py>> {
    let series = series(array)?;
    let ends = (size.get()..=series.len()).step_by(size.get());
    Ok(run(array.py(), 1, |workers| standardised_sums(series, ends, workers))?
        .into_pyarray(array.py()))
}

/// The index of the first NaN or infinity in one series.
#[pyfunction]
pub fn first_not_finite(array: &Array) -> PyResult<Option<usize>> {
    let series = series(array)?;
    run(array.py(), 1, |workers| series.position_of(workers, |value| !value.is_finite()))
}
