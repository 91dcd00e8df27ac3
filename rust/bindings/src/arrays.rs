//! NumPy arrays as tables, in place, whatever their type, strides, alignment or byte order.

use batchmeans::{Number, Series, Table};
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::running::value_error;

pub type Array<'py> = Bound<'py, PyUntypedArray>;
pub type Vector<'py> = Bound<'py, PyArray1<f64>>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// An array, or the `Columns` of a frame.
#[derive(FromPyObject)]
pub enum Data<'py> {
    Array(Array<'py>),
    Columns { arrays: Vec<Array<'py>> },
}

impl Data<'_> {
    pub fn table(&self) -> PyResult<Table<'_>> {
        match self {
            Self::Array(array) => table(array),
            Self::Columns { arrays } => {
                Table::of_columns(arrays.iter().map(series).collect::<PyResult<_>>()?)
                    .map_err(value_error)
            }
        }
    }
}

/// The array as a table whose series run along the first axis.
pub fn table<'a>(array: &'a Array) -> PyResult<Table<'a>> {
    let dtype = array.dtype();
    let number = match (dtype.kind(), dtype.itemsize()) {
        (b'b', 1) => Number::Bool,
        (b'i', 1) => Number::I8,
        (b'i', 2) => Number::I16,
        (b'i', 4) => Number::I32,
        (b'i', 8) => Number::I64,
        (b'u', 1) => Number::U8,
        (b'u', 2) => Number::U16,
        (b'u', 4) => Number::U32,
        (b'u', 8) => Number::U64,
        (b'f', 2) => Number::F16,
        (b'f', 4) => Number::F32,
        (b'f', 8) => Number::F64,
        _ => return Err(PyTypeError::new_err(format!("cannot read an array of {dtype}"))),
    };
    let mut axes = array.shape().iter().copied().zip(array.strides().iter().copied());
    let (bytes, first): (&[u8], _) = if array.is_empty() {
        (&[], 0)
    } else {
        let reaches = axes.clone().map(|(len, stride)| (len as isize - 1) * stride);
        let before: isize = reaches.clone().map(|reach| reach.min(0)).sum();
        let after: isize = reaches.map(|reach| reach.max(0)).sum();
        // SAFETY: an array's elements lie in one allocation, and this spans them from the lowest to
        // the end of the highest. The borrow of `array` keeps that allocation alive. Bytes need no
        // alignment, and only the elements are read. As with NumPy's own functions, the caller must
        // not write to the array from another thread meanwhile; no index depends on its values.
        let bytes = unsafe {
            let data = (*array.as_array_ptr()).fields.data.cast::<u8>();
            std::slice::from_raw_parts(
                data.offset(before),
                (after - before) as usize + dtype.itemsize(),
            )
        };
        (bytes, before.unsigned_abs())
    };
    let (len, stride) =
        axes.next().ok_or_else(|| PyValueError::new_err("the array has no axis"))?;
    let swapped = dtype.is_native_byteorder() == Some(false);
    Ok(Table::new(Series::strided(bytes, number, swapped, first, stride, len), axes))
}

/// The array as one series.
pub fn series<'a>(array: &'a Array) -> PyResult<Series<'a>> {
    if array.ndim() != 1 {
        return Err(PyValueError::new_err("the array must have one axis"));
    }
    Ok(table(array)?.channel(0))
}

/// A matrix with these rows, each `width` long.
pub fn matrix<'py>(
    py: Python<'py>,
    rows: &[impl AsRef<[f64]>],
    width: usize,
) -> PyResult<Matrix<'py>> {
    let mut values = Vec::with_capacity(rows.len() * width);
    rows.iter().for_each(|row| values.extend_from_slice(row.as_ref()));
    values.into_pyarray(py).reshape([rows.len(), width])
}

/// A setting that is given once for all channels, or once for each. An empty one is 0.
pub fn of_channel(values: &[usize], channel: usize) -> usize {
    values.get(channel).or(values.first()).copied().unwrap_or(0)
}
