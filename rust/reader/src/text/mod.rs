//! Bytes into lines, lines into cells, and cells into numbers.

pub(crate) mod brackets;
pub(crate) mod cells;
pub(crate) mod comments;
pub(crate) mod kind;
pub(crate) mod lines;
pub(crate) mod number;
pub(crate) mod pairs;
mod short;
pub(crate) mod skeleton;
pub(crate) mod units;
pub(crate) mod words;
