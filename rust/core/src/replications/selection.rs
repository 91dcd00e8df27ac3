//! Selecting the best system by procedure KN of Kim and Nelson (2001), with their c = 1.
//!
//! Every contender makes one replication at each stage r. From stage n₀ on, system i is dropped if
//! its mean trails that of another, l, by more than
//!
//! W(r) = max(0, (δ/2r)·(h²S²/δ² − r)),
//!
//! where δ is the indifference and S² is the variance of the first n₀ differences of i and l. With
//! k systems, h² = 2η(n₀ − 1) and η = ((2α/(k − 1))^(−2/(n₀ − 1)) − 1)/2. If the outputs are normal
//! and the best system leads by δ or more, it is selected with probability at least 1 − α, with or
//! without common random numbers.

use crate::error::{check_memory, require};
use crate::procedure::interval::{check_level, student};
use crate::questions::compare::{Bounded, comparison_of_bounds};
use crate::{Best, Comparison, Doubt, Moments, Result};

/// n₀. With fewer the variances are so uncertain that close systems take far longer to part, and
/// more are wasted on systems that are plainly worse.
const FIRST_STAGE: usize = 20;

/// Early in a race its boundary is so far out that it bounds nothing, so a bound is at most this many
/// times that of an experiment of fixed size. Less would let the intervals miss too often.
const MOST_ALLOWED_FOR_LUCK: f64 = 1.5;

/// About what is kept for each ordered pair of systems, with their comparison at the end.
const BYTES_FOR_A_PAIR: usize = 32;

/// A race between systems, which drops the inferior ones as their replications come in.
///
/// ```
/// use batchmeans::{Best, Selection};
///
/// let (costs, mut rng) = ([0.3, 0.0, 0.1], fastrand::Rng::with_seed(1));
/// let mut selection = Selection::new(costs.len(), Best::Min, 0.1, 0.95)?;
/// while selection.contenders().len() > 1 {
///     let outputs: Vec<_> = selection.contenders().iter().map(|&i| costs[i] + rng.f64()).collect();
///     selection.add(&outputs)?;
/// }
/// assert_eq!(selection.contenders(), [1]);
/// # Ok::<(), batchmeans::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Selection {
    best: Best,
    /// δ.
    indifference: f64,
    h_squared: f64,
    /// Student's t for α/(k − 1), with the degrees of freedom of S.
    t: f64,
    contenders: Vec<usize>,
    /// For each system, the sum of its first 0, 1, 2, … outputs. Only differences matter, so at each
    /// stage the first contender's output is subtracted from all, and an offset costs no digits.
    sums: Vec<Vec<f64>>,
    /// S/δ for system i and each system before it, once the first stage is over.
    spreads: Vec<Vec<f64>>,
}

impl Selection {
    /// A race that selects the best of so many systems with probability `level`, if that leads by
    /// `indifference` or more.
    pub fn new(systems: usize, best: Best, indifference: f64, level: f64) -> Result<Self> {
        require!(systems >= 2, "2 or more systems are needed, got {systems}");
        require!(
            indifference > 0.0 && indifference.is_finite(),
            "indifference must be a finite number above 0, got {indifference}"
        );
        check_level(level)?;
        require!(
            level > 1.0 / systems as f64,
            "the confidence level must be above 1/{systems}, which a guess would reach; got {level}"
        );
        check_memory(systems.saturating_mul(systems).saturating_mul(BYTES_FOR_A_PAIR))?;
        let (alpha, k, df) = (1.0 - level, systems as f64, (FIRST_STAGE - 1) as f64);
        let eta = ((2.0 * alpha / (k - 1.0)).powf(-2.0 / df) - 1.0) / 2.0;
        Ok(Self {
            best,
            indifference,
            h_squared: 2.0 * eta * df,
            t: student(alpha / (k - 1.0), df),
            contenders: (0..systems).collect(),
            sums: vec![vec![0.0]; systems],
            spreads: Vec::new(),
        })
    }

    /// The systems that have not been dropped, counted from 0. The race is over when one is left.
    pub fn contenders(&self) -> &[usize] {
        &self.contenders
    }

    /// The replications that a system has made.
    fn count(&self, system: usize) -> usize {
        self.sums[system].len() - 1
    }

    /// Takes the next output of each contender, in their order, and drops those that trail.
    pub fn add(&mut self, outputs: &[f64]) -> Result<()> {
        let (given, wanted) = (outputs.len(), self.contenders.len());
        require!(given == wanted, "there are {given} outputs for {wanted} contenders");
        let stage = self.count(self.contenders[0]) + 1;
        let sum = |(&system, output): (&usize, &f64)| {
            self.sums[system][stage - 1] + (output - outputs[0])
        };
        let sums: Vec<_> = self.contenders.iter().zip(outputs).map(sum).collect();
        require!(
            sums.iter().all(|sum| sum.is_finite()),
            "the outputs must be finite, and not so large that their sums overflow"
        );
        self.contenders.iter().zip(sums).for_each(|(&system, sum)| self.sums[system].push(sum));
        if stage == FIRST_STAGE {
            let row = |own| (0..own).map(|other| self.first_spread(own, other)).collect();
            self.spreads = (0..self.sums.len()).map(row).collect();
        }
        if stage >= FIRST_STAGE {
            let stays = |&own: &usize| !self.contenders.iter().any(|&other| self.loses(own, other));
            self.contenders = self.contenders.iter().copied().filter(stays).collect();
        }
        Ok(())
    }

