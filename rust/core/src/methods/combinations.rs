//! Estimators that are weighted sums of others.

use std::sync::Arc;

use super::area::Area;
use super::batch_means::Nbm;
use super::method::{Bias, Method};
use super::standardized::{SMALLEST_BATCH, SMALLEST_SOUND_BATCH};
use crate::error::{check_memory, require};
use crate::{AreaWeight, Error, Result, Window};

/// The lags at which two lag windows are multiplied.
const GRID: usize = 4096;

/// What rounding may leave of a number that is exactly 0, or add to one that is whole.
const ROUNDING: f64 = 1e-9;

/// Schruben's combination on k disjoint batches: (k·area + (k − 1)·batch means)/(2k − 1).
pub struct Combined {
    area: Area,
    batch_means: Nbm,
}

impl Combined {
    /// With this weight function for the area.
    pub fn new(weight: AreaWeight) -> Result<Self> {
        Ok(Self { area: Area::new(weight, false)?, batch_means: Nbm::default() })
    }
}

impl Method for Combined {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok([self.area.windows(m)?, self.batch_means.windows(m)?].concat())
    }

    fn of_means(&self, means: &[f64], n: usize, m: usize) -> f64 {
        let area = self.area.df(n, m) * self.area.of_means(&means[..1], n, m);
        let batch_means = self.batch_means.df(n, m) * self.batch_means.of_means(&means[1..], n, m);
        (area + batch_means) / self.df(n, m)
    }

    /// The two parts are independent as m grows.
    fn df(&self, n: usize, m: usize) -> f64 {
        self.area.df(n, m) + self.batch_means.df(n, m)
    }

    fn bias(&self) -> Option<Bias> {
        let parts = [self.area.bias()?, self.batch_means.bias()?];
        let first_order = parts.iter().filter(|bias| bias.order == 1.0).map(|bias| bias.constant);
        Some(Bias::first_order(first_order.sum::<f64>() / 2.0))
    }

    fn variance(&self) -> f64 {
        1.0
    }

    fn smallest_batch(&self) -> usize {
        SMALLEST_BATCH
    }

    fn smallest_sound_batch(&self) -> usize {
        SMALLEST_SOUND_BATCH
    }
}

/// Σ weight·V(⌊multiple·m⌋), for one overlapping estimator V. The lugsail estimator and OLCOVE are
/// of this form.
pub struct SeveralSizes {
    base: Arc<dyn Method>,
    multiples: Vec<f64>,
    weights: Vec<f64>,
    covariances: Vec<Vec<f64>>,
}

impl SeveralSizes {
    /// The `weights` have sum 1, and there is one for each of the `multiples`.
    pub fn new(base: Arc<dyn Method>, multiples: Vec<f64>, weights: Vec<f64>) -> Result<Self> {
        require!(multiples.len() == weights.len(), "each multiple needs one weight");
        require!(base.windows(1)?.len() == 1, "the base estimator must have one kind of window");
        let covariances = Self::covariances(&*base, &multiples)?;
        Ok(Self { base, multiples, weights, covariances })
    }

    /// (n/m)·Cov/σ⁴ between the estimates at each two multiples of m. For lag windows p and q it is
    /// 2∫p·q over all lags, positive and negative.
    pub fn covariances(base: &dyn Method, multiples: &[f64]) -> Result<Vec<Vec<f64>>> {
        let count = multiples.len();
        check_memory(count.saturating_mul((GRID + count) * size_of::<f64>()))?;
        require!(
            !multiples.is_empty() && multiples.iter().all(|each| *each > 0.0 && each.is_finite()),
            "the multiples must be numbers above 0, got {multiples:?}"
        );
        let spacing = multiples.iter().copied().fold(0.0, f64::max) / GRID as f64;
        let lags = (0..GRID).map(|index| (index as f64 + 0.5) * spacing);
        let sampled = |multiple: &f64| -> Option<Vec<f64>> {
            lags.clone().map(|lag| base.lag_window(lag / multiple)).collect()
        };
        let lag_windows: Vec<_> = (multiples.iter().map(sampled).collect::<Option<_>>())
            .ok_or_else(|| Error::Invalid("the base estimator must use every window".into()))?;
        let covariance =
            |p: &[f64], q: &[f64]| 4.0 * spacing * p.iter().zip(q).map(|(p, q)| p * q).sum::<f64>();
        let row = |p: &Vec<f64>| lag_windows.iter().map(|q| covariance(p, q)).collect();
        Ok(lag_windows.iter().map(row).collect())
    }

