//! σ² alone by the commonest estimators, with no degrees of freedom and no doubts.

use super::batch_means::{Nbm, ObmScaling};
use super::method::Method;
use crate::error::require;
use crate::{AreaWeight, Error, Result, Series, Statistic, Window, Workers, scan};

/// An estimator of the long-run variance σ² = lim n·Var(mean).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    /// Non-overlapping batch means.
    Nbm,
    /// Overlapping batch means, scaled to be unbiased for independent data.
    Obm,
    /// Overlapping batch means with the scaling of Meketon and Schmeiser (1984).
    Obm1984,
    /// The area estimator on disjoint batches.
    DisjointArea(AreaWeight),
    /// The area estimator on overlapping batches.
    OverlappingArea(AreaWeight),
}

/// What an [`Estimator`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The mean of all observations.
    pub mean: f64,
    /// Their variance, with divisor n − 1.
    pub variance: f64,
    /// The estimate of σ².
    pub long_run_variance: f64,
    /// √(σ²/n).
    pub standard_error: f64,
}

impl Estimator {
    /// Estimates σ² from batches of `batch_size`, which is at most half the observations.
    pub fn estimate<'a>(
        self,
        series: impl Into<Series<'a>>,
        batch_size: usize,
        workers: &Workers,
    ) -> Result<Estimate> {
        let series = series.into();
        let half = series.len() / 2;
        require!(
            (1..=half).contains(&batch_size),
            "the batch size must be from 1 to n/2 = {half}, got {batch_size}"
        );
        let (statistic, step) = match self {
            Self::Nbm => (Statistic::Mean, batch_size),
            Self::Obm | Self::Obm1984 => (Statistic::Mean, 1),
            Self::DisjointArea(weight) => (Statistic::Area(weight), batch_size),
            Self::OverlappingArea(weight) => (Statistic::Area(weight), 1),
        };
        let (summary, means) = scan(series, &[Window::new(statistic, batch_size, step)?], workers)?;
        let (total, n, m) = (summary.total(), series.len() as f64, batch_size as f64);
        let relative = match self {
            Self::Nbm => Nbm::default().of_means(&means, series.len(), batch_size),
            Self::Obm => ObmScaling::Unbiased.factor(n, m) * means[0],
            Self::Obm1984 => ObmScaling::Of1984.factor(n, m) * means[0],
            Self::DisjointArea(_) | Self::OverlappingArea(_) => means[0],
        };
        if !total.is_finite() {
            return Err(Error::NotFinite);
        }
        Ok(Estimate {
            mean: total.mean(),
            variance: total.sd.powi(2) * n / (n - 1.0),
            long_run_variance: total.sd.powi(2) * relative,
            standard_error: total.sd * (relative / n).sqrt(),
        })
    }
}
