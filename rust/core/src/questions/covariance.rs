//! The long-run covariance matrix by overlapping batch means, and the joint confidence region.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::cholesky::Cholesky;
use crate::error::{check_memory, require};
use crate::methods::{BatchSize, limiting_df, overlapping_df, short_batches};
use crate::procedure::interval::check_level;
use crate::source::analysis::Needs;
use crate::source::input::Input;
use crate::source::run::Run;
use crate::{
    Analysis, Doubt, NamedMethod, Outcome, Result, Scale, Source, Table, Verdict, Workers,
    block_products, window_products,
};

/// The most series. Each matrix then takes 2 GB.
const MOST_SERIES: usize = 1 << 14;
/// About how many matrices exist at once.
const MATRICES: usize = 6;
/// A variance below this, in a matrix of correlations, is what rounding leaves of none.
const NEGLIGIBLE: f64 = 1e-10;
/// The rounding of a mean, as a share of it.
const ROUNDING: f64 = 1e-14;
/// The advised length gives this many times the degrees of freedom that just bound the region.
const MARGIN: f64 = 3.0;

/// The means of several series at one batch size, and how their errors go together.
///
/// Matrices are row by row, and in units of `scales`, so that they neither overflow nor underflow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// The verdict on each mean.
    pub means: Vec<Verdict>,
    /// Each series' standard deviation, or 1 for a constant.
    pub scales: Vec<f64>,
    /// The covariance of single observations.
    pub marginal: Vec<f64>,
    /// Σ = lim n·Cov(means).
    pub long_run: Vec<f64>,
    /// The number of dimensions that the series span.
    pub rank: usize,
    /// n·(det marginal / det Σ)^(1/rank), as in Vats, Flegal and Jones (2019).
    pub multivariate_ess: f64,
    /// Any doubt about the joint region, beyond those about the means.
    pub doubt: Option<Doubt>,
}

impl Analysis<'_> {
    /// The covariance of all the series of a source. `obm` is overlapping batch means, with the rule
    /// for the batch size; the longest that any series asks for is taken.
    pub fn covariance(&self, source: &Source, obm: &NamedMethod) -> Result<Outcome<Covariance>> {
        let count = source.series();
        require!(
            count <= MOST_SERIES,
            "a covariance matrix is for at most {MOST_SERIES} series, got {count}; if the table is \
             on its side, transpose it, and otherwise choose fewer columns"
        );
        check_memory(MATRICES * count * count * size_of::<f64>())?;
        self.all_series(&[source], Needs::MEANS_THEN_VALUES, |x| covariance(x, obm, &self.workers))
    }
}

fn covariance(x: &[Input], obm: &NamedMethod, workers: &Workers) -> Result<Covariance> {
    let automatic = x.iter().map(|input| input.mean(workers)).collect::<Result<Vec<_>>>()?;
    let (count, n) = (x.len(), automatic[0].n);
    let size = batch_size(&x[0], &automatic, obm, workers)?;
    let inputs: Vec<_> = x.iter().collect();
    let marginal = pooled_products(&inputs, &automatic, None, workers)?;
    let long_run = pooled_products(&inputs, &automatic, Some(size), workers)?;
    let df = degrees_of_freedom(&x[0], size);
    let at_that_size = |(index, own): (usize, &Verdict)| {
        let mut verdict = own.by_method(size, long_run[index * count + index], df);
        verdict.doubts.extend(short_batches(size, own, verdict.relative_variance, false));
        verdict
    };

    let (span, within_span) = factorised(&marginal, &long_run, count, workers)?;
    let rank = span.rank();
    let log_ratio = match within_span.rank() == rank {
        true => span.log_determinant() - within_span.log_determinant(),
        false => f64::INFINITY,
    };
    let least_df = (rank + 1) as f64;
    let needed = MARGIN * n * least_df / df;
    Ok(Covariance {
        means: automatic.iter().enumerate().map(at_that_size).collect(),
        scales: automatic.iter().map(|own| if own.sd > 0.0 { own.sd } else { 1.0 }).collect(),
        multivariate_ess: n * (log_ratio / rank.max(1) as f64).exp(),
        doubt: (df < least_df).then_some(Doubt::FewBatches { df, rank: rank as f64, needed }),
        marginal,
        long_run,
        rank,
    })
}

/// The factors of the marginal covariance, and of Σ for the series that span the others.
fn factorised(
    marginal: &[f64],
    long_run: &[f64],
    count: usize,
    workers: &Workers,
) -> Result<(Cholesky, Cholesky)> {
    let span = Cholesky::new(count, |i, j| marginal[i * count + j], NEGLIGIBLE, workers)?;
    let entry = |i: usize, j: usize| long_run[span.pivots[i] * count + span.pivots[j]];
    let largest = (0..span.rank()).map(|index| entry(index, index)).fold(0.0, f64::max);
    let within_span = Cholesky::new(span.rank(), entry, f64::EPSILON * largest, workers)?;
    Ok((span, within_span))
}

/// The longest that any series asks for, in whole blocks if only those are kept.
fn batch_size(
    x: &Input,
    automatic: &[Verdict],
    obm: &NamedMethod,
    workers: &Workers,
) -> Result<f64> {
    if x.are_replications {
        require!(
            matches!(obm.rule(), BatchSize::Auto | BatchSize::Fixed(1)),
            "replications are independent, so they need no batches; leave out batch_size"
        );
        return whole_blocks(x, 1.0, workers);
    }
    let longest = x.runs.iter().map(Run::length).fold(0.0, f64::max);
    let most = if x.runs.len() == 1 { longest / 2.0 } else { longest };
    if let BatchSize::Fixed(size) = obm.rule() {
        require!(
            size as f64 <= most,
            "batch_size={size} is not possible: it must be from 1 to {}",
            most.floor()
        );
    }
    let any_varies = automatic.iter().any(|own| own.sd > 0.0);
    let mut wanted = 0.0_f64;
    for own in automatic.iter().filter(|own| own.sd > 0.0 || !any_varies) {
        wanted = wanted.max(match own.scale != Scale::Count && obm.rule() == BatchSize::Auto {
            true => own.batch_size,
            false => obm.batch_size(own.n as usize, Some(own))? as f64,
        });
    }
    whole_blocks(x, wanted.min(most), workers)
}

