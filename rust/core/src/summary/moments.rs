//! The mean and spread of some observations, in a form that survives any offset and scale.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use crate::data::lanes::{AHEAD, LANES, Lanes, dispatch, each_lane, prefetch, transpose};
use crate::{Result, Series, Workers};

/// Sizes whose squares, and long sums of those, neither overflow nor underflow.
pub(crate) const SAFE_SIZE: Range<f64> = 1e-100..1e100;

/// A size up to which sums of a few values do not overflow.
pub(crate) const LARGEST: f64 = f64::MAX / 16.0;

/// Count, mean and standard deviation.
///
/// The mean is held as `pivot + shift`, with the pivot one of the observations, so that an offset
/// of 10⁹ costs no digits. The spread is held as a root, so that a scale of 10²⁰⁰ does not overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    /// The number of observations, or their duration.
    pub weight: f64,
    pub(crate) pivot: f64,
    pub(crate) shift: f64,
    /// The standard deviation, with divisor `weight`. It is negative only to stand for a negative
    /// mean square, which a Cramér–von Mises window can have.
    pub sd: f64,
}

impl Moments {
    /// The mean.
    pub fn mean(&self) -> f64 {
        self.pivot + self.shift
    }

    /// Whether every observation was finite.
    pub fn is_finite(&self) -> bool {
        self.mean().is_finite() && self.sd.is_finite()
    }

    /// This mean less the other, without rounding either.
    pub(crate) fn above(&self, other: &Self) -> f64 {
        (self.pivot - other.pivot) + (self.shift - other.shift)
    }

    /// `value` less the mean, in standard deviations; 0 if there is no spread.
    pub(crate) fn standardise(&self, value: f64) -> f64 {
        ((value - self.pivot) - self.shift) / self.sd.max(f64::MIN_POSITIVE)
    }

    /// Whether these moments can be pooled with any others of which the same is true.
    pub(crate) fn is_poolable(&self) -> bool {
        self.pivot.abs() + self.shift.abs() + self.sd.abs() < LARGEST
    }

    /// One value, held for `weight`.
    pub(crate) fn constant(value: f64, weight: f64) -> Self {
        Self { weight, pivot: value, shift: 0.0, sd: 0.0 }
    }

    /// From the sum and the sum of squares of `x - pivot`.
    #[inline(always)]
    pub(crate) fn from_sums(weight: f64, pivot: f64, sum: f64, squares: f64) -> Self {
        let share = weight.recip();
        let shift = sum * share;
        Self { weight, pivot, shift, sd: (squares * share - shift * shift).abs().sqrt() }
    }

    /// The moments of all the parts together: variance within parts plus variance between them.
    pub(crate) fn pooled(parts: &[Self]) -> Self {
        let Some(first) = parts.iter().find(|part| part.weight > 0.0) else {
            return Self::default();
        };
        let weight: f64 = parts.iter().map(|part| part.weight).sum();
        let parts = parts.iter().filter(|part| part.weight > 0.0);
        // Weights are scaled by a power of two, so that whole numbers still add up exactly.
        let per_unit = unit_of([weight].into_iter()).recip();
        let (mut above, mut size) = (0.0, f64::MIN_POSITIVE.to_bits());
        for part in parts.clone() {
            above += part.weight * per_unit * part.above(first);
            // Sizes are ordered as their bits are, and integers compare faster.
            size = size.max((part.above(first).abs() + part.sd.abs()).to_bits());
        }
        let whole = Self { weight, shift: first.shift + above / (weight * per_unit), ..*first };
        let size = f64::from_bits(size);
        let per_size = size.recip();
        let square = |part: &Self| {
            part.weight
                * (signed_square(part.sd * per_size) + (part.above(&whole) * per_size).powi(2))
        };
        Self { sd: size * signed_root(parts.map(square).sum::<f64>() / weight), ..whole }
    }

    /// Takes in more observations.
    pub(crate) fn merge(&mut self, other: Self) {
        *self = if self.weight == 0.0 { other } else { Self::pooled(&[*self, other]) };
    }

