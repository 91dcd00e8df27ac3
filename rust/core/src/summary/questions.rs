//! The series into which questions turn: a linear combination for a function of means, and an
//! indicator for a quantile. Each comes from the observations, or from what a stream kept of them.

use std::ops::{Range, RangeInclusive};

use crate::data::lanes::{LANES, dispatch, each_lane, prefetch};
use crate::data::reduce::total;
use crate::data::series::STRIP;
use crate::data::workers::{MAX_JOBS, WORTH_A_THREAD};
use crate::error::{check_memory, require};
use crate::summary::moments::unit_of;
use crate::summary::sketch::Sketch;
use crate::summary::summarise::in_pieces;
use crate::{Error, Histogram, Moments, Result, Series, Summary, Workers, block_length};

/// `factor`·(x − `centre`), where x is a [`Series`] or its [`Summary`].
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Term<T> {
    pub of: T,
    pub centre: f64,
    pub factor: f64,
}

impl<T> Term<T> {
    /// The term with the same centre and factor, of something else.
    pub(crate) fn with<U>(&self, of: U) -> Term<U> {
        Term { of, centre: self.centre, factor: self.factor }
    }
}

/// A series that is worked out from others of the same length, a strip at a time.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Formula<'a> {
    /// The sum of the terms.
    Linear(Vec<Term<Series<'a>>>),
    /// 1 where `values` is at most `threshold`, and 0 elsewhere; with weights, weight·(that − `share`).
    UpTo { values: Series<'a>, threshold: f64, weights: Option<Series<'a>>, share: f64 },
    /// factor·weight·(value − centre), or with `is_squared` factor·weight·(value − centre)².
    Weighted { values: Series<'a>, weights: Series<'a>, centre: f64, factor: f64, is_squared: bool },
    /// The values, brought within `low` and `high`. A NaN stays one.
    Clamped { values: Series<'a>, low: f64, high: f64 },
}

impl Formula<'_> {
    pub(crate) fn length(&self) -> Result<usize> {
        let lengths: Vec<_> = match self {
            Self::Linear(terms) => terms.iter().map(|term| term.of.len()).collect(),
            Self::UpTo { values, weights, .. } => {
                weights.iter().chain([values]).map(Series::len).collect()
            }
            Self::Weighted { values, weights, .. } => vec![values.len(), weights.len()],
            Self::Clamped { values, .. } => vec![values.len()],
        };
        let n = lengths.first().copied().unwrap_or(0);
        require!(lengths.iter().all(|&len| len == n), "the series must have the same length");
        Ok(n)
    }

    fn each_strip(
        &self,
        rows: Range<usize>,
        workers: &Workers,
        mut visit: impl FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        let (mut strip, mut scratch, mut more_scratch) = ([0.0; STRIP], [0.0; STRIP], Vec::new());
        for start in rows.clone().step_by(STRIP) {
            workers.check()?;
            let len = STRIP.min(rows.end - start);
            let (out, scratch) = (&mut strip[..len], &mut scratch[..len]);
            match *self {
                Self::Linear(ref terms) => {
                    for (index, &Term { of, centre, factor }) in terms.iter().enumerate() {
                        let values = of.read(start, scratch, workers);
                        let term = |value: f64| factor * (value - centre);
                        match index {
                            0 => combine(out, values, workers, |_, value| term(value)),
                            _ => combine(out, values, workers, |sum, value| sum + term(value)),
                        }
                    }
                }
                Self::UpTo { values, threshold, weights, share } => {
                    let values = values.read(start, scratch, workers);
                    combine(
                        out,
                        values,
                        workers,
                        |_, value| if value <= threshold { 1.0 } else { 0.0 },
                    );
                    if let Some(weights) = weights {
                        let weights = weights.read(start, scratch, workers);
                        combine(out, weights, workers, |below, weight| weight * (below - share));
                    }
                }
                Self::Weighted { values, weights, centre, factor, is_squared } => {
                    more_scratch.resize(len, 0.0);
                    let both = [
                        values.read(start, scratch, workers),
                        weights.read(start, &mut more_scratch, workers),
                    ];
                    let product = |x: f64, weight: f64| (x - centre) * (factor * weight);
                    match is_squared {
                        true => {
                            combine_two(out, both, workers, |x, w| product(x, w) * (x - centre))
                        }
                        false => combine_two(out, both, workers, product),
                    }
                }
                Self::Clamped { values, low, high } => {
                    let values = values.read(start, scratch, workers);
                    let clamped = |x: f64| {
                        if x < low {
                            low
                        } else if x > high {
                            high
                        } else {
                            x
                        }
                    };
                    combine(out, values, workers, |_, x| clamped(x));
                }
            }
            visit(out)?;
        }
        Ok(())
    }

    /// The block summary, for which the series never exists whole.
    pub fn summarise(&self, workers: &Workers) -> Result<Summary> {
        let n = self.length()?;
        let length = block_length(n as u64);
        let whole = in_pieces(0, n, length, [1, 1], workers, |rows, summaries, workers| {
            let mut unused = [0.0; STRIP];
            self.each_strip(rows, workers, |strip| {
                summaries[0].extend(strip.into(), &mut unused, workers)
            })
        });
        Ok(whole?.remove(0))
    }

    /// The sum of the series, which costs less than its summary.
    pub(crate) fn sum(&self, workers: &Workers) -> Result<f64> {
        let n = self.length()?;
        let jobs = (n / WORTH_A_THREAD).clamp(1, MAX_JOBS);
        let sums = workers.map(jobs, n, |job, workers| {
            let mut sum = 0.0;
            self.each_strip(job * n / jobs..(job + 1) * n / jobs, workers, |strip| {
                sum += total([strip], |[value]| value);
                Ok(())
            })?;
            Ok(sum)
        })?;
        Ok(sums.iter().sum())
    }

    /// The series itself.
    pub fn to_vec(&self, workers: &Workers) -> Result<Vec<f64>> {
        check_memory(self.length()?.saturating_mul(size_of::<f64>()))?;
        let mut values = Vec::with_capacity(self.length()?);
        self.each_strip(0..self.length()?, workers, |strip| {
            values.extend_from_slice(strip);
            Ok(())
        })?;
        Ok(values)
    }
}

