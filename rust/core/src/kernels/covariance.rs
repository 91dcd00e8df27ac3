//! Overlapping batch means for every pair of channels.

use fearless_simd::{f64x4, prelude::*};

use crate::data::lanes::{LANES, dispatch, each_lane};
use crate::data::table::Tile;
use crate::data::workers::WORTH_A_THREAD;
use crate::error::{check_memory, require};
use crate::{Moments, Result, Summary, Table, Workers, summarise};

/// Windows whose sums are multiplied out at a time.
const STEPS: usize = 256;

/// One channel's. Each vector lies in one cache line.
#[derive(Clone)]
#[repr(align(64))]
struct Sums([f64; STEPS]);

/// Each job holds a matrix, so they are few.
const MAX_JOBS: usize = 16;

/// The long-run covariance matrix of the standardised channels, row by row, with the scaling that
/// is unbiased for independent rows. A constant channel gives zeros.
pub fn long_run_correlations(table: &Table, m: usize, workers: &Workers) -> Result<Vec<f64>> {
    let n = table.rows();
    require!(
        (1..n).contains(&m),
        "the batch size must be from 1 to {}, got {m}",
        n.saturating_sub(1)
    );
    let totals = summarise(table, workers, |_, summary| summary.total())?;
    let units: Vec<_> = totals.iter().map(|total| [total.pivot, total.shift, total.sd]).collect();
    let scale = n as f64 / (n - m) as f64;
    Ok(window_products(table, m, &units, workers)?.iter().map(|each| scale * each).collect())
}

/// For each pair of channels, row by row: the mean over windows of `m` rows of the product of their
/// sums, over m. Each channel is first standardised by its `units`: the mean, as the sum of two
/// parts, and the standard deviation.
pub fn window_products(
    table: &Table,
    m: usize,
    units: &[[f64; 3]],
    workers: &Workers,
) -> Result<Vec<f64>> {
    let (n, p) = (table.rows(), table.channels());
    require!((1..=n).contains(&m), "the batch size must be from 1 to {n}, got {m}");
    require!(units.len() == p, "each channel needs a mean and an sd");
    let (windows, groups) = (n - m + 1, table.groups(0..p, p));
    let per_sd: Vec<_> =
        units.iter().map(|[.., sd]| if *sd > 0.0 { sd.recip() } else { 0.0 }).collect();
    let jobs = (n * p / WORTH_A_THREAD).min(windows / m).clamp(1, MAX_JOBS);
    check_memory((jobs + 1).saturating_mul(p).saturating_mul(p).saturating_mul(8))?;
    let shares = workers.map(jobs, n * p, |job, workers| {
        let (first, last) = (job * windows / jobs, (job + 1) * windows / jobs);
        let widest = groups.iter().map(|group| group.len()).max().unwrap_or(0);
        let (mut entering, mut leaving) = (Tile::new(widest, STEPS), Tile::new(widest, STEPS));
        // Each channel's standardised sum over all but the last row of the next window.
        let mut open = vec![0.0; p];
        for group in &groups {
            table.each_part(group, first..first + m - 1, workers, |index, part| {
                let (channel, own) = (group.start + index, Moments::of(part, workers)?);
                let above_mean = above(&own, units[channel]);
                open[channel] +=
                    if m > 1 { own.weight * (above_mean * per_sd[channel]) } else { 0.0 };
                Ok(())
            })?;
        }
        let (mut sums, mut products) = (vec![Sums([0.0; STEPS]); p], vec![0.0; p * p]);
        for start in (first..last).step_by(STEPS) {
            workers.check()?;
            let end = last.min(start + STEPS);
            for group in &groups {
                table.read_tile(group, start + m - 1..end + m - 1, &mut entering, workers);
                if m > 1 {
                    table.read_tile(group, start..end, &mut leaving, workers);
                }
                dispatch!(workers, _simd => for (index, channel) in group.clone().enumerate() {
                    let ([pivot, shift, _], per_sd) = (units[channel], per_sd[channel]);
                    let ends = [entering.column(index), leaving.column(index)];
                    let standard = |value: f64| ((value - pivot) - shift) * per_sd;
                    slide(&mut open[channel], ends, standard, &mut sums[channel].0);
                });
            }
            dispatch!(workers, simd => add_products(simd, &sums, &mut products));
        }
        Ok(products)
    })?;
    let lower =
        |i: usize, j: usize| shares.iter().map(|share| share[i.max(j) * p + i.min(j)]).sum::<f64>();
    Ok((0..p * p).map(|index| lower(index / p, index % p) / (m as f64 * windows as f64)).collect())
}

