//! What a stream keeps for its quantiles: the values themselves, until histograms are smaller.
//!
//! Histograms take up to 3 MB however few values they hold, so a short series is cheaper to keep as
//! it is. Every answer comes from the histograms, which are made for the occasion if need be. They
//! do not depend on how or when the values were binned, and so nor do the answers.

use std::borrow::Cow;
use std::ops::Range;

use crate::summary::binned::{Binned, sketch_length};
use crate::{Histogram, Moments, Result, Series, Workers};

/// From this many bytes of values on, the largest histograms are under 1.4 times their size.
pub(crate) const ALWAYS_BINNED: usize = 2 << 20;

/// The most memory that a sketch takes.
pub(crate) const LARGEST_SKETCH: usize = 3 << 20;

/// Bytes of values that are worth a try at binning. A series of few different values holds up to
/// this much beside its small histograms, and any other series wastes the try.
const WORTH_A_TRY: usize = 16 << 10;

/// A stretch of the series.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Binned(Box<Binned>),
    /// Observations.
    Values(Vec<f64>),
    /// Each value of a path, and the time until which it was held.
    Stays(Vec<[f64; 2]>),
}

impl Part {
    fn bytes(&self) -> usize {
        match self {
            Self::Binned(binned) => binned.bytes(),
            Self::Values(values) => size_of_val(&values[..]),
            Self::Stays(stays) => size_of_val(&stays[..]),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sketch {
    pub start: f64,
    pub end: f64,
    /// The length of a block, once all is binned.
    pub length: f64,
    /// Consecutive stretches, of which none takes much more memory than its values would.
    pub parts: Vec<Part>,
    /// What all the values would take, counted up to [`ALWAYS_BINNED`].
    pub raw_bytes: usize,
}

impl Sketch {
    pub fn new(start: f64, length: f64) -> Self {
        Self { start, end: start, length, parts: Vec::new(), raw_bytes: 0 }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.parts.iter().map(Part::bytes).sum()
    }

    /// The observations, if none of them has been binned.
    pub fn values(&self) -> Option<&[f64]> {
        if let [Part::Values(values)] = &self.parts[..] { Some(values) } else { None }
    }

    /// Adds observations, beside a summary whose block length is `of_summary`.
    pub fn extend(&mut self, series: Series, of_summary: f64, workers: &Workers) -> Result<()> {
        self.grow(self.end + series.len() as f64, series.len().saturating_mul(8), of_summary);
        if self.raw_bytes == ALWAYS_BINNED {
            return self.bin_all().extend(series, of_summary, workers);
        }
        self.add(Part::Values(series.to_vec()));
        Ok(())
    }

    /// Adds the changes of a path that has had the value `held` since the sketch's end.
    pub fn follow(&mut self, held: f64, times: &[f64], values: &[f64], of_summary: f64) {
        let Some(&last) = times.last() else { return };
        self.grow(last, 2 * size_of_val(times), of_summary);
        let stays = std::iter::once(&held).chain(values).zip(times);
        if self.raw_bytes == ALWAYS_BINNED {
            let binned = self.bin_all();
            stays.for_each(|(&value, &until)| binned.hold(value, until));
        } else {
            self.add(Part::Stays(stays.map(|(&value, &until)| [value, until]).collect()));
        }
    }

    /// Adds the sketch that starts where this one ends.
    pub fn append(&mut self, next: &Self, of_summary: f64) {
        self.grow(next.end, next.raw_bytes, of_summary.max(next.length));
        if self.raw_bytes == ALWAYS_BINNED {
            let binned = self.bin_all();
            next.parts.iter().for_each(|part| bin(part, binned));
        } else {
            next.parts.iter().for_each(|part| self.add(part.clone()));
        }
    }

    /// Notes values that are about to be added, which reach to `end` and take `raw_bytes`.
    fn grow(&mut self, end: f64, raw_bytes: usize, of_summary: f64) {
        self.end = end;
        self.length = self.length.max(sketch_length(end - self.start, of_summary));
        self.raw_bytes = self.raw_bytes.saturating_add(raw_bytes).min(ALWAYS_BINNED);
    }

    /// Adds a part, and bins everything if that saves memory.
    fn add(&mut self, part: Part) {
        let added = part.bytes();
        match (self.parts.last_mut(), part) {
            (Some(Part::Values(own)), Part::Values(more)) => extend_tightly(own, &more),
            (Some(Part::Stays(own)), Part::Stays(more)) => extend_tightly(own, &more),
            (_, part) => {
                self.parts.reserve_exact(1);
                self.parts.push(part);
            }
        }
        // A try each time that the last part doubles costs at most twice the work of binning it.
        let after = self.parts.last().map_or(0, Part::bytes);
        if after >= WORTH_A_TRY && (after - added).checked_ilog2() < after.checked_ilog2() {
            let binned = self.binned().into_owned();
            if binned.bytes() < self.bytes() {
                self.parts = vec![Part::Binned(binned.into())];
            }
        }
    }

    /// Makes one binned part of all the parts.
    fn bin_all(&mut self) -> &mut Binned {
        if !matches!(self.parts[..], [Part::Binned(_)]) {
            self.parts = vec![Part::Binned(self.binned().into_owned().into())];
        }
        let Part::Binned(binned) = &mut self.parts[0] else { unreachable!("it was just binned") };
        binned.make_room(self.end, self.length);
        binned
    }

    /// The histograms of all the parts.
    fn binned(&self) -> Cow<'_, Binned> {
        match &self.parts[..] {
            [Part::Binned(only)] if only.length == self.length => Cow::Borrowed(only),
            parts => {
                let mut binned = Binned::new(self.start, self.length);
                parts.iter().for_each(|part| bin(part, &mut binned));
                Cow::Owned(binned)
            }
        }
    }

    /// The sketch with everything binned, unless it is so already.
    pub fn binned_once(&self) -> Option<Self> {
        let Cow::Owned(binned) = self.binned() else { return None };
        Some(Self { parts: vec![Part::Binned(binned.into())], ..*self })
    }

    /// The histogram of the blocks that begin in `span`.
    pub fn histogram(&self, span: Range<f64>, is_wanted: impl Fn(f64) -> bool) -> Histogram {
        self.binned().histogram(span, is_wanted)
    }

    /// Each block from `start` on, of the series that is 1 up to `threshold` and 0 above it.
    pub fn shares_up_to(&self, threshold: f64, start: f64) -> Vec<(Range<f64>, Moments)> {
        self.binned().shares_up_to(threshold, start)
    }
}

/// Adds a part to histograms whose blocks are already long enough.
fn bin(part: &Part, binned: &mut Binned) {
    match part {
        Part::Binned(next) => binned.append(next, binned.length),
        Part::Values(values) => binned.add_values(values, &Workers::default()),
        Part::Stays(stays) => stays.iter().for_each(|&[value, until]| binned.hold(value, until)),
    }
}

/// Leaves at most an eighth of the vector unused, where `extend` could leave half.
fn extend_tightly<T: Copy>(own: &mut Vec<T>, more: &[T]) {
    if own.capacity() - own.len() < more.len() {
        own.reserve_exact(more.len().max(own.len() / 8));
    }
    own.extend_from_slice(more);
}
