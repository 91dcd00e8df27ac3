//! The distribution of one series over all its runs, as bins in order.
//!
//! A short series is sorted, and has a bin for each different value. A long one has the bins of a
//! histogram, which a second look makes exact near a quantile.

use std::ops::RangeInclusive;

use crate::source::input::Input;
use crate::{Histogram, Result, Scale, Workers};

/// The values on each side of a quantile that are looked at one by one. They hold the quantile's
/// interval as a rule, and they fit in one histogram.
const EXACT_NEIGHBOURS: f64 = 6000.0;

/// A bin with this many times the weight of its neighbours is taken to hold a tie.
const TIE_WEIGHT: f64 = 4.0;

/// A stream keeps no infinity, so a pass that must keep one puts this in its place: 2^1000.
pub(crate) const STANDS_FOR_INFINITY: f64 = f64::from_bits((1023 + 1000) << 52);

/// The least value, the greatest value and the weight of some values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bin {
    pub low: f64,
    pub high: f64,
    pub weight: f64,
}

/// The bins of a histogram, in order.
pub(super) fn bins_of(histogram: &Histogram) -> Vec<Bin> {
    let restored =
        |value: f64| if value.abs() == STANDS_FOR_INFINITY { value * f64::INFINITY } else { value };
    let bin =
        |[low, high, weight]: [f64; 3]| Bin { low: restored(low), high: restored(high), weight };
    histogram.bins().into_iter().map(bin).collect()
}

pub(super) struct Distribution<'a> {
    x: &'a Input<'a>,
    weights: Option<&'a Input<'a>>,
    bins: Vec<Bin>,
    /// The weight up to the end of each bin, with the sign that makes the total positive.
    cumulative: Vec<f64>,
    /// The sum of the weights, or the number of values.
    pub total: f64,
    /// Whether each value counts 1, so that quantiles are interpolated as NumPy's are.
    is_counted: bool,
    /// Whether every value is known, and has a bin of its own.
    has_no_ties: bool,
}

impl<'a> Distribution<'a> {
    /// `sorted` is what [`sorted`](super::sorted::sorted) gave, if there are no weights.
    pub fn new(
        x: &'a Input,
        weights: Option<&'a Input>,
        sorted: Option<&[(f64, usize)]>,
        workers: &Workers,
    ) -> Result<Self> {
        let mut distribution = Self {
            x,
            weights,
            bins: Vec::new(),
            cumulative: Vec::new(),
            total: 0.0,
            is_counted: weights.is_none() && x.scale() == Scale::Count,
            has_no_ties: false,
        };
        if let Some(sorted) = sorted {
            let bin = |tie: &[(f64, usize)]| Bin {
                low: tie[0].0,
                high: tie[0].0,
                weight: tie.len() as f64,
            };
            distribution.bins.reserve(sorted.len());
            distribution.bins.extend(sorted.chunk_by(|a, b| a.0 == b.0).map(bin));
            distribution.has_no_ties = distribution.bins.len() as f64 == x.length();
        } else {
            distribution.bins = distribution.binned(f64::NEG_INFINITY..=f64::INFINITY, workers)?;
        }
        distribution.accumulate();
        Ok(distribution)
    }

    fn binned(&self, within: RangeInclusive<f64>, workers: &Workers) -> Result<Vec<Bin>> {
        let mut whole: Option<Histogram> = None;
        for (index, run) in self.x.runs.iter().enumerate() {
            let weights = self.weights.map(|weights| &weights.runs[index]);
            let own = run.histogram(weights, within.clone(), workers)?;
            whole = Some(if let Some(whole) = whole { whole.merged(&own) } else { own });
        }
        Ok(bins_of(&whole.unwrap_or_default()))
    }

    fn accumulate(&mut self) {
        self.total = self.bins.iter().map(|bin| bin.weight).sum();
        let (sign, mut sum, mut most) = (self.total.signum(), 0.0, f64::NEG_INFINITY);
        self.cumulative.clear();
        // Negative weights can make the sum fall. A quantile is where it first gets to its share.
        self.cumulative.extend(self.bins.iter().map(|bin| {
            sum += sign * bin.weight;
            most = if sum > most { sum } else { most };
            most
        }));
    }

