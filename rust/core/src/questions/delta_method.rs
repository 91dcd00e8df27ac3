//! The delta method: a function's slopes at the means, and how far it is from linear around them.

use crate::error::{check_memory, require};
use crate::{Doubt, Result, Verdict};

/// The step of a central difference, in standard errors: small beside any bend that matters.
const STEP: f64 = 1e-3;
/// The step is at least this share of the mean, so that rounding does not swamp the difference.
const LEAST_RELATIVE_STEP: f64 = 1e-7;
/// The most slopes, one for each mean and each value of a function. They take 2 GB.
const MOST_SLOPES: usize = 1 << 28;
/// What rounding may add to a function's value, as a share of the sizes that go into it.
const ROUNDING: f64 = 1e-14;
/// A function that bends less than this is linear but for rounding.
const LEAST_BEND: f64 = 1e-4;
/// If the linearisation misses more than this share of the error, the interval is doubted.
const MOST_BEND: f64 = 0.5;

/// A smooth function of some means, with one or more values.
pub trait FunctionOfMeans: Sync {
    /// Its values at the means that were observed.
    fn at(&self, means: &[f64]) -> Result<Vec<f64>>;

    /// Its values at a point beside those, which may be outside its domain: then there are none.
    fn beside(&self, point: &[f64]) -> Result<Vec<f64>> {
        self.at(point)
    }

