//! Which of several systems is best: Hsu's multiple comparisons with the best.

use super::difference::mean_of_difference;
use super::independent::independent_difference;
use crate::error::{check_memory, require};
use crate::procedure::interval::{check_level, skewed, student};
use crate::source::analysis::{Needs, only};
use crate::{Analysis, Doubt, Error, Outcome, Result, Source, Verdict, Workers};

/// The most systems. The work and the memory grow as the square of their number.
const MOST_SYSTEMS: usize = 1 << 14;

/// About how many values could be read in the time that one pair of results takes.
const COST_OF_A_PAIR: usize = 2000;

/// Which mean is best.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Best {
    Min,
    Max,
}

/// Statements about which system is best, which all hold at once. Systems are counted from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The system whose mean came out best.
    pub best: usize,
    /// The systems that may be the best, in the order of their means.
    pub contenders: Vec<usize>,
    /// Each system's mean less that of the best of the others.
    pub differences: Vec<f64>,
    /// The interval for that. It always reaches 0, and tells by how much the system may be better
    /// or worse.
    pub intervals: Vec<(f64, f64)>,
    /// For each system, the doubts about its mean that bear on the comparison.
    pub doubts: Vec<Vec<Doubt>>,
    /// For each of systems that go in step, the first doubt about its differences from the others.
    pub doubts_about_differences: Vec<Option<Doubt>>,
}

impl Comparison {
    /// Whether there is no reason to doubt it.
    pub fn is_reliable(&self) -> bool {
        self.doubts.iter().all(Vec::is_empty)
            && self.doubts_about_differences.iter().all(Option::is_none)
    }
}

/// Which of some independent systems may have the best mean, with probability at least `level`.
///
/// ```
/// use batchmeans::{Best, compare};
///
/// let mut rng = fastrand::Rng::with_seed(1);
/// let [a, b] = [0.0, 0.1].map(|cost| (0..1000).map(|_| cost + rng.f64()).collect::<Vec<_>>());
/// assert_eq!(compare(&[&a[..], &b[..]], Best::Min, 0.95)?.contenders, [0]);
/// # Ok::<(), batchmeans::Error>(())
/// ```
pub fn compare<'a, S: Into<Source<'a>> + Clone>(
    systems: &[S],
    best: Best,
    level: f64,
) -> Result<Comparison> {
    let analysis = Analysis::default();
    let means = systems.iter().map(|system| only(analysis.means(&system.clone().into())));
    analysis.compare_results(&means.collect::<Result<Vec<_>>>()?, best, level)
}

impl Analysis<'_> {
    /// The comparison of independent results.
    pub fn compare_results(&self, means: &[Verdict], best: Best, level: f64) -> Result<Comparison> {
        check(means.len(), level)?;
        // A system's differences from the others share only its own error, so Slepian's inequality
        // says that they hold at once at least as often as independent ones would.
        let tail = 1.0 - level.powf(1.0 / (means.len() - 1) as f64);
        let difference = |own: usize, other: usize, _: &Workers| {
            Ok(independent_difference(&means[own], &means[other], false))
        };
        let pairs = Pairs::new(means.len(), best, tail, COST_OF_A_PAIR, &self.workers, difference)?;
        Ok(Comparison {
            doubts: means.iter().map(|mean| mean.doubts.clone()).collect(),
            doubts_about_differences: vec![None; means.len()],
            ..pairs.comparison(means.iter().map(|each| each.mean))
        })
    }

    /// The comparison of systems that go in step, as with common random numbers. Each series of the
    /// sources is a system. It also gives the mean of each.
    pub fn compare_paired(
        &self,
        sources: &[&Source],
        best: Best,
        level: f64,
    ) -> Result<(Vec<Outcome<Verdict>>, Comparison)> {
        let each = sources
            .iter()
            .flat_map(|all| (0..all.series()).map(|series| all.column(series, all.series(), 1)));
        let systems: Vec<_> = each.collect();
        check(systems.len(), level)?;
        let mut outcomes = Vec::with_capacity(systems.len());
        for (input, source) in sources.iter().enumerate() {
            let relocated = |error: Error| error.relocated(|_, series| (input, series));
            outcomes.extend(self.means(source).map_err(relocated)?);
        }
        let means: Vec<_> = outcomes.iter().cloned().map(Outcome::into_verdict).collect();
        // Bonferroni's inequality holds however the differences go together.
        let tail = (1.0 - level) / (means.len() - 1) as f64;
        let difference = |own: usize, other: usize, workers: &Workers| {
            let (pair, needs) =
                ([&systems[own], &systems[other]], Needs { summaries: false, ..Needs::MEANS });
            let mut outcomes = Analysis { workers: *workers, ..*self }.each_series(
                &pair,
                needs,
                |_, pair, workers| mean_of_difference(pair, None, workers),
            )?;
            Ok(outcomes.remove(0).into_verdict())
        };
        let cost = COST_OF_A_PAIR.max(2 * means[0].n as usize);
        let pairs = Pairs::new(means.len(), best, tail, cost, &self.workers, difference)?;
        // What the systems share does not matter, so only a fault of a system's own counts.
        let faults = |mean: &Verdict| mean.doubts.iter().copied().filter(Doubt::is_fault).collect();
        let doubts = means.iter().map(faults).collect();
        Ok((
            outcomes,
            Comparison { doubts, ..pairs.comparison(means.iter().map(|each| each.mean)) },
        ))
    }
}

