//! The text reader of the command line.

use batchmeans_reader::{Options, Reader, Remark, Selection, Sniffer};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

type Block<'py> =
    (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray1<u64>>, Bound<'py, PyArray1<u32>>, bool);
type Heading = (Vec<u8>, bool);

/// The reader shares the library's shared object, but is a module of the command line.
pub fn register(py: Python) -> PyResult<()> {
    let module = PyModule::new(py, "batchmeans._cli.reader")?;
    module.add_class::<TableReader>()?;
    py.import("sys")?.getattr("modules")?.set_item(module.name()?, module)
}

/// Feed it until `columns` gives them, `select` some, then feed and `read` in turn.
#[pyclass(module = "batchmeans._cli.reader")]
pub struct TableReader {
    sniffer: Sniffer,
    reader: Option<Reader>,
    width: usize,
}

#[pymethods]
impl TableReader {
    #[classattr]
    const MAX_COLUMNS: usize = batchmeans_reader::MAX_COLUMNS;
    #[classattr]
    const MAX_RUNS: usize = batchmeans_reader::MAX_RUNS;

    #[new]
    fn new(delimiter: Option<u8>, decimal: Option<u8>, header: Option<u64>) -> Self {
        let sniffer = Sniffer::new(Options { delimiter, decimal, header });
        Self { sniffer, reader: None, width: 0 }
    }

    fn feed(&mut self, piece: &[u8]) {
        match &mut self.reader {
            Some(reader) => reader.feed(piece),
            None => self.sniffer.feed(piece),
        }
    }

    fn close(&mut self) {
        match &mut self.reader {
            Some(reader) => reader.close(),
            None => self.sniffer.close(),
        }
    }

    /// Each column's name and whether it is text, or `None` if it takes more input to tell.
    fn columns(&mut self) -> PyResult<Option<Vec<Heading>>> {
        let columns = self.sniffer.columns().map_err(bad_input)?;
        Ok(columns.map(|columns| columns.iter().map(|c| (c.name.clone(), c.is_text)).collect()))
    }

    fn select(
        &mut self,
        columns: Vec<usize>,
        by: Option<usize>,
        omit: bool,
        threads: usize,
    ) -> PyResult<()> {
        self.width = columns.len();
        let selection = Selection { columns, by, omit_strays: omit, threads };
        self.reader =
            std::mem::take(&mut self.sniffer).into_reader(selection).map_err(bad_input)?;
        Ok(())
    }

    /// The new rows' values, lines and runs, and whether all earlier rows were warm-up.
    fn read<'py>(&mut self, py: Python<'py>) -> PyResult<Block<'py>> {
        let reader = self.reader.as_mut();
        let reader = reader.ok_or_else(|| PyRuntimeError::new_err("no columns are selected"))?;
        let block = py.detach(|| reader.read()).map_err(bad_input)?;
        let values = block.values.into_pyarray(py).reshape([block.lines.len(), self.width])?;
        Ok((values, block.lines.into_pyarray(py), block.runs.into_pyarray(py), block.restart))
    }

    /// For each selected column with flaws: its index, their count, how many are empty cells,
    /// and the line and the fault of the first.
    fn flaws(&self) -> Vec<(usize, u64, u64, u64, &str)> {
        let columns = self.reader.iter().flat_map(Reader::flaws).enumerate();
        let flawed = columns.filter_map(|(index, flaws)| {
            let first = flaws.first.as_ref()?;
            Some((index, flaws.count, flaws.empty, first.line, first.message.as_str()))
        });
        flawed.collect()
    }

    fn run_labels(&self) -> Vec<&[u8]> {
        self.reader.iter().flat_map(Reader::run_labels).collect()
    }

    fn notes(&self) -> Vec<String> {
        self.reader.iter().flat_map(Reader::notes).map(|note| note.to_string()).collect()
    }
}

fn bad_input(error: Remark) -> PyErr {
    PyValueError::new_err(error.to_string())
}
