//! Estimators from the standardized time series of each batch, T(k/m) = k·(Y_m − Y_k)/√m, where
//! Y_k is the mean of its first k observations. The area estimator has a file of its own.

use std::f64::consts::SQRT_2;

use super::method::{Bias, Method};
use crate::{CvmWeight, Result, Statistic, Window};

/// A batch of one has no path.
pub(super) const SMALLEST_BATCH: usize = 2;

/// A shorter batch samples a weight function so coarsely that even independent data give a biased
/// estimate. A greater limit would cost short runs their degrees of freedom.
pub(super) const SMALLEST_SOUND_BATCH: usize = 16;

/// The degrees of freedom with every window, from
/// Var/σ⁴ = (variance·(b − 1) − end_effect)/(b − 1)², which holds for b = n/m ≥ 2.
pub(super) fn df_of_every_window(n: usize, m: usize, variance: f64, end_effect: f64) -> f64 {
    let others = n as f64 / m as f64 - 1.0;
    2.0 * others * others / (variance * others - end_effect)
}

/// The Cramér–von Mises estimator: the mean over batches of (1/m)·Σ g(k/m)·T(k/m)².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cvm {
    /// The weight function g.
    pub weight: CvmWeight,
    /// Whether to use every window, or disjoint batches.
    pub overlap: bool,
}

struct CvmConstants {
    bias: Bias,
    disjoint_variance: f64,
    overlapping_variance: f64,
    end_effect: f64,
}

impl Cvm {
    fn constants(&self) -> CvmConstants {
        match self.weight {
            CvmWeight::G0 => CvmConstants {
                bias: Bias::first_order(5.0),
                disjoint_variance: 4.0 / 5.0,
                overlapping_variance: 88.0 / 210.0,
                end_effect: 27.0 / 210.0,
            },
            CvmWeight::G2 => CvmConstants {
                bias: Bias::second_order(48.0),
                disjoint_variance: 121.0 / 70.0,
                overlapping_variance: 10768.0 / 13860.0,
                end_effect: 2837.0 / 13860.0,
            },
            CvmWeight::G4 => CvmConstants {
                bias: Bias::second_order(2620.0 / 21.0),
                disjoint_variance: 1.0418,
                overlapping_variance: 0.4771,
                end_effect: 0.1550,
            },
        }
    }
}

impl Method for Cvm {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok(vec![Window::new(Statistic::Cvm(self.weight), m, if self.overlap { 1 } else { m })?])
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        if self.overlap {
            df_of_every_window(n, m, self.variance(), self.constants().end_effect)
        } else {
            2.0 * (n / m) as f64 / self.variance()
        }
    }

    fn bias(&self) -> Option<Bias> {
        Some(self.constants().bias)
    }

    fn variance(&self) -> f64 {
        let constants = self.constants();
        if self.overlap { constants.overlapping_variance } else { constants.disjoint_variance }
    }

    fn smallest_batch(&self) -> usize {
        SMALLEST_BATCH
    }

    fn smallest_sound_batch(&self) -> usize {
        SMALLEST_SOUND_BATCH
    }
}

/// The mean over disjoint batches of M²/(3t(1 − t)), where T has its maximum M at t.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Maximum;

impl Method for Maximum {
    fn windows(&self, m: usize) -> Result<Vec<Window>> {
        Ok(vec![Window::new(Statistic::Maximum, m, m)?])
    }

    fn df(&self, n: usize, m: usize) -> f64 {
        3.0 * (n / m) as f64
    }

    fn bias(&self) -> Option<Bias> {
        // A path that is seen at m points misses its maximum by 0.5826/√m. That costs independent
        // data, for which T = ½, the share 2·0.5826·E[χ₃]·(π/3)/√m = 1.95/√m.
        Some(Bias { constant: 1.95 * SQRT_2, order: 0.5 })
    }

    fn variance(&self) -> f64 {
        2.0 / 3.0
    }

    fn smallest_batch(&self) -> usize {
        SMALLEST_BATCH
    }

    fn smallest_sound_batch(&self) -> usize {
        SMALLEST_SOUND_BATCH
    }
}
