//! The mean of each statistic over a series.

use super::definition::{Statistic, Window};
use super::{area, cvm, driver, maximum, mean};
use crate::error::require;
use crate::summary::moments::{SAFE_SIZE, signed_square, unit_of};
use crate::{Moments, Result, Series, Summary, Table, Workers, block_length, summarise};

impl Window {
    /// The moments of the window means or, for the other statistics, their root mean as `sd`.
    /// The series is added to `summary` on the way, while it is in the cache.
    pub(crate) fn outputs(
        &self,
        series: Series,
        summary: Option<&mut Summary>,
        workers: &Workers,
    ) -> Result<Moments> {
        let outputs = self.slide(series, summary, workers)?;
        if SAFE_SIZE.contains(&outputs.sd.abs()) {
            return Ok(outputs);
        }
        // Squares may have overflowed or vanished. Work in a unit that suits the data.
        let spread = Moments::of(series, workers)?.sd;
        if SAFE_SIZE.contains(&spread) || spread == 0.0 || !spread.is_finite() {
            return Ok(outputs);
        }
        let unit = unit_of([spread].into_iter());
        Ok(self.slide(series.scaled(unit.recip()), None, workers)?.scaled(unit))
    }

    fn slide(
        &self,
        series: Series,
        summary: Option<&mut Summary>,
        workers: &Workers,
    ) -> Result<Moments> {
        let pass = driver::Pass { window: *self, series, summary, workers };
        match self.statistic {
            Statistic::Mean | Statistic::Bartlett => pass.slide(&mean::WindowSum),
            Statistic::Area(weight) => area::slide(weight, pass),
            Statistic::Cvm(weight) => cvm::slide(weight, pass),
            Statistic::Maximum => maximum::average(pass),
        }
    }

    /// The mean of the statistic over the marginal variance, from its [`outputs`](Self::outputs),
    /// the moments of the series, and at least m − 1 observations from each of its ends.
    pub(crate) fn relative_mean(
        &self,
        outputs: &Moments,
        total: &Moments,
        ends: [Series; 2],
        workers: &Workers,
    ) -> Result<f64> {
        let sd = total.sd.max(f64::MIN_POSITIVE);
        let m = self.size as f64;
        let spread = signed_square(outputs.sd / sd);
        let of_means = m * (spread + (outputs.above(total) / sd).powi(2));
        Ok(match self.statistic {
            Statistic::Mean => of_means,
            Statistic::Bartlett => {
                let partial = |end: Series| {
                    mean::partial_squares(end.slice(0..self.size - 1), total, workers)
                };
                (outputs.weight * of_means + (partial(ends[0])? + partial(ends[1].reversed())?) / m)
                    / total.weight
            }
            _ => spread,
        })
    }
}

/// One series' summary, and the mean of each window's statistic over the marginal variance
/// (with divisor n; 0 for a constant series).
pub fn scan(series: Series, windows: &[Window], workers: &Workers) -> Result<(Summary, Vec<f64>)> {
    let n = series.len();
    if windows.is_empty() {
        return Ok((
            summarise(&Table::from(series), workers, |_, summary| summary)?.remove(0),
            Vec::new(),
        ));
    }
    let mut summary = Summary::empty(0.0, block_length(n as u64) as f64);
    let mut means = Vec::new();
    for window in windows {
        require!(
            window.size <= n,
            "a batch of {} is longer than the {n} observations",
            window.size
        );
        let outputs = window.outputs(series, means.is_empty().then_some(&mut summary), workers)?;
        means.push(window.relative_mean(&outputs, &summary.total(), [series; 2], workers)?);
    }
    Ok((summary, means))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AreaWeight, CvmWeight};

    /// The integration tests hold the best instruction set and the portable one to the definitions.
    /// This reaches the one between them.
    #[test]
    fn avx512_does_not_change_the_bits() {
        let mut rng = fastrand::Rng::with_seed(1);
        let x: Vec<f64> = (0..30_011).map(|_| rng.f64()).collect();
        let widest = Workers::default();
        let mut narrower = widest;
        narrower.allows_avx512 = false;
        let areas = [AreaWeight::F0, AreaWeight::F2, AreaWeight::Cos(2)].map(Statistic::Area);
        let cvms = [CvmWeight::G0, CvmWeight::G2, CvmWeight::G4].map(Statistic::Cvm);
        for statistic in [Statistic::Mean].into_iter().chain(areas).chain(cvms) {
            for (size, step) in [(2, 1), (7, 7), (300, 1), (1001, 3), (15_000, 1)] {
                let windows = [Window::new(statistic, size, step).unwrap()];
                let means = |workers| scan((&x).into(), &windows, workers).unwrap().1;
                assert_eq!(means(&widest), means(&narrower), "{windows:?}");
            }
        }
    }
}
