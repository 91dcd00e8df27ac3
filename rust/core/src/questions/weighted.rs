//! The weighted mean Σwx/Σw, which is the ratio of the means of w·x and of w.
//!
//! The values are first centred, so that an offset costs no digits.

use super::delta_method::{FunctionOfMeans, Linearisation};
use super::function::{linear_series, one_value, probes};
use super::ratio::{Ratio, distance_if_near_zero};
use crate::error::require;
use crate::source::analysis::{Needs, only};
use crate::source::input::Input;
use crate::source::run::Data;
use crate::{
    Analysis, Doubt, Error, Formula, NamedMethod, Outcome, Result, Source, Verdict, Workers,
};

/// With fewer equal weights than this in effect, a few draws decide both the mean and its error.
const FEWEST_WEIGHTS: f64 = 100.0;
/// A short series is doubted for its weights only if they cost it all but this share of its values.
const LEAST_SHARE_OF_WEIGHTS: f64 = 0.25;

/// Σwx/Σw for a series and its weights, with an error bar. The weights may be negative.
///
/// The `ess` counts independent draws from the weighted distribution.
pub fn weighted_mean<'a>(
    x: impl Into<Source<'a>>,
    weights: impl Into<Source<'a>>,
) -> Result<Verdict> {
    only(Analysis::default().weighted_means(&x.into(), &weights.into()))
}

impl Analysis<'_> {
    /// The weighted mean of each series. It and its weights must be in memory.
    pub fn weighted_means(&self, x: &Source, weights: &Source) -> Result<Vec<Outcome<Verdict>>> {
        self.each_series(&[x, weights], Needs::MEANS_THEN_VALUES, |_, inputs, workers| {
            let (x, weights) = (&inputs[0], &inputs[1]);
            let of_x = x.mean_without_ess(workers)?;
            let products = Products::InMemory { x, weights };
            weighted(products, of_x.mean, &of_x, weights, self.method, workers)
        })
    }

    /// The same from what one pass kept of x, w, w·(x − c) and w·(x − c)², with a centre c for
    /// each series.
    pub fn weighted_means_of_products(
        &self,
        sources: [&Source; 4],
        centres: &[f64],
    ) -> Result<Vec<Outcome<Verdict>>> {
        require!(centres.len() == sources[0].series(), "each series needs a centre");
        self.each_series(&sources, Needs::MEANS_THEN_VALUES, |series, inputs, workers| {
            let products = Products::Kept { first: &inputs[2], second: &inputs[3] };
            let of_x = inputs[0].mean_without_ess(workers)?;
            weighted(products, centres[series], &of_x, &inputs[1], self.method, workers)
        })
    }
}

/// Where the series w·(x − centre) and w·(x − centre)² come from.
#[derive(Clone, Copy)]
enum Products<'a> {
    InMemory { x: &'a Input<'a>, weights: &'a Input<'a> },
    Kept { first: &'a Input<'a>, second: &'a Input<'a> },
}

/// The series factor·w·(x − centre), or with `is_squared` factor·w·(x − centre)².
fn product<'a>(
    [x, weights]: [&Input<'a>; 2],
    centre: f64,
    factor: f64,
    is_squared: bool,
) -> Result<Input<'a>> {
    x.map(|index, run| {
        let (values, weights) =
            run.values().zip(weights.runs[index].values()).ok_or_else(|| {
                Error::Invalid("a weighted mean needs the values and the weights in memory".into())
            })?;
        let formula = Formula::Weighted { values, weights, centre, factor, is_squared };
        Ok(run.holding(Data::Computed(formula)))
    })
}

fn weighted(
    products: Products,
    centre: f64,
    of_x: &Verdict,
    weights: &Input,
    method: Option<&NamedMethod>,
    workers: &Workers,
) -> Result<Verdict> {
    let computed;
    let [first, second] = match products {
        Products::InMemory { x, weights } => {
            let power = |is_squared| product([x, weights], centre, 1.0, is_squared);
            computed = [power(false)?, power(true)?];
            computed.each_ref()
        }
        Products::Kept { first, second } => [first, second],
    };
    let (inputs, means) =
        ([first, weights], [first.mean_without_ess(workers)?, weights.mean_without_ess(workers)?]);
    let ratio = WeightedRatio(doubt_about_weights(&means[1]));
    let mut linear =
        one_value(Linearisation::of(&ratio, &means, &probes(&inputs, &means, workers)?)?)?;
    let shift = linear.value;

    // The linear series comes to w·(x − weighted mean)/mean(w).
    linear.value += centre;
    let series = match products {
        Products::InMemory { x, weights } => {
            let mean = if linear.value.is_finite() { linear.value } else { centre };
            product([x, weights], mean, linear.slopes[0], false)?.with_own_warmup()
        }
        Products::Kept { .. } => linear_series(&inputs, &means, &linear.slopes, workers)?,
    };
    let mut verdict = linear.conclude(series.mean_by(method, workers)?, &means);
    verdict.count_draws_of_variance(second.plain_mean(workers)? / means[1].mean - shift * shift);
    verdict.inherit_fault([of_x]);
    Ok(verdict)
}

/// A ratio whose denominator is the weights, with any doubt about those.
struct WeightedRatio(Option<Doubt>);

impl FunctionOfMeans for WeightedRatio {
    fn at(&self, means: &[f64]) -> Result<Vec<f64>> {
        Ratio.at(means)
    }

    fn gradient(&self, means: &[f64]) -> Option<Vec<f64>> {
        Ratio.gradient(means)
    }

    fn doubt(&self, _inputs: &[Verdict]) -> Option<Doubt> {
        self.0
    }
}

/// The doubt about some weights, given the verdict on their mean.
pub(super) fn doubt_about_weights(of_weights: &Verdict) -> Option<Doubt> {
    let Verdict { mean, sd, n, .. } = *of_weights;
    // Kish's (Σw)²/Σw² is the number of equal weights that would do as well.
    let few = n / (1.0 + (sd / mean).powi(2));
    if mean == 0.0 {
        Some(Doubt::ZeroWeights)
    } else if let Some(distance) = distance_if_near_zero(of_weights) {
        Some(Doubt::SmallWeights { distance })
    } else if mean < 0.0 && sd > 0.0 {
        Some(Doubt::NegativeWeights)
    } else {
        let are_few = few < FEWEST_WEIGHTS.min(LEAST_SHARE_OF_WEIGHTS * n);
        are_few.then_some(Doubt::DominantWeights { few: few.max(1.0), n })
    }
}