/// [`window_products`] from summaries, for windows of `length`, which is rounded to whole blocks.
/// With no length it is that of single values, as far as their summaries show it.
pub fn block_products(
    channels: &[&Summary],
    length: Option<f64>,
    units: &[[f64; 3]],
    workers: &Workers,
) -> Result<Vec<f64>> {
    let within = Summary::correlations_within(channels)?;
    require!(units.len() == channels.len(), "each channel needs a mean and an sd");
    let (block, k, p) = (channels[0].length, channels[0].blocks.len(), channels.len());
    let products = |m: usize, value: &dyn Fn(&Moments, [f64; 3]) -> f64| {
        let own = |at: usize| value(&channels[at % p].blocks[at / p], units[at % p]);
        let rows: Vec<_> = (0..k * p).map(own).collect();
        let scales: Vec<_> = units.iter().map(|&[.., sd]| [0.0, 0.0, sd]).collect();
        window_products(&Table::of_rows(&rows, p), m, &scales, workers)
    };
    if let Some(length) = length {
        let m = ((length / block).round() as usize).clamp(1, k.max(1));
        let sums = products(m, &|own, unit| above(own, unit) * (own.weight / block))?;
        return Ok(sums.iter().map(|each| each * block).collect());
    }
    let root_share =
        |own: &Moments| (own.weight / (channels[0].end - channels[0].start) * k as f64).sqrt();
    let between = products(1, &|own, unit| above(own, unit) * root_share(own))?;
    let spreads = products(1, &|own, _| own.sd * root_share(own))?;
    Ok((0..p * p).map(|at| between[at] + within[at] * spreads[at]).collect())
}

/// Writes the sum of each window, and then zeros. Windows of one row have none `leaving`.
#[inline(always)]
fn slide(
    open: &mut f64,
    [entering, leaving]: [&[f64]; 2],
    standard: impl Fn(f64) -> f64,
    sums: &mut [f64; STEPS],
) {
    for (slot, &value) in sums.iter_mut().zip(entering) {
        *slot = standard(value);
    }
    sums[entering.len()..].fill(0.0);
    let mut sum = *open;
    for (slot, &old) in sums.iter_mut().zip(leaving) {
        (*slot, sum) = (sum + *slot, sum + (*slot - standard(old)));
    }
    *open = sum;
}

fn above(own: &Moments, [pivot, shift, _]: [f64; 3]) -> f64 {
    (own.pivot - pivot) + (own.shift - shift)
}

/// Adds the dot product of each pair to the lower triangle.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &[Sums], products: &mut [f64]) {
    let p = sums.len();
    let fours = |channel: usize| sums[channel.min(p - 1)].0.as_chunks::<4>().0;
    // Two channels by four, so that no sum waits for its last and each value read is used twice.
    for (i, j) in (0..p).step_by(2).flat_map(|i| (0..=i).step_by(4).map(move |j| (i, j))) {
        let (lefts, rights) = ([i, i + 1].map(fours), [j, j + 1, j + 2, j + 3].map(fours));
        let mut dots = [f64x4::splat(simd, 0.0); LANES];
        for step in 0..STEPS / 4 {
            dots = each_lane!(|at| {
                let left = f64x4::load_array_ref(simd, &lefts[at / 4][step]);
                left.mul_add(f64x4::load_array_ref(simd, &rights[at % 4][step]), dots[at])
            });
        }
        for (at, dot) in dots.into_iter().enumerate() {
            let (row, column) = (i + at / 4, j + at % 4);
            if column <= row && row < p {
                products[row * p + column] += dot.reduce_sum();
            }
        }
    }
}