    /// The bin in which the cumulative weight reaches `weight`.
    fn bin_at(&self, weight: f64) -> usize {
        self.cumulative.partition_point(|&each| each < weight).min(self.bins.len() - 1)
    }

    /// The cumulative weight before a bin, and the weight that the bin adds.
    fn weights_at(&self, bin: usize) -> (f64, f64) {
        let before = if bin == 0 { 0.0 } else { self.cumulative[bin - 1] };
        (before, self.cumulative[bin] - before)
    }

    /// The last bin that begins at or below `value`.
    fn bin_of(&self, value: f64) -> Option<usize> {
        self.bins.partition_point(|bin| bin.low <= value).checked_sub(1)
    }

    /// Whether there is more than one value.
    pub fn varies(&self) -> bool {
        self.bins[0].low < self.bins[self.bins.len() - 1].high
    }

    /// Makes the quantiles near `share` exact, as far as the values are still to be had.
    pub fn refine(&mut self, share: f64, workers: &Workers) -> Result<()> {
        let mut reach = EXACT_NEIGHBOURS / self.x.length();
        while !self.has_no_ties && self.x.runs.iter().any(|run| run.values().is_some()) {
            let [first, last] =
                [share - reach, share + reach].map(|end| self.bin_at(end * self.total.abs()));
            if self.bins[first..=last].iter().all(|bin| bin.low == bin.high) {
                break;
            }
            let finer = self.binned(self.bins[first].low..=self.bins[last].high, workers)?;
            if finer.len() <= last + 1 - first {
                break;
            }
            self.bins.splice(first..=last, finer);
            self.accumulate();
            reach /= 4.0;
        }
        Ok(())
    }

    /// Of observations, what `numpy.quantile` gives by default. With weights or in time, the
    /// inverse of the distribution function.
    pub fn quantile(&self, share: f64) -> f64 {
        let share = share.clamp(0.0, 1.0);
        if !self.is_counted {
            return self.value_at(share * self.total.abs(), 0.0);
        }
        let position = share * (self.total.round_ties_even() - 1.0);
        let rank = position as usize;
        let fraction = position - rank as f64;
        let of_rank = |rank: usize| match self.has_no_ties {
            true => self.bins[rank].low,
            false => self.value_at(rank as f64 + 0.5, 0.5),
        };
        between(of_rank(rank), of_rank(rank + usize::from(fraction > 0.0)), fraction)
    }

    /// The values of a bin are taken to be evenly spread, with `margin` of weight at each end.
    fn value_at(&self, weight: f64, margin: f64) -> f64 {
        let index = self.bin_at(weight);
        let (bin, (before, own)) = (self.bins[index], self.weights_at(index));
        let fraction = (weight - before - margin) / (own - 2.0 * margin);
        between(bin.low, bin.high, if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) })
    }

    /// The share of the weight that is at or below `value`.
    pub fn share_up_to(&self, value: f64) -> f64 {
        let Some(index) = self.bin_of(value) else { return 0.0 };
        let (Bin { low, high, .. }, (before, own)) = (self.bins[index], self.weights_at(index));
        let fraction = if value >= high { 1.0 } else { (value - low) / (high - low) };
        (before + fraction * own) / self.total.abs()
    }

    /// The bounds of the bin of `value` if that may hide a tie among other values; then the tie may
    /// be anywhere in it. Otherwise both bounds are `value`.
    pub fn bounds_of_tie(&self, value: f64) -> [f64; 2] {
        let index = self.bin_of(value).unwrap_or(0);
        let weight_of = |other: usize| self.bins.get(other).map_or(0.0, |bin| bin.weight);
        let beside = weight_of(index.wrapping_sub(1)).max(weight_of(index + 1)).max(0.0);
        let bin = self.bins[index];
        let hides_a_tie = value <= bin.high && bin.weight > TIE_WEIGHT * beside;
        if hides_a_tie { [bin.low, bin.high] } else { [value; 2] }
    }
}

/// The value this `fraction` of the way from `low` to `high`. Any way towards an infinity is that.
pub(super) fn between(low: f64, high: f64, fraction: f64) -> f64 {
    if fraction == 0.0 || (low.is_infinite() && fraction < 1.0) {
        low
    } else if fraction == 1.0 {
        high
    } else {
        low + (high - low) * fraction
    }
}
