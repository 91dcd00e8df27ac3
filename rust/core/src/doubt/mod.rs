//! Reasons to doubt a result: their kinds, their stable codes, and their notes.

pub(crate) mod kinds;
mod notes;
pub(crate) mod numbers;
