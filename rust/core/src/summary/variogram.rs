//! Squared differences at the first few lags, which show the correlation inside a block.
//!
//! Differences need no centring, and those across a seam need only the values at the two ends, so
//! pieces join exactly. The sums are kept for each doubling of the position, which is fine enough
//! to leave out a warm-up and costs almost no memory.
//!
//! Four lags cost twice as much as the blocks themselves. So far into a series only the first lag is
//! taken everywhere, and a sample gives the others in proportion to it.

use fearless_simd::{f64x4, prelude::*};

use crate::Moments;
use crate::data::lanes::{LANES, Lanes, prefetch};
use crate::data::series::STRIP;
use crate::summary::moments::unit_of;

pub(crate) const LAGS: usize = 4;

/// Where the first stretch ends.
const FIRST_END: u64 = 32;

/// The sample is all the positions up to this one, and then one strip in eight.
const ALL_SAMPLED: u64 = 1 << 17;

pub(crate) fn is_sampled(position: u64) -> bool {
    position < ALL_SAMPLED || (position / STRIP as u64).is_multiple_of(8)
}

/// Sums of squares that have lost nothing to overflow or underflow.
const SAFE_SUM: std::ops::Range<f64> = 1e-200..1e200;

/// Σ((x_t − x_{t−lag})/unit)², over `count` positions t from `first` on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub first: u64,
    pub count: u64,
    pub unit: f64,
    /// For each lag, over the positions in the sample.
    pub squares: [f64; LAGS],
    /// For the first lag, over the others.
    pub unsampled: f64,
}

impl Stretch {
    /// The position at which the stretch that holds `position` ends.
    pub fn end_for(position: u64) -> u64 {
        (position + 1).next_power_of_two().max(FIRST_END)
    }

    /// Of all but the first [`LAGS`] values, the first of which is at position `first`.
    #[inline(always)]
    fn of<S: Simd>(simd: S, first: u64, values: &[f64], ahead: isize) -> Self {
        if is_sampled(first) {
            return Self::of_lags::<S, LAGS>(simd, first, values, ahead);
        }
        let stretch = Self::of_lags::<S, 1>(simd, first, values, ahead);
        Self { squares: [0.0; LAGS], unsampled: stretch.squares[0], ..stretch }
    }

    /// Only the first `N` of its squares are whole.
    #[inline(always)]
    fn of_lags<S: Simd, const N: usize>(simd: S, first: u64, values: &[f64], ahead: isize) -> Self {
        let count = values.len() - LAGS;
        let mut sums = [[f64x4::splat(simd, 0.0); N]; 2];
        for line in values.windows(LAGS + 8).step_by(8) {
            prefetch::<false>(line.as_ptr(), ahead);
            for (half, sums) in sums.iter_mut().enumerate() {
                let at = |offset: usize| f64x4::from_slice(simd, &line[4 * half + offset..][..4]);
                for (lag, sum) in (1..).zip(sums) {
                    let step = at(LAGS) - at(LAGS - lag);
                    *sum = step.mul_add(step, *sum);
                }
            }
        }
        let mut squares = plain(&values[count - count % 8..], 1.0);
        for (lag, square) in squares[..N].iter_mut().enumerate() {
            *square += (sums[0][lag] + sums[1][lag]).reduce_sum();
        }
        let stretch = Self { first, count: count as u64, unit: 1.0, squares, unsampled: 0.0 };
        if SAFE_SUM.contains(&squares[0]) { stretch } else { stretch.of_extreme(values) }
    }

    /// Again, for values that are all the same, or whose squares are out of range.
    #[cold]
    fn of_extreme(self, values: &[f64]) -> Self {
        if values.iter().fold(true, |same, &value| same & (value == values[0])) {
            return Self { unit: f64::MIN_POSITIVE, ..self };
        }
        let unit = unit_of(values.iter().map(|value| value - values[0]));
        Self { unit, squares: plain(values, unit), ..self }
    }

