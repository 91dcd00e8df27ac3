//! Observations that arrive bit by bit and are not kept.

mod bytes;
mod checkpoint;
pub(crate) mod counted;
pub(crate) mod timeline;
