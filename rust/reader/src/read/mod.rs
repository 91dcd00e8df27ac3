//! Gives each line to its table, and turns rows into numbers.

mod margin;
mod opener;
pub(crate) mod plain;
mod records;
mod rows;
pub(crate) mod scanner;
mod sequel;
mod sink;
mod stan;
mod tables;
