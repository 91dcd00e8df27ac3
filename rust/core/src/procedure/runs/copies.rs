//! Runs that are not independent of one another.

use super::pool::Pool;
use crate::Doubt;
use crate::data::reduce::total;
use crate::procedure::run_analysis::RunAnalysis;

/// A correlation beyond this many standard errors is not put down to chance.
const SIGNIFICANT: f64 = 4.0;
/// Up to this many runs, every pair is compared.
const FEW_RUNS: usize = 12;
/// The fewest steps that must make up a correlation. Rare events coincide by chance.
const FEWEST_STEPS: f64 = 12.0;
/// The longest period of a schedule that is looked for, in blocks.
const LONGEST_PERIOD: usize = 256;
/// Two runs whose steps are correlated less than this are not copies, however sure the correlation.
const CLOSE: f64 = 0.5;
/// The closest of many pairs must be this many more standard errors out for each factor e of pairs.
const SIGNIFICANT_PER_LOG_PAIRS: f64 = 0.25;
/// The threshold for the mean of all pairs is higher, because pairs that share a run are dependent.
const SIGNIFICANT_FOR_ALL_PAIRS: f64 = 4.5;
/// A correlation between all the runs matters once it adds this share to the variance of the mean.
const HARMFUL_SHARE: f64 = 0.3;
/// Runs follow one schedule if a shift leaves this share of their correlation.
const KEPT_BY_SCHEDULE: f64 = 0.6;
/// A standardised step below this may be rounding.
const ROUNDING_OF_STEP: f64 = 1e-9;
/// A correlation within this of 1 is that of exact copies.
const ROUNDING_OF_CORRELATION: f64 = 1e-12;

/// Whether each run's mean is correlated with the next one's. The lag-1 autocorrelation of R
/// independent means has a standard error of about 1/√R.
pub(super) fn in_sequence(runs: &Pool) -> Option<Doubt> {
    let score = |run: &RunAnalysis| runs.offset(run) * run.blocks.n.sqrt();
    let products: f64 = runs.each.windows(2).map(|two| score(&two[0]) * score(&two[1])).sum();
    let correlation = products / runs.sum(|run| score(run).powi(2));
    (correlation * runs.count().sqrt() > SIGNIFICANT).then_some(Doubt::DependentRuns)
}

/// Whether runs share random numbers. They then take the same steps at the same times, whatever
/// their starts.
pub(super) fn in_step(runs: &Pool) -> Option<Doubt> {
    let pairs: Vec<_> = candidates(runs).filter_map(|pair| Pair::new(runs, pair)).collect();
    let doubt = |pair: &Pair| {
        let [first, second] = pair.runs.map(|run| run as f64);
        Doubt::CopiedRuns { first: first.min(second), second: first.max(second) }
    };
    if let Some(pair) = pairs.iter().find(|pair| pair.is_exact()) {
        return Some(doubt(pair));
    }
    let (count, closest) = (pairs.len() as f64, pairs.iter().max_by(|a, b| a.z.total_cmp(&b.z))?);
    let is_close = closest.correlation > CLOSE
        && closest.z > SIGNIFICANT + SIGNIFICANT_PER_LOG_PAIRS * count.ln();
    // A slight correlation between all the runs adds up: this is its share of the mean's variance.
    let added = (runs.count() - 1.0) * mean_correlation(&pairs, 0);
    let z = pairs.iter().map(|pair| pair.z).sum::<f64>() / count.sqrt();
    let are_copies = is_close && !is_schedule(std::slice::from_ref(closest))
        || added > HARMFUL_SHARE && z > SIGNIFICANT_FOR_ALL_PAIRS && !is_schedule(&pairs);
    are_copies.then(|| doubt(closest))
}

/// The pairs to compare. Among many runs, neighbours in the given order show what all share, and
/// neighbours in the order of their means show a lone copy.
fn candidates(runs: &Pool) -> impl Iterator<Item = [usize; 2]> {
    let count = runs.each.len();
    let reach = if count <= FEW_RUNS { count } else { 1 };
    let near = (0..count).flat_map(move |a| (a + 1..count).take(reach).map(move |b| [a, b]));
    let mut sorted: Vec<_> = (0..if count <= FEW_RUNS { 0 } else { count }).collect();
    sorted.sort_by(|&a, &b| runs.blocks[a].mean.total_cmp(&runs.blocks[b].mean));
    let same_mean = |two: &&[usize]| runs.blocks[two[0]].mean == runs.blocks[two[1]].mean;
    let equal: Vec<_> = sorted.windows(2).filter(same_mean).map(|two| [two[0], two[1]]).collect();
    near.chain(equal)
}

