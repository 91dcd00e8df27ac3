//! How many replications to make, and of which systems. Read it beside docs/replications.md.
//!
//! Nothing here runs a simulation. A caller makes the replications, and asks whether to go on.

pub(crate) mod selection;
pub(crate) mod stopping;