    fn merge(&mut self, other: &Self) {
        let unit = self.unit.max(other.unit);
        // Squaring a ratio of units could underflow where the product does not.
        let in_unit = |of: &Self, sum: f64| match of.unit == unit {
            true => sum,
            false => sum * (of.unit / unit) * (of.unit / unit),
        };
        let both = |own: f64, others: f64| in_unit(self, own) + in_unit(other, others);
        (self.squares, self.unsampled) = (
            std::array::from_fn(|lag| both(self.squares[lag], other.squares[lag])),
            both(self.unsampled, other.unsampled),
        );
        (self.unit, self.count) = (unit, self.count + other.count);
    }
}

/// The definition of a stretch's squares.
fn plain(values: &[f64], unit: f64) -> [f64; LAGS] {
    let (mut squares, per_unit) = ([0.0; LAGS], unit.recip());
    for window in values.windows(LAGS + 1) {
        for (lag, square) in (1..).zip(&mut squares) {
            *square += ((window[LAGS] - window[LAGS - lag]) * per_unit).powi(2);
        }
    }
    squares
}

/// The squared differences of a series, and its values at both ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Variogram {
    pub stretches: Vec<Stretch>,
    /// How many of `head` and of `tail` are filled, from the front.
    pub held: usize,
    pub head: [f64; LAGS],
    pub tail: [f64; LAGS],
}

impl Variogram {
    /// Adds the values that follow, the first of which is at `position`. Meanwhile the memory so
    /// many bytes `ahead` is asked for.
    #[inline(always)]
    pub fn extend<S: Simd>(&mut self, simd: S, position: u64, values: &[f64], ahead: isize) {
        let held = values.len().min(LAGS);
        self.cross_seam(position, &values[..held], &values[values.len() - held..]);
        self.add_within(simd, position, values, ahead);
    }

    /// The same for a whole strip outside the sample, whose moments it gives too. In one loop, the
    /// differences are taken while the moments wait for memory.
    #[inline(always)]
    pub fn extend_with_moments<S: Simd>(
        &mut self,
        simd: S,
        position: u64,
        strip: &[f64],
    ) -> Moments {
        let mut sums = Lanes::splat(simd, 0.0);
        let moments = Moments::of_strip_while(
            simd,
            strip,
            #[inline(always)]
            |index| {
                if let Some(line) = strip.get(index + LAGS - 1..index + LAGS + 2 * LANES) {
                    let at = |offset: usize| Lanes::from_slice(simd, &line[offset..][..LANES]);
                    let (first, second) = (at(1) - at(0), at(LANES + 1) - at(LANES));
                    sums += first.mul_add(first, second * second);
                }
            },
        );
        let (done, unsampled) = (strip.len() - 2 * LANES, sums.reduce_sum());
        if SAFE_SUM.contains(&unsampled) {
            self.cross_seam(position, &strip[..LAGS], &strip[strip.len() - LAGS..]);
            let (first, count) = (position + LAGS as u64, done as u64);
            self.add(&Stretch { first, count, unit: 1.0, squares: [0.0; LAGS], unsampled });
            self.add_within(simd, position + count, &strip[done..], 0);
        } else {
            self.extend(simd, position, strip, 0);
        }
        moments
    }

    /// Counts the differences that lie wholly in `values`.
    #[inline(always)]
    fn add_within<S: Simd>(&mut self, simd: S, position: u64, values: &[f64], ahead: isize) {
        let mut done = LAGS;
        while done < values.len() {
            let first = position + done as u64;
            let end = Stretch::end_for(first).min((first + 1).next_multiple_of(STRIP as u64));
            let len = (values.len() - done).min((end - first) as usize);
            self.add(&Stretch::of(simd, first, &values[done - LAGS..done + len], ahead));
            done += len;
        }
    }

    /// Adds the variogram that follows, whose first value is at `position`.
    pub fn append(&mut self, position: u64, next: &Self) {
        self.cross_seam(position, &next.head[..next.held], &next.tail[..next.held]);
        next.stretches.iter().for_each(|stretch| self.add(stretch));
    }

