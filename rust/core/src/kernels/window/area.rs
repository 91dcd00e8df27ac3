//! The area estimators, as in Alexopoulos, Goldsman and Wilson (2011).
//!
//! A window's signed area is Σ h(u)·x_{t−u} over ages u < m, where
//! h(u) = m^(−3/2)·(mean of F − F(u)) and F(u) = Σ_{v≤u} f(1 − v/m).

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use super::definition::AreaWeight;
use super::driver::Pass;
use super::filter::Filter;
use super::polynomial::{Polynomial, RunningSums};
use crate::data::lanes::Lanes;
use crate::{Moments, Result};

pub(super) fn slide(weight: AreaWeight, pass: Pass) -> Result<Moments> {
    let m = pass.window.size as f64;
    match weight {
        AreaWeight::F0 => pass.slide(&PolynomialArea::<2>::new(&[12f64.sqrt()], m)),
        AreaWeight::F2 => {
            pass.slide(&PolynomialArea::<4>::new(&[0.5, -3.0, 3.0].map(|c| c * 840f64.sqrt()), m))
        }
        AreaWeight::Cos(j) => {
            let amplitude = 8f64.sqrt() * PI * f64::from(j);
            match f64::from(j) % m {
                // Sampled once a period, the cosine is a constant.
                0.0 => pass.slide(&PolynomialArea::<2>::new(&[amplitude], m)),
                cycles => pass.slide(&CosineArea {
                    stiffness: (2.0 * (PI * cycles / m).sin()).powi(2),
                    scale: -0.5 * amplitude * m.powf(-1.5),
                }),
            }
        }
    }
}

/// For a polynomial f, h is a polynomial of one degree more.
struct PolynomialArea<const N: usize> {
    sums: RunningSums<N>,
    h: Polynomial<N>,
}

impl<const N: usize> PolynomialArea<N> {
    fn new(f: &[f64], m: f64) -> Self {
        let mut centred = Polynomial::of_weight(f, m).cumulative();
        centred.0[0] -= centred.total(m) / m;
        Self { sums: RunningSums::new(m), h: centred.scaled(-m.powf(-1.5)) }
    }
}

impl<const N: usize> Filter for PolynomialArea<N> {
    type State<S: Simd> = [Lanes<S>; N];

    fn stretch(m: usize) -> usize {
        (8 * m).max(256)
    }

    #[inline(always)]
    fn empty<S: Simd>(zero: Lanes<S>) -> Self::State<S> {
        [zero; N]
    }

    #[inline(always)]
    fn advance<S: Simd>(&self, state: &mut Self::State<S>, entering: Lanes<S>, leaving: Lanes<S>) {
        self.sums.advance(state, entering, leaving);
    }

    #[inline(always)]
    fn output<S: Simd>(&self, state: &Self::State<S>) -> Lanes<S> {
        self.h.weigh(state)
    }
}

/// For the cosine, h(u) ∝ sin(θ(u + ½))/sin(θ/2) with θ = 2πj/m. That is the sum of two successive
/// positions of an oscillator that was pushed u steps ago. After m steps the oscillator is back
/// where it began, so an opposite push removes an observation.
struct CosineArea {
    /// 4·sin²(θ/2). Unlike cos θ, it keeps its digits when θ is small.
    stiffness: f64,
    scale: f64,
}

impl Filter for CosineArea {
    /// Position and velocity.
    type State<S: Simd> = [Lanes<S>; 2];

    fn stretch(m: usize) -> usize {
        (8 * m).max(1024)
    }

    #[inline(always)]
    fn empty<S: Simd>(zero: Lanes<S>) -> Self::State<S> {
        [zero; 2]
    }

    #[inline(always)]
    fn advance<S: Simd>(
        &self,
        [position, velocity]: &mut Self::State<S>,
        entering: Lanes<S>,
        leaving: Lanes<S>,
    ) {
        *velocity = position.mul_add(-self.stiffness, *velocity + (entering - leaving));
        *position += *velocity;
    }

    #[inline(always)]
    fn output<S: Simd>(&self, &[position, velocity]: &Self::State<S>) -> Lanes<S> {
        position.mul_sub(2.0, velocity) * self.scale
    }
}