    /// S/δ of two systems.
    fn first_spread(&self, own: usize, other: usize) -> f64 {
        let output = |system: usize, at: usize| self.sums[system][at + 1] - self.sums[system][at];
        let differences: Vec<_> = (0..FIRST_STAGE)
            .map(|at| Moments::constant(output(own, at) - output(other, at), 1.0))
            .collect();
        let unbiased = FIRST_STAGE as f64 / (FIRST_STAGE - 1) as f64;
        Moments::pooled(&differences).sd * unbiased.sqrt() / self.indifference
    }

    /// h²S²/δ², the stage at which W reaches 0. It is infinite until the first stage is over.
    fn last_stage(&self, own: usize, other: usize) -> f64 {
        let row = self.spreads.get(own.max(other));
        row.map_or(f64::INFINITY, |row| self.h_squared * row[own.min(other)].powi(2))
    }

    /// The number of replications that both systems have made, and the mean of their differences.
    fn difference(&self, own: usize, other: usize) -> (f64, f64) {
        let stage = self.count(own).min(self.count(other));
        (stage as f64, (self.sums[own][stage] - self.sums[other][stage]) / stage as f64)
    }

    /// By how much a system is worse than another.
    fn deficit(&self, own: usize, other: usize) -> f64 {
        let (_, difference) = self.difference(own, other);
        if self.best == Best::Min { difference } else { -difference }
    }

    fn loses(&self, own: usize, other: usize) -> bool {
        if own == other {
            return false;
        }
        let (stage, deficit) = (self.count(own) as f64, self.deficit(own, other));
        let w =
            (self.indifference / (2.0 * stage) * (self.last_stage(own, other) - stage)).max(0.0);
        // The paper's outputs are continuous. Others can tie, and then the earlier system stays.
        deficit > w || (w == 0.0 && deficit == 0.0 && other < own)
    }

    /// About how many replications the race will take in all, if the means stay as they are.
    pub fn forecast(&self) -> f64 {
        if self.spreads.is_empty() {
            return (FIRST_STAGE * self.sums.len()) as f64;
        }
        // W falls to a deficit d at the stage (h²S²/δ²)/(1 + 2d/δ).
        let end_of = |own: usize| {
            let ahead = |other: &&usize| **other != own && self.deficit(own, **other) >= 0.0;
            let ends = self.contenders.iter().filter(ahead).map(|&other| {
                self.last_stage(own, other)
                    / (1.0 + 2.0 * self.deficit(own, other) / self.indifference)
            });
            ends.reduce(f64::min).map(|end| (end - self.count(own) as f64).max(0.0))
        };
        let to_go: Vec<_> = self.contenders.iter().filter_map(|&own| end_of(own)).collect();
        let of_leader = to_go.iter().copied().fold(0.0, f64::max);
        let done: usize = (0..self.sums.len()).map(|system| self.count(system)).sum();
        done as f64 + to_go.iter().sum::<f64>() + of_leader
    }

    /// What the race has shown. Its `contenders` are the systems that have not been dropped.
    ///
    /// Two systems are compared on the r replications that both made. The true lead may be more than
    /// the observed one by t·S/√r, as in an experiment of fixed size. But the race tends to stop when
    /// the leader is lucky, so it may be less by further: by the procedure's own boundary, W(r) + δ
    /// without the floor of 0, up to a limit. A system that was dropped may be better by up to δ.
    pub fn comparison(&self) -> Result<Comparison> {
        require!(self.count(self.contenders[0]) > 0, "no replication has been made");
        let mut contenders = self.contenders.clone();
        let first = contenders[0];
        contenders.sort_by(|&a, &b| self.deficit(a, first).total_cmp(&self.deficit(b, first)));
        let best = contenders[0];
        let bounded = |own: usize, other: usize| {
            let ((stage, difference), last) =
                (self.difference(own, other), self.last_stage(own, other));
            let are_the_same = last == 0.0 && difference == 0.0;
            let more = self.t * self.indifference * (last / self.h_squared / stage).sqrt();
            let boundary = self.indifference / (2.0 * stage) * (last + stage);
            let less = boundary.min(MOST_ALLOWED_FOR_LUCK * more);
            let (below, above) = if difference > 0.0 { (less, more) } else { (more, less) };
            Bounded {
                difference,
                below,
                above,
                doubt: (are_the_same && [own, other].contains(&best)).then_some(Doubt::TiedSystems),
            }
        };
        let above_best: Vec<_> =
            (0..self.sums.len()).map(|own| self.difference(own, best).1).collect();
        Ok(Comparison { best, contenders, ..comparison_of_bounds(&above_best, self.best, bounded) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn h_squared_solves_the_papers_equation() {
        // For c = 1, η solves (1 + 2η)^(−(n₀ − 1)/2)/2 = α/(k − 1).
        let two_eta = Selection::new(8, Best::Min, 1.0, 0.95).unwrap().h_squared / 19.0;
        assert!(((1.0 + two_eta).powf(-9.5) / 2.0 - 0.05 / 7.0).abs() < 1e-12);
    }

    #[test]
    fn an_output_that_is_refused_changes_nothing() {
        let mut selection = Selection::new(2, Best::Max, 1.0, 0.95).unwrap();
        assert!(selection.add(&[1.0, f64::NAN]).is_err() && selection.add(&[1.0]).is_err());
        assert_eq!(selection.sums, [[0.0], [0.0]]);
    }
}
