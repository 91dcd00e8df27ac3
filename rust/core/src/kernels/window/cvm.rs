//! The Cramér–von Mises estimators.
//!
//! With Z the running sum of the series and W = Z_t − Z_{t−m} the window's sum, the standardized
//! time series at age u is b(u) = Z_{t−u} − Z_t + (u/m)·W, up to sign and scale. The statistic is
//! Σ g(1 − u/m)·b(u)²/m². Expanding the square leaves polynomial-weighted sums of Z and of Z².

use fearless_simd::prelude::*;

use super::definition::CvmWeight;
use super::driver::Pass;
use super::filter::Filter;
use super::polynomial::{Polynomial, RunningSums};
use crate::data::lanes::Lanes;
use crate::{Moments, Result};

const G4: [f64; 5] = [-1310.0 / 21.0, 19270.0 / 21.0, -25230.0 / 7.0, 16120.0 / 3.0, -8060.0 / 3.0];

pub(super) fn slide(weight: CvmWeight, pass: Pass) -> Result<Moments> {
    let m = pass.window.size as f64;
    match weight {
        CvmWeight::G0 => pass.slide(&Cvm::<2>::new(&[6.0], m)),
        CvmWeight::G2 => pass.slide(&Cvm::<4>::new(&[-24.0, 150.0, -150.0], m)),
        CvmWeight::G4 => pass.slide(&Cvm::<6>::new(&G4, m)),
    }
}

struct Cvm<const N: usize> {
    sums: RunningSums<N>,
    /// g/m², and that times s = u/m.
    g: Polynomial<N>,
    gs: Polynomial<N>,
    /// Σ g, Σ g·s and Σ g·s², over m².
    totals: [f64; 3],
}

#[derive(Clone, Copy)]
struct State<S: Simd, const N: usize> {
    /// Z_t and Z_{t−m}.
    newest: Lanes<S>,
    oldest: Lanes<S>,
    of_z: [Lanes<S>; N],
    of_squares: [Lanes<S>; N],
}

impl<const N: usize> Cvm<N> {
    fn new(g: &[f64], m: f64) -> Self {
        // Room for the degree of g4·s².
        let g = Polynomial::<7>::of_weight(g, m).scaled(m.powi(-2));
        let gs = g.times_age().scaled(m.recip());
        let totals = [g.total(m), gs.total(m), gs.times_age().total(m) / m];
        let shortened =
            |polynomial: Polynomial<7>| Polynomial(std::array::from_fn(|r| polynomial.0[r]));
        Self { sums: RunningSums::new(m), g: shortened(g), gs: shortened(gs), totals }
    }
}

impl<const N: usize> Filter for Cvm<N> {
    const QUADRATIC: bool = true;
    type State<S: Simd> = State<S, N>;

    fn stretch(m: usize) -> usize {
        (2 * m).max(16)
    }

    #[inline(always)]
    fn empty<S: Simd>(zero: Lanes<S>) -> Self::State<S> {
        State { newest: zero, oldest: zero, of_z: [zero; N], of_squares: [zero; N] }
    }

    #[inline(always)]
    fn advance<S: Simd>(&self, state: &mut Self::State<S>, entering: Lanes<S>, leaving: Lanes<S>) {
        state.newest += entering;
        state.oldest += leaving;
        let (newest, oldest) = (state.newest, state.oldest);
        self.sums.advance(&mut state.of_z, newest, oldest);
        self.sums.advance(&mut state.of_squares, newest * newest, oldest * oldest);
    }

    #[inline(always)]
    fn output<S: Simd>(&self, state: &Self::State<S>) -> Lanes<S> {
        let (z, w) = (state.newest, state.newest - state.oldest);
        let [g, gs, gss] = self.totals;
        let cross = w * (self.gs.weigh(&state.of_z) - z * gs) - z * self.g.weigh(&state.of_z);
        self.g.weigh(&state.of_squares) + cross * 2.0 + z * z * g + w * w * gss
    }
}
