//! The regenerative method, whose batches are cycles that are independent of one another.

use super::doubts::MOST_DRIFT;
use super::verdict::Choice;
use crate::error::require;
use crate::{
    Doubt, Result, Scale, Series, Verdict, Workers, profile, standardised_sums, summarise,
};

const FEWEST_CYCLES: f64 = 30.0;
/// Cycles among which the variance is in effect shared.
const FEWEST_THAT_COUNT: f64 = 5.0;
/// A run with few long cycles understates their skewness, as in `skewness.rs`. But cycles are
/// independent, so none is lost to short batches; and no degrees of freedom pay for a heavy tail.
const UNDERSTATEMENT: f64 = 1.5;
const MOST_SKEWNESS: f64 = 0.75;

/// The mean of whole cycles, given the ascending positions at which they end.
///
/// With Y the sum and N the length of each of k cycles, σ² is the sample variance of Y − mean·N
/// over the mean of N, with k − 1 degrees of freedom. The interval allows for its skewness.
pub fn regenerative(series: Series, ends: &[usize], workers: &Workers) -> Result<Verdict> {
    require!(ends.len() >= 2, "at least 2 whole cycles are needed, got {}", ends.len());
    require!(
        ends.is_sorted() && ends.last() == Some(&series.len()),
        "the ends of the cycles must ascend to the length of the series"
    );
    let profile = summarise(&series.into(), workers, |_, summary| profile(&summary.blocks(0)))?[0];
    let residuals = standardised_sums(series, ends.iter().copied(), workers)?;
    let power = |power| residuals.iter().map(|each| each.powi(power)).sum::<f64>();
    let (n, cycles, squares) = (profile.n, ends.len() as f64, power(2));

    let mut doubts = Vec::from_iter((profile.drift.abs() > MOST_DRIFT).then_some(Doubt::Drift));
    let few = squares * squares / power(4);
    if cycles < FEWEST_CYCLES {
        doubts.push(Doubt::FewCycles { cycles, needed: 2.0 * n * FEWEST_CYCLES / cycles });
    } else if few < FEWEST_THAT_COUNT {
        doubts.push(Doubt::DominantCycles {
            few,
            cycles,
            needed: 4.0 * n * FEWEST_THAT_COUNT / few,
        });
    }
    let skewness = power(3) / squares / squares.sqrt();
    let choice = Choice {
        batch_size: (n / cycles).round_ties_even(),
        relative_variance: squares / (cycles - 1.0) * cycles / n,
        df: cycles - 1.0,
        skewness: (UNDERSTATEMENT * skewness).clamp(-MOST_SKEWNESS, MOST_SKEWNESS),
    };
    Ok(Verdict::new(&profile, Scale::Count, choice, doubts))
}
