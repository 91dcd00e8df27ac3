//! The mean with control variates: series that go in step with x, and whose true means are 0.
//!
//! The estimate is the mean of x − β·c. The β that minimises its error is Σ_cc⁻¹·Σ_cx, with Σ the
//! long-run covariance. Least squares on single values would gain nothing on a queue, where a wait
//! is independent of the customer's own service time.

use super::cholesky::Cholesky;
use super::covariance::{pooled_products, whole_blocks};
use crate::error::require;
use crate::source::analysis::{Needs, only};
use crate::source::input::Input;
use crate::{Analysis, Doubt, NamedMethod, Outcome, Result, Source, Term, Verdict, Workers};

/// The most controls. The work for each series grows as the square of their number.
const MOST_CONTROLS: usize = 4096;
/// β is fitted on at least this many batches for each control. Fitting then adds about an eighth
/// to the variance. More batches would cost less, but be too short to show how x depends on c.
const BATCHES_FOR_A_CONTROL: f64 = 16.0;
/// The degrees of freedom that must be left once β is fitted, for the controls to be used at all.
const LEAST_DF_LEFT: f64 = 2.0;
/// A control with less long-run variance than this, beyond what the others explain, adds nothing.
const NEGLIGIBLE: f64 = 1e-10;
/// A control whose mean is within this many standard errors of 0 is taken to have been centred on
/// its own mean. Such a control moves the estimate by nothing, and yet would narrow the interval.
/// About one sound control in 12,000 is that near, and is then left out for nothing.
const CENTRED: f64 = 1e-4;
/// The chance that sound controls are taken to have a mean other than 0.
const FALSE_ALARMS: f64 = 0.001;

/// A mean that was made more precise by controls.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Controlled {
    /// The estimate. Its `ess` counts independent draws of x.
    pub verdict: Verdict,
    /// The variance of the plain mean over that of this one.
    pub gain: f64,
    /// The controls that were used: those that vary and are not sums of the others, or none if the
    /// run is too short to fit them.
    pub used: usize,
    /// The controls that were left out because their mean in this run is 0 but for rounding.
    pub centred: usize,
}

/// The mean of x, with each series of `controls` as a control variate.
pub fn controlled_mean<'a>(
    x: impl Into<Source<'a>>,
    controls: impl Into<Source<'a>>,
) -> Result<Controlled> {
    only(Analysis::default().controlled_means(&x.into(), &[&controls.into()], 1))
}

impl Analysis<'_> {
    /// The mean of each series of x. Every series of the `controls` is a control for each of them;
    /// or if all the sources are in so many `groups`, for each in its own group.
    pub fn controlled_means(
        &self,
        x: &Source,
        controls: &[&Source],
        groups: usize,
    ) -> Result<Vec<Outcome<Controlled>>> {
        let width = |source: &Source| source.series() / groups.max(1);
        let count: usize = controls.iter().map(|source| width(source)).sum();
        require!(
            (1..=MOST_CONTROLS).contains(&count),
            "there must be from 1 to {MOST_CONTROLS} controls, got {count}; each is a column"
        );
        let (mut columns, mut homes) = (Vec::new(), vec![(0, 0)]);
        for (input, source) in (1..).zip(controls) {
            for column in 0..width(source) {
                columns.push(source.column(column, width(source), width(x)));
                homes.push((input, column));
            }
        }
        let sources: Vec<_> = std::iter::once(x).chain(&columns).collect();
        let outcomes =
            self.each_series(&sources, Needs::MEANS_THEN_VALUES, |_, inputs, workers| {
                controlled(inputs, self.method, workers)
            });
        outcomes.map_err(|error| {
            error.relocated(|input, series| match homes[input] {
                (0, _) => (0, series),
                (input, column) => (input, series / width(x) * width(controls[input - 1]) + column),
            })
        })
    }
}

