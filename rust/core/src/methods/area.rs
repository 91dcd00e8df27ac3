//! The area estimator (Alexopoulos, Goldsman and Wilson 2011), and the constants of any weight.

use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

use super::method::{Bias, Fit, Method};
use super::standardized::{SMALLEST_BATCH, SMALLEST_SOUND_BATCH, df_of_every_window};
use crate::error::{check_memory, require};
use crate::kernels::fourier::{lagged_products, mean_square_filtered};
use crate::{AreaWeight, Result, Series, Statistic, Window, Workers};

/// The points at which integrals over [0, 1] are taken. They resolve a cosine of 100 periods.
const GRID: usize = 1 << 15;

/// A first-order bias constant below this is taken for 0, and the second order decides.
const NEGLIGIBLE_BIAS: f64 = 1e-3;

/// A weight whose norm is this near to 1 was normalised by its author, and is used as it is.
const NORM_TOLERANCE: f64 = 1e-4;

/// A caller's weight function. It is given points in [0, 1], and returns its value at each.
pub type WeightFunction = Box<dyn Fn(&[f64]) -> Result<Vec<f64>> + Send + Sync>;

/// The area estimator: the mean over batches of ((1/m)·Σ f(k/m)·T(k/m))².
pub struct Area {
    weight: Weight,
    overlap: bool,
    constants: Constants,
}

enum Weight {
    Named(AreaWeight),
    Own(OwnWeight),
}

impl Area {
    /// With a published weight function, on every window or on disjoint batches.
    pub fn new(weight: AreaWeight, overlap: bool) -> Result<Self> {
        let f = |t: f64| match weight {
            AreaWeight::F0 => 12f64.sqrt(),
            AreaWeight::F2 => 840f64.sqrt() * (3.0 * t * t - 3.0 * t + 0.5),
            AreaWeight::Cos(j) => {
                8f64.sqrt() * PI * f64::from(j) * (2.0 * PI * f64::from(j) * t).cos()
            }
        };
        let constants = Constants::of(&grid().map(f).collect::<Vec<_>>())?;
        Ok(Self { weight: Weight::Named(weight), overlap, constants })
    }

    /// With any weight function, which is scaled so that the estimator is consistent.
    pub fn with_function(function: WeightFunction, overlap: bool) -> Result<Self> {
        let own = OwnWeight { function, latest_filter: Mutex::default() };
        let constants = Constants::of(&own.at(&grid().collect::<Vec<_>>())?)?;
        Ok(Self { weight: Weight::Own(own), overlap, constants })
    }

    fn step(&self, m: usize) -> usize {
        if self.overlap { 1 } else { m }
    }
}

impl Method for Area {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        match self.weight {
            Weight::Named(weight) => {
                Ok(vec![Window::new(Statistic::Area(weight), m, self.step(m))?])
            }
            Weight::Own(_) => Ok(Vec::new()),
        }
    }

    fn of_observations(&self, series: Series, m: usize, workers: &Workers) -> Result<Option<Fit>> {
        let Weight::Own(own) = &self.weight else { return Ok(None) };
        let mean_square = mean_square_filtered(series, &own.filter(m)?, self.step(m), workers)?;
        let relative_variance = mean_square / self.constants.norm;
        Ok(Some(Fit { relative_variance, df: self.df(series.len(), m) }))
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        if self.overlap {
            df_of_every_window(n, m, self.constants.variance, self.constants.end_effect)
        } else {
            (n / m) as f64
        }
    }

    fn bias(&self) -> Option<Bias> {
        Some(self.constants.bias)
    }

    fn variance(&self) -> f64 {
        if self.overlap { self.constants.variance } else { 2.0 }
    }

    fn smallest_batch(&self) -> usize {
        SMALLEST_BATCH
    }

    fn smallest_sound_batch(&self) -> usize {
        match self.weight {
            Weight::Named(AreaWeight::Cos(periods)) => SMALLEST_SOUND_BATCH * periods as usize,
            _ => SMALLEST_SOUND_BATCH,
        }
    }

    fn lag_window(&self, y: f64) -> Option<f64> {
        let position = y * GRID as f64;
        let interpolated = match self.constants.lag_window.get(position as usize..) {
            Some([below, above, ..]) => below + position.fract() * (above - below),
            _ => 0.0,
        };
        self.overlap.then_some(interpolated)
    }
}

