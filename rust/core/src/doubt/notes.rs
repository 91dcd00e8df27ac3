//! Each doubt in words: what was seen, and what to do about it.

use std::fmt;

use super::numbers::{rounded_down, rounded_up, significant, whole};
use crate::{Doubt, Scale};

/// Values that are too few even if they are independent are seldom advised to be more than this.
const MOST_ADVISED_FOR_A_FEW_VALUES: f64 = 1000.0;

impl fmt::Display for Doubt {
    /// The note, for a reader who knows whether the run's length is a count or a time.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let length = |value| format!("{} observations or units of time", significant(value, 12));
        formatter.write_str(&self.worded(&length))
    }
}

impl Doubt {
    /// What was seen and what to do about it, for a result whose lengths are on this scale.
    pub fn note(&self, scale: Scale) -> String {
        match (scale, *self) {
            (Scale::Count, Self::TooShort { needed })
                if needed <= MOST_ADVISED_FOR_A_FEW_VALUES =>
            {
                self.worded(&observations)
                    + " If each value comes from an independent run, pass them as Replications."
            }
            (Scale::Count, _) => self.worded(&observations),
            // The end of a block is not a round time.
            (_, Self::Transient { .. }) => self.worded(&|value| time(rounded_up(value))),
            _ => self.worded(&time),
        }
    }

