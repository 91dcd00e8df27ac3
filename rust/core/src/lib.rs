//! Error bars for the mean of correlated simulation output, in O(n) and with nothing to tune.
//!
//! ```
//! let mut rng = fastrand::Rng::with_seed(1);
//! let x: Vec<f64> = (0..1000).flat_map(|_| [rng.f64(); 10]).collect(); // correlated, mean ½
//!
//! let result = batchmeans::estimate(&x)?;
//! let (low, high) = result.confidence_interval(0.95)?;
//! assert!(low < 0.5 && 0.5 < high && result.doubts.is_empty());
//! # Ok::<(), batchmeans::Error>(())
//! ```
//!
//! A [`Stream`] gives the same [`Verdict`] from observations that are not kept, and says when a run
//! [is precise](Stream::is_precise). A [`Timeline`] does so for a path in continuous time.
//!
//! The other questions are [`quantile`], [`ratio`], [`derived`], [`weighted_mean`], [`difference`],
//! [`paired_difference`] and [`compare`]. An [`Analysis`] asks them of every series of a [`Source`],
//! with a warm-up, a policy for missing values or a named method. A result that should not be
//! trusted has a [`Doubt`].
//!
//! Independent replications are a [source](Source::replications) too. [`Progress`] says when there
//! are enough of them, and a [`Selection`] which systems need no more.
//!
//! Under them, [`summarise`] reduces each channel of a [`Table`] to a [`Summary`], the [`Moments`]
//! of equal blocks, and [`judge`] or [`judge_runs`] decides on that alone. The published estimators
//! are [`Estimator`]; each slides a [`Window`] over a [`Series`], as [`scan`] does.
//!
//! Input is read in place and summed in `f64`. Vector instructions are chosen at run time, and the
//! bits of an answer do not depend on the number of [`Workers`].

mod data;
mod doubt;
mod error;
mod kernels;
pub mod methods;
mod procedure;
mod questions;
mod replications;
mod source;
mod stream;
mod summary;

pub use data::series::{Number, Series};
pub use data::table::Table;
pub use data::workers::Workers;
pub use doubt::kinds::Doubt;
pub use error::{Error, FunctionError, Result};
pub use kernels::batches::standardised_sums;
pub use kernels::continuous::overlapping_batch_means;
pub use kernels::covariance::{block_products, long_run_correlations, window_products};
pub use kernels::window::{AreaWeight, CvmWeight, Scan, Statistic, Window, scan, scan_table};
pub use methods::estimator::{Estimate, Estimator};
pub use methods::{NamedMethod, overlapping_in_time};
pub use procedure::judge::{estimate, judge};
pub use procedure::profile::{Profile, profile, profile_of_runs};
pub use procedure::regenerative::regenerative;
pub use procedure::runs::{Pooling, judge_runs};
pub use procedure::stopping::{Look, Target};
pub use procedure::transient::Transient;
pub use procedure::verdict::Verdict;
pub use procedure::warmup::Warmup;
pub use questions::chain_summary::ChainSummary;
pub use questions::compare::{Best, Comparison, compare};
pub use questions::controls::{Controlled, controlled_mean};
pub use questions::covariance::Covariance;
pub use questions::difference::{difference, paired_difference};
pub use questions::function::{FunctionOfMeans, derived};
pub use questions::independent::{function_of_results, independent_difference};
pub use questions::mean::Trace;
pub use questions::quantile::{Quantile, quantile};
pub use questions::ratio::{Ratio, ratio};
pub use questions::weighted::weighted_mean;
pub use replications::selection::Selection;
pub use replications::stopping::{Progress, Standing};
pub use source::analysis::{Analysis, Outcome};
pub use source::missing::Missing;
pub use source::runs::{Observations, Source};
pub use stream::counted::Stream;
pub use stream::timeline::Timeline;
pub use summary::aligned::{Scale, Summary, block_length};
pub use summary::blocks::Blocks;
pub use summary::histogram::Histogram;
pub use summary::in_time::{Process, check_times, summarise_events, summarise_path};
pub use summary::moments::Moments;
pub use summary::questions::{Formula, Term};
pub use summary::summarise::{Origin, summarise, summarise_runs};

/// What the Python package needs beyond the interface above. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::procedure::interval::critical_values;
    pub use crate::questions::quantile_interval::{NEARBY, quantile_interval};
    pub use crate::source::groups::{group_ends, sorted_into_groups};
    pub use crate::source::runs::Kept;
    pub use crate::stream::pass::{Batches, Pass, Piece, Position};
}
