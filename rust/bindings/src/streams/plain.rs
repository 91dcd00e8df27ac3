//! Numbers, and short tuples, lists and arrays of them: what is read without any Python code.

use numpy::prelude::*;
use numpy::{PyArrayDyn, PyUntypedArray};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyTuple, PyType};

use super::form::Given;

/// Longer sequences are worth the way through Python.
const LONGEST: usize = 1024;

/// Values that are gathered without an allocation.
const FEW: usize = 8;

#[inline]
pub fn number(object: &Bound<PyAny>) -> Option<f64> {
    if let Ok(float) = object.cast_exact::<PyFloat>() {
        return Some(float.value());
    }
    let is_plain = object.is_exact_instance_of::<PyInt>()
        || object.is_exact_instance_of::<PyBool>()
        || is_numpy_number(object);
    if is_plain { object.extract().ok() } else { None }
}

/// By exact type, since a `timedelta64` counts as an integer.
fn is_numpy_number(object: &Bound<PyAny>) -> bool {
    static TYPES: PyOnceLock<[Py<PyType>; 5]> = PyOnceLock::new();
    let py = object.py();
    let types = TYPES.get_or_init(py, || {
        use numpy::dtype;
        [dtype::<f64>(py), dtype::<i64>(py), dtype::<bool>(py), dtype::<f32>(py), dtype::<i32>(py)]
            .map(|each| each.typeobj().unbind())
    });
    types.iter().any(|each| each.as_ptr() == object.get_type_ptr().cast())
}

/// Calls `add` with a sequence of numbers, or of one row of them. `None` if it is neither.
#[inline]
pub fn sequence<T>(object: &Bound<PyAny>, add: impl FnOnce(Given) -> T) -> Option<T> {
    if let Ok(list) = object.cast_exact::<PyList>()
        && list.len() == 1
        && let Ok(row) = list.get_item(0)
        && number(&row).is_none()
    {
        return flat(&row, |row| add(Given::Rows(row, row.len())));
    }
    flat(object, |values| add(Given::Flat(values)))
}

/// Calls `add` with a flat sequence that is not empty. `None` if it is not one.
#[inline]
pub fn flat<T>(object: &Bound<PyAny>, add: impl FnOnce(&[f64]) -> T) -> Option<T> {
    if let Ok(tuple) = object.cast_exact::<PyTuple>() {
        gathered(tuple.iter_borrowed().map(|each| number(&each)), add)
    } else if let Ok(list) = object.cast_exact::<PyList>() {
        gathered(list.iter().map(|each| number(&each)), add)
    } else {
        let array = object.cast_exact::<PyUntypedArray>().ok().filter(|each| each.ndim() == 1)?;
        let array = array.cast::<PyArrayDyn<f64>>().ok()?;
        let (first, stride) = (array.data(), array.strides()[0]);
        // SAFETY: these are the array's own elements, and no Python code runs while they are read.
        let read = |index| unsafe { first.byte_offset(index as isize * stride).read_unaligned() };
        gathered((0..array.len()).map(read).map(Some), add)
    }
}

#[inline]
fn gathered<T>(
    mut numbers: impl ExactSizeIterator<Item = Option<f64>>,
    add: impl FnOnce(&[f64]) -> T,
) -> Option<T> {
    let (mut few, mut many) = ([0.0; FEW], Vec::new());
    let values = match numbers.len() {
        length @ 1..=FEW => &mut few[..length],
        length @ 1..=LONGEST => {
            many.resize(length, 0.0);
            &mut many[..]
        }
        _ => return None,
    };
    for value in &mut *values {
        *value = numbers.next()??;
    }
    Some(add(values))
}
