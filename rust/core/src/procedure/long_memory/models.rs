//! The variance curves that compete to explain a series: with short memory, and with long.
//!
//! Lengths are counted in blocks. Each model is a sum of components with a known V(m), which is m
//! times the variance of a mean of m blocks. Its overall scale is fitted later.

use std::array::from_fn;
use std::sync::OnceLock;

/// The most octaves that are compared. A series of 10¹² values has 16.
pub(super) const MOST_OCTAVES: usize = 20;
/// As H nears 1 the variance of the mean has no bound, so an error bar assumes no more than this.
const MOST_HURST_FOR_WIDTH: f64 = 0.95;

/// One source of variation.
#[derive(Clone, Copy)]
enum Component {
    WhiteNoise,
    /// A correlation that decays exponentially, as that of an AR(1) does.
    Decay {
        time: f64,
    },
    /// Fractional Gaussian noise, whose V(m) is in proportion to m^(2H − 1).
    PowerLaw {
        hurst: f64,
    },
}
use Component::{Decay, PowerLaw, WhiteNoise};

impl Component {
    /// V(m), on an arbitrary scale.
    fn variance(self, m: f64) -> f64 {
        match self {
            WhiteNoise => 1.0,
            Decay { time } => 1.0 + time / m * (-m / time).exp_m1(),
            PowerLaw { hurst } => m.powf(2.0 * hurst - 1.0),
        }
    }

    /// W(m) = 2V(m) − V(2m), on the scale of V.
    fn octave_variance(self, m: f64) -> f64 {
        2.0 * self.variance(m) - self.variance(2.0 * m)
    }
}

/// A sum of components, and what it predicts.
pub(super) struct Model {
    /// The longest time of a decay in it, or 0.
    pub time: f64,
    /// The Hurst exponent of its power law, or ½.
    pub hurst: f64,
    /// 1/W(m) for m = 1, 2, 4, …
    pub inverses: [f64; MOST_OCTAVES],
    /// ln W(m) for m = 1, 2, 4, …
    pub logs: [f64; MOST_OCTAVES],
    /// The logarithm of the variance within a block.
    pub log_within: f64,
    /// Each component, and the factor by which its V(m) counts.
    parts: Vec<(Component, f64)>,
}

impl Model {
    /// Each component is given with its part of W(1). A block holds so many `values`.
    fn new(components: &[(Component, f64)], values: f64) -> Self {
        let scaled = |&(each, part): &(Component, f64)| (each, part / each.octave_variance(1.0));
        let parts: Vec<_> = components.iter().map(scaled).collect();
        let sum = |term: &dyn Fn(Component) -> f64| -> f64 {
            parts.iter().map(|&(each, factor)| factor * term(each)).sum()
        };
        let octaves: [f64; MOST_OCTAVES] =
            from_fn(|octave| sum(&|each| each.octave_variance(f64::from(1 << octave))));
        let within = sum(&|each| values * each.variance(values.recip()) - each.variance(1.0));
        let (time, hurst) = match components[0].0 {
            WhiteNoise => (0.0, 0.5),
            Decay { time } => (time, 0.5),
            PowerLaw { hurst } => (0.0, hurst),
        };
        let (inverses, logs) = (octaves.map(f64::recip), octaves.map(f64::ln));
        Self { time, hurst, inverses, logs, log_within: within.ln(), parts }
    }

    /// V(m) for a whole run of m blocks.
    pub fn variance(&self, m: f64) -> f64 {
        let own = |&(each, factor): &(Component, f64)| match each {
            PowerLaw { hurst } if hurst > MOST_HURST_FOR_WIDTH => {
                let bounded = PowerLaw { hurst: MOST_HURST_FOR_WIDTH };
                factor * each.octave_variance(m) * bounded.variance(1.0)
                    / bounded.octave_variance(1.0)
            }
            _ => factor * each.variance(m),
        };
        self.parts.iter().map(own).sum()
    }
}

