//! Estimators made of the means of batches.

use super::method::{Bias, Method};
use crate::{Result, Statistic, Window};

/// Overlapping batch means (Meketon and Schmeiser 1984).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obm {
    /// What the sum of squares is multiplied by.
    pub scaling: ObmScaling,
    /// A window starts every `step` observations.
    pub step: usize,
    /// How the degrees of freedom are found.
    pub interval: ObmInterval,
}

/// What multiplies Σ(window mean − mean)².
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ObmScaling {
    /// nm/((n − m + 1)(n − m)), which is unbiased for independent data.
    Unbiased,
    /// m/(n − 2m + 1).
    Of1984,
}

/// The degrees of freedom. The last three were proposed in 1984, in terms of the k − 1 that k
/// disjoint batches have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ObmInterval {
    /// From the estimator's own variance.
    Satterthwaite,
    /// k − 1.
    SameDf,
    /// k − 1, with windows of ⌊1.5m⌋.
    LargerBatches,
    /// 1.5(k − 1).
    LargerDf,
}

impl Default for Obm {
    fn default() -> Self {
        Self { scaling: ObmScaling::Unbiased, step: 1, interval: ObmInterval::Satterthwaite }
    }
}

impl ObmScaling {
    /// What multiplies the mean of m·(window mean − mean)².
    pub(super) fn factor(self, n: f64, m: f64) -> f64 {
        match self {
            Self::Unbiased => n / (n - m),
            Self::Of1984 => (n - m + 1.0) / (n - 2.0 * m + 1.0),
        }
    }
}

impl Obm {
    /// The length of a window over the batch size.
    fn stretch(&self) -> f64 {
        if self.interval == ObmInterval::LargerBatches { 1.5 } else { 1.0 }
    }

    fn window_size(&self, m: usize) -> usize {
        (self.stretch() * m as f64) as usize
    }
}

impl Method for Obm {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok(vec![Window::new(Statistic::Mean, self.window_size(m), self.step)?])
    }

    fn of_means(&self, means: &[f64], n: usize, m: usize) -> f64 {
        self.scaling.factor(n as f64, self.window_size(m) as f64) * means[0]
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        let disjoint = (n / m) as f64 - 1.0;
        match self.interval {
            ObmInterval::Satterthwaite => overlapping_df(n as f64, m as f64, self.step as f64),
            ObmInterval::SameDf | ObmInterval::LargerBatches => disjoint,
            ObmInterval::LargerDf => 1.5 * disjoint,
        }
    }

    fn bias(&self) -> Option<Bias> {
        Some(Bias::first_order(1.0 / self.stretch()))
    }

    fn variance(&self) -> f64 {
        4.0 / 3.0 * self.stretch()
    }

    fn largest_batch(&self, n: usize) -> usize {
        // There must be two windows.
        let window_size = (n / 2).min(n.saturating_sub(self.step));
        (window_size as f64 / self.stretch()) as usize
    }

    fn lag_window(&self, y: f64) -> Option<f64> {
        (self.step == 1).then(|| (1.0 - y / self.stretch()).max(0.0))
    }

    fn overlapping_mean_size(&self, m: usize) -> Option<usize> {
        (self.step == 1).then(|| self.window_size(m))
    }
}

/// The degrees of freedom of overlapping batch means as m grows, for n/m ≥ 2 `batches`.
pub(crate) fn limiting_df(batches: f64) -> f64 {
    let b = batches;
    6.0 * (b - 1.0).powi(4) / (((4.0 * b - 11.0) * b + 4.0) * b + 6.0)
}

/// The degrees of freedom of overlapping batch means for any m ≤ n/2, when a window starts every
/// `step` observations.
pub(crate) fn overlapping_df(n: f64, m: f64, step: f64) -> f64 {
    let windows_less_one = ((n - m) / step).floor();
    let starts = m / step;
    if starts <= 1.0 {
        return windows_less_one;
    }
    // With s starts to a batch, c_v is (2/s)·Σ_{|l|<s}(1 − |l|/s)² in place of 4/3.
    let lags = starts.ceil() - 1.0;
    let squares = 1.0
        + 2.0 * lags * (1.0 - (lags + 1.0) / starts * (1.0 - (2.0 * lags + 1.0) / (6.0 * starts)));
    (limiting_df(n / m) * starts / (1.5 * squares)).min(windows_less_one)
}

/// Non-overlapping batch means: m/(k − 1)·Σ(batch mean − mean)² over k batches from the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Nbm {
    /// Observations between one batch and the next.
    pub gap: usize,
}

impl Method for Nbm {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok(vec![Window::new(Statistic::Mean, m, m.saturating_add(self.gap))?])
    }

    fn of_means(&self, means: &[f64], n: usize, m: usize) -> f64 {
        let df = self.df(n, m);
        (df + 1.0) / df * means[0]
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        ((n + self.gap) / (m + self.gap)) as f64 - 1.0
    }

    fn bias(&self) -> Option<Bias> {
        Some(Bias::first_order(1.0))
    }

    fn variance(&self) -> f64 {
        2.0
    }

    fn largest_batch(&self, n: usize) -> usize {
        n.saturating_sub(self.gap) / 2
    }
}

/// The spectral estimator with Bartlett's lag window, R̂₀ + 2·Σ_{j<m}(1 − j/m)·R̂ⱼ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bartlett;

impl Method for Bartlett {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok(vec![Window::new(Statistic::Bartlett, m, 1)?])
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        let (n, m) = (n as f64, m as f64);
        if m == 1.0 {
            return n - 1.0;
        }
        // The mean and the variance of the estimate over σ², as m grows with r = m/n fixed.
        let r = m / n;
        let mean = 1.0 - r + r * r / 3.0;
        let variance = r * (4.0 / 3.0 - r * (7.0 / 3.0 - r * (14.0 / 15.0 + 2.0 / 9.0 * r)));
        // A small m changes them as it does for overlapping batch means.
        2.0 * mean * mean / variance * overlapping_df(n, m, 1.0) / limiting_df(n / m)
    }

    fn bias(&self) -> Option<Bias> {
        Some(Bias::first_order(1.0))
    }

    fn variance(&self) -> f64 {
        4.0 / 3.0
    }
}
