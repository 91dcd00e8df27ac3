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
pub use procedure::stopping::Target;
pub use procedure::transient::Transient;
pub use procedure::verdict::Verdict;
pub use procedure::warmup::Warmup;
pub use stream::counted::Stream;
pub use stream::timeline::Timeline;
pub use summary::aligned::{Scale, Summary, block_length};
pub use summary::blocks::Blocks;
pub use summary::histogram::Histogram;
pub use summary::in_time::{Process, check_times, summarise_events, summarise_path};
pub use summary::moments::Moments;
pub use summary::questions::{Formula, Term};
pub use summary::summarise::{Origin, summarise, summarise_runs};
