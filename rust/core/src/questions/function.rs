//! A smooth function of the means of series that were observed together.
//!
//! By the delta method, its error is that of the mean of Σ ∂f/∂mᵢ·(xᵢ − mᵢ).

pub use super::delta_method::FunctionOfMeans;
use super::delta_method::{Linearisation, length};
use crate::source::analysis::{Needs, only};
use crate::source::input::Input;
use crate::{Analysis, NamedMethod, Outcome, Result, Source, Term, Verdict, Workers};

/// The batches whose means show how the errors of the inputs go together. More would measure the
/// function's bend better, at two calls of it each.
const PROBES: usize = 24;

/// A smooth function of the means of series that were observed together, with an error bar.
///
/// ```
/// let mut rng = fastrand::Rng::with_seed(1);
/// let x: Vec<f64> = (0..100_000).map(|_| rng.f64()).collect();
/// let squares: Vec<f64> = x.iter().map(|x| x * x).collect();
///
/// let variance = batchmeans::derived(|m: &[f64]| m[1] - m[0] * m[0], &[&x[..], &squares[..]])?;
/// assert!((variance.mean - 1.0 / 12.0).abs() < 4.0 * variance.standard_error);
/// # Ok::<(), batchmeans::Error>(())
/// ```
pub fn derived<'a, S: Into<Source<'a>> + Clone>(
    function: impl Fn(&[f64]) -> f64 + Sync,
    series: &[S],
) -> Result<Verdict> {
    let sources: Vec<Source> = series.iter().cloned().map(Into::into).collect();
    only(Analysis::default().functions(&function, &sources.iter().collect::<Vec<_>>()))
}

impl Analysis<'_> {
    /// For each series, a function with one value of its mean in each of the sources.
    pub fn functions(
        &self,
        function: &dyn FunctionOfMeans,
        sources: &[&Source],
    ) -> Result<Vec<Outcome<Verdict>>> {
        let calling_thread = function.needs_calling_thread();
        let needs = Needs { calling_thread, ..Needs::MEANS_THEN_VALUES };
        self.each_series(sources, needs, |_, inputs, workers| {
            one_value(function_of_means(function, inputs, self.method, workers)?)
        })
    }

    /// Each value of one function of the means of all the series, source by source.
    pub fn joint_function(
        &self,
        function: &dyn FunctionOfMeans,
        sources: &[&Source],
    ) -> Result<Outcome<Vec<Verdict>>> {
        self.all_series(sources, Needs::MEANS_THEN_VALUES, |inputs| {
            function_of_means(function, inputs, self.method, &self.workers)
        })
    }
}

pub(super) fn one_value<T>(mut values: Vec<T>) -> Result<T> {
    let count = values.len();
    crate::error::require!(count == 1, "the function must give one number, got {count}");
    Ok(values.remove(0))
}

fn function_of_means(
    function: &dyn FunctionOfMeans,
    inputs: &[Input],
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Vec<Verdict>> {
    let inputs: Vec<_> = inputs.iter().collect();
    let means =
        inputs.iter().map(|input| input.mean_without_ess(workers)).collect::<Result<Vec<_>>>()?;
    let outputs = Linearisation::of(function, &means, &probes(&inputs, &means, workers)?)?;
    let size = outputs.len().saturating_mul(inputs[0].length() as usize);
    workers.map(outputs.len(), size, |index, workers| {
        let linear = linear_series(&inputs, &means, &outputs[index].slopes, workers)?;
        Ok(outputs[index].conclude(linear.mean_by(method, workers)?, &means))
    })
}

/// The series Σ slope·(x − mean).
pub(super) fn linear_series<'a>(
    inputs: &[&Input<'a>],
    means: &[Verdict],
    slopes: &[f64],
    workers: &Workers,
) -> Result<Input<'a>> {
    let term = |at: usize| Term { of: inputs[at], centre: means[at].mean, factor: slopes[at] };
    let mut terms: Vec<_> = (0..inputs.len()).filter(|&at| slopes[at] != 0.0).map(term).collect();
    if terms.is_empty() {
        terms.push(term(0));
    }
    Ok(Input::linear(&terms, workers)?.with_own_warmup())
}

/// Errors that the means might have had together: batch means, scaled to the standard errors.
pub(super) fn probes(
    inputs: &[&Input],
    means: &[Verdict],
    workers: &Workers,
) -> Result<Vec<Vec<f64>>> {
    let mut probes: Vec<Vec<f64>> = Vec::new();
    for (index, (input, verdict)) in inputs.iter().zip(means).enumerate() {
        let runs = &input.runs[..input.runs.len().min(PROBES)];
        let mut scores = Vec::new();
        for run in runs {
            let batches =
                run.summary(workers)?.batch_means(PROBES.div_ceil(runs.len()), verdict.mean);
            scores.extend(batches.iter().map(|[deviation, length]| deviation * length.sqrt()));
        }
        let root_mean_square = length(&scores) / (scores.len() as f64).sqrt();
        probes.resize(probes.len().max(scores.len()), vec![0.0; inputs.len()]);
        for (probe, score) in probes.iter_mut().zip(scores).filter(|_| root_mean_square > 0.0) {
            probe[index] = score / root_mean_square * verdict.standard_error;
        }
    }
    Ok(probes)
}
