//! The passes of the published estimators, which need more than the summary of a series.

pub(crate) mod batches;
pub(crate) mod continuous;
pub(crate) mod covariance;
pub(crate) mod fourier;
pub(crate) mod window;