/// The steps from block to block of two runs, over the time that they have in common.
struct Pair {
    runs: [usize; 2],
    steps: [Vec<f64>; 2],
    /// The root of the product of their sums of squares.
    size: f64,
    correlation: f64,
    /// The correlation in standard errors.
    z: f64,
}

impl Pair {
    fn new(all: &Pool, runs: [usize; 2]) -> Option<Self> {
        let both = runs.map(|run| &all.each[run]);
        let length = both[0].blocks.length.max(both[1].blocks.length);
        let strides = both.map(|run| (length / run.blocks.length) as usize);
        if strides[0] > both[0].block_count() || strides[1] > both[1].block_count() {
            return None;
        }
        let first = both[0].skipped.div_ceil(strides[0]).max(both[1].skipped.div_ceil(strides[1]));
        let mut steps = [0, 1].map(|side| -> Vec<f64> {
            let (run, stride) = (both[side], strides[side]);
            let sums = run.sums().sums.get(first * stride - run.skipped..).unwrap_or_default();
            let step = |sums: &[f64]| sums[0] - 2.0 * sums[stride] + sums[2 * stride];
            match stride {
                1 => sums.windows(3).map(|sums| sums[0] - 2.0 * sums[1] + sums[2]).collect(),
                _ => sums.windows(2 * stride + 1).step_by(stride).map(step).collect(),
            }
        });
        let mut count = steps[0].len().min(steps[1].len());
        // A last block that is partial in one run may be whole in the other.
        count = count.checked_sub(usize::from(both[0].blocks.n != both[1].blocks.n))?;
        steps.iter_mut().for_each(|steps| steps.truncate(count));
        let [a, b] = steps.each_ref().map(Vec::as_slice);
        let size = (total([a], |[a]| a * a) * total([b], |[b]| b * b)).sqrt();
        let products = total([a, b], |[a, b]| a * b);
        let (correlation, squares) = (products / size, total([a, b], |[a, b]| (a * b).powi(2)));
        // Steps of independent blocks are correlated, which adds a half to the variance. If the
        // runs are copies, `squares` is three times too large for normal data.
        let z = products * ((1.0 + 2.0 * correlation.powi(2)) / (1.5 * squares)).sqrt();
        let is_spread = correlation < CLOSE || products * products > FEWEST_STEPS * squares;
        let z = if is_spread { z } else { 0.0 };
        (count as f64 >= FEWEST_STEPS && z.is_finite()).then_some(Self {
            runs,
            steps,
            size,
            correlation,
            z,
        })
    }

    fn is_exact(&self) -> bool {
        let moves =
            || self.steps[0].iter().filter(|step| step.abs() > ROUNDING_OF_STEP).count() as f64;
        self.correlation > 1.0 - ROUNDING_OF_CORRELATION && moves() >= FEWEST_STEPS
    }
}

/// The correlation of one run's steps with the other's `lag` blocks later.
fn mean_correlation(pairs: &[Pair], lag: usize) -> f64 {
    let own = |pair: &Pair| {
        let ([a, b], count) = (&pair.steps, pair.steps[0].len() as f64);
        let products = || total([a, &b[lag..]], |[a, b]| a * b) * count / (count - lag as f64);
        if lag == 0 { pair.correlation } else { products() / pair.size }
    };
    pairs.iter().map(own).sum::<f64>() / pairs.len() as f64
}

/// Independent runs also move together if they follow one season or trend, which does the interval
/// no harm. Unlike shared noise, that shows as well when one run is shifted.
fn is_schedule(pairs: &[Pair]) -> bool {
    let shortest = pairs.iter().map(|pair| pair.steps[0].len()).min().unwrap_or(0);
    let unshifted = mean_correlation(pairs, 0);
    (1..=LONGEST_PERIOD.min(shortest / 2))
        .any(|lag| mean_correlation(pairs, lag) > KEPT_BY_SCHEDULE * unshifted)
}
