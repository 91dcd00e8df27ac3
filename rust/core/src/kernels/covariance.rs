//! Overlapping batch means for every pair of channels.

use fearless_simd::prelude::*;

use crate::data::lanes::{LANES, Lanes, dispatch};
use crate::data::workers::WORTH_A_THREAD;
use crate::error::require;
use crate::{Moments, Result, Table, Workers, summarise};

/// Windows whose sums are multiplied out at a time.
const STEPS: usize = 256;

/// Each job holds a matrix, so they are few.
const MAX_JOBS: usize = 16;

/// The long-run covariance matrix of the standardised channels, row by row, with the scaling that
/// is unbiased for independent rows. A constant channel gives zeros.
pub fn long_run_correlations(table: &Table, m: usize, workers: &Workers) -> Result<Vec<f64>> {
    let (n, p) = (table.rows(), table.channels());
    require!(
        (1..n).contains(&m),
        "the batch size must be from 1 to {}, got {m}",
        n.saturating_sub(1)
    );
    let totals = summarise(table, workers, |_, summary| summary.total())?;
    let windows = n - m + 1;
    let jobs = (n * p / WORTH_A_THREAD).min(windows / m).clamp(1, MAX_JOBS);
    let shares = workers.map(jobs, n * p, |job, workers| {
        let (first, last) = (job * windows / jobs, (job + 1) * windows / jobs);
        // Each channel's sum of standardised values, over all but the last of the next window.
        let mut open = Vec::with_capacity(p);
        for (channel, total) in totals.iter().enumerate() {
            let begun = Moments::of(table.channel(channel).slice(first..first + m - 1), workers)?;
            open.push(if m > 1 {
                begun.weight * (begun.above(total) / total.sd.max(f64::MIN_POSITIVE))
            } else {
                0.0
            });
        }
        let (mut sums, mut leaving) = (vec![[0.0; STEPS]; p], [0.0; STEPS]);
        let mut products = vec![0.0; p * p];
        for start in (first..last).step_by(STEPS) {
            workers.check()?;
            let len = STEPS.min(last - start);
            for (channel, (sums, total)) in sums.iter_mut().zip(&totals).enumerate() {
                table.channel(channel).convert(start + m - 1, &mut sums[..len]);
                table.channel(channel).convert(start, &mut leaving[..len]);
                let mut sum = open[channel];
                for (slot, &old) in sums[..len].iter_mut().zip(&leaving) {
                    *slot = sum + total.standardise(*slot);
                    sum = *slot - total.standardise(old);
                }
                open[channel] = sum;
                sums[len..].fill(0.0);
            }
            dispatch!(workers, simd => add_products(simd, &sums, &mut products));
        }
        Ok(products)
    })?;
    let scale = n as f64 / (m as f64 * windows as f64 * (n - m) as f64);
    let lower = |i: usize, j: usize| {
        scale * shares.iter().map(|share| share[i.max(j) * p + i.min(j)]).sum::<f64>()
    };
    Ok((0..p * p).map(|index| lower(index / p, index % p)).collect())
}

/// Adds the dot product of each pair to the lower triangle.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &[[f64; STEPS]], products: &mut [f64]) {
    for (i, left) in sums.iter().enumerate() {
        for (j, right) in sums[..=i].iter().enumerate() {
            let mut dot = Lanes::splat(simd, 0.0);
            for (a, b) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
                dot = Lanes::load_array_ref(simd, a).mul_add(Lanes::load_array_ref(simd, b), dot);
            }
            products[i * sums.len() + j] += dot.reduce_sum();
        }
    }
}
