//! Observations where they lie, and the threads and vector registers that read them.

pub(crate) mod lanes;
pub(crate) mod reduce;
pub(crate) mod series;
pub(crate) mod table;
pub(crate) mod workers;
