//! The streams, as Python and compiled code share them.
//!
//! `counted` and `timed` are the Python classes, and `c_table` is the way in without Python. Both
//! reach the same `state`, behind the lock of `shared`. Numba also writes to a `buffer` of its own.

mod buffer;
mod c_table;
mod counted;
mod flat_chunks;
mod form;
mod plain;
mod shared;
mod state;
mod timed;

pub use c_table::add_c_table;
pub use counted::{Stream, join, piece};
pub use timed::TimedStream;