/// The first input is x, and the others are its controls.
fn controlled(
    inputs: &[Input],
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Controlled> {
    let means = inputs.iter().map(|input| input.mean(workers)).collect::<Result<Vec<_>>>()?;
    let (of_x, of_controls, size) = (&means[0], &means[1..], means.len());
    let plain = inputs[0].mean_by(method, workers)?;

    let longest = of_x.n / (BATCHES_FOR_A_CONTROL * of_controls.len() as f64);
    let wanted = means.iter().map(|each| each.batch_size).fold(0.0, f64::max);
    let batch_size = whole_blocks(&inputs[0], wanted.min(longest), workers)?;
    let inputs: Vec<_> = inputs.iter().collect();
    // The covariance is in units of each series' standard deviation.
    let covariance = pooled_products(&inputs, &means, Some(batch_size), workers)?;
    let is_centred = |i: usize| of_controls[i].mean.abs() < CENTRED * of_controls[i].standard_error;
    let centred = (0..size - 1).filter(|&i| is_centred(i)).count();
    // A control with no variance is never a pivot, so that leaves it out.
    let entry = |i: usize, j: usize| {
        if is_centred(i) || is_centred(j) { 0.0 } else { covariance[(i + 1) * size + j + 1] }
    };
    let factor = Cholesky::new(size - 1, entry, NEGLIGIBLE, workers)?;
    // No credit is taken for the overlap of the batches, as a few wild ones can decide the fit.
    let (df, used) = (of_x.n / batch_size - 1.0, factor.rank());
    let df_left = df - used as f64;
    if used == 0 || df_left < LEAST_DF_LEFT || of_x.sd == 0.0 {
        let doubts = plain.doubts.iter().copied().chain(biased_control(of_controls)?).collect();
        return Ok(Controlled {
            verdict: Verdict { doubts, ..plain },
            gain: 1.0,
            used: 0,
            centred,
        });
    }

    let mut terms = vec![Term { of: inputs[0], centre: of_x.mean, factor: 1.0 }];
    for (control, beta) in factor.solved(&covariance[1..size]) {
        let factor = -beta * of_x.sd / of_controls[control].sd;
        terms.push(Term { of: inputs[control + 1], centre: 0.0, factor });
    }
    let mut verdict = Input::linear(&terms, workers)?.mean_by(method, workers)?;
    verdict.mean += of_x.mean;

    // The fit takes a degree of freedom for each control, and so understates the variance. The error
    // of β also counts, by as much as the controls' means are from 0 (Hotelling's T²).
    let offsets: Vec<_> = of_controls.iter().map(|own| own.mean / own.sd).collect();
    let t_squared = of_x.n * factor.whitened(&offsets).iter().map(|z| z * z).sum::<f64>();
    verdict.widen(df / df_left * (1.0 + t_squared / df));
    verdict.df = verdict.df.min(df_left);
    verdict.count_draws_of_variance(of_x.sd * of_x.sd);

    // Controls can hide that x has no steady state.
    let hidden =
        of_x.doubts.iter().filter(|doubt| doubt.is_fault() || doubt.denies_a_steady_state());
    let hidden: Vec<_> = hidden.copied().filter(|_| verdict.doubts.is_empty()).collect();
    verdict.doubts.extend(hidden.into_iter().chain(biased_control(of_controls)?));
    let gain = (plain.standard_error / verdict.standard_error).powi(2);
    Ok(Controlled { verdict, gain, used, centred })
}

/// The doubt about the first control whose mean is clearly not 0.
fn biased_control(controls: &[Verdict]) -> Result<Option<Doubt>> {
    for (index, control) in controls.iter().enumerate() {
        let (low, high) =
            control.confidence_interval(1.0 - FALSE_ALARMS / controls.len() as f64)?;
        if low > 0.0 || high < 0.0 {
            return Ok(Some(Doubt::BiasedControl { control: index as f64, mean: control.mean }));
        }
    }
    Ok(None)
}