    /// The slopes of its only value, if they are known exactly.
    fn gradient(&self, _means: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// A doubt that says better than the general ones what is wrong with these inputs.
    fn doubt(&self, _inputs: &[Verdict]) -> Option<Doubt> {
        None
    }

    /// Whether it may be called only on the thread that asked the question.
    fn needs_calling_thread(&self) -> bool {
        false
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> FunctionOfMeans for F {
    fn at(&self, means: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![self(means)])
    }
}

/// One value of a function, as a linear function of the means.
pub(super) struct Linearisation {
    pub value: f64,
    /// ∂f/∂mᵢ, or zeros if the function is not defined.
    pub slopes: Vec<f64>,
    /// Whether the value and the slopes are finite.
    is_defined: bool,
    /// The size of what the linear function misses at the probes, over that of what it gives.
    bend: f64,
    special_doubt: Option<Doubt>,
}

impl Linearisation {
    /// One for each value of the function. Each of the `probes` is a set of errors that the means
    /// might have had together.
    pub fn of(
        function: &dyn FunctionOfMeans,
        inputs: &[Verdict],
        probes: &[Vec<f64>],
    ) -> Result<Vec<Self>> {
        let means: Vec<_> = inputs.iter().map(|input| input.mean).collect();
        let values = function.at(&means)?;
        let count = means.len().saturating_mul(values.len());
        require!(
            count <= MOST_SLOPES,
            "a function's means times its values can be at most {MOST_SLOPES}, got {count}; if the \
             table is on its side, transpose it, and otherwise give fewer values at a time"
        );
        if values.len() > 1 {
            check_memory(2 * count * size_of::<f64>())?;
        }
        let beside = |point: &[f64]| {
            let is_finite = point.iter().all(|each| each.is_finite());
            let own = if is_finite { function.beside(point)? } else { Vec::new() };
            require!(
                own.is_empty() || own.len() == values.len(),
                "the function must always give the same number of values"
            );
            Ok(if own.is_empty() { vec![f64::NAN; values.len()] } else { own })
        };
        let slopes = match function.gradient(&means) {
            Some(gradient) => vec![gradient],
            None => central_differences(&beside, inputs, values.len())?,
        };
        let mut probed = Vec::with_capacity(2 * probes.len());
        let mut point = means.clone();
        for (sign, probe) in
            [1.0, -1.0].iter().flat_map(|sign| probes.iter().map(move |p| (sign, p)))
        {
            for ((slot, mean), error) in point.iter_mut().zip(&means).zip(probe) {
                *slot = mean + sign * error;
            }
            probed.push((sign, probe, beside(&point)?));
        }

        let linearised = |(output, mut slopes): (usize, Vec<f64>)| {
            let value = values[output];
            let size: f64 = slopes.iter().zip(&means).map(|(a, b)| (a * b).abs()).sum();
            let (mut linear, mut missed) = (Vec::new(), Vec::new());
            for (sign, probe, found) in &probed {
                let change = *sign * slopes.iter().zip(*probe).map(|(a, b)| a * b).sum::<f64>();
                let gap = (found[output] - value - change).abs() - ROUNDING * (value.abs() + size);
                linear.push(change);
                missed.push(if gap < 0.0 { 0.0 } else { gap });
            }
            let missed = length(&missed);
            let bend = if missed == 0.0 { 0.0 } else { missed / length(&linear) };
            let is_defined = value.is_finite() && slopes.iter().all(|slope| slope.is_finite());
            if !is_defined {
                slopes.fill(0.0);
            }
            Self { value, slopes, is_defined, bend, special_doubt: function.doubt(inputs) }
        };
        Ok(slopes.into_iter().enumerate().map(linearised).collect())
    }

    /// The verdict on the function, from that on the mean of Σ slope·(x − mean).
    pub fn conclude(&self, mut verdict: Verdict, inputs: &[Verdict]) -> Verdict {
        if self.bend > LEAST_BEND {
            // Slopes move with the means. Where a long tail moves those, the variance is noisier
            // than its batches show, by the kurtosis that goes with the skewness.
            verdict.df = 1.0 / (1.0 / verdict.df + verdict.skewness.powi(2) / 2.0);
        }
        let general_doubt = if self.is_defined {
            (self.bend.is_nan() || self.bend > MOST_BEND).then_some(Doubt::Nonlinear)
        } else {
            verdict.doubts.clear();
            (verdict.standard_error, verdict.long_run_variance) = (f64::INFINITY, f64::INFINITY);
            Some(Doubt::Undefined)
        };
        verdict.doubts.extend(self.special_doubt.or(general_doubt));
        verdict.inherit_fault(inputs);
        // The linear series has mean 0, but for rounding or for a warm-up of its own. NaN is kept
        // for missing values, so a function that has no value gets infinity.
        verdict.mean += if self.value.is_nan() { f64::INFINITY } else { self.value };
        verdict
    }
}

/// For each of a function's `outputs`, its slope along each mean.
fn central_differences(
    function: &dyn Fn(&[f64]) -> Result<Vec<f64>>,
    inputs: &[Verdict],
    outputs: usize,
) -> Result<Vec<Vec<f64>>> {
    let mut slopes = vec![vec![0.0; inputs.len()]; outputs];
    let mut point: Vec<_> = inputs.iter().map(|input| input.mean).collect();
    for (index, &Verdict { mean, standard_error: error, .. }) in inputs.iter().enumerate() {
        if error == 0.0 {
            continue;
        }
        let spacing = mean.abs().next_up() - mean.abs();
        let step = (STEP * error).max((LEAST_RELATIVE_STEP * mean.abs()).min(error));
        let [below, above] = [-1.0, 1.0].map(|sign| mean + sign * step.max(16.0 * spacing));
        point[index] = above;
        let higher = function(&point)?;
        point[index] = below;
        let lower = function(&point)?;
        point[index] = mean;
        for (output, slopes) in slopes.iter_mut().enumerate() {
            slopes[index] = (higher[output] - lower[output]) / (above - below);
        }
    }
    Ok(slopes)
}

/// √Σx², which neither overflows nor underflows on the way.
pub(super) fn length(values: &[f64]) -> f64 {
    let largest = values.iter().fold(0.0, |most: f64, each| most.max(each.abs()));
    let unit = if largest.is_normal() { largest } else { 1.0 };
    unit * values.iter().map(|each| (each / unit).powi(2)).sum::<f64>().sqrt()
}
