//! The questions, each asked of all the series of Python's sources in one call.

use batchmeans::internal::NEARBY;
use batchmeans::{Missing, Outcome, Verdict};
use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answers::{Answers, Doubted, answers, by_kind};
use crate::arrays::{Data, Matrix, matrix};
use crate::functions::{Function, or_ratio};
use crate::methods::NamedMethod;
use crate::replications::{Looked, looked};
use crate::results::{Compared, best_of, compared};
use crate::running::run;
use crate::sources::{Held, sources};
use crate::stopping::Target;

/// Rows for the length, the mean and the standard deviation of each block of a run; the warm-up
/// that was cut before them; and the transient that is found in them.
type Trace<'py> = (Matrix<'py>, f64, f64);

#[pyclass(frozen, module = "batchmeans._core")]
pub struct Analysis {
    method: Option<Py<NamedMethod>>,
    missing: Missing,
    threads: usize,
}

impl Analysis {
    fn ask<T: Send>(
        &self,
        py: Python,
        question: impl FnOnce(&batchmeans::Analysis) -> batchmeans::Result<T> + Send,
    ) -> PyResult<T> {
        run(py, self.threads, |workers| {
            let mut analysis = batchmeans::Analysis::default();
            analysis.method = self.method.as_ref().map(|method| &method.get().0);
            (analysis.missing, analysis.workers) = (self.missing, *workers);
            question(&analysis)
        })
    }
}

/// An outcome for each of several verdicts that came together, or `count` of them if none did.
fn apart<T>(
    outcome: &Outcome<T>,
    count: usize,
    verdicts: impl Fn(&T) -> &[Verdict],
) -> Vec<Outcome<Verdict>> {
    let count = outcome.answer.as_ref().map_or(count, |answer| verdicts(answer).len());
    (0..count).map(|index| outcome.map(|answer| verdicts(answer)[index].clone())).collect()
}

#[pymethods]
impl Analysis {
    #[new]
    fn new(method: Option<Py<NamedMethod>>, nan_policy: &str, threads: usize) -> PyResult<Self> {
        let missing = match nan_policy {
            "raise" => Missing::Raise,
            "propagate" => Missing::Propagate,
            "omit" => Missing::Omit,
            _ => return Err(PyValueError::new_err(format!("no policy is called {nan_policy}"))),
        };
        Ok(Self { method, missing, threads })
    }

