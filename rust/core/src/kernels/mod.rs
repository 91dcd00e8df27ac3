//! The published estimators, which need more of the observations than their summary.

pub(crate) mod batches;
pub(crate) mod continuous;
pub(crate) mod covariance;
pub(crate) mod estimator;
pub(crate) mod window;
