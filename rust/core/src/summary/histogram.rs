//! The distribution of some values, in a bounded number of bins.
//!
//! A value's bin is its ordered bit pattern shifted right, by the least shift that leaves no more
//! than the limit in use. That joins exactly, does not depend on the order of arrival, and adapts to
//! any offset. Each bin knows its least and greatest value, so ties are kept as they are.

use std::ops::RangeInclusive;

use crate::data::lanes::{AHEAD, LANES, dispatch, prefetch};
use crate::data::series::STRIP;
use crate::error::require;
use crate::{Result, Series, Workers};

/// The most bins, and so the most different values that are kept exactly.
pub(crate) const FINE: usize = 16_383;

/// Values that are looked up together.
pub(crate) const BATCH: usize = 256;

/// Room for the work on those.
pub(crate) struct Batch {
    bits: [u64; BATCH],
    places: [usize; BATCH],
}

impl Batch {
    pub const NEW: Self = Self { bits: [0; BATCH], places: [0; BATCH] };
}

const EMPTY: u16 = u16::MAX;
const FIBONACCI: u64 = 0x9E37_79B9_7F4A_7C15;

/// A number that the histogram's owner has noted for some bins, to spare itself a search.
#[derive(Clone, Debug, Default)]
struct Tags(Vec<u16>);

impl PartialEq for Tags {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Bit patterns that are ordered as the numbers are.
#[inline(always)]
pub(crate) fn ordered(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits(); // −0 becomes 0
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

pub(crate) fn value_of(ordered: u64) -> f64 {
    f64::from_bits(if ordered >> 63 == 1 { ordered ^ 1 << 63 } else { !ordered })
}

/// The [`ordered`] least and greatest value in a bin, and the weight of all in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bin {
    pub low: u64,
    pub high: u64,
    pub weight: f64,
}

impl Bin {
    #[inline(always)]
    pub fn of(value: f64, weight: f64) -> Self {
        Self { low: ordered(value), high: ordered(value), weight }
    }

    #[inline(always)]
    fn merge(&mut self, other: Self) {
        (self.low, self.high) = (self.low.min(other.low), self.high.max(other.high));
        self.weight += other.weight;
    }

    /// The share of the bin up to `threshold`, if its values are spread evenly.
    pub fn share_up_to(&self, threshold: f64) -> f64 {
        let (low, high) = (value_of(self.low), value_of(self.high));
        if threshold >= high { 1.0 } else { ((threshold - low) / (high - low)).max(0.0) }
    }
}

/// The weight of the values in each of at most 16,383 bins.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    limit: usize,
    pub(crate) shift: u32,
    /// In no order.
    pub(crate) bins: Vec<Bin>,
    /// A hash table of places in `bins`, at most a quarter full.
    places: Vec<u16>,
    tags: Tags,
}

impl Default for Histogram {
    fn default() -> Self {
        Self::new(FINE, 0)
    }
}

impl Histogram {
    pub(crate) fn new(limit: usize, shift: u32) -> Self {
        Self { limit, shift, bins: Vec::new(), places: vec![EMPTY; 16], tags: Tags::default() }
    }

    /// The histogram of those values that are `within` a range, each with its weight or with 1.
    pub fn of(
        values: Series,
        weights: Option<Series>,
        within: RangeInclusive<f64>,
        workers: &Workers,
    ) -> Result<Self> {
        let n = values.len();
        require!(weights.is_none_or(|weights| weights.len() == n), "each value needs one weight");
        let is_all = within == (f64::NEG_INFINITY..=f64::INFINITY);
        let shift = if is_all { first_shift(values) } else { 0 };
        // Each job holds half a megabyte.
        let jobs = (n >> 21).clamp(1, 64);
        let parts = workers.map(jobs, n, |job, workers| {
            let rows = job * n / jobs..(job + 1) * n / jobs;
            let (mut histogram, mut scratch) = (Self::new(FINE, shift), [1.0; STRIP]);
            values.slice(rows.clone()).each_strip(workers, |start, values| {
                if weights.is_none() && is_all {
                    return histogram.add_all(values, workers);
                }
                let own = &mut scratch[..values.len()];
                let own = weights
                    .map_or(&[1.0; STRIP][..], |all| all.read(rows.start + start, own, workers));
                let mut add = |values: &[f64], weights: &[f64]| {
                    for (&value, &weight) in values.iter().zip(weights) {
                        if is_in(&within, value) && weight != 0.0 {
                            histogram.add(Bin::of(value, weight), |_| ());
                        }
                    }
                };
                // As a rule hardly any are wanted.
                let (lines, rest) = values.as_chunks::<LANES>();
                dispatch!(workers, _simd => for (line, weights) in lines.iter().zip(own.chunks(LANES)) {
                    prefetch::<true>(line.as_ptr(), AHEAD);
                    if line.iter().fold(false, |any, value| any | is_in(&within, *value)) {
                        add(line, weights);
                    }
                });
                add(rest, &own[values.len() - rest.len()..]);
            })?;
            Ok(histogram)
        })?;
        Ok(parts.into_iter().reduce(|whole, part| whole.merged(&part)).unwrap_or_default())
    }

