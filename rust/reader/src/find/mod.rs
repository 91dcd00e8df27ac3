//! Finds where a table starts among prose, by looking at the lines above and ahead.

pub(crate) mod gap;
pub(crate) mod records;
pub(crate) mod rows;
pub(crate) mod window;
