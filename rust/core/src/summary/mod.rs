//! The block summary, which is all that the procedure sees of any source.

pub(crate) mod aligned;
pub(crate) mod binned;
pub(crate) mod blocks;
pub(crate) mod histogram;
pub(crate) mod in_time;
pub(crate) mod moments;
pub(crate) mod questions;
pub(crate) mod sketch;
pub(crate) mod summarise;
pub(crate) mod variogram;
