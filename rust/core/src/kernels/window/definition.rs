//! Which statistic is averaged, and over which windows.

use crate::Result;
use crate::error::require;

/// The weight function f of an area estimator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AreaWeight {
    /// √12.
    F0,
    /// √840·(3t² − 3t + ½).
    F2,
    /// √8·πj·cos(2πjt), for this j.
    Cos(u32),
}

/// The weight function g of a Cramér–von Mises estimator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CvmWeight {
    /// 6.
    G0,
    /// −24 + 150t − 150t².
    G2,
    /// −1310/21 + (19270/21)t − (25230/7)t² + (16120/3)t³ − (8060/3)t⁴.
    G4,
}

/// What is computed from each window of m observations. Each estimates σ² as m grows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    /// m·(window mean − overall mean)².
    Mean,
    /// The same from window sums, with the partial windows at both ends, averaged over n:
    /// the Bartlett spectral estimator.
    Bartlett,
    /// The squared weighted area under the standardized time series.
    Area(AreaWeight),
    /// The weighted area under the square of the standardized time series.
    Cvm(CvmWeight),
    /// M² / (3t(1 − t)), where the standardized time series has its maximum M at time t.
    Maximum,
}

/// A statistic, and the windows that it is averaged over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub(crate) statistic: Statistic,
    pub(crate) size: usize,
    pub(crate) step: usize,
}

impl Window {
    /// Windows of `size` observations, one starting at every multiple of `step`.
    pub fn new(statistic: Statistic, size: usize, step: usize) -> Result<Self> {
        const LIMIT: u64 = 1 << 48;
        require!(
            (1..LIMIT).contains(&(size as u64)),
            "the batch size must be from 1 to 2^48, got {size}"
        );
        require!(
            (1..LIMIT).contains(&(step as u64)),
            "the step must be from 1 to 2^48, got {step}"
        );
        require!(
            statistic != Statistic::Bartlett || step == 1,
            "Bartlett windows have a step of 1"
        );
        Ok(Self { statistic, size, step })
    }

    /// What is computed from each window.
    pub fn statistic(&self) -> Statistic {
        self.statistic
    }

    /// The observations in each window.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The observations from the start of one window to the start of the next.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The number of windows in `n` observations.
    pub(crate) fn count(&self, n: usize) -> usize {
        n.checked_sub(self.size).map_or(0, |last| last / self.step + 1)
    }
}