    fn add_all(&mut self, values: &[f64], workers: &Workers) {
        let mut room = Batch::NEW;
        for batch in values.chunks(BATCH) {
            let others = self.add_known(batch, &mut room, workers, |_| ());
            for value in others.iter().map(|&bits| value_of(bits)).filter(|value| !value.is_nan()) {
                let place = self.add(Bin::of(value, 1.0), |_| ());
                self.tag(place, 0);
            }
        }
    }

    /// The histogram of the values of both.
    pub fn merged(mut self, other: &Self) -> Self {
        self.coarsen(other.shift);
        other.bins.iter().for_each(|&bin| _ = self.add(bin, |_| ()));
        self
    }

    /// The least value, the greatest value and the weight of each bin, in order.
    pub fn bins(&self) -> Vec<[f64; 3]> {
        let mut bins = self.bins.clone();
        bins.sort_unstable_by_key(|bin| bin.low);
        bins.iter().map(|bin| [value_of(bin.low), value_of(bin.high), bin.weight]).collect()
    }

    /// Where in `places` a key is looked for first.
    ///
    /// Keys come in long runs, one for each sign, and those meet nothing if they keep their order
    /// in a half of the table each. Whole numbers differ only in their high bits, which are hashed.
    #[inline(always)]
    fn home(&self, bits: u64) -> usize {
        let (key, half) = (bits >> self.shift, self.places.len() / 2);
        let high = ((key >> 24) ^ (key >> 44)) as u32;
        let spread = key.wrapping_add((u64::from(high) * (FIBONACCI >> 32)) >> 16) as usize;
        (spread & (half - 1)) | (half & (bits as i64 >> 63) as usize)
    }

    /// The place of the bin for these bits, or else where in `places` it would be noted.
    #[inline(always)]
    pub(crate) fn find(&self, bits: u64) -> std::result::Result<usize, usize> {
        let mut at = self.home(bits);
        loop {
            let place = usize::from(self.places[at]);
            match self.bins.get(place) {
                Some(bin) if (bin.low ^ bits) >> self.shift == 0 => return Ok(place),
                // A stride of its own takes a key out of a run; being odd, it reaches every place.
                Some(_) => at += ((bits >> self.shift).wrapping_mul(FIBONACCI) >> 48) as usize | 1,
                None => return Err(at),
            }
            at &= self.places.len() - 1;
        }
    }