/// Models of one form, which share its prior weights equally.
///
/// The weights trade long memory that is missed against short memory that is widened or doubted.
/// They were set by simulation, and only their ratios matter.
pub(super) struct Family {
    /// The weight of the hypothesis that the model also holds inside a block.
    pub at_all_scales: f64,
    /// The weight of the hypothesis that something else happens there.
    pub between_blocks: f64,
    /// In the order of their times.
    pub models: Vec<Model>,
}

/// All the models for one length of block.
pub(super) struct Families {
    /// The simplest come first, since they most often decide the matter.
    pub short_memory: [Family; 4],
    pub long_memory: [Family; 2],
}

impl Families {
    /// The models for blocks of so many `values`, which is a power of two. They are built once.
    pub fn for_blocks_of(values: f64) -> &'static Self {
        static BUILT: [OnceLock<Families>; 64] = [const { OnceLock::new() }; 64];
        BUILT[(values as u64).ilog2() as usize].get_or_init(|| Self::new(values))
    }

    fn new(values: f64) -> Self {
        let powers = |from: i32, to: i32| (from..=to).map(|power| 2_f64.powi(power));
        let model = |components: &[(Component, f64)]| Model::new(components, values);
        // A decay's part of W(1), if it has this long-run variance.
        let part_of = |time, variance: f64| variance * Decay { time }.octave_variance(1.0);
        let longest = MOST_OCTAVES as i32 - 4;

        // Times go in half octaves, because the variance within a block fixes them closely.
        let one_decay =
            powers(-10, 2 * longest).map(|square| model(&[(Decay { time: square.sqrt() }, 1.0)]));
        let decay_under_noise = powers(-1, longest).flat_map(|time| {
            let noises = powers(-2, 11).filter(move |&noise| part_of(time, noise) < 8.0);
            noises.map(move |noise| model(&[(Decay { time }, 1.0), (WhiteNoise, noise)]))
        });
        let two_decays = powers(0, longest).flat_map(|time| {
            // Beside a slow decay, a very fast one is like white noise of another family.
            let fastest = (time / 16.0).min(0.25);
            let fast_times =
                powers(-4, 1).filter(move |fast| (fastest..=time / 4.0).contains(fast));
            fast_times.flat_map(move |fast| {
                powers(-1, 4).map(move |ratio| {
                    let slow = (Decay { time }, part_of(time, ratio));
                    model(&[slow, (Decay { time: fast }, part_of(fast, 1.0))])
                })
            })
        });
        // A few time scales that are far apart look like a power law with H under 0.7.
        let weak_power_law =
            [0.55, 0.575, 0.6, 0.625, 0.65, 0.675].map(|hurst| model(&[(PowerLaw { hurst }, 1.0)]));

        // At H = 1, which is 1/f noise, W(m) would be 0 on this scale.
        let hursts = (0..=12).map(|step| (0.7 + 0.025 * f64::from(step)).min(0.999));
        let power_law = hursts.clone().map(|hurst| model(&[(PowerLaw { hurst }, 1.0)]));
        // More noise would leave too few octaves in which to tell a power law from a decay.
        let power_law_under_noise = hursts.step_by(2).flat_map(|hurst| {
            powers(-2, 1).map(move |noise| model(&[(PowerLaw { hurst }, 1.0), (WhiteNoise, noise)]))
        });

        let family = |at_all_scales, between_blocks, models| Family {
            at_all_scales,
            between_blocks,
            models,
        };
        Self {
            short_memory: [
                family(0.1, 0.06, one_decay.collect()),
                family(0.02, 0.2, weak_power_law.into()),
                family(1.4, 0.06, decay_under_noise.collect()),
                family(0.5, 0.02, two_decays.collect()),
            ],
            long_memory: [
                family(0.25, 0.2, power_law.collect()),
                family(0.4, 0.09, power_law_under_noise.collect()),
            ],
        }
    }
}