#[inline(always)]
fn combine(out: &mut [f64], values: &[f64], workers: &Workers, with: impl Fn(f64, f64) -> f64) {
    let (lines, rest) = values.as_chunks::<LANES>();
    let (out_lines, out_rest) = out.as_chunks_mut::<LANES>();
    dispatch!(workers, _simd => for (line, out_line) in lines.iter().zip(out_lines) {
        prefetch::<false>(line.as_ptr(), 8 * STRIP as isize);
        *out_line = each_lane!(|lane| with(out_line[lane], line[lane]));
    });
    out_rest.iter_mut().zip(rest).for_each(|(slot, &value)| *slot = with(*slot, value));
}

/// Writes `of(a, b)` for each row of two columns, which are read side by side.
#[inline(always)]
fn combine_two(
    out: &mut [f64],
    [a, b]: [&[f64]; 2],
    workers: &Workers,
    of: impl Fn(f64, f64) -> f64,
) {
    let ((a_lines, a_rest), (b_lines, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let (out_lines, out_rest) = out.as_chunks_mut::<LANES>();
    dispatch!(workers, _simd => for ((a, b), out) in a_lines.iter().zip(b_lines).zip(out_lines) {
        prefetch::<false>(a.as_ptr(), 8 * STRIP as isize);
        prefetch::<false>(b.as_ptr(), 8 * STRIP as isize);
        *out = each_lane!(|lane| of(a[lane], b[lane]));
    });
    out_rest
        .iter_mut()
        .zip(a_rest.iter().zip(b_rest))
        .for_each(|(slot, (&a, &b))| *slot = of(a, b));
}

fn check_in_step<'a>(summaries: impl Iterator<Item = &'a Summary>) -> Result<()> {
    let mut extents = summaries.map(|each| (each.scale, each.start, each.end, each.length));
    let first = extents.next();
    require!(
        first.is_some() && extents.all(|each| Some(each) == first),
        "series that go together must start and end together"
    );
    Ok(())
}

impl Summary {
    /// The summary of the sum of the terms, which cover the same positions.
    ///
    /// Its block means are exact. Its spreads within blocks, on which only the effective sample size
    /// and the doubts rest, cannot be, as streams keep no products. But a block's pivot is its first
    /// value, so the pivots are a sample of the sum; and the triangle inequality bounds each spread.
    pub fn linear(terms: &[Term<&Self>]) -> Result<Self> {
        check_in_step(terms.iter().map(|term| term.of))?;
        let first = terms[0].of;
        let (mut blocks, mut most, mut sampled) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &Moments { weight, .. }) in first.blocks.iter().enumerate() {
            let own = || terms.iter().map(|term| (term, term.of.blocks[index]));
            let mean =
                own().map(|(term, own)| term.factor * ((own.pivot - term.centre) + own.shift));
            let spreads = own().map(|(term, own)| (term.factor * own.sd).abs());
            let (sum, largest) = (spreads.clone().sum::<f64>(), spreads.fold(0.0, f64::max));
            let least = (2.0 * largest - sum).max(0.0);
            blocks.push(Moments { sd: least, ..Moments::constant(mean.sum(), weight) });
            most.push(sum);
            sampled.push(own().map(|(term, own)| term.factor * own.shift).sum::<f64>());
        }
        // What the sample shows beyond the least spreads is shared out evenly.
        let unit = unit_of(most.iter().copied());
        let pairs = sampled.iter().zip(&blocks);
        let excess = pairs.map(|(seen, own)| (seen / unit).powi(2) - (own.sd / unit).powi(2));
        let share = unit * (excess.sum::<f64>() / blocks.len() as f64).max(0.0).sqrt();
        blocks.iter_mut().zip(most).for_each(|(own, most)| own.sd = own.sd.hypot(share).min(most));
        Ok(Self { blocks, variogram: None, sketch: None, ..*first })
    }

    /// The correlation within blocks of each pair, row by row, of series over the same positions.
    /// It is that of the pivots.
    pub(crate) fn correlations_within(channels: &[&Self]) -> Result<Vec<f64>> {
        check_in_step(channels.iter().copied())?;
        let normalised = |summary: &&Self| -> Vec<f64> {
            let shifts = || summary.blocks.iter().map(|block| block.shift);
            let unit = unit_of(shifts());
            let norm = shifts().map(|shift| (shift / unit).powi(2)).sum::<f64>().sqrt();
            shifts().map(|shift| shift / unit / norm.max(f64::MIN_POSITIVE)).collect()
        };
        let (sample, p): (Vec<_>, _) = (channels.iter().map(normalised).collect(), channels.len());
        let dot = |i: usize, j: usize| sample[i].iter().zip(&sample[j]).map(|(a, b)| a * b).sum();
        Ok((0..p * p).map(|at| if at / p == at % p { 1.0 } else { dot(at / p, at % p) }).collect())
    }

    /// The mean less `centre`, and the length, of each of about `count` consecutive batches.
    pub fn batch_means(&self, count: usize, centre: f64) -> Vec<[f64; 2]> {
        let batches = self.blocks.chunks(self.blocks.len().div_ceil(count.max(1)).max(1));
        batches
            .map(Moments::pooled)
            .map(|own| [own.pivot - centre + own.shift, own.weight])
            .collect()
    }

    /// Whether a stream kept what [`histogram`](Self::histogram) and [`up_to`](Self::up_to) need.
    pub fn has_quantiles(&self) -> bool {
        self.sketch.is_some()
    }

    fn sketch(&self) -> Result<&Sketch> {
        self.sketch.as_deref().ok_or_else(|| Error::Invalid("the stream keeps no quantiles".into()))
    }

    /// The histogram of the values `within` a range, over about this `part` of the run: 0 to 1 for all.
    pub fn histogram(&self, part: Range<f64>, within: RangeInclusive<f64>) -> Result<Histogram> {
        let at = |share: f64| self.start + share * (self.end - self.start);
        Ok(self.sketch()?.histogram(at(part.start)..at(part.end), |value| within.contains(&value)))
    }

    /// The summary of the series that is 1 up to `threshold` and 0 above it. It has longer blocks,
    /// so after a warm-up it may start a little later.
    pub fn up_to(&self, threshold: f64) -> Result<Self> {
        let sketch = self.sketch()?;
        let (spans, blocks): (Vec<_>, _) =
            sketch.shares_up_to(threshold, self.start).into_iter().unzip();
        let start = spans.first().map_or(self.end, |span| span.start);
        Ok(Self { start, length: sketch.length, blocks, variogram: None, sketch: None, ..*self })
    }
}