    fn worded(&self, length_of: &dyn Fn(f64) -> String) -> String {
        let about = |value| length_of(rounded_up(value));
        match *self {
            Self::MissingValues => "The series holds a NaN or an infinity; nan_policy='omit' \
                would leave those out."
                .into(),
            Self::TooFew { present } => format!(
                "Too few values are present for an answer: there are {}.",
                length_of(present)
            ),
            Self::NegativeWeights => "The weights are mostly negative, as logarithms of weights \
                often are. If they are logarithms, pass them as log_weights; if not, negate them."
                .into(),
            Self::BiasedControl { control, mean } => format!(
                "Control {control:.0} (counting from 0) has a mean of {}, which is clearly not 0, \
                so it biases the answer. Subtract its true mean, not its mean in this run; if \
                that is not known, leave the control out.",
                significant(mean, 3)
            ),
            Self::DependentRuns => "Each run's mean is correlated with the next one's, so the \
                runs are not independent. If an array has the draws on its first axis and the \
                chains on its second, swap those axes."
                .into(),
            Self::CopiedRuns { first, second } => format!(
                "Runs {first:.0} and {second:.0} (counting from 0), and perhaps others, move \
                together like copies, so they are not independent and the interval is too narrow. \
                Give each run its own seed, and pass each run once."
            ),
            Self::UnsettledRuns => "The runs drift, or start far from the steady state, and more \
                runs do not remove that bias. Drop more of each start with warmup, or make the \
                runs longer."
                .into(),
            Self::DriftingRuns => "Some runs drift or blow up, so there may be no steady-state \
                mean. Check that the system is stable; if it is, make the runs much longer."
                .into(),
            Self::StuckRuns => "Some runs are frozen: for all or part of their length the value \
                never changes, or hardly, although it often does elsewhere. Check those runs; a \
                chain that is stuck should not be pooled."
                .into(),
            Self::NarrowRun { run, factor } => format!(
                "Run {run:.0} (counting from 0) is narrower than the others, whose values spread \
                at least {} times as far, so the runs do not show one distribution. Check whether \
                it is stuck. If the runs are meant to differ, pass Replications(Runs(...)).",
                significant(rounded_down(factor), 2)
            ),
            Self::Frozen { length } => format!(
                "The series is frozen for about {}: it hardly changes there, although it often \
                does elsewhere. Check whether the simulation or the sampler got stuck.",
                about(length)
            ),
            Self::LateFirstEvent { first, start } => format!(
                "The first event is at {}, long after start={}, and the time before it counts. \
                If the observation began later, pass that time as start; if not, pass a warmup.",
                significant(first, 12),
                significant(start, 12)
            ),
            Self::Transient { length } => format!(
                "The first {} are unlike the rest, as after a start far from the steady state. \
                Drop them with warmup='auto', or with a longer warmup.",
                length_of(length)
            ),
            Self::RampDown { length } => format!(
                "The run ends unlike the rest, as when a load is ramped down. If that was meant, \
                cut off the last {}; if not, check why the system changed.",
                about(length)
            ),
            Self::BlowUp => "The end of the run is far beyond anything before it, so there may \
                be no steady-state mean. Check whether the system blows up; if that was a rare \
                excursion, run for much longer."
                .into(),
            Self::Drift => "The level drifts over the run, so there may be no steady-state mean. \
                Check that the system is stable; if it is, run for much longer."
                .into(),
            Self::LongMemory { hurst } => format!(
                "The series has long memory (Hurst exponent about {hurst:.2}): it is correlated \
                at every time scale that the run shows, so the interval may be far too narrow, \
                and a longer run may be no cure. Make independent runs, and pass them as \
                Replications."
            ),
            Self::TooShort { needed } => format!(
                "The run is too short to show how its values are correlated, so the interval may \
                be too narrow. Collect about {} or more.",
                about(needed)
            ),
            Self::HeavyTail { factor } => format!(
                "A few values make up most of the variance: events are too rare, or the tail too \
                heavy, for this length of run. Check them for errors, and run at least {} times \
                as long.",
                whole(factor)
            ),
            Self::DominantReplications { needed } => format!(
                "One or two replications make up most of the variance: an event is too rare, or \
                the tail too heavy, for so few. Check them for errors, and make about {} \
                replications or more.",
                whole(rounded_up(needed))
            ),
            Self::RunsDisagree { factor } => format!(
                "The runs disagree: their means are over {} times as far apart as the variation \
                within them explains, so the interval was widened. They may be stuck in different \
                states, or too short. If they are meant to differ, pass Replications(Runs(...)).",
                significant(rounded_down(factor), 2)
            ),
            Self::FewCycles { cycles, needed } => format!(
                "There are only {} cycles, so the interval may be too narrow. Collect about {}.",
                whole(cycles),
                about(needed)
            ),
            Self::DominantCycles { few, cycles, needed } => format!(
                "About {few:.0} of the {} cycles hold most of the variance, so it is poorly \
                known. Collect about {}.",
                whole(cycles),
                about(needed)
            ),
            Self::UnfinishedCycle { length } => format!(
                "An unfinished last cycle, of length {}, was left out. It is far longer than any \
                other; check that the system is stable.",
                whole(length)
            ),
            Self::FewEvents { events, needed } => format!(
                "The run holds in effect only {events:.0} independent events, so the interval \
                may be too narrow. Collect about {} or more.",
                about(needed)
            ),
            Self::NegativeVariance => "This estimator gave a negative variance, so the standard \
                error is reported as infinite. Use more batches, or a method that cannot be \
                negative, such as the default."
                .into(),
            Self::Rounded => "The standard error is below the rounding of the mean, so the \
                interval means little. The values may be constant but for rounding; if not, \
                subtract an offset from them."
                .into(),
            Self::Constant => "Every value is the same, so the standard error is 0. If the value \
                can change, as when a rare event has not yet happened, run for longer."
                .into(),
            Self::EqualReplications => "Every replication gave the same value, so the standard \
                error is 0. Check that the simulation uses its seed, and that the seeds differ. If \
                a rare event has not yet happened, make more replications."
                .into(),
            Self::TiedSystems => "The selected system and another gave the same output in every \
                replication, so the first of them was taken. If they can differ, as in a rare \
                event, make each replication longer."
                .into(),
            Self::EqualBatches => "The batches do not differ although the values do, so the \
                standard error is 0. If the series is not exactly periodic, try another batch size."
                .into(),
            Self::Overflow => {
                "The standard error is beyond the range of floating point; rescale the values."
                    .into()
            }
            Self::ShortBatches { batch_size, share, was_chosen } => format!(
                "Batches of {} are too short for this series: the variance came out at {:.0}% of \
                what longer batches give. Use {}.",
                significant(batch_size, 12),
                100.0 * share,
                if was_chosen { "method='auto'" } else { "batch_size='auto'" }
            ),
            Self::CoarseWeights { batch_size, least } => format!(
                "This method's weight function is biased in batches shorter than {least}, and \
                these hold {batch_size}. Use longer batches, or method='auto'."
            ),
            Self::InfiniteQuantile => "This quantile, or an end of its interval, lies among the \
                infinite values. If those are time-outs, raise the time limit, or ask for a \
                quantile that is nearer the middle."
                .into(),
            Self::ThinTail { visits, needed } => format!(
                "In effect only about {} independent values lie beyond this quantile, which is \
                too few to place it. Collect about {}, or ask for a quantile nearer the middle.",
                significant(visits, 2),
                about(needed)
            ),
            Self::ZeroDenominator => {
                "The mean of the denominator is 0, so there is no ratio.".into()
            }
            Self::SmallDenominator { distance } => format!(
                "The mean of the denominator is only {distance:.1} standard errors from 0, so the \
                ratio may be far off. Collect more data."
            ),
            Self::ZeroWeights => "The mean of the weights is 0, so there is no answer. If they \
                underflowed, pass their logarithms as log_weights."
                .into(),
            Self::SmallWeights { distance } => format!(
                "The mean of the weights is only {distance:.1} standard errors from 0: they \
                nearly cancel, or a few outweigh all the others. The answer may be far off. \
                Collect more data, or sample nearer to the target."
            ),
            Self::DominantWeights { few, n } => format!(
                "A few weights dominate: the {} observations count as about {few:.0} of equal \
                weight, so the interval may be far off. Collect more data, or sample nearer to \
                the target.",
                whole(n)
            ),
            Self::Nonlinear => "The function is far from linear over the error bars of the \
                means, as when a denominator is near 0 or the means are near a turning point, so \
                the interval may be far off. Collect more data."
                .into(),
            Self::Undefined => {
                "The function is not finite at or beside the means, so it has no error bar.".into()
            }
            Self::RHat { r_hat, limit } => format!(
                "R-hat is {r_hat:.3}, above {}: the chains, or their halves, differ in level or \
                in spread. Run for longer, or reparametrise the model.",
                significant(limit, 4)
            ),
            Self::TailEss { ess } => format!(
                "The 5% and 95% quantiles rest on an ESS of only {ess:.0}, so the tails are \
                poorly explored. Run for longer, or reparametrise the model."
            ),
            Self::FewBatches { df, rank, needed } => format!(
                "{df:.0} degrees of freedom are few for {rank} dimensions, so the joint region \
                is very wide or unbounded. Collect about {}, or take fewer columns.",
                about(needed)
            ),
        }
    }
}

fn observations(value: f64) -> String {
    format!("{} observations", whole(value))
}

fn time(value: f64) -> String {
    format!("{} units of time", significant(value, 12))
}
