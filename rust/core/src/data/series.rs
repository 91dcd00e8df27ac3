//! A borrowed run of numbers of any type and stride, read as `f64` a strip at a time.

use std::ops::Range;

use crate::data::lanes::{AHEAD, dispatch, prefetch};
use crate::{Result, Workers};

/// Values converted at a time: 16 kB, which stays in the first-level cache.
pub(crate) const STRIP: usize = 2048;

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Number {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
}

/// Observations in order. Slices of `f64` and `f32` convert with `into()`.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    bytes: &'a [u8],
    first: usize,
    stride: isize,
    len: usize,
    number: Number,
    swapped: bool,
    factor: f64,
}

impl<'a> From<&'a [f64]> for Series<'a> {
    fn from(values: &'a [f64]) -> Self {
        Self::strided(bytemuck::cast_slice(values), Number::F64, false, 0, 8, values.len())
    }
}

impl<'a> From<&'a Vec<f64>> for Series<'a> {
    fn from(values: &'a Vec<f64>) -> Self {
        values[..].into()
    }
}

impl<'a, const N: usize> From<&'a [f64; N]> for Series<'a> {
    fn from(values: &'a [f64; N]) -> Self {
        values[..].into()
    }
}

impl<'a> From<&'a [f32]> for Series<'a> {
    fn from(values: &'a [f32]) -> Self {
        Self::strided(bytemuck::cast_slice(values), Number::F32, false, 0, 4, values.len())
    }
}

impl<'a> Series<'a> {
    /// `len` numbers, the i-th at byte `first + i * stride`, with no demand on alignment.
    /// `swapped` says that their byte order is not the machine's.
    ///
    /// Reading a number that lies outside `bytes` panics.
    pub fn strided(
        bytes: &'a [u8],
        number: Number,
        swapped: bool,
        first: usize,
        stride: isize,
        len: usize,
    ) -> Self {
        Self { bytes, first, stride, len, number, swapped, factor: 1.0 }
    }

