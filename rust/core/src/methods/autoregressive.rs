//! The autoregressive method: σ² of a model that is fitted to the batch means.

use super::method::{Bias, Fit, Method};
use crate::data::reduce::total;
use crate::data::series::STRIP;
use crate::error::check_memory;
use crate::{Result, Series, Window, Workers, standardised_sums};

/// m·Var(innovation)/(1 − Σφ)², from the Yule–Walker fit to the means of disjoint batches.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Autoregressive {
    /// The number of lags; `None` takes the one of least AIC.
    pub order: Option<usize>,
}

impl Method for Autoregressive {
    fn windows(&self, _: usize) -> Result<Vec<Window>> {
        Ok(Vec::new())
    }

    fn of_observations(&self, series: Series, m: usize, workers: &Workers) -> Result<Option<Fit>> {
        // A growing vector may take twice the room of its sums.
        check_memory(2 * size_of::<f64>() * (series.len() / m))?;
        let sums = standardised_sums(series, (m..=series.len()).step_by(m), workers)?;
        let fit = self.of_centred(&sums, workers)?;
        Ok(Some(Fit { relative_variance: fit.relative_variance / m as f64, ..fit }))
    }

    /// Of the model of order 0. A fit has fewer, which depend on its coefficients.
    fn df(&self, n: usize, m: usize) -> f64 {
        (n / m) as f64 - 1.0
    }

    fn bias(&self) -> Option<Bias> {
        None
    }

    /// Of the model of order 0, which is non-overlapping batch means.
    fn variance(&self) -> f64 {
        2.0
    }

    fn largest_batch(&self, n: usize) -> usize {
        n / self.order.unwrap_or(0).saturating_add(2)
    }
}

impl Autoregressive {
    /// σ² of values whose mean has been taken off, and its degrees of freedom.
    fn of_centred(&self, values: &[f64], workers: &Workers) -> Result<Fit> {
        let k = values.len() as f64;
        let highest = self.order.unwrap_or((10.0 * k.log10()).min(k / 4.0) as usize);
        let covariances = autocovariances(values, highest, workers)?;
        if covariances[0] == 0.0 || covariances[0].is_nan() {
            return Ok(Fit { relative_variance: covariances[0], df: k - 1.0 });
        }
        let models = levinson(&covariances, workers)?;
        let aic = |order: usize| k * models[order].innovation.ln() + 2.0 * order as f64;
        let least_aic = || (0..=highest).min_by(|&a, &b| aic(a).total_cmp(&aic(b)));
        let order = self.order.or_else(least_aic).unwrap_or(0);

        let (variance, residual_df) = (models[order].long_run_variance(), k - order as f64 - 1.0);
        // By the delta method, with k·Var(Σφ) = Var(innovation)·1'Γ⁻¹1 for the covariance matrix Γ
        // of `order` values. The models of lower order factorise Γ⁻¹, and give 1'Γ⁻¹1 as this sum.
        let precision: f64 =
            models[..order].iter().map(|each| 1.0 / each.long_run_variance()).sum();
        Ok(Fit {
            relative_variance: variance * k / residual_df,
            df: (residual_df / (1.0 + 2.0 * variance * precision)).max(1.0),
        })
    }
}

/// At lags 0 to `highest`, with the number of values as the divisor.
fn autocovariances(values: &[f64], highest: usize, workers: &Workers) -> Result<Vec<f64>> {
    let mut products = vec![0.0; highest + 1];
    // All lags are taken of one strip while it is in the cache.
    for (start, strip) in (0..).step_by(STRIP).zip(values.chunks(STRIP)) {
        workers.check()?;
        for (later, sum) in (start..values.len()).zip(&mut products) {
            *sum += total([strip, &values[later..]], |[a, b]| a * b);
        }
    }
    Ok(products.iter().map(|sum| sum / values.len() as f64).collect())
}

struct Model {
    /// Σφ.
    sum_of_coefficients: f64,
    /// The variance of the innovations.
    innovation: f64,
}

impl Model {
    fn long_run_variance(&self) -> f64 {
        self.innovation / (1.0 - self.sum_of_coefficients).powi(2)
    }
}

/// The Yule–Walker model of each order from 0, by Levinson's recursion.
fn levinson(covariances: &[f64], workers: &Workers) -> Result<Vec<Model>> {
    let (mut phi, mut innovation) = (Vec::<f64>::new(), covariances[0]);
    let mut models = vec![Model { sum_of_coefficients: 0.0, innovation }];
    for order in 1..covariances.len() {
        workers.check()?;
        let earlier = covariances[..order].iter().rev();
        let predicted: f64 = phi.iter().zip(earlier).map(|(phi, earlier)| phi * earlier).sum();
        let partial = (covariances[order] - predicted) / innovation;
        phi =
            phi.iter().zip(phi.iter().rev()).map(|(own, mirror)| own - partial * mirror).collect();
        phi.push(partial);
        innovation *= 1.0 - partial * partial;
        models.push(Model { sum_of_coefficients: phi.iter().sum(), innovation });
    }
    Ok(models)
}
