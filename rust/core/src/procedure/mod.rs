//! The automatic procedure. Read it beside docs/procedure.md: each heading there has a file here.
//!
//! [`judge`](judge::judge) is the whole in a few lines. Lengths are counted in blocks until they
//! are reported.

mod autoregression;
mod batch_size;
mod batches;
mod bias;
pub(crate) mod doubts;
mod ending;
mod ess;
mod frozen;
pub(crate) mod interval;
pub(crate) mod judge;
mod long_memory;
mod memory;
mod outliers;
pub(crate) mod profile;
pub(crate) mod regenerative;
pub(crate) mod replications;
mod ringing;
mod run_analysis;
pub(crate) mod runs;
mod skewness;
pub(crate) mod stopping;
pub(crate) mod transient;
pub(crate) mod verdict;
pub(crate) mod warmup;
