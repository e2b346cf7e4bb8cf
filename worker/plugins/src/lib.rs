//! Every technique of the search. Each folder's `mod.rs` has the list of its plug-ins.

#![deny(unsafe_code)]

pub mod branching;
mod completion;
pub mod cuts;
pub mod elimination;
pub mod handlers;
mod heuristics;
pub mod max_flow;
pub mod narrow;
mod propagators;
mod registry;
pub mod structures;
pub mod symmetry;
#[cfg(test)]
mod testing;

pub use self::{completion::*, registry::*};
