//! The rank-normalised split R-hat of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
//!
//! Each chain is split into halves, and each draw is replaced by the normal score of its rank among
//! all draws. R-hat compares the variance between the halves with that within them. It is worked out
//! for the draws and for their distances from the median, and the larger is taken.

use std::sync::OnceLock;

use statrs::distribution::{ContinuousCDF, Normal};

use super::distribution::bins_of;
use crate::error::check_memory;
use crate::source::input::Input;
use crate::{Histogram, Result, Scale, Workers};

/// A path in time has no number of draws, so it is taken for this many.
const DRAWS_IN_A_PATH: f64 = 1e9;

/// The memory that the histograms of a chain take, and each of their bins with its sorted copies.
/// More would refuse work that fits, and less would risk an abort.
const BYTES_PER_CHAIN: usize = 4096;
const BYTES_PER_BIN: usize = 128;
const MOST_BINS_IN_A_CHAIN: usize = 1 << 14;

/// So many draws of one half-chain that have this value.
#[derive(Clone, Copy)]
struct Draws {
    value: f64,
    count: f64,
    half: usize,
}

/// The normal scores of the ranks of one number of draws, which many variables share.
#[derive(Default)]
pub(super) struct Scores(OnceLock<Vec<f64>>);

/// The normal score of a rank among `total` draws, with Blom's offset of 3/8.
fn score(rank: f64, total: f64) -> f64 {
    Normal::standard().inverse_cdf(((rank - 0.375) / (total + 0.25)).clamp(0.0, 1.0))
}

/// R-hat, or NaN for a constant. `sorted` is what [`sorted`](super::sorted::sorted) gave.
pub(super) fn r_hat(
    x: &Input,
    sorted: Option<&[(f64, usize)]>,
    scores: &Scores,
    workers: &Workers,
) -> Result<f64> {
    let (draws, table) = match sorted.map(|sorted| sorted_draws(x, sorted)) {
        Some(draws) => {
            let total = draws.len();
            let all = || (1..=total).map(|rank| score(rank as f64, total as f64)).collect();
            let table = scores.0.get_or_init(all);
            (draws, if table.len() == total { &table[..] } else { &[] })
        }
        None => (binned_draws(x, workers)?, &[][..]),
    };
    if draws.first().map(|first| first.value) == draws.last().map(|last| last.value) {
        return Ok(f64::NAN);
    }
    let halves = 2 * x.runs.len();
    Ok(split_r_hat(&draws, halves, table).max(split_r_hat(&folded(&draws), halves, table)))
}

/// Every draw in order, but for the middle one of a chain whose length is odd.
fn sorted_draws(x: &Input, sorted: &[(f64, usize)]) -> Vec<Draws> {
    const NEITHER: u16 = u16::MAX;
    let mut half_at = Vec::with_capacity(sorted.len());
    for (chain, run) in (0..).zip(&x.runs) {
        let n = run.length() as usize;
        for (half, count) in [(2 * chain, n / 2), (NEITHER, n % 2), (2 * chain + 1, n / 2)] {
            half_at.resize(half_at.len() + count, half);
        }
    }
    let mut draws = Vec::with_capacity(sorted.len());
    let kept = sorted.iter().filter(|(_, place)| half_at[*place] != NEITHER);
    draws.extend(kept.map(|&(value, place)| Draws {
        value,
        count: 1.0,
        half: half_at[place].into(),
    }));
    draws
}

/// The draws in order, where all those in one bin of their joint histogram count as tied.
fn binned_draws(x: &Input, workers: &Workers) -> Result<Vec<Draws>> {
    let bins = x.runs.iter().map(|run| (run.length() as usize).min(MOST_BINS_IN_A_CHAIN));
    check_memory(bins.map(|bins| BYTES_PER_CHAIN + bins * BYTES_PER_BIN).sum())?;
    let mut halves = Vec::new();
    for run in &x.runs {
        halves.extend(run.histograms_of_halves(workers)?);
    }
    let joint = bins_of(&halves.iter().fold(Histogram::default(), Histogram::merged));
    let total: f64 = joint.iter().map(|bin| bin.weight).sum();
    let per_weight = if x.scale() == Scale::Count { 1.0 } else { DRAWS_IN_A_PATH / total };
    let mut draws = Vec::new();
    for (half, histogram) in halves.iter().enumerate() {
        draws.extend(bins_of(histogram).iter().map(|own| {
            let bin = joint[joint.partition_point(|bin| bin.low <= own.low).saturating_sub(1)];
            Draws { value: bin.low / 2.0 + bin.high / 2.0, count: per_weight * own.weight, half }
        }));
    }
    // Each half is in order already, which the stable sort makes use of.
    draws.sort_by(|a, b| a.value.total_cmp(&b.value));
    Ok(draws)
}

/// The distances of the draws from their median, in order.
fn folded(draws: &[Draws]) -> Vec<Draws> {
    let total: f64 = draws.iter().map(|each| each.count).sum();
    let value_at = |count: f64| {
        let mut passed = 0.0;
        let reaches = |each: &&Draws| {
            passed += each.count;
            passed >= count
        };
        draws.iter().find(reaches).unwrap_or(&draws[draws.len() - 1]).value
    };
    let median = (value_at(total / 2.0 - 0.25) + value_at(total / 2.0 + 0.25)) / 2.0;

    // The draws on each side of the median are in order of their distance, so they are merged.
    let (mut below, mut above) = draws.split_at(draws.partition_point(|each| each.value < median));
    let mut folded = Vec::with_capacity(draws.len());
    let distance = |each: &Draws| Draws { value: (each.value - median).abs(), ..*each };
    while let (Some(lower), Some(higher)) = (below.last(), above.first()) {
        let is_lower_nearer = median - lower.value <= higher.value - median;
        folded.push(distance(if is_lower_nearer { lower } else { higher }));
        below = &below[..below.len() - usize::from(is_lower_nearer)];
        above = &above[usize::from(!is_lower_nearer)..];
    }
    folded.extend(below.iter().rev().chain(above).map(distance));
    folded
}

/// Split R-hat of the normal scores of draws that are in order. `table` has the score of each whole
/// rank, or is empty.
fn split_r_hat(draws: &[Draws], halves: usize, table: &[f64]) -> f64 {
    let total: f64 = draws.iter().map(|each| each.count).sum();
    // The number, the sum and the sum of squares of the scores of each half-chain.
    let (mut sums, mut passed) = (vec![[0.0; 3]; halves], 0.0);
    for tie in draws.chunk_by(|a, b| a.value == b.value) {
        let count: f64 = tie.iter().map(|each| each.count).sum();
        let score = match table.get(passed as usize) {
            Some(&known) if count == 1.0 => known,
            _ => score(passed + (count + 1.0) / 2.0, total),
        };
        passed += count;
        for &Draws { count, half, .. } in tie {
            let [n, sum, squares] = sums[half];
            sums[half] = [n + count, sum + count * score, squares + count * score * score];
        }
    }
    sums.retain(|&[n, ..]| n > 0.0);
    let halves = sums.len() as f64;
    let mean = sums.iter().map(|[_, sum, _]| sum).sum::<f64>() / total;
    // Halves of unequal length count by their length.
    let between = sums.iter().map(|[n, sum, _]| n * (sum / n - mean).powi(2)).sum::<f64>();
    let within = sums.iter().map(|[n, sum, squares]| squares - sum * sum / n).sum::<f64>();
    let (between, within) = (between / (halves - 1.0), within.max(0.0) / (total - halves));
    (1.0 + (between / within - 1.0) / (total / halves)).sqrt()
}
