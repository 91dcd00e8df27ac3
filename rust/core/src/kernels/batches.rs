//! Sums over consecutive batches, for the methods that go on to model them.

use crate::{Result, Series, Workers, summarise};

/// The sum of (x − mean)/sd over each batch, given the ascending positions at which batches end.
pub fn standardised_sums(
    series: Series,
    ends: impl IntoIterator<Item = usize>,
    workers: &Workers,
) -> Result<Vec<f64>> {
    let total = summarise(&series.into(), workers, |_, summary| summary.total())?[0];
    let mut ends = ends.into_iter().peekable();
    let (mut sums, mut sum) = (Vec::new(), 0.0);
    series.each_strip(workers, |start, values| {
        for (position, &value) in (start + 1..).zip(values) {
            sum += total.standardise(value);
            while ends.next_if(|&end| end <= position).is_some() {
                sums.push(std::mem::take(&mut sum));
            }
        }
    })?;
    Ok(sums)
}
