//! A steady-state quantile, by Woodruff's method.
//!
//! The share of the observations that are at most the sample quantile is a mean, so it has an error
//! bar. The interval is the sample's quantiles at the ends of that. No density is estimated, so ties
//! do no harm.

use std::ops::Deref;

use super::distribution::Distribution;
use super::quantile_interval::{STEPS, critical_values, quantile_at, quantile_interval};
use super::sorted::sorted;
use super::weighted::doubt_about_weights;
use crate::error::{check_memory, require};
use crate::procedure::interval::student;
use crate::source::analysis::{Needs, only};
use crate::source::input::Input;
use crate::{
    Analysis, Doubt, NamedMethod, Outcome, Result, Source, Summary, Target, Verdict, Warmup,
    Workers,
};

/// With fewer independent visits beyond the quantile, their count is too far from normal.
const FEWEST_VISITS: f64 = 10.0;
/// The advised length is this many times what would just give those visits.
const MARGIN: f64 = 2.0;
/// The advice for a run that has seen next to no visits is that for this many.
const LEAST_VISITS_COUNTED: f64 = 0.01;
/// A run may stop at an effective sample size of 250, which this turns into 50 visits.
const ESS_OF_A_VISIT: f64 = 5.0;
/// The tail probability of the interval from whose width the standard error is read.
const TAIL: f64 = 0.025;

/// A sample quantile and its error bar. It dereferences to a [`Verdict`] whose `mean` is the quantile.
///
/// The `ess`, `batch_size` and `df` are those of the series that says whether each observation is
/// above it. The standard error is read off the 95% interval.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// The estimate, with its standard error and doubts.
    pub verdict: Verdict,
    /// The sample's quantiles near this one, from which an interval at any level is read.
    pub nearby: Vec<f64>,
    /// The standard errors of the share that lie between q and 0, and between q and 1.
    pub reach: [f64; 2],
}

impl Deref for Quantile {
    type Target = Verdict;

    fn deref(&self) -> &Verdict {
        &self.verdict
    }
}

impl Quantile {
    /// The low and the high end of the interval, at a level such as 0.95. An end is infinite where
    /// the sample is too short to bound it.
    pub fn confidence_interval(&self, level: f64) -> Result<(f64, f64)> {
        quantile_interval(&self.nearby, self.reach, self.df, self.skewness, level)
    }

    /// Whether the run that gave this result may stop.
    pub fn meets(&self, target: &Target) -> Result<bool> {
        target.is_met_with(self, |df, level| {
            quantile_interval(&self.nearby, self.reach, df, self.skewness, level)
        })
    }
}

/// The quantile q of a correlated series, with an error bar.
///
/// ```
/// let mut rng = fastrand::Rng::with_seed(1);
/// let x: Vec<f64> = (0..100_000).map(|_| rng.f64()).collect();
///
/// let (low, high) = batchmeans::quantile(&x[..], 0.99)?.confidence_interval(0.999)?;
/// assert!(low < 0.99 && 0.99 < high);
/// # Ok::<(), batchmeans::Error>(())
/// ```
pub fn quantile<'a>(x: impl Into<Source<'a>>, q: f64) -> Result<Quantile> {
    Ok(only(Analysis::default().quantiles(&x.into(), None, &[q]))?.remove(0))
}

pub(super) const NEEDS: Needs = Needs { infinities: true, ..Needs::MEANS_THEN_VALUES };

impl Analysis<'_> {
    /// For each series, its quantile at each of `shares`. Any weights go in step with it.
    pub fn quantiles(
        &self,
        x: &Source,
        weights: Option<&Source>,
        shares: &[f64],
    ) -> Result<Vec<Outcome<Vec<Quantile>>>> {
        for &q in shares {
            require!(0.0 < q && q < 1.0, "q must be between 0 and 1, got {q}");
        }
        // The nearby quantiles of each answer are copied several times on their way to the caller.
        let each = 3 * size_of_val(&*STEPS);
        check_memory(x.series().saturating_mul(shares.len()).saturating_mul(each))?;
        let sources: Vec<_> = std::iter::once(x).chain(weights).collect();
        self.each_series(&sources, NEEDS, |_, inputs, workers| {
            let binned = inputs[0].with_histograms();
            quantiles(
                binned.as_ref().unwrap_or(&inputs[0]),
                inputs.get(1),
                shares,
                self.method,
                workers,
            )
        })
    }
}

/// Whether the quantile q of every channel meets its target, or the one target.
pub(crate) fn may_stop_on_quantile(
    channels: &[Summary],
    q: f64,
    targets: &[Target],
    warmup: Warmup,
) -> Result<bool> {
    require!(0.0 < q && q < 1.0, "quantile must be between 0 and 1, got {q}");
    Target::are_all_met(channels, targets, warmup, |summary, target| {
        let source = Source::from(std::slice::from_ref(summary)).with_warmup(warmup);
        let analysis = Analysis { workers: Workers::default().threads(1), ..Analysis::default() };
        let answer = analysis.quantiles(&source, None, &[q])?.remove(0).answer;
        answer.map_or(Ok(false), |quantiles| quantiles[0].meets(target))
    })
}

