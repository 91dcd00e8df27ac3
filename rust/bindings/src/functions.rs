//! A user's Python function, as a function of means.

use batchmeans::{Error, FunctionError, FunctionOfMeans, Ratio, Result};
use numpy::PyArray1;
use pyo3::exceptions::{PyArithmeticError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyTuple};

/// Python's `Function`: `call` takes a NumPy number for each mean, and `as_floats` makes a list of
/// any value of it that is not a float.
#[derive(FromPyObject)]
pub struct Function {
    call: Py<PyAny>,
    as_floats: Py<PyAny>,
}

/// The function, or with none the ratio of two means.
pub fn or_ratio(function: &Option<Function>) -> &dyn FunctionOfMeans {
    function.as_ref().map_or(&Ratio, |function| function)
}

impl Function {
    fn values(&self, py: Python, means: &[f64]) -> PyResult<Vec<f64>> {
        let numbers = PyArray1::from_slice(py, means).try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let value = self.call.bind(py).call1(PyTuple::new(py, numbers)?)?;
        match value.cast::<PyFloat>() {
            Ok(number) => Ok(vec![number.value()]),
            Err(_) => self.as_floats.bind(py).call1((value,))?.extract(),
        }
    }
}

fn carried(error: PyErr) -> Error {
    Error::Function(FunctionError::new(error))
}

impl FunctionOfMeans for Function {
    fn at(&self, means: &[f64]) -> Result<Vec<f64>> {
        Python::attach(|py| self.values(py, means)).map_err(carried)
    }

    /// These points are ours, not the user's, so an error of domain or range only marks one as
    /// outside the function's domain.
    fn beside(&self, point: &[f64]) -> Result<Vec<f64>> {
        Python::attach(|py| match self.values(py, point) {
            Err(error)
                if error.is_instance_of::<PyValueError>(py)
                    || error.is_instance_of::<PyArithmeticError>(py) =>
            {
                Ok(Vec::new())
            }
            values => values.map_err(carried),
        })
    }

    fn needs_calling_thread(&self) -> bool {
        true
    }
}
