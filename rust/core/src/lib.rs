//! Error bars for the mean of correlated simulation output, in O(n) whatever the batch size.
//!
//! ```
//! use batchmeans::{Estimator, Workers};
//!
//! let x = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0];
//! let estimate = Estimator::Obm.estimate(&x[..], 4, &Workers::default())?;
//! assert!((estimate.long_run_variance - 7.25).abs() < 1e-12);
//! # Ok::<(), batchmeans::Error>(())
//! ```
//!
//! [`Estimator`] is the short way in. Under it are two ideas:
//!
//! - A [`Window`] slides a [`Statistic`] over a [`Series`]; [`scan`] gives its mean.
//! - A [`Summary`] holds the [`Moments`] of equal blocks; [`summarise`] makes one for each channel
//!   of a [`Table`], and [`profile`] reduces it to what the choice of a batch size needs.
//!
//! A [`Stream`] gives the same answers from observations that are not kept, and a [`Timeline`]
//! does so for a path in continuous time.
//!
//! Input is read in place and summed in `f64`. Vector instructions are chosen at run time, and the
//! bits of an answer do not depend on the number of [`Workers`].

mod batches;
mod blocks;
mod checkpoint;
mod continuous;
mod covariance;
mod error;
mod estimator;
mod lanes;
mod moments;
mod profile;
mod running_sums;
mod series;
mod stream;
mod summarise;
mod summary;
mod table;
mod timeline;
mod transient;
mod window;
mod workers;

pub use batches::standardised_sums;
pub use blocks::Blocks;
pub use continuous::{Process, overlapping_batch_means, summarise_events};
pub use covariance::long_run_correlations;
pub use error::{Error, Result};
pub use estimator::{Estimate, Estimator};
pub use moments::Moments;
pub use profile::{Profile, profile, profile_of_runs};
pub use series::{Number, Series};
pub use stream::Stream;
pub use summarise::summarise;
pub use summary::{Summary, block_length};
pub use table::Table;
pub use timeline::{Timeline, check_times};
pub use transient::Transient;
pub use window::{AreaWeight, CvmWeight, Statistic, Window, scan};
pub use workers::Workers;
