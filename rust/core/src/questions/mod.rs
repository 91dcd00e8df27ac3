//! The questions, one to a file. Read each beside its section of docs/questions.md.
//!
//! A question turns its inputs into some series whose mean has the same error as the answer, and
//! has the procedure judge that mean. It is written for one series with nothing missing and no
//! warm-up: [`Analysis`](crate::Analysis) sees to those, and to all the other series.

pub(crate) mod chain_summary;
mod cholesky;
pub(crate) mod compare;
pub(crate) mod controls;
pub(crate) mod covariance;
pub(crate) mod cycles;
mod delta_method;
pub(crate) mod difference;
mod distribution;
pub(crate) mod function;
pub(crate) mod in_time;
pub(crate) mod independent;
pub(crate) mod mean;
pub(crate) mod quantile;
pub(crate) mod quantile_interval;
mod r_hat;
pub(crate) mod ratio;
mod sorted;
pub(crate) mod weighted;

pub(crate) use distribution::STANDS_FOR_INFINITY;
