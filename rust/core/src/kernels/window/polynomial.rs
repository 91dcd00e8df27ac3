//! Sums over a window with polynomial weights, in O(1) a step.
//!
//! Let u be the age of an observation, 0 for the newest. In the basis B_r(u) = C(u + r, r) the sums
//! A_r = Σ_{u<m} B_r(u)·x_{t−u} are running sums of one another, because
//! B_r(u) = B_r(u − 1) + B_{r−1}(u).

use fearless_simd::prelude::*;

use crate::data::lanes::Lanes;

/// Σ c_r·B_r(u), of degree below N.
#[derive(Clone, Copy)]
pub(super) struct Polynomial<const N: usize>(pub [f64; N]);

impl<const N: usize> Polynomial<N> {
    /// The weight function with these coefficients of 1, t, t², …, at t = 1 − u/m.
    pub fn of_weight(coefficients: &[f64], m: f64) -> Self {
        coefficients.iter().rev().fold(Self([0.0; N]), |sum, coefficient| {
            let times_age = sum.times_age();
            let mut next = std::array::from_fn(|r| sum.0[r] - times_age.0[r] / m);
            next[0] += coefficient;
            Self(next)
        })
    }

    /// The product with u, from u·B_r = (r + 1)(B_{r+1} − B_r). The top coefficient must be 0.
    pub fn times_age(&self) -> Self {
        let lower = self.cumulative().0;
        Self(std::array::from_fn(|r| r as f64 * lower[r] - (r + 1) as f64 * self.0[r]))
    }

    /// The sum over ages 0 to u, from Σ B_r = B_{r+1}. The top coefficient must be 0.
    pub fn cumulative(&self) -> Self {
        Self(std::array::from_fn(|r| if r == 0 { 0.0 } else { self.0[r - 1] }))
    }

    /// The sum over the window, Σ_{u<m}.
    pub fn total(&self, m: f64) -> f64 {
        (0..N).map(|r| self.0[r] * basis(r + 1, m - 1.0)).sum()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.0.map(|coefficient| coefficient * factor))
    }

    /// The window's sum with this polynomial as its weights.
    #[inline(always)]
    pub fn weigh<S: Simd>(&self, sums: &[Lanes<S>; N]) -> Lanes<S> {
        let mut total = sums[0] * self.0[0];
        for (sum, &coefficient) in sums[1..].iter().zip(&self.0[1..]) {
            total = sum.mul_add(coefficient, total);
        }
        total
    }
}

/// B_r(u).
fn basis(r: usize, u: f64) -> f64 {
    (1..=r).fold(1.0, |product, i| product * (u + i as f64) / i as f64)
}

/// The recurrence for A_0 … A_{N−1}.
pub(super) struct RunningSums<const N: usize> {
    /// −B_r(m − 1), which takes the oldest observation out.
    removal: [f64; N],
}

impl<const N: usize> RunningSums<N> {
    pub fn new(m: f64) -> Self {
        Self { removal: std::array::from_fn(|r| -basis(r, m - 1.0)) }
    }

    #[inline(always)]
    pub fn advance<S: Simd>(
        &self,
        sums: &mut [Lanes<S>; N],
        entering: Lanes<S>,
        leaving: Lanes<S>,
    ) {
        let mut lower = entering;
        for (sum, &removal) in sums.iter_mut().zip(&self.removal) {
            *sum += leaving.mul_add(removal, lower);
            lower = *sum;
        }
    }
}