    /// The number of observations.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no observations.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The part of `range` that exists.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let start = range.start.min(self.len);
        let len = range.end.clamp(start, self.len) - start;
        Self { first: self.position(start), len, ..*self }
    }

    /// The observations, last first.
    pub(crate) fn reversed(&self) -> Self {
        let first = self.position(self.len.saturating_sub(1));
        Self { first, stride: -self.stride, ..*self }
    }

    /// Every `step`-th observation.
    pub(crate) fn every(&self, step: usize) -> Self {
        Self { stride: self.stride * step as isize, len: self.len.div_ceil(step), ..*self }
    }

    /// The series that begins `offset` bytes further on.
    pub(crate) fn moved(&self, offset: isize) -> Self {
        Self { first: self.first.wrapping_add_signed(offset), ..*self }
    }

    /// The series that begins with observation `index` and runs in another direction.
    pub(crate) fn across(&self, index: usize, stride: isize, len: usize) -> Self {
        Self { first: self.position(index), stride, len, ..*self }
    }

    /// Every observation times `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { factor: self.factor * factor, ..*self }
    }

    pub(crate) fn stride(&self) -> isize {
        self.stride
    }

    fn position(&self, index: usize) -> usize {
        self.first.wrapping_add_signed(index as isize * self.stride)
    }

    /// Observations from `start`, as many as `scratch` is long: in place if they are
    /// contiguous `f64`, otherwise converted into `scratch`.
    #[inline(always)]
    pub(crate) fn read<'s>(
        &self,
        start: usize,
        scratch: &'s mut [f64],
        workers: &Workers,
    ) -> &'s [f64]
    where
        'a: 's,
    {
        debug_assert!(start + scratch.len() <= self.len);
        if let Some(values) = self.in_place(Number::F64, start, scratch.len()) {
            return values;
        }
        match self.in_place(Number::F32, start, scratch.len()) {
            Some(values) => widen(values, scratch, workers),
            None => self.convert(start, scratch),
        }
        scratch
    }

    /// The observations in place, if they are contiguous `f64`.
    #[inline(always)]
    pub(crate) fn as_slice(&self) -> Option<&'a [f64]> {
        self.in_place(Number::F64, 0, self.len)
    }

    /// The same observations as contiguous `f64`: in place, or else converted into `buffer`.
    pub(crate) fn as_f64<'s>(&self, buffer: &'s mut Vec<f64>, workers: &Workers) -> Series<'s>
    where
        'a: 's,
    {
        if let Some(values) = self.as_slice() {
            return values.into();
        }
        buffer.resize(self.len, 0.0);
        self.read(0, buffer, workers).into()
    }

    /// The rows of `width` values, `stride` bytes apart, that begin at each observation, if they are
    /// contiguous `f64`: all that they span, and the distance from one row to the next.
    pub(crate) fn rows_in_place(&self, stride: isize, width: usize) -> Option<(&'a [f64], usize)> {
        let pitch = usize::try_from(self.stride).ok().filter(|bytes| bytes % 8 == 0)? / 8;
        let len = self.len.checked_sub(1)? * pitch + width;
        Some((self.across(0, stride, len).in_place(Number::F64, 0, len)?, pitch))
    }

    #[inline(always)]
    fn in_place<T: bytemuck::Pod>(
        &self,
        number: Number,
        start: usize,
        len: usize,
    ) -> Option<&'a [T]> {
        let contiguous = self.number == number && self.stride == size_of::<T>() as isize;
        let plain = contiguous && !self.swapped && self.factor == 1.0;
        let bytes = self.bytes.get(self.position(start)..).filter(|_| plain)?;
        bytemuck::try_cast_slice(&bytes[..len * size_of::<T>()]).ok()
    }

    /// Writes the observations from `start` into `out`.
    pub(crate) fn convert(&self, start: usize, out: &mut [f64]) {
        match self.number {
            Number::Bool => self.decode(start, out, |[byte]| f64::from(byte != 0)),
            Number::I8 => self.decode(start, out, |b| i8::from_ne_bytes(b).into()),
            Number::I16 => self.decode(start, out, |b| i16::from_ne_bytes(b).into()),
            Number::I32 => self.decode(start, out, |b| i32::from_ne_bytes(b).into()),
            Number::I64 => self.decode(start, out, |b| i64::from_ne_bytes(b) as f64),
            Number::U8 => self.decode(start, out, |b| u8::from_ne_bytes(b).into()),
            Number::U16 => self.decode(start, out, |b| u16::from_ne_bytes(b).into()),
            Number::U32 => self.decode(start, out, |b| u32::from_ne_bytes(b).into()),
            Number::U64 => self.decode(start, out, |b| u64::from_ne_bytes(b) as f64),
            Number::F16 => self.decode(start, out, |b| half::f16::from_ne_bytes(b).into()),
            Number::F32 => self.decode(start, out, |b| f32::from_ne_bytes(b).into()),
            Number::F64 => self.decode(start, out, f64::from_ne_bytes),
        }
    }

    fn decode<const N: usize>(
        &self,
        start: usize,
        out: &mut [f64],
        value: impl Fn([u8; N]) -> f64,
    ) {
        let mut position = self.position(start);
        if self.stride == N as isize && !self.swapped && !out.is_empty() {
            // The same as below, in a form that the compiler can vectorise.
            let numbers = self.bytes[position..][..out.len() * N].as_chunks().0;
            out.iter_mut()
                .zip(numbers)
                .for_each(|(slot, &bytes)| *slot = value(bytes) * self.factor);
            return;
        }
        for slot in out {
            let mut bytes = *self.bytes[position..].first_chunk().expect("inside the buffer");
            if self.swapped {
                bytes.reverse();
            }
            *slot = value(bytes) * self.factor;
            position = position.wrapping_add_signed(self.stride);
        }
    }

    /// Calls `visit` with the index and the values of each strip in turn, on the calling thread.
    // Out of line, the sums that `visit` captures go through memory, which can double its time.
    #[inline(always)]
    pub(crate) fn each_strip(
        &self,
        workers: &Workers,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<()> {
        if let Some(values) = self.as_slice() {
            for (start, strip) in (0..).step_by(STRIP).zip(values.chunks(STRIP)) {
                workers.check()?;
                visit(start, strip);
            }
            return Ok(());
        }
        let mut scratch = vec![0.0; STRIP.min(self.len)];
        for start in (0..self.len).step_by(STRIP) {
            workers.check()?;
            let scratch = &mut scratch[..STRIP.min(self.len - start)];
            visit(start, self.read(start, scratch, workers));
        }
        Ok(())
    }

    /// A copy of the observations.
    pub(crate) fn to_vec(self) -> Vec<f64> {
        let mut values = vec![0.0; self.len];
        self.convert(0, &mut values);
        values
    }

    /// The index of the first observation that meets a condition.
    pub fn position_of(
        &self,
        workers: &Workers,
        condition: impl Fn(f64) -> bool,
    ) -> Result<Option<usize>> {
        Ok(self.first_where(workers, condition)?.map(|(index, _)| index))
    }

    /// The index and the value of the first observation that meets a condition.
    pub(crate) fn first_where(
        &self,
        workers: &Workers,
        condition: impl Fn(f64) -> bool,
    ) -> Result<Option<(usize, f64)>> {
        let mut scratch = vec![0.0; STRIP.min(self.len)];
        for start in (0..self.len).step_by(STRIP) {
            workers.check()?;
            let values = self.read(start, &mut scratch[..STRIP.min(self.len - start)], workers);
            if let Some(index) = values.iter().position(|&value| condition(value)) {
                return Ok(Some((start + index, values[index])));
            }
        }
        Ok(None)
    }

    /// How many bytes further on the other series begins, if in all else it is laid out as this is.
    pub(crate) fn offset_of(&self, other: &Self) -> Option<isize> {
        let layout = |own: &Self| (own.stride, own.len, own.number, own.swapped, own.factor);
        let is_alike = std::ptr::eq(self.bytes, other.bytes) && layout(self) == layout(other);
        is_alike.then(|| other.first.wrapping_sub(self.first) as isize)
    }
}

#[inline(never)]
fn widen(values: &[f32], out: &mut [f64], workers: &Workers) {
    let (lines, rest) = values.as_chunks::<16>();
    let (out_lines, out_rest) = out.as_chunks_mut::<16>();
    dispatch!(workers, _simd => for (line, out_line) in lines.iter().zip(out_lines) {
        prefetch::<true>(line.as_ptr(), AHEAD);
        *out_line = line.map(f64::from);
    });
    for (value, slot) in rest.iter().zip(out_rest) {
        *slot = f64::from(*value);
    }
}
