//! Gives each line to its table, and turns rows into numbers.

mod continuation;
mod ledger;
mod left_out;
pub(crate) mod plain;
mod records;
pub(crate) mod rows;
pub(crate) mod scanner;
mod sink;
mod stan;
mod starter;
mod tables;
mod unit_watch;
