//! The table of functions that batchmeans.h declares, and explains. It only ever grows at its end.
//!
//! Each function is unsafe in the same way: a pointer is null, or is what the header asks for.

use std::ffi::{CStr, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{self, NonNull};

use batchmeans::{Target, Warmup};
use pyo3::exceptions::PyTypeError;
use pyo3::ffi::PyObject;
use pyo3::prelude::*;
use pyo3::pyclass::boolean_struct::True;
use pyo3::types::PyCapsule;
use pyo3::{PyClass, PyTypeInfo};

use super::counted::Stream;
use super::form::{Given, Refusal};
use super::timed::TimedStream;

type Outcome<T = ()> = Result<T, Refusal>;
type Values = *const f64;
type Counted<'a> = Option<&'a Stream>;
type Timed<'a> = Option<&'a TimedStream>;
type Out<'a, T> = Option<&'a mut std::mem::MaybeUninit<T>>;

#[repr(C)]
struct Table {
    version: usize,
    message: extern "C" fn(c_int) -> *const c_char,
    stream: unsafe extern "C" fn(*mut PyObject) -> *const Stream,
    push: extern "C" fn(Counted, f64) -> c_int,
    push_values: unsafe extern "C" fn(Counted, Values, usize) -> c_int,
    push_rows: unsafe extern "C" fn(Counted, Values, usize, usize) -> c_int,
    count: extern "C" fn(Counted, Out<u64>) -> c_int,
    is_precise: extern "C" fn(Counted, f64, f64, f64, f64, Out<c_int>) -> c_int,
    timed_stream: unsafe extern "C" fn(*mut PyObject) -> *const TimedStream,
    timed_push: extern "C" fn(Timed, f64, f64) -> c_int,
    timed_push_values: unsafe extern "C" fn(Timed, Values, Values, usize) -> c_int,
    timed_push_rows: unsafe extern "C" fn(Timed, Values, Values, usize, usize) -> c_int,
    timed_duration: extern "C" fn(Timed, Out<f64>) -> c_int,
    timed_is_precise: extern "C" fn(Timed, f64, f64, f64, f64, Out<c_int>) -> c_int,
    renew_buffer: extern "C" fn(Counted, u64) -> c_int,
    // Version 2 added these.
    is_quantile_precise: extern "C" fn(Counted, f64, f64, f64, f64, f64, Out<c_int>) -> c_int,
    timed_is_quantile_precise: extern "C" fn(Timed, f64, f64, f64, f64, f64, Out<c_int>) -> c_int,
}

static TABLE: Table = Table {
    version: 2,
    message,
    stream: handle::<Stream>,
    push,
    push_values,
    push_rows,
    count,
    is_precise: is_precise::<Stream>,
    timed_stream: handle::<TimedStream>,
    timed_push,
    timed_push_values,
    timed_push_rows,
    timed_duration,
    timed_is_precise: is_precise::<TimedStream>,
    renew_buffer,
    is_quantile_precise: is_quantile_precise::<Stream>,
    timed_is_quantile_precise: is_quantile_precise::<TimedStream>,
};

/// What each code of a [`Refusal`] means, after 0 for none.
const MESSAGES: [&CStr; 8] = [
    c"no error",
    c"a value is NaN, infinite or above 1e307 in size; nothing was added. Leave such values out first",
    c"the values do not fit the stream's channels; nothing was added. Give each row one value for each channel",
    c"a time is not finite, or is before the last one; nothing was added. Give the changes in order",
    c"a pointer is NULL, a number is not in the range that batchmeans.h gives, or a quantile was asked of a stream made without quantiles=True",
    c"this needs the stream's Python method, since it has a unit, more than one axis of channels, a batch size, or updates that were skipped",
    c"a fault in batchmeans itself, or a code that it does not know",
    c"the stream needs more memory than the system gives; nothing was added. Use fewer channels, or a smaller batch size",
];

pub fn add_c_table(module: &Bound<PyModule>) -> PyResult<()> {
    let (address, name) = (NonNull::from(&TABLE), c"batchmeans._core.C_TABLE");
    // SAFETY: the table is static, and is only read.
    module
        .add("C_TABLE", unsafe { PyCapsule::new_with_pointer(module.py(), address.cast(), name) }?)
}

/// The code for what `work` does with a stream. No panic gets past it.
#[inline]
fn code<S>(stream: Option<&S>, work: impl FnOnce(&S) -> Outcome) -> c_int {
    let guarded = AssertUnwindSafe(|| work(stream.ok_or(Refusal::WrongArgument)?));
    catch_unwind(guarded).unwrap_or(Err(Refusal::Internal)).err().map_or(0, |why| why as c_int)
}

fn refusal(error: batchmeans::Error) -> Refusal {
    Refusal::of(&error, Refusal::WrongArgument)
}

/// Writes a result where the caller asked for it.
fn answer<T>(out: Out<T>, value: T) -> Outcome {
    out.ok_or(Refusal::WrongArgument)?.write(value);
    Ok(())
}

unsafe fn slice<'a>(first: Values, rows: usize, width: usize) -> Outcome<&'a [f64]> {
    match rows.checked_mul(width).filter(|&len| len <= isize::MAX as usize / size_of::<f64>()) {
        _ if rows == 0 => Ok(&[]),
        Some(0) => Err(Refusal::WrongShape),
        // SAFETY: the caller vouches for so many values at an address that is not null.
        Some(len) if !first.is_null() && first.is_aligned() => unsafe {
            Ok(std::slice::from_raw_parts(first, len))
        },
        _ => Err(Refusal::WrongArgument),
    }
}

/// The warm-up of this length, where −1 stands for "auto".
fn warmup(length: f64) -> Outcome<Warmup> {
    match length {
        -1.0 => Ok(Warmup::Auto),
        0.0..f64::INFINITY => Ok(Warmup::Length(length)),
        _ => Err(Refusal::WrongArgument),
    }
}

extern "C" fn message(code: c_int) -> *const c_char {
    MESSAGES.get(code as usize).unwrap_or(&MESSAGES[Refusal::Internal as usize]).as_ptr()
}

unsafe extern "C" fn handle<S>(object: *mut PyObject) -> *const S
where
    S: PyClass<Frozen = True> + PyTypeInfo + Sync,
{
    Python::attach(|py| {
        // SAFETY: it is null or a live object.
        let object = unsafe { Borrowed::from_ptr_or_opt(py, object) };
        if let Some(stream) = object.and_then(|each| each.cast::<S>().ok()) {
            return ptr::from_ref(stream.get());
        }
        let is_timed = S::type_object(py).is(TimedStream::type_object(py));
        let wanted = if is_timed { "TimeWeightedStream" } else { "Stream" };
        let found = object.and_then(|each| each.get_type().name().ok());
        let found = found.map_or("NULL".into(), |name| name.to_string());
        PyTypeError::new_err(format!("a batchmeans.{wanted} is needed, got {found}")).restore(py);
        ptr::null()
    })
}

extern "C" fn push(stream: Counted, value: f64) -> c_int {
    code(stream, |stream| stream.0.locked(|state| state.add(Given::Flat(&[value]))))
}

unsafe extern "C" fn push_values(stream: Counted, values: Values, count: usize) -> c_int {
    // SAFETY: the header asks for `count` values.
    let values = unsafe { slice(values, count, 1) };
    code(stream, |stream| stream.0.locked(|state| state.add(Given::Flat(values?))))
}

unsafe extern "C" fn push_rows(
    stream: Counted,
    values: Values,
    rows: usize,
    width: usize,
) -> c_int {
    // SAFETY: the header asks for `rows` times `width` values.
    let values = unsafe { slice(values, rows, width) };
    code(stream, |stream| stream.0.locked(|state| state.add(Given::Rows(values?, width))))
}

extern "C" fn count(stream: Counted, n: Out<u64>) -> c_int {
    let length = |stream: &mut batchmeans::Stream| stream.end() - stream.start();
    code(stream, |stream| {
        answer(n, stream.0.locked(|state| state.stream().map(length)).map_err(refusal)?)
    })
}

/// The stopping test of either kind of stream: on a quantile, or else on the mean.
trait MayStop {
    fn may_stop(&self, quantile: Option<f64>, target: Target, warmup: Warmup) -> Outcome<bool>;
}

impl MayStop for Stream {
    fn may_stop(&self, quantile: Option<f64>, target: Target, warmup: Warmup) -> Outcome<bool> {
        self.0.locked(|state| match (state.for_stopping()?, quantile) {
            (stream, Some(q)) => stream.is_quantile_precise(q, &[target], warmup).map_err(refusal),
            (stream, None) => stream.are_precise(&[target], warmup).map_err(refusal),
        })
    }
}

impl MayStop for TimedStream {
    fn may_stop(&self, quantile: Option<f64>, target: Target, warmup: Warmup) -> Outcome<bool> {
        self.0.locked(|state| match (state.for_stopping()?, quantile) {
            (path, Some(q)) => path.is_quantile_precise(q, &[target], warmup).map_err(refusal),
            (path, None) => path.are_precise(&[target], warmup).map_err(refusal),
        })
    }
}

extern "C" fn is_precise<S: MayStop>(
    stream: Option<&S>,
    half_width: f64,
    relative: f64,
    confidence_level: f64,
    length: f64,
    precise: Out<c_int>,
) -> c_int {
    let target = Target { half_width, relative, confidence_level };
    code(stream, |own| answer(precise, own.may_stop(None, target, warmup(length)?)?.into()))
}

extern "C" fn is_quantile_precise<S: MayStop>(
    stream: Option<&S>,
    q: f64,
    half_width: f64,
    relative: f64,
    confidence_level: f64,
    length: f64,
    precise: Out<c_int>,
) -> c_int {
    let target = Target { half_width, relative, confidence_level };
    code(stream, |own| answer(precise, own.may_stop(Some(q), target, warmup(length)?)?.into()))
}

extern "C" fn timed_push(stream: Timed, time: f64, value: f64) -> c_int {
    code(stream, |stream| stream.0.locked(|state| state.add(&[time], Given::Flat(&[value]))))
}

unsafe extern "C" fn timed_push_values(
    stream: Timed,
    times: Values,
    values: Values,
    count: usize,
) -> c_int {
    // SAFETY: the header asks for `count` of each.
    let (times, values) = unsafe { (slice(times, count, 1), slice(values, count, 1)) };
    code(stream, |stream| stream.0.locked(|state| state.add(times?, Given::Flat(values?))))
}

unsafe extern "C" fn timed_push_rows(
    stream: Timed,
    times: Values,
    values: Values,
    rows: usize,
    width: usize,
) -> c_int {
    // SAFETY: the header asks for `rows` times, and `width` values for each.
    let (times, values) = unsafe { (slice(times, rows, 1), slice(values, rows, width)) };
    code(stream, |stream| stream.0.locked(|state| state.add(times?, Given::Rows(values?, width))))
}

extern "C" fn timed_duration(stream: Timed, duration: Out<f64>) -> c_int {
    code(stream, |stream| {
        let span = stream.0.locked(|state| state.timeline.span());
        answer(duration, span.map_or(0.0, |(first, last)| last - first))
    })
}

extern "C" fn renew_buffer(stream: Counted, thread: u64) -> c_int {
    code(stream, |stream| {
        stream.0.locked(|state| state.renew(thread));
        Ok(())
    })
}
