//! The text reader, for `batchmeans.read` and the command line.

use batchmeans_reader::{
    Condition, Event, LineFilter, Message, Note, Options, Reader, Selection, Severity,
};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

/// The reader shares the library's shared object, but is a module of `batchmeans._read`.
pub fn register(py: Python) -> PyResult<()> {
    let module = PyModule::new(py, "batchmeans._read.native")?;
    module.add_class::<TableReader>()?;
    py.import("sys")?.getattr("modules")?.set_item(module.name()?, module)
}

/// Feed it a piece, then `read` until that gives `None`. After each table, `select` its columns.
#[pyclass(module = "batchmeans._read.native")]
pub struct TableReader(Reader);

#[pymethods]
impl TableReader {
    #[classattr]
    const MAX_COLUMNS: usize = batchmeans_reader::MAX_COLUMNS;
    #[classattr]
    const MAX_SERIES: usize = batchmeans_reader::MAX_SERIES;
    #[classattr]
    const MAX_TABLES: usize = batchmeans_reader::MAX_TABLES;

    /// `filter` is the pattern and the conditions of a `LineFilter`.
    #[new]
    fn new(
        delimiter: Option<u8>,
        decimal: Option<u8>,
        header: Option<u64>,
        omit_strays: bool,
        in_order: bool,
        threads: usize,
        filter: (Option<String>, Vec<Condition>),
    ) -> PyResult<Self> {
        let options = Options { delimiter, decimal, header, omit_strays, in_order, threads };
        let filter = LineFilter::new(filter.0.as_deref(), filter.1)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self(Reader::with_filter(options, filter)))
    }

    fn feed(&mut self, py: Python, piece: &[u8]) -> PyResult<()> {
        if !self.0.has_memory_for(piece.len()) {
            return Err(PyMemoryError::new_err(
                "there is not enough memory to read on; choose fewer columns, or use the \
                batchmeans command, which does not keep the rows",
            ));
        }
        py.detach(|| self.0.feed(piece));
        Ok(())
    }

    fn close(&mut self) {
        self.0.close();
    }

    fn select(
        &mut self,
        columns: Vec<usize>,
        marks: Vec<usize>,
        group: Option<usize>,
        by: Option<usize>,
        filters: Vec<Condition>,
    ) {
        self.0.select(Selection { columns, marks, group, by, filters });
    }

    /// `"table"` or `"rows"`, and then the fields of the reader's `Table` or `Block`.
    fn read<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let fields = |event| match event {
            Event::Table(table) => {
                let columns = table.columns.into_iter().map(|c| (c.name, word(c.content)));
                let columns: Vec<_> = columns.collect();
                ("table", table.line, columns, table.sample, table.is_aside, table.follows)
                    .into_bound_py_any(py)
            }
            Event::Rows(block) => {
                let rows = block.lines.len();
                let shape = [block.values.len().checked_div(rows).unwrap_or(0), rows];
                let values = block.values.into_pyarray(py).reshape(shape)?;
                let (lines, series) = (block.lines.into_pyarray(py), block.series.into_pyarray(py));
                let faults = block
                    .faults
                    .into_iter()
                    .map(|f| (f.column, f.message.line, f.message.text, f.has_remedy));
                let faults: Vec<_> = faults.collect();
                ("rows", block.table, values, lines, series, faults, block.ends_warmup)
                    .into_bound_py_any(py)
            }
        };
        py.detach(|| self.0.read()).map_err(bad_input)?.map(fields).transpose()
    }

    fn open_tables(&mut self) -> Vec<usize> {
        self.0.open_tables()
    }

    /// The group and the run of each series from number `first` on.
    fn labels(&self, first: usize) -> Vec<(&[u8], &[u8])> {
        self.0.labels().iter().skip(first).map(|[group, run]| (&group[..], &run[..])).collect()
    }

    /// Each note's table, severity, code (if it is a doubt), text and count of lines.
    fn notes(&self) -> Vec<(Option<usize>, &'static str, &'static str, String, u64)> {
        let fields = |note: Note| {
            let (severity, code) = match note.severity {
                Severity::Routine => ("routine", ""),
                Severity::Notice => ("notice", ""),
                Severity::Doubt(doubt) => ("doubt", doubt.code()),
                Severity::Error => ("error", ""),
            };
            (note.table, severity, code, note.message.to_string(), note.lines)
        };
        self.0.notes().into_iter().map(fields).collect()
    }
}

/// The name of a variant, in lower case.
fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn bad_input(error: Message) -> PyErr {
    PyValueError::new_err(error.to_string())
}
