//! Sums and maxima over blocks, in a form that the compiler turns into vector instructions.

use super::lanes::{InstructionSet, LANES};

/// From this length on it pays to look for wider instructions. They give the same bits.
const LONG: usize = 48;

/// Σ `term` of the i-th elements of the columns, as far as the shortest goes.
#[inline(always)]
pub(crate) fn total<const N: usize>(columns: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    reduce(columns, term, 0.0, |a, b| a + b)
}

/// The largest such term.
#[inline(always)]
pub(crate) fn largest<const N: usize>(columns: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    // One instruction, where `f64::max` takes several to pass over a NaN.
    reduce(columns, term, f64::NEG_INFINITY, |a, b| if a > b { a } else { b })
}

#[inline(always)]
fn reduce<const N: usize>(
    columns: [&[f64]; N],
    term: impl Fn([f64; N]) -> f64,
    none: f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let len = columns.iter().fold(usize::MAX, |len, column| len.min(column.len()));
    match (len >= LONG).then(InstructionSet::best) {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        Some(InstructionSet::Vector(simd)) => fearless_simd::Simd::vectorize(
            simd,
            #[inline(always)]
            || in_lanes(columns, len, term, none, join),
        ),
        _ => in_lanes(columns, len, term, none, join),
    }
}

#[inline(always)]
fn in_lanes<const N: usize>(
    columns: [&[f64]; N],
    len: usize,
    term: impl Fn([f64; N]) -> f64,
    none: f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let parts: [_; N] = std::array::from_fn(|column| columns[column][..len].as_chunks::<LANES>());
    let mut lanes = [none; LANES];
    for chunk in 0..len / LANES {
        let rows: [_; N] = std::array::from_fn(|column| &parts[column].0[chunk]);
        for (lane, joined) in lanes.iter_mut().enumerate() {
            *joined = join(*joined, term(std::array::from_fn(|column| rows[column][lane])));
        }
    }
    let rest = (0..len % LANES).map(|row| term(std::array::from_fn(|column| parts[column].1[row])));
    // Hidden from the compiler, which would narrow the loop to suit the order of these joins.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(lanes);
    let whole = join(join(join(a, c), join(e, g)), join(join(b, d), join(f, h)));
    join(whole, rest.fold(none, &join))
}