    fn sizes(&self, m: usize) -> impl Iterator<Item = usize> {
        // The nudge keeps a product that is whole, such as 3·(1/3), from rounding down.
        self.multiples.iter().map(move |multiple| (multiple * m as f64 * (1.0 + 1e-14)) as usize)
    }

    fn least_multiple(&self) -> f64 {
        self.multiples.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The least m at which every batch holds `size` observations.
    fn least_batch_for(&self, size: usize) -> usize {
        ((size as f64 / self.least_multiple() - ROUNDING).ceil() as usize).max(1)
    }

    /// Σᵢⱼ wᵢ·wⱼ·Covᵢⱼ, with each term times `scale` of the one of i and j that has the shorter batch.
    fn variance_of_sum(&self, scale: impl Fn(usize) -> f64) -> f64 {
        let mut sum = 0.0;
        for (i, row) in self.covariances.iter().enumerate() {
            for (j, covariance) in row.iter().enumerate() {
                let shorter = if self.multiples[i] < self.multiples[j] { i } else { j };
                sum += self.weights[i] * self.weights[j] * covariance * scale(shorter);
            }
        }
        sum
    }
}

impl Method for SeveralSizes {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        let each = self.sizes(m).map(|size| self.base.windows(size));
        Ok(each.collect::<Result<Vec<_>>>()?.concat())
    }

    fn of_means(&self, means: &[f64], n: usize, m: usize) -> f64 {
        let estimates =
            self.sizes(m).zip(means).map(|(size, &mean)| self.base.of_means(&[mean], n, size));
        estimates.zip(&self.weights).map(|(estimate, weight)| weight * estimate).sum()
    }

    /// In a finite run, each covariance is taken to depart from its limit by the same factor as the
    /// variance of the shorter batch does.
    fn df(&self, n: usize, m: usize) -> f64 {
        // A variance over its constant, which tends to m/n.
        let scale = |(size, multiple): (usize, &f64)| {
            2.0 / (self.base.df(n, size) * self.base.variance() * multiple)
        };
        let scales: Vec<f64> = self.sizes(m).zip(&self.multiples).map(scale).collect();
        (2.0 / self.variance_of_sum(|shorter| scales[shorter])).max(1.0).min(n as f64 - 1.0)
    }

    fn bias(&self) -> Option<Bias> {
        let Bias { constant, order } = self.base.bias()?;
        let terms = self.weights.iter().zip(&self.multiples);
        let share: f64 = terms.map(|(weight, multiple)| weight * multiple.powf(-order)).sum();
        Some(if share.abs() > ROUNDING {
            Bias { constant: constant * share, order }
        } else {
            // The leading terms cancel. Once batches are a few T long, what is left is below this.
            Bias::second_order((constant / (2.0 * self.least_multiple())).powi(2))
        })
    }

    fn variance(&self) -> f64 {
        self.variance_of_sum(|_| 1.0)
    }

    fn smallest_batch(&self) -> usize {
        self.least_batch_for(self.base.smallest_batch())
    }

    fn smallest_sound_batch(&self) -> usize {
        self.least_batch_for(self.base.smallest_sound_batch())
    }

    fn largest_batch(&self, n: usize) -> usize {
        let greatest_multiple = self.multiples.iter().copied().fold(1.0, f64::max);
        (self.base.largest_batch(n) as f64 / greatest_multiple) as usize
    }
}