    fn means<'py>(&self, py: Python<'py>, x: Held) -> PyResult<Answers<'py>> {
        let x = x.source()?;
        answers(py, self.ask(py, |analysis| analysis.means(&x))?)
    }

    /// For each series, the mean of each run; nothing if a run is empty.
    fn run_means(&self, py: Python, x: Held) -> PyResult<Vec<Option<Vec<f64>>>> {
        let x = x.source()?;
        let outcomes = self.ask(py, |analysis| analysis.run_means(&x))?;
        Ok(outcomes.into_iter().map(|outcome| outcome.answer.ok()).collect())
    }

    /// How each output of some replications stands, if there may be `most` of them.
    fn progress(&self, py: Python, x: Held, target: &Target, most: u64) -> PyResult<Vec<Looked>> {
        let x = x.source()?;
        let progress = self.ask(py, |analysis| analysis.progress(&x, &target.0, most))?;
        Ok(progress.iter().map(looked).collect())
    }

    fn means_in_time<'py>(
        &self,
        py: Python<'py>,
        x: Held,
        batch_length: Option<f64>,
    ) -> PyResult<Answers<'py>> {
        let x = x.source()?;
        answers(py, self.ask(py, |analysis| analysis.means_in_time(&x, batch_length))?)
    }

    fn regenerative<'py>(
        &self,
        py: Python<'py>,
        x: Data,
        edges: PyReadonlyArray1<usize>,
    ) -> PyResult<Answers<'py>> {
        let (table, edges) = (x.table()?, edges.as_slice()?);
        answers(py, self.ask(py, |analysis| analysis.regenerative(&table, edges))?)
    }

    fn weighted_means<'py>(
        &self,
        py: Python<'py>,
        x: Held,
        weights: Held,
    ) -> PyResult<Answers<'py>> {
        let (x, weights) = (x.source()?, weights.source()?);
        answers(py, self.ask(py, |analysis| analysis.weighted_means(&x, &weights))?)
    }

    fn weighted_means_of_products<'py>(
        &self,
        py: Python<'py>,
        inputs: [Held; 4],
        centres: Vec<f64>,
    ) -> PyResult<Answers<'py>> {
        let all = sources(&inputs)?;
        let four = std::array::from_fn(|index| &all[index]);
        answers(py, self.ask(py, |analysis| analysis.weighted_means_of_products(four, &centres))?)
    }

    /// The fields `gain` and `used` say what the controls did.
    fn controlled_means<'py>(
        &self,
        py: Python<'py>,
        x: Held,
        controls: Vec<Held>,
        groups: usize,
    ) -> PyResult<Answers<'py>> {
        let (x, controls) = (x.source()?, sources(&controls)?);
        let controls: Vec<_> = controls.iter().collect();
        let outcomes = self.ask(py, |analysis| analysis.controlled_means(&x, &controls, groups))?;
        let verdicts = outcomes.iter().map(|each| each.map(|own| own.verdict.clone()));
        let (fields, doubts) = answers(py, verdicts.collect())?;
        let found = || outcomes.iter().map(|each| each.answer.as_ref());
        let gain = found().map(|own| own.map_or(f64::NAN, |own| own.gain));
        fields.set_item("gain", PyArray1::from_iter(py, gain))?;
        let used = found().map(|own| own.map_or(0, |own| own.used));
        fields.set_item("used", PyArray1::from_iter(py, used))?;
        let centred = found().map(|own| own.map_or(0, |own| own.centred));
        fields.set_item("centred", PyArray1::from_iter(py, centred))?;
        Ok((fields, doubts))
    }

    fn paired_differences<'py>(&self, py: Python<'py>, a: Held, b: Held) -> PyResult<Answers<'py>> {
        let (a, b) = (a.source()?, b.source()?);
        answers(py, self.ask(py, |analysis| analysis.paired_differences(&a, &b))?)
    }

    /// No function stands for the ratio of two means.
    fn functions<'py>(
        &self,
        py: Python<'py>,
        function: Option<Function>,
        inputs: Vec<Held>,
    ) -> PyResult<Answers<'py>> {
        let inputs = sources(&inputs)?;
        let inputs: Vec<_> = inputs.iter().collect();
        answers(py, self.ask(py, |analysis| analysis.functions(or_ratio(&function), &inputs))?)
    }

    /// An answer for each value of the function; or just one, if it could not be called.
    fn joint_function<'py>(
        &self,
        py: Python<'py>,
        function: Function,
        inputs: Vec<Held>,
    ) -> PyResult<Answers<'py>> {
        let inputs = sources(&inputs)?;
        let inputs: Vec<_> = inputs.iter().collect();
        let outcome = self.ask(py, |analysis| analysis.joint_function(&function, &inputs))?;
        answers(py, apart(&outcome, 1, Vec::as_slice))
    }

    /// The series come in groups of `width`. The answers go by group, then by q, then by series.
    fn quantiles<'py>(
        &self,
        py: Python<'py>,
        x: Held,
        weights: Option<Held>,
        shares: Vec<f64>,
        width: usize,
    ) -> PyResult<Answers<'py>> {
        let (x, weights) = (x.source()?, weights.as_ref().map(Held::source).transpose()?);
        let outcomes =
            self.ask(py, |analysis| analysis.quantiles(&x, weights.as_ref(), &shares))?;
        let count = outcomes.len() * shares.len();
        let (mut nearby, mut reach) = (Vec::with_capacity(count * NEARBY), Vec::new());
        let mut verdicts = Vec::with_capacity(count);
        for group in outcomes.chunks(width.max(1)) {
            for (q, outcome) in
                (0..shares.len()).flat_map(|q| group.iter().map(move |own| (q, own)))
            {
                let quantile = outcome.answer.as_ref().ok().map(|all| &all[q]);
                nearby.extend_from_slice(quantile.map_or(&[f64::NAN; NEARBY], |own| &own.nearby));
                reach.push(quantile.map_or([f64::INFINITY; 2], |own| own.reach));
                verdicts.push(outcome.map(|all| all[q].verdict.clone()));
            }
        }
        let (fields, doubts) = answers(py, verdicts)?;
        fields.set_item("_nearby", nearby.into_pyarray(py).reshape([count, NEARBY])?)?;
        fields.set_item("_reach", matrix(py, &reach, 2)?)?;
        Ok((fields, doubts))
    }

    fn chain_summaries<'py>(&self, py: Python<'py>, x: Held) -> PyResult<Answers<'py>> {
        let x = x.source()?;
        let outcomes = self.ask(py, |analysis| analysis.chain_summaries(&x))?;
        let (fields, doubts) =
            answers(py, outcomes.iter().map(|each| each.map(|row| row.mean.clone())).collect())?;
        let numbers = |row: &batchmeans::ChainSummary| {
            let [q5, q50, q95] = row.quantiles;
            [row.sd, q5, q50, q95, row.ess_tail, row.r_hat]
        };
        for (index, name) in ["sd", "q5", "q50", "q95", "ess_tail", "r_hat"].iter().enumerate() {
            let column = outcomes
                .iter()
                .map(|each| each.answer.as_ref().map_or(f64::NAN, |row| numbers(row)[index]));
            fields.set_item(name, PyArray1::from_iter(py, column))?;
        }
        Ok((fields, doubts))
    }

    /// The answers for the means; the joint fields, if there is an answer; and the joint doubt.
    fn covariance<'py>(
        &self,
        py: Python<'py>,
        x: Held,
        obm: &NamedMethod,
    ) -> PyResult<(Answers<'py>, Bound<'py, PyDict>, Vec<Doubted<'py>>)> {
        let x = x.source()?;
        let outcome = self.ask(py, |analysis| analysis.covariance(&x, &obm.0))?;
        let means = answers(py, apart(&outcome, x.series(), |joint| &joint.means))?;
        let fields = PyDict::new(py);
        let Ok(joint) = outcome.answer else { return Ok((means, fields, Vec::new())) };
        let square = [joint.means.len(); 2];
        fields.set_item("rank", joint.rank)?;
        fields.set_item("multivariate_ess", joint.multivariate_ess)?;
        fields.set_item("_scale", joint.scales.into_pyarray(py))?;
        fields.set_item("_marginal", joint.marginal.into_pyarray(py).reshape(square)?)?;
        fields.set_item("_long_run", joint.long_run.into_pyarray(py).reshape(square)?)?;
        Ok((means, fields, by_kind(py, [(joint.doubt.as_slice(), outcome.scale)].into_iter())))
    }

    /// The answers for the means of the systems, which are the series of all the inputs; their
    /// comparison; and its doubts about the means and about the differences.
    fn compare_paired<'py>(
        &self,
        py: Python<'py>,
        inputs: Vec<Held>,
        best: &str,
        level: f64,
    ) -> PyResult<(Answers<'py>, Compared<'py>, [Vec<Doubted<'py>>; 2])> {
        let (inputs, best) = (sources(&inputs)?, best_of(best)?);
        let inputs: Vec<_> = inputs.iter().collect();
        let (outcomes, comparison) =
            self.ask(py, |analysis| analysis.compare_paired(&inputs, best, level))?;
        let scale = outcomes[0].scale;
        let own = by_kind(py, comparison.doubts.iter().map(|each| (&each[..], scale)));
        let differences = comparison.doubts_about_differences.iter();
        let differences = by_kind(py, differences.map(|each| (each.as_slice(), scale)));
        Ok((answers(py, outcomes)?, compared(py, comparison), [own, differences]))
    }

    /// Each run of the first series; none if that has no answer.
    fn traces<'py>(&self, py: Python<'py>, x: Held) -> PyResult<Vec<Trace<'py>>> {
        let x = x.source()?;
        let first = self.ask(py, |analysis| analysis.traces(&x))?.into_iter().next();
        let drawn = |batchmeans::Trace { blocks, skipped, transient, .. }| {
            let scaled = |values: &[f64], offset: f64, scale: f64| -> Vec<f64> {
                values.iter().map(|value| offset + scale * value).collect()
            };
            let rows = [
                scaled(&blocks.shares, 0.0, blocks.length),
                scaled(&blocks.deviations, blocks.mean, blocks.sd),
                scaled(&blocks.spreads, 0.0, blocks.sd),
            ];
            Ok((matrix(py, &rows, blocks.shares.len())?, skipped, transient))
        };
        first.and_then(|outcome| outcome.answer.ok()).into_iter().flatten().map(drawn).collect()
    }
}
