//! The regenerative method, whose batches are cycles that are independent of one another.

use super::doubts::MOST_DRIFT;
use super::verdict::VarianceEstimate;
use crate::error::require;
use crate::{
    Doubt, Result, Scale, Series, Verdict, Workers, profile, standardised_sums, summarise,
};

/// With fewer cycles than this, their mean is too far from normal for Student's interval.
const FEWEST_CYCLES: f64 = 30.0;
/// If the variance is in effect shared among fewer cycles than this, a few long ones make it up.
const FEWEST_EFFECTIVE_CYCLES: f64 = 5.0;
/// A run with few long cycles understates their skewness, as in `skewness.rs`. But cycles are
/// independent, so none is lost to short batches; and no degrees of freedom pay for a heavy tail.
const UNDERSTATEMENT: f64 = 1.5;
/// Beyond this skewness, the expansion that bends the interval stops being accurate.
const MOST_SKEWNESS: f64 = 0.75;
/// The advised length is this many times what would just give enough cycles.
const MARGIN_FOR_CYCLES: f64 = 2.0;
/// The margin for effective cycles is larger, since a longer run brings still longer cycles.
const MARGIN_FOR_EFFECTIVE_CYCLES: f64 = 4.0;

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
        doubts.push(Doubt::FewCycles {
            cycles,
            needed: MARGIN_FOR_CYCLES * n * FEWEST_CYCLES / cycles,
        });
    } else if few < FEWEST_EFFECTIVE_CYCLES {
        doubts.push(Doubt::DominantCycles {
            few,
            cycles,
            needed: MARGIN_FOR_EFFECTIVE_CYCLES * n * FEWEST_EFFECTIVE_CYCLES / few,
        });
    }
    let skewness = power(3) / squares / squares.sqrt();
    let variance = VarianceEstimate {
        batch_size: (n / cycles).round_ties_even(),
        relative_variance: squares / (cycles - 1.0) * cycles / n,
        df: cycles - 1.0,
        skewness: (UNDERSTATEMENT * skewness).clamp(-MOST_SKEWNESS, MOST_SKEWNESS),
    };
    Ok(Verdict::new(&profile, Scale::Count, variance, doubts))
}
