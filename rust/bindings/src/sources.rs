//! Python's `Source` and its `Run`s, as the crate takes them.

use batchmeans::internal::{group_ends, sorted_into_groups};
use batchmeans::{Observations, Pooling, Source, Warmup, Workers};
use numpy::PyReadonlyArray1;
use numpy::prelude::*;
use pyo3::intern;
use pyo3::prelude::*;

use crate::arrays::{Data, Matrix};
use crate::running::{run, value_error};
use crate::stopping::warmup;
use crate::summaries::Summaries;
use crate::timeline::Times;

/// The Python objects of one run, held while the crate reads them.
enum HeldRun<'py> {
    Table(Data<'py>),
    Groups(Data<'py>, Vec<usize>),
    InTime((Times<'py>, f64, f64), Option<Data<'py>>),
    Kept(Bound<'py, Summaries>),
}

impl<'py> HeldRun<'py> {
    fn of(run: &Bound<'py, PyAny>) -> PyResult<Self> {
        let py = run.py();
        if let Some(kept) = run.getattr(intern!(py, "kept"))?.extract()? {
            return Ok(Self::Kept(kept));
        }
        let values = run.getattr(intern!(py, "values"))?;
        if let Some(clock) = run.getattr(intern!(py, "clock"))?.extract()? {
            return Ok(Self::InTime(clock, values.extract()?));
        }
        let ends: Option<PyReadonlyArray1<usize>> = run.getattr(intern!(py, "ends"))?.extract()?;
        Ok(match ends {
            Some(ends) => Self::Groups(values.extract()?, ends.to_vec()?),
            None => Self::Table(values.extract()?),
        })
    }

    fn observations(&self) -> PyResult<Observations<'_>> {
        Ok(match self {
            Self::Table(data) => Observations::Table(data.table()?),
            Self::Groups(data, ends) => Observations::Groups { table: data.table()?, ends },
            Self::InTime((times, start, end), values) => Observations::InTime {
                times: times.as_slice()?,
                values: values.as_ref().map(Data::table).transpose()?,
                span: *start..*end,
            },
            Self::Kept(kept) => Observations::Kept(&kept.get().0),
        })
    }
}

/// A Python `Source`.
pub struct Held<'py> {
    runs: Vec<(HeldRun<'py>, Warmup)>,
    pooling: Pooling,
    are_replications: bool,
}

impl<'py> FromPyObject<'_, 'py> for Held<'py> {
    type Error = PyErr;

    fn extract(source: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (py, mut runs) = (source.py(), Vec::new());
        for run in source.getattr(intern!(py, "runs"))?.try_iter()? {
            let run = run?;
            runs.push((HeldRun::of(&run)?, warmup(run.getattr(intern!(py, "warmup"))?.extract()?)));
        }
        let by_means: bool = source.getattr(intern!(py, "pools_means"))?.extract()?;
        let pooling = if by_means { Pooling::Replications } else { Pooling::Auto };
        let are_replications = source.getattr(intern!(py, "are_replications"))?.extract()?;
        Ok(Self { runs, pooling, are_replications })
    }
}

impl Held<'_> {
    pub fn source(&self) -> PyResult<Source<'_>> {
        let runs = self.runs.iter().map(|(run, warmup)| Ok((run.observations()?, *warmup)));
        let source = Source::new(runs.collect::<PyResult<_>>()?, self.pooling);
        if self.are_replications { source.and_then(Source::replications) } else { source }
            .map_err(value_error)
    }
}

pub fn sources<'a>(held: &'a [Held]) -> PyResult<Vec<Source<'a>>> {
    held.iter().map(Held::source).collect()
}

/// A row for each channel, with its values group by group. `codes` has the number of each
/// observation's group, below `groups`, or a negative number for none.
#[pyfunction]
pub fn into_groups<'py>(
    data: Data<'py>,
    codes: PyReadonlyArray1<'py, i64>,
    groups: usize,
    threads: usize,
) -> PyResult<Matrix<'py>> {
    let (py, table, codes) = (codes.py(), data.table()?, codes.as_slice()?);
    let (sorted, rows) = run(py, threads, |workers| {
        let ends = group_ends(codes, groups)?;
        let sort = |_, values, workers: &Workers| sorted_into_groups(values, codes, &ends, workers);
        let joined = table.map(workers, sort)?.into_iter().reduce(|mut all, column| {
            all.extend(column);
            all
        });
        Ok((joined.unwrap_or_default(), ends.last().copied().unwrap_or(0)))
    })?;
    sorted.into_pyarray(py).reshape([table.channels(), rows])
}
