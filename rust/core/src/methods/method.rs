//! What every estimator declares.

use crate::{Result, Series, Window, Workers};

/// The leading term of an estimator's bias: E\[estimate\]/σ² ≈ 1 − constant·(T/m)^order, when the
/// autocovariance at lag k is proportional to exp(−k/T).
///
/// For order 1 that is σ² + constant·γ/m, which holds for any process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bias {
    /// c_b.
    pub constant: f64,
    /// q.
    pub order: f64,
}

impl Bias {
    pub(super) const fn first_order(constant: f64) -> Self {
        Self { constant, order: 1.0 }
    }

    pub(super) const fn second_order(constant: f64) -> Self {
        Self { constant, order: 2.0 }
    }
}

/// What an estimator found in one series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    /// The estimate of σ² over the variance of the observations, with divisor n.
    pub relative_variance: f64,
    /// Its degrees of freedom.
    pub df: f64,
}

/// An estimator of σ² from `n` observations in batches of `m`.
///
/// Most are a function of the means of some [`Window`]s, and so work on streams too. The others
/// have no windows, and read the observations themselves.
///
/// This one is batch means with a start every half batch:
///
/// ```
/// use std::sync::Arc;
/// use batchmeans::methods::{BatchSize, Bias, Method, Obm};
/// use batchmeans::{NamedMethod, Result, Statistic, Warmup, Window, Workers};
///
/// struct HalfOverlap;
///
/// impl Method for HalfOverlap {
///     fn windows(&self, m: usize) -> Result<Vec<Window>> {
///         Ok(vec![Window::new(Statistic::Mean, m, m.div_ceil(2))?])
///     }
///     fn of_means(&self, means: &[f64], n: usize, m: usize) -> f64 {
///         means[0] * n as f64 / (n - m) as f64
///     }
///     fn df(&self, n: usize, m: usize) -> f64 {
///         2.0 * (n as f64 / m as f64 - 1.0) / self.variance()
///     }
///     fn bias(&self) -> Option<Bias> {
///         Some(Bias { constant: 1.0, order: 1.0 })
///     }
///     fn variance(&self) -> f64 {
///         1.5
///     }
/// }
///
/// let x: Vec<f64> = (0..10_000).map(|_| fastrand::f64()).collect();
/// let by = |method: Arc<dyn Method>| {
///     let named = NamedMethod::new("half", method, BatchSize::Fixed(100));
///     named.of_series((&x).into(), Warmup::NONE, &Workers::default())
/// };
/// let ours = by(Arc::new(HalfOverlap))?;
/// let built_in = by(Arc::new(Obm { step: 50, ..Obm::default() }))?;
/// assert!((ours.long_run_variance / built_in.long_run_variance - 1.0).abs() < 1e-12);
/// # Ok::<(), batchmeans::Error>(())
/// ```
pub trait Method: Send + Sync {
    /// The statistics to average; none if the method needs the observations themselves.
    fn windows(&self, m: usize) -> Result<Vec<Window>>;

    /// The estimate, given the mean of each of the [`windows`](Self::windows).
    fn of_means(&self, means: &[f64], _n: usize, _m: usize) -> f64 {
        means[0]
    }

    /// The fit of a method that has no windows. The others give `None`.
    fn of_observations(&self, _: Series, _m: usize, _: &Workers) -> Result<Option<Fit>> {
        Ok(None)
    }

    /// Satterthwaite's degrees of freedom, 2σ⁴/Var(estimate).
    fn df(&self, n: usize, m: usize) -> f64;

    /// The bias, or `None` for a fitted model, whose bias is no power of the batch size.
    fn bias(&self) -> Option<Bias>;

    /// c_v, in Var(estimate) ≈ c_v·σ⁴·m/n.
    fn variance(&self) -> f64;

    /// The least m for which the estimator is defined.
    fn smallest_batch(&self) -> usize {
        1
    }

    /// The least m at which a weight function is sampled finely enough. No rule chooses less.
    fn smallest_sound_batch(&self) -> usize {
        self.smallest_batch()
    }

    /// The greatest m for which the estimator is defined.
    fn largest_batch(&self, n: usize) -> usize {
        n / 2
    }

    /// The weight that the estimator gives to the autocovariance at lag y·m, as m grows. Only
    /// estimators that use every window have one.
    fn lag_window(&self, _y: f64) -> Option<f64> {
        None
    }

    /// The window size, if the estimator's only window is the mean at every position. One Fourier
    /// transform then gives all batch sizes at once.
    fn overlapping_mean_size(&self, _m: usize) -> Option<usize> {
        None
    }
}
