//! Batch means: the recurrence of Meketon and Schmeiser (1984).

use fearless_simd::Simd;

use super::filter::Filter;
use crate::data::lanes::Lanes;
use crate::{Moments, Result, Series, Workers};

/// The sum of the window.
pub(super) struct WindowSum;

impl Filter for WindowSum {
    const CARRIED: bool = true;
    type State<S: Simd> = Lanes<S>;

    fn stretch(_: usize) -> usize {
        1024
    }

    #[inline(always)]
    fn empty<S: Simd>(zero: Lanes<S>) -> Lanes<S> {
        zero
    }

    #[inline(always)]
    fn advance<S: Simd>(&self, sum: &mut Lanes<S>, entering: Lanes<S>, leaving: Lanes<S>) {
        *sum += entering - leaving;
    }

    #[inline(always)]
    fn output<S: Simd>(&self, sum: &Lanes<S>) -> Lanes<S> {
        *sum
    }
}

/// The sum of the squared standardised sums of the first 1, 2, … observations: the windows that
/// hang over an end of the series.
pub(super) fn partial_squares(end: Series, total: &Moments, workers: &Workers) -> Result<f64> {
    let (mut sum, mut squares) = (0.0, 0.0);
    end.each_strip(workers, |_, values| {
        for &value in values {
            sum += total.standardise(value);
            squares += sum * sum;
        }
    })?;
    Ok(squares)
}