fn quantiles(
    x: &Input,
    weights: Option<&Input>,
    shares: &[f64],
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Vec<Quantile>> {
    let of_x = x.mean_without_ess(workers)?;
    let of_weights = weights.map(|own| own.mean_without_ess(workers)).transpose()?;
    let of_weights = of_weights.as_ref().and_then(doubt_about_weights);
    let sorted = if weights.is_none() { sorted(x, workers)? } else { None };
    let mut distribution = Distribution::new(x, weights, sorted.as_deref(), workers)?;
    let mut quantiles = Vec::with_capacity(shares.len());
    for &q in shares {
        let mut quantile = if distribution.total == 0.0 {
            let (nearby, reach) = (vec![f64::NAN; STEPS.len()], [f64::INFINITY; 2]);
            Quantile { verdict: Verdict::absent(of_x.scale), nearby, reach }
        } else {
            distribution.refine(q, workers)?;
            let share = share_below(q, &distribution, x, weights, method, workers)?;
            around(q, share, &distribution, &of_x)
        };
        quantile.verdict.doubts.extend(of_weights);
        quantile.verdict.inherit_fault([&of_x]);
        quantiles.push(quantile);
    }
    Ok(quantiles)
}

/// The verdict on the share of the weight that is at most the sample quantile.
pub(super) fn share_below(
    q: f64,
    distribution: &Distribution,
    x: &Input,
    weights: Option<&Input>,
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Verdict> {
    // With ties, the share at or below the quantile and the share below it differ. The one nearer
    // to q decides whether the quantile could be another value.
    let point = distribution.quantile(q);
    let [below, up_to] = [point.next_down(), point].map(|end| distribution.share_up_to(end));
    let is_up_to_nearer = below == 0.0 || (up_to < 1.0 - 1e-12 && up_to - q <= q - below);
    let (threshold, share) =
        if is_up_to_nearer { (point, up_to) } else { (point.next_down(), below) };

    let indicator = x.map(|index, run| {
        run.up_to(threshold, weights.map(|weights| &weights.runs[index]), share, workers)
    })?;
    let mut verdict = indicator.mean_by(method, workers)?;
    if weights.is_some() {
        // The series was w·(indicator − share), whose mean has the error of the share times mean(w).
        let mean_weight = distribution.total / x.length();
        verdict.standard_error /= mean_weight.abs();
        verdict.skewness *= mean_weight.signum();
        verdict.count_draws_of_variance(share * (1.0 - share) * mean_weight.powi(2));
    }
    Ok(verdict)
}

/// The quantile, given the verdict on the share below it.
fn around(q: f64, share: Verdict, distribution: &Distribution, of_x: &Verdict) -> Quantile {
    let (point, error) = (distribution.quantile(q), share.standard_error.min(1.0));
    let [tie_low, tie_high] = distribution.bounds_of_tie(point);
    let near = |&step: &f64| {
        let value = distribution.quantile(q + step * error);
        if step < 0.0 { value.min(tie_low) } else { value.max(tie_high) }
    };
    let (nearby, reach): (Vec<_>, _) =
        (STEPS.iter().map(near).collect(), [q / error, (1.0 - q) / error]);

    // Too large a share below a value puts the quantile too low, so the skewness changes sign.
    let mut verdict = Verdict { mean: point, skewness: -share.skewness, ..share };
    let t = student(TAIL, verdict.df);
    let width = quantile_at(&nearby, t) - quantile_at(&nearby, -t);
    verdict.standard_error = if width.is_nan() { f64::INFINITY } else { width / (2.0 * t) };
    verdict.long_run_variance = verdict.n * verdict.standard_error.powi(2);

    let visits = q.min(1.0 - q) * verdict.cautious_ess * verdict.stopping_restraint;
    verdict.cautious_ess = verdict.cautious_ess.min(ESS_OF_A_VISIT * visits);
    let [below, above] = critical_values(t, verdict.skewness);
    let ends = [quantile_at(&nearby, -below), quantile_at(&nearby, above)];
    let is_unbounded = below > reach[0] || above > reach[1];
    if point.is_infinite() {
        verdict.doubts = vec![Doubt::InfiniteQuantile];
    } else if (visits < FEWEST_VISITS || is_unbounded) && distribution.varies() {
        verdict.doubts = thin_tail(visits, verdict.n, of_x);
    } else if ends.iter().any(|end| end.is_infinite()) || width.is_infinite() {
        verdict.doubts.push(Doubt::InfiniteQuantile);
    }
    Quantile { verdict, nearby, reach }
}

/// The doubt about too few visits, unless the series itself shows that a longer run would not help.
fn thin_tail(visits: f64, n: f64, of_x: &Verdict) -> Vec<Doubt> {
    let mut doubts: Vec<_> =
        of_x.doubts.iter().copied().filter(Doubt::denies_a_steady_state).collect();
    if doubts.is_empty() {
        let visits = visits.max(LEAST_VISITS_COUNTED);
        let needed = MARGIN * n * (FEWEST_VISITS / visits).max(1.0);
        doubts.push(Doubt::ThinTail { visits, needed });
    }
    doubts
}
