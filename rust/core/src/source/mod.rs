//! What a question is asked of, and the one way from there to the question.
//!
//! A [`Source`](runs::Source) holds runs of many series. [`analysis`] takes it apart into one
//! [`Input`](input::Input) for each series, has [`missing`] deal with missing values and [`warmup`]
//! with the warm-up, and calls the question on threads.

pub(crate) mod analysis;
pub(crate) mod groups;
pub(crate) mod input;
pub(crate) mod missing;
pub(crate) mod run;
pub(crate) mod runs;
mod warmup;