/// The midpoints of equal parts of [0, 1].
fn grid() -> impl Iterator<Item = f64> {
    (0..GRID).map(|index| (index as f64 + 0.5) / GRID as f64)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn running_sums(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    })
}

/// What follows from a weight function f as m grows.
struct Constants {
    /// Var ∫f·B, for a Brownian bridge B.
    norm: f64,
    /// p(y) at y = 0, 1/GRID, 2/GRID, …: the autocorrelation of the filter h.
    lag_window: Vec<f64>,
    bias: Bias,
    /// 4∫p², which is c_v with every window.
    variance: f64,
    /// 4∫y·p². With `variance` it gives equation (8) of 2011.
    end_effect: f64,
}

impl Constants {
    /// From the values of f on the grid.
    fn of(f: &[f64]) -> Result<Self> {
        // The area is ∫h·dW for a Brownian motion W, where h is F(t) = ∫₀ᵗf less its mean.
        let points = GRID as f64;
        let integral: Vec<f64> =
            running_sums(f).zip(f).map(|(sum, last)| (sum - last / 2.0) / points).collect();
        let (whole, mean_integral) = (mean(f.iter().copied()), mean(integral.iter().copied()));
        let h: Vec<f64> = integral.iter().map(|value| value - mean_integral).collect();
        let norm = mean(h.iter().map(|h| h * h));
        require!(
            norm > 0.0 && norm.is_finite(),
            "weight must be a function on [0, 1] that is not 0 everywhere"
        );

        let first_order = (mean_integral.powi(2) + (whole - mean_integral).powi(2)) / (2.0 * norm);
        let bias = if first_order > NEGLIGIBLE_BIAS {
            Bias::first_order(first_order)
        } else {
            Bias::second_order(mean(f.iter().map(|f| f * f)) / norm)
        };

        let mut lag_window = lagged_products(h, GRID, &Workers::default())?;
        lag_window.iter_mut().for_each(|product| *product /= points * norm);
        // By the trapezoid rule, in which p(0) = 1 counts half.
        let variance = 4.0 * (mean(lag_window.iter().map(|p| p * p)) - 0.5 / points);
        let moment = |(lag, p): (usize, &f64)| lag as f64 / points * p * p;
        let end_effect = 4.0 * mean(lag_window.iter().enumerate().map(moment));

        let norm = if (norm - 1.0).abs() < NORM_TOLERANCE { 1.0 } else { norm };
        Ok(Self { norm, lag_window, bias, variance, end_effect })
    }
}

struct OwnWeight {
    function: WeightFunction,
    /// Kept so that the series of a table that share a batch size need only one call.
    latest_filter: Mutex<Arc<[f64]>>,
}

impl OwnWeight {
    fn at(&self, points: &[f64]) -> Result<Vec<f64>> {
        let values = (self.function)(points)?;
        require!(
            values.len() == points.len() && values.iter().all(|value| value.is_finite()),
            "weight must give one finite number for each t in [0, 1]"
        );
        Ok(values)
    }

    /// The h for which a window's signed area is Σ h·x, with the newest observation first.
    fn filter(&self, m: usize) -> Result<Arc<[f64]>> {
        let latest = || self.latest_filter.lock().unwrap_or_else(PoisonError::into_inner);
        let known = Arc::clone(&latest());
        if known.len() == m {
            return Ok(known);
        }
        // The points, the weights, their sums and the filter.
        check_memory(4 * size_of::<f64>() * m)?;
        let points: Vec<f64> = (1..=m).rev().map(|k| k as f64 / m as f64).collect();
        let sums: Vec<f64> = running_sums(&self.at(&points)?).collect();
        let (centre, scale) = (mean(sums.iter().copied()), (m as f64).powf(-1.5));
        let filter: Arc<[f64]> = sums.iter().map(|sum| (centre - sum) * scale).collect();
        *latest() = Arc::clone(&filter);
        Ok(filter)
    }
}
