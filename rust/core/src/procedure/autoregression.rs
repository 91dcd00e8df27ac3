//! An autoregression of low order, and the variances of batch means that it implies.

use std::array::from_fn;

use crate::summary::variogram::LAGS;

/// The first terms of a sequence that goes on by the model's recursion. Also a polynomial in the
/// shift z, reduced by that recursion: z^m as such a polynomial gives term m from the first terms.
pub(super) type Terms = [f64; LAGS];

/// x_t = Σ a_j·x_{t−1−j} + noise, for x of unit variance.
pub(super) struct Autoregression {
    coefficients: Terms,
    /// Σρ_k over all k.
    pub tau: f64,
    /// The last partial autocorrelation, if the fit has as many coefficients as it may; or 0.
    pub last_partial: f64,
    /// u_m = Σ_{k≥1} k·ρ_{m+k}.
    tails: Terms,
}

impl Autoregression {
    /// The Yule-Walker fit to ρ₁, ρ₂, … from `count` values, by Levinson's recursion. Each further
    /// coefficient must add `penalty` to the χ² of the partial autocorrelations.
    pub fn fit(correlations: Terms, count: f64, penalty: f64) -> Self {
        let (mut coefficients, mut noise, mut score) = ([0.0; LAGS], 1.0, 0.0);
        let mut best = (score, 0, coefficients);
        for order in 0..LAGS {
            let partial =
                (correlations[order] - next(&coefficients, &correlations[..order])) / noise;
            if !(-1.0 < partial && partial < 1.0) {
                break;
            }
            let before = coefficients;
            for lag in 0..order {
                coefficients[lag] -= partial * before[order - 1 - lag];
            }
            coefficients[order] = partial;
            noise *= 1.0 - partial * partial;
            score += count * partial * partial - penalty;
            if score > best.0 {
                best = (score, order + 1, coefficients);
            }
        }
        let (_, order, coefficients) = best;
        let mut rho = [1.0; LAGS];
        for lag in 1..LAGS {
            rho[lag] =
                if lag <= order { correlations[lag - 1] } else { next(&coefficients, &rho[..lag]) };
        }
        let beyond = sums_beyond(&coefficients, rho);
        let twice_beyond = sums_beyond(&coefficients, beyond);
        let tails = from_fn(|lag| beyond[lag] + twice_beyond[lag]);
        Self {
            coefficients,
            last_partial: coefficients[LAGS - 1],
            tau: 1.0 + 2.0 * beyond[0],
            tails,
        }
    }

    /// Σ|k|ρ_k over Σρ_k.
    pub fn mean_lag(&self) -> f64 {
        2.0 * self.tails[0] / self.tau
    }

    /// m times the variance of a mean of m, for m = 1, 2, 4, …
    pub fn doubling_variances(&self) -> impl Iterator<Item = f64> {
        let doubled = |(m, shift): &(f64, Terms)| Some((2.0 * m, self.times(shift, shift)));
        std::iter::successors(Some((1.0, power(1))), doubled)
            .map(|(m, shift)| self.variance_by(m, &shift))
    }

    /// m times the variance of a mean of m, for any m.
    pub fn variance(&self, m: u64) -> f64 {
        let shift = (0..=m.ilog2()).rev().fold(power(0), |shift, bit| {
            self.times(&self.times(&shift, &shift), &power((m >> bit & 1) as usize))
        });
        self.variance_by(m as f64, &shift)
    }

    /// V(m) = τ − 2(u₀ − u_m)/m.
    fn variance_by(&self, m: f64, shift: &Terms) -> f64 {
        let tail: f64 = shift.iter().zip(self.tails).map(|(weight, tail)| weight * tail).sum();
        self.tau - 2.0 * (self.tails[0] - tail) / m
    }

    /// The product of two polynomials in the shift, reduced by the recursion.
    fn times(&self, a: &Terms, b: &Terms) -> Terms {
        let mut product = [0.0; 2 * LAGS - 1];
        for (i, a) in a.iter().enumerate() {
            for (j, b) in b.iter().enumerate() {
                product[i + j] += a * b;
            }
        }
        for high in (LAGS..product.len()).rev() {
            for (lag, coefficient) in self.coefficients.iter().enumerate() {
                product[high - 1 - lag] += coefficient * product[high];
            }
        }
        from_fn(|index| product[index])
    }
}

/// The polynomial z^exponent.
fn power(exponent: usize) -> Terms {
    from_fn(|index| if index == exponent { 1.0 } else { 0.0 })
}

/// The term that the recursion gives after these.
fn next(coefficients: &Terms, terms: &[f64]) -> f64 {
    coefficients.iter().zip(terms.iter().rev()).map(|(a, term)| a * term).sum()
}

/// For each term, the sum of all that follow it; these obey the same recursion.
fn sums_beyond(coefficients: &Terms, terms: Terms) -> Terms {
    let innovations: f64 = (0..LAGS).map(|at| terms[at] - next(coefficients, &terms[..at])).sum();
    let mut left = innovations / (1.0 - coefficients.iter().sum::<f64>());
    terms.map(|term| {
        left -= term;
        left
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_correlations_give_the_variances_that_their_sums_do() {
        for model in [[0.9, 0.0, 0.0, 0.0], [1.2, -0.8, 0.0, 0.0], [0.3, -0.2, 0.1, 0.4]] {
            let mut response = vec![1.0];
            (0..2000).for_each(|_| response.push(next(&model, &response)));
            let covariance = |lag: usize| -> f64 {
                response.iter().zip(&response[lag..]).map(|(a, b)| a * b).sum()
            };
            let rho: Vec<_> = (0..1000).map(|lag| covariance(lag) / covariance(0)).collect();
            let variance = |m: usize| {
                1.0 + 2.0 * (1..m).map(|k| (1.0 - k as f64 / m as f64) * rho[k]).sum::<f64>()
            };
            let close = |a: f64, b: f64| assert!((a / b - 1.0).abs() < 1e-9, "{a} {b}");

            let fit = Autoregression::fit(from_fn(|lag| rho[lag + 1]), 1e6, 3.0);
            let tau = 2.0 * rho.iter().sum::<f64>() - 1.0;
            close(fit.tau, tau);
            close(fit.mean_lag(), 2.0 * (1..1000).map(|k| k as f64 * rho[k]).sum::<f64>() / tau);
            (1..40).for_each(|m| close(fit.variance(m as u64), variance(m)));
            (0..9).zip(fit.doubling_variances()).for_each(|(j, own)| close(own, variance(1 << j)));
        }
    }
}
