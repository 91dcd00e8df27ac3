//! The published estimators of the long-run variance σ², and the rules for their batch size.
//!
//! Each estimator implements [`Method`]. A [`NamedMethod`] joins one to a [`BatchSize`], and gives
//! a [`Verdict`](crate::Verdict) with the plain t interval. docs/methods.md has the formulas.
//!
//! ```
//! use std::sync::Arc;
//! use batchmeans::methods::{BatchSize, Obm};
//! use batchmeans::{NamedMethod, Warmup, Workers};
//!
//! let x = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0];
//! let method = NamedMethod::new("obm", Arc::new(Obm::default()), BatchSize::Fixed(4));
//! let result = method.of_series((&x).into(), Warmup::NONE, &Workers::default())?;
//! assert!((result.long_run_variance - 7.25).abs() < 1e-12);
//! # Ok::<(), batchmeans::Error>(())
//! ```

mod area;
mod autoregressive;
mod batch_means;
mod batch_size;
mod combinations;
mod continuous;
mod curve;
pub(crate) mod estimator;
mod method;
mod named;
mod standardized;

pub use area::{Area, WeightFunction};
pub use autoregressive::Autoregressive;
pub use batch_means::{Bartlett, Nbm, Obm, ObmInterval, ObmScaling};
pub(crate) use batch_means::{limiting_df, overlapping_df};
pub(crate) use batch_size::short_batches;
pub use batch_size::{BatchSize, PowerLaw};
pub use combinations::{Combined, SeveralSizes};
pub use continuous::overlapping_in_time;
pub use curve::variance_curve;
pub use method::{Bias, Fit, Method};
pub use named::NamedMethod;
pub use standardized::{Cvm, Maximum};