    /// Counts the differences that reach back from `head`, and moves on to `tail`.
    fn cross_seam(&mut self, position: u64, head: &[f64], tail: &[f64]) {
        let (before, mut around) = (self.held, [0.0; 2 * LAGS]);
        around[..LAGS].copy_from_slice(&self.tail);
        around[before..][..head.len()].copy_from_slice(head);
        let around = &around[..before + head.len()];
        self.add_within(fearless_simd::Fallback::new(), position - before as u64, around, 0);
        self.held = around.len().min(LAGS);
        if before < LAGS {
            self.head[..self.held].copy_from_slice(&around[..self.held]);
        }
        let last = if tail.len() == LAGS { tail } else { &around[around.len() - self.held..] };
        self.tail[..self.held].copy_from_slice(last);
    }

    fn add(&mut self, stretch: &Stretch) {
        match self.stretches.last_mut() {
            Some(last) if stretch.first < Stretch::end_for(last.first) => last.merge(stretch),
            _ => self.stretches.push(*stretch),
        }
    }

    /// For each lag, the root of half the mean squared difference between values from `position`
    /// on; and how many differences that is.
    pub fn since(&self, position: f64) -> Option<([f64; LAGS], f64)> {
        let mut kept =
            self.stretches.iter().filter(|each| each.first as f64 >= position + LAGS as f64);
        let mut whole = *kept.next()?;
        kept.for_each(|stretch| whole.merge(stretch));
        let (count, sampled) = (whole.count as f64, whole.squares[0]);
        let everywhere =
            |sum: f64| sum + whole.unsampled * if sampled > 0.0 { sum / sampled } else { 1.0 };
        Some((
            whole.squares.map(|sum| whole.unit * (everywhere(sum) / (2.0 * count)).sqrt()),
            count,
        ))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Stream, Table, Workers};

    use super::LAGS;

    #[test]
    fn long_blocks_have_the_same() {
        let (mut rng, workers) = (fastrand::Rng::with_seed(1), Workers::default());
        let x: Vec<f64> =
            (0..3 << 20).map(|i| if i >> 16 == 9 { 0.0 } else { rng.f64() }).collect();
        let [mut whole, mut pieces] = [(); 2].map(|()| Stream::default());
        whole.update(&Table::from(&x), &workers).unwrap();
        x.chunks(2000).for_each(|piece| pieces.update(&Table::from(piece), &workers).unwrap());
        let [(a, count), (b, expected)] = [whole, pieces]
            .map(|mut each| each.summaries(&workers).unwrap()[0].variogram(0).unwrap());
        assert_eq!(count, expected);
        assert!(a.iter().zip(b).all(|(a, b)| (a / b - 1.0).abs() < 1e-12));
    }

    #[test]
    fn any_cutting_and_scale_give_the_definition() {
        let (mut rng, workers) = (fastrand::Rng::with_seed(1), Workers::default());
        for case in 0..300 {
            let scale = [1.0, 1e-200, 1e200][case % 3];
            // Long runs of one value, as an indicator has.
            let unscaled: Vec<f64> = (0..rng.usize(9..if case % 50 < 3 { 200_000 } else { 9000 }))
                .map(|i| if case % 2 == 0 && i / 2500 == 1 { 0.0 } else { rng.f64() })
                .collect();
            let x: Vec<f64> = unscaled.iter().map(|value| value * scale).collect();
            let (mut stream, mut rest) = (Stream::default(), &x[..]);
            while !rest.is_empty() {
                let len = rng.usize(1..[4, 40, 5000][rng.clone().usize(..3)]).min(rest.len());
                let piece = Table::from(rest.split_off(..len).unwrap());
                let next = stream.successor().unwrap().filled(&piece, &workers).unwrap();
                stream.concat(next, &workers).unwrap();
            }
            let (roots, count) = stream.summaries(&workers).unwrap()[0].variogram(0).unwrap();
            assert_eq!(count, (x.len() - LAGS) as f64);
            let squares = |lag: usize, all: bool| -> f64 {
                let kept = (LAGS..x.len()).filter(|t| all || *t < 131_072 || t % 16_384 < 2048);
                kept.map(|t| (unscaled[t] - unscaled[t - lag]).powi(2)).sum()
            };
            for (lag, root) in (1..).zip(roots) {
                let sum = squares(1, true) * squares(lag, false) / squares(1, false);
                let expected = (sum / (2.0 * count)).sqrt();
                assert!((root / scale / expected - 1.0).abs() < 1e-12, "case {case}, lag {lag}");
            }
        }
    }
}
