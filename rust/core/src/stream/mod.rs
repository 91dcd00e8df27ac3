//! Observations that arrive bit by bit and are not kept.

mod answers;
mod bytes;
mod checkpoint;
pub(crate) mod counted;
mod memory;
pub(crate) mod pass;
mod short;
mod sketch_bytes;
pub(crate) mod timeline;