    /// Adds, each with weight 1, those values that lie inside a tagged bin at their key's home, and
    /// tells `tagged` of each tag. Returns the [`ordered`] others.
    ///
    /// Each step has a loop of its own, short enough for many reads of the cache to overlap.
    #[inline(always)]
    pub(crate) fn add_known<'a>(
        &mut self,
        values: &[f64],
        Batch { bits, places }: &'a mut Batch,
        workers: &Workers,
        mut tagged: impl FnMut(usize),
    ) -> &'a [u64] {
        let (bits, places) = (&mut bits[..values.len()], &mut places[..values.len()]);
        dispatch!(workers, _simd => for ((bits, place), &value) in bits.iter_mut().zip(&mut *places).zip(values) {
            *bits = ordered(value);
            *place = self.home(*bits);
        });
        for place in &mut *places {
            *place = usize::from(self.places[*place]);
            prefetch::<true>(self.bins.as_ptr().wrapping_add(*place), 8);
        }
        let tags = &self.tags.0[..];
        let (bins, mut others) = (&mut self.bins[..tags.len()], 0);
        for (index, &place) in places.iter().enumerate() {
            let own = bits[index];
            match bins.get_mut(place) {
                Some(bin)
                    if own.wrapping_sub(bin.low) <= bin.high - bin.low && tags[place] != EMPTY =>
                {
                    bin.weight += 1.0;
                    tagged(usize::from(tags[place]));
                }
                _ => (bits[others], others) = (own, others + 1),
            }
        }
        &bits[..others]
    }

    pub(crate) fn tag(&mut self, place: usize, tag: usize) {
        self.tags.0.resize(self.bins.len(), EMPTY);
        self.tags.0[place] = tag as u16;
    }

    pub(crate) fn forget_tags(&mut self) {
        self.tags.0.clear();
    }

    /// Adds to a bin, and returns its place. If bins had to merge, `moved` gets each one's new place.
    #[inline(always)]
    pub(crate) fn add(&mut self, bin: Bin, moved: impl FnOnce(&[usize])) -> usize {
        match self.find(bin.low) {
            Ok(place) => {
                self.bins[place].merge(bin);
                place
            }
            Err(at) => self.insert(bin, at, moved),
        }
    }

    #[cold]
    fn insert(&mut self, bin: Bin, at: usize, moved: impl FnOnce(&[usize])) -> usize {
        let place = self.bins.len();
        self.bins.push(bin);
        self.places[at] = place as u16;
        if place == self.limit {
            let places = self.coarsen(self.shift + 1);
            moved(&places);
            return places[place];
        }
        if 4 * place >= self.places.len() {
            self.index();
        }
        place
    }

    /// Raises the shift to at least `shift`, and to what the limit asks. Gives each bin's new place.
    pub(crate) fn coarsen(&mut self, shift: u32) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.bins.len()).collect();
        if shift <= self.shift {
            return places;
        }
        self.forget_tags();
        // Most bins are in order from the last time, which the stable sort makes use of.
        let mut sorted: Vec<_> = self.bins.drain(..).zip(0..).collect();
        sorted.sort_by_key(|(bin, _)| bin.low);
        self.shift = least_shift(sorted.iter().map(|(bin, _)| bin.low), self.limit).max(shift);
        for (bin, old) in sorted {
            match self.bins.last_mut() {
                Some(last) if last.low >> self.shift == bin.low >> self.shift => last.merge(bin),
                _ => self.bins.push(bin),
            }
            places[old] = self.bins.len() - 1;
        }
        self.index();
        places
    }

    fn index(&mut self) {
        self.places = vec![EMPTY; (4 * self.bins.len() + 1).next_power_of_two().max(16)];
        for place in 0..self.bins.len() {
            if let Err(at) = self.find(self.bins[place].low) {
                self.places[at] = place as u16;
            }
        }
    }
}

#[inline(always)]
fn is_in(range: &RangeInclusive<f64>, value: f64) -> bool {
    (*range.start() <= value) & (value <= *range.end())
}

/// The least shift that leaves at most `limit` different patterns of those that are given in order.
fn least_shift(sorted: impl Iterator<Item = u64> + Clone, limit: usize) -> u32 {
    // Two neighbours merge once the shift passes the highest bit in which they differ.
    let mut merging = [0; 65];
    for (low, high) in sorted.clone().zip(sorted.skip(1)) {
        merging[(64 - (low ^ high).leading_zeros()) as usize] += 1;
    }
    let apart = |shift: u32| 1 + merging[shift as usize + 1..].iter().sum::<usize>();
    (0..63).find(|&shift| apart(shift) <= limit).unwrap_or(63)
}

/// A shift to start from, judged by a sample, so that a long series need not be binned many times.
fn first_shift(values: Series) -> u32 {
    if values.len() <= FINE {
        return 0;
    }
    let sample = values.every(values.len() / 4096).to_vec();
    let mut sorted: Vec<_> = sample.into_iter().map(ordered).collect();
    sorted.sort_unstable();
    least_shift(sorted.iter().copied(), 2048)
}