    /// The moments of the observations times `factor`.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            pivot: self.pivot * factor,
            shift: self.shift * factor,
            sd: self.sd * factor,
            ..self
        }
    }

    /// The moments of a series, on the calling thread.
    pub fn of(series: Series, workers: &Workers) -> Result<Self> {
        let mut whole = Self::default();
        series.each_strip(workers, |_, values| {
            whole.merge(dispatch!(workers, simd => Self::of_strip(simd, values)));
        })?;
        Ok(whole)
    }

    /// The moments of at least one value, and at most a few thousand: sums about the first value
    /// lose as many digits as the count has, if that value is wild.
    #[inline(always)]
    pub(crate) fn of_strip<S: Simd>(simd: S, values: &[f64]) -> Self {
        Self::of_strip_while(simd, values, |_| ())
    }

    /// The same, calling `meanwhile` with the index of every sixteenth value.
    #[inline(always)]
    pub(crate) fn of_strip_while<S: Simd>(
        simd: S,
        values: &[f64],
        mut meanwhile: impl FnMut(usize),
    ) -> Self {
        let pivot = values[0];
        let mut sums = [Lanes::splat(simd, 0.0); 2];
        let mut squares = sums;
        let (pairs, rest) = values.as_chunks::<{ 2 * LANES }>();
        for (index, pair) in pairs.iter().enumerate() {
            meanwhile(2 * LANES * index);
            for half in 0..2 {
                let line = &pair[half * LANES..][..LANES];
                prefetch::<true>(line.as_ptr(), AHEAD);
                let deviation = Lanes::from_slice(simd, line) - pivot;
                sums[half] += deviation;
                squares[half] = deviation.mul_add(deviation, squares[half]);
            }
        }
        let (mut sum, mut square) =
            ((sums[0] + sums[1]).reduce_sum(), (squares[0] + squares[1]).reduce_sum());
        for value in rest {
            sum += value - pivot;
            square += (value - pivot).powi(2);
        }
        let moments = Self::from_sums(values.len() as f64, pivot, sum, square);
        if SAFE_SIZE.contains(&moments.sd) { moments } else { Self::of_extreme(values) }
    }

    /// The same for eight consecutive blocks, one in each lane. Their length is a multiple of four.
    #[inline(always)]
    pub(crate) fn of_short_blocks<S: Simd>(simd: S, values: &[f64]) -> [Self; LANES] {
        let length = values.len() / LANES;
        let blocks = each_lane!(|lane| &values[lane * length..][..length]);
        let pivots: Lanes<S> = each_lane!(|lane| blocks[lane][0]).simd_into(simd);
        let (mut sums, mut squares) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
        for start in (0..length).step_by(4) {
            (0..4).for_each(|line| prefetch::<true>(&values[LANES * (start + line)], AHEAD));
            for step in transpose(
                simd,
                each_lane!(|lane| f64x4::from_slice(simd, &blocks[lane][start..][..4])),
            ) {
                sums += step - pivots;
                squares = (step - pivots).mul_add(step - pivots, squares);
            }
        }
        let mut moments = Self::of_lanes(length, pivots, sums, squares);
        for (each, block) in moments.iter_mut().zip(blocks) {
            if !SAFE_SIZE.contains(&each.sd) {
                *each = Self::of_extreme(block);
            }
        }
        moments
    }

    /// [`from_sums`](Self::from_sums) in each lane.
    #[inline(always)]
    pub(crate) fn of_lanes<S: Simd>(
        count: usize,
        pivots: Lanes<S>,
        sums: Lanes<S>,
        squares: Lanes<S>,
    ) -> [Self; LANES] {
        let (weight, share) = (count as f64, (count as f64).recip());
        let shifts = sums * share;
        let sds = (squares * share - shifts * shifts).abs().sqrt();
        each_lane!(|lane| Self { weight, pivot: pivots[lane], shift: shifts[lane], sd: sds[lane] })
    }

    /// The moments of values that are all the same, or whose squares are out of range.
    #[cold]
    fn of_extreme(values: &[f64]) -> Self {
        let pivot = values[0];
        if values.iter().fold(true, |same, &value| same & (value == pivot)) {
            return Self::constant(pivot, values.len() as f64);
        }
        let unit = unit_of(values.iter().map(|value| value - pivot));
        let deviations = values.iter().map(|value| (value - pivot) / unit);
        let (sum, squares) =
            deviations.fold((0.0, 0.0), |(sum, squares), d| (sum + d, squares + d * d));
        Self { pivot, ..Self::from_sums(values.len() as f64, 0.0, sum, squares).scaled(unit) }
    }
}

/// A power of two near the largest of the values. Dividing by it is exact.
pub(crate) fn unit_of(values: impl Iterator<Item = f64>) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let largest = values.map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    f64::from_bits(largest.to_bits() & EXPONENT)
}

pub(crate) fn signed_square(value: f64) -> f64 {
    value * value.abs()
}

pub(crate) fn signed_root(value: f64) -> f64 {
    value.abs().sqrt().copysign(value)
}