/// The batch size, rounded down to what every run can give.
pub(super) fn whole_blocks(x: &Input, size: f64, workers: &Workers) -> Result<f64> {
    let mut step = 0.0_f64;
    for run in &x.runs {
        step = step.max(if run.values().is_some() { 1.0 } else { run.summary(workers)?.length });
    }
    Ok((size / step).floor().max(1.0) * step)
}

/// For each pair of series, the mean product of the sums of their batches over the batch size, in
/// units of their standard deviations. With no batch size it is that of single values.
///
/// Batches stay within a run and are centred on the overall mean, as for the mean of several runs.
pub(super) fn pooled_products(
    x: &[&Input],
    means: &[Verdict],
    batch_size: Option<f64>,
    workers: &Workers,
) -> Result<Vec<f64>> {
    let n = means[0].n;
    let mut units = Vec::with_capacity(x.len());
    for (input, verdict) in x.iter().zip(means) {
        // What rounding took from the mean is kept beside it, so that an offset costs no digits.
        let batches =
            input.summaries(workers)?.into_iter().flat_map(|run| run.batch_means(1, verdict.mean));
        let lost = batches.map(|[deviation, length]| deviation * length).sum::<f64>() / n;
        units.push([verdict.mean, lost, verdict.sd]);
    }
    let (mut sums, mut divisor) = (vec![0.0; x.len() * x.len()], 0.0);
    for (index, first) in x[0].runs.iter().enumerate() {
        let (runs, length) = (x.iter().map(|input| &input.runs[index]), first.length());
        let size = batch_size.map(|size| size.min(length));
        let products = match runs.clone().map(Run::values).collect() {
            Some(columns) => {
                let size = size.unwrap_or(1.0) as usize;
                window_products(&Table::of_columns(columns)?, size, &units, workers)?
            }
            None => {
                let summaries = runs.map(|run| run.summary(workers)).collect::<Result<Vec<_>>>()?;
                block_products(&summaries, size, &units, workers)?
            }
        };
        sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += length * product);
        let single = if first.scale() == Scale::Count { 1.0 } else { 0.0 };
        divisor += length * (1.0 - size.unwrap_or(single) / n);
    }
    sums.iter_mut().for_each(|sum| *sum /= divisor);
    Ok(sums)
}

/// Those between the runs, and those within each.
fn degrees_of_freedom(x: &Input, batch_size: f64) -> f64 {
    let within = |run: &Run| match run.length() / batch_size {
        // The formulas for overlapping batches hold from two batches on.
        batches if batches < 2.0 => 1.5 * (batches - 1.0).max(0.0),
        _ if run.scale() == Scale::Count => overlapping_df(run.length(), batch_size, 1.0),
        batches => limiting_df(batches),
    };
    x.runs.len() as f64 - 1.0 + x.runs.iter().map(within).sum::<f64>()
}

impl Covariance {
    /// The region of results that were stored: their `means`, and the fields of the same names.
    pub fn of_parts(
        means: Vec<Verdict>,
        scales: Vec<f64>,
        marginal: Vec<f64>,
        long_run: Vec<f64>,
    ) -> Self {
        Self { means, scales, marginal, long_run, rank: 0, multivariate_ess: f64::NAN, doubt: None }
    }

    /// Whether `point` is in the joint confidence region, an ellipsoid from Hotelling's T².
    pub fn contains(&self, point: &[f64], level: f64, workers: &Workers) -> Result<bool> {
        check_level(level)?;
        let count = self.means.len();
        require!(count > 0 && point.len() == count, "the point must have {count} coordinates");
        require!(
            [self.scales.len() * count, self.marginal.len(), self.long_run.len()]
                == [count * count; 3],
            "the matrices must have a row and a column for each mean"
        );
        let (span, within_span) = factorised(&self.marginal, &self.long_run, count, workers)?;
        let offset = |index: usize| (point[index] - self.means[index].mean) / self.scales[index];
        let offsets: Vec<_> = (0..count).map(offset).collect();

        // Across their span the data do not vary, so only rounding may separate the point from it.
        let whitened = span.whitened(&offsets);
        let is_off_the_span = |(index, own): (usize, &Verdict)| {
            let varies = if own.standard_error > 0.0 { NEGLIGIBLE.sqrt() } else { 0.0 };
            let rounding = ROUNDING * own.mean.abs() / self.scales[index] + varies;
            (offsets[index] - span.times(index, &whitened)).abs() > rounding
        };
        if self.means.iter().enumerate().any(is_off_the_span) {
            return Ok(false);
        }
        let (p, Verdict { n, df, .. }) = (span.rank() as f64, &self.means[0]);
        // With no dimensions, or too few degrees of freedom for them, nothing else is ruled out.
        let Ok(f) = FisherSnedecor::new(p, df - p + 1.0) else { return Ok(true) };
        let spanned: Vec<_> = span.pivots.iter().map(|&pivot| offsets[pivot]).collect();
        let t_squared = n * within_span.whitened(&spanned).iter().map(|z| z * z).sum::<f64>();
        Ok(t_squared.is_finite() && f.cdf(t_squared * (df - p + 1.0) / (p * df)) <= level)
    }
}