/// One system's mean less another's, and how far the true difference may be below and above it.
pub(crate) struct Bounded {
    pub difference: f64,
    pub below: f64,
    pub above: f64,
    pub doubt: Option<Doubt>,
}

/// The comparison that follows if `bounded(own, other)` holds for every pair of systems at once.
pub(crate) fn comparison_of_bounds(
    means: &[f64],
    best: Best,
    bounded: impl Fn(usize, usize) -> Bounded,
) -> Comparison {
    let sign = if best == Best::Max { 1.0 } else { -1.0 };
    let pair = |own: usize, other: usize| {
        let Bounded { difference, below, above, doubt } = bounded(own, other);
        let [up, down] = [difference + above, below - difference];
        let most = if best == Best::Max { [up, down] } else { [down, up] };
        Pair { lead: sign * difference, most, doubt }
    };
    let rows = (0..means.len()).map(|own| (0..own).map(|other| pair(own, other)).collect());
    let comparison = Pairs { rows: rows.collect(), sign }.comparison(means.iter().copied());
    Comparison { doubts: vec![Vec::new(); means.len()], ..comparison }
}

fn check(systems: usize, level: f64) -> Result<()> {
    require!(systems >= 2, "2 or more systems are needed, got {systems}");
    require!(
        systems <= MOST_SYSTEMS,
        "at most {MOST_SYSTEMS} systems can be compared, got {systems}; if the table is on its \
         side, transpose it, and otherwise screen the systems in smaller sets first"
    );
    check_memory(systems * systems / 2 * size_of::<Pair>())?;
    check_level(level)
}

/// One system against an earlier one, where more is better.
#[derive(Clone, Copy)]
struct Pair {
    lead: f64,
    /// The most by which this one may lead, and the most by which the other may.
    most: [f64; 2],
    doubt: Option<Doubt>,
}

struct Pairs {
    /// Row i has system i against each of those before it.
    rows: Vec<Vec<Pair>>,
    /// What makes more better.
    sign: f64,
}

impl Pairs {
    fn new(
        systems: usize,
        best: Best,
        tail: f64,
        cost_of_a_pair: usize,
        workers: &Workers,
        difference: impl Fn(usize, usize, &Workers) -> Result<Verdict> + Sync,
    ) -> Result<Self> {
        let sign = if best == Best::Max { 1.0 } else { -1.0 };
        let pair = |own: usize, other: usize, workers: &Workers| {
            let Verdict { mean, standard_error, df, skewness, doubts, .. } =
                difference(own, other, workers)?;
            // Between like systems, skewness shows only which run saw more of the tail. So it may
            // lengthen a side of the interval, but not shorten one.
            let t = student(tail.min(0.5), df);
            let [below, above] =
                skewed(t, sign * skewness).map(|each| each.max(t) * standard_error);
            // A system with no estimate rules out nothing.
            let most = [sign * mean + above, below - sign * mean]
                .map(|most| if most.is_nan() { f64::INFINITY } else { most });
            // Systems that differ by a constant, but for rounding, need no doubt.
            let doubt = doubts.into_iter().find(|doubt| *doubt != Doubt::Rounded);
            Ok(Pair { lead: sign * mean, most, doubt })
        };
        let size = (systems * systems / 2).saturating_mul(cost_of_a_pair);
        let rows = workers.map(systems, size, |own, workers| {
            (0..own).map(|other| workers.check().and_then(|()| pair(own, other, workers))).collect()
        })?;
        Ok(Self { rows, sign })
    }

    /// One system against each of the others, with the other's number.
    fn of(&self, own: usize) -> impl Iterator<Item = (usize, Pair)> {
        let turned = move |other: usize| {
            let Pair { lead, most: [theirs, ours], doubt } = self.rows[other][own];
            (other, Pair { lead: -lead, most: [ours, theirs], doubt })
        };
        self.rows[own].iter().copied().enumerate().chain((own + 1..self.rows.len()).map(turned))
    }

    fn comparison(&self, means: impl Iterator<Item = f64>) -> Comparison {
        let means: Vec<_> = means.collect();
        let systems = 0..means.len();
        let least = |values: &mut dyn Iterator<Item = f64>| {
            values.fold(
                f64::INFINITY,
                |least, each| if each < least || each.is_nan() { each } else { least },
            )
        };
        let may_gain: Vec<_> = systems
            .clone()
            .map(|own| least(&mut self.of(own).map(|(_, pair)| pair.most[0])))
            .collect();
        let interval = |own: usize| {
            // Only a system that may be the best can be the best of the others.
            let rivals = self.of(own).filter(|(other, _)| may_gain[*other] >= 0.0);
            let may_lose = least(&mut rivals.map(|(_, pair)| -pair.most[1]));
            let ends = [may_lose.min(0.0), may_gain[own].max(0.0)].map(|end| self.sign * end + 0.0);
            (ends[0].min(ends[1]), ends[0].max(ends[1]))
        };
        let lead = |own: usize| self.sign * least(&mut self.of(own).map(|(_, pair)| pair.lead));

        let merit = |system: &usize| (self.sign * means[*system]).max(f64::NEG_INFINITY) + 0.0;
        let mut order: Vec<_> = systems.clone().collect();
        order.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        Comparison {
            best: order[0],
            contenders: order.into_iter().filter(|&system| may_gain[system] >= 0.0).collect(),
            differences: systems.clone().map(lead).collect(),
            intervals: systems.clone().map(interval).collect(),
            doubts: Vec::new(),
            doubts_about_differences: systems
                .map(|own| self.of(own).find_map(|(_, pair)| pair.doubt))
                .collect(),
        }
    }
}
