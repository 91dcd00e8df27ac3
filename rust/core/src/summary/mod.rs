//! The block summary, which is all that the procedure sees of any source.

pub(crate) mod aligned;
pub(crate) mod blocks;
pub(crate) mod in_time;
pub(crate) mod moments;
pub(crate) mod summarise;
pub(crate) mod variogram;
