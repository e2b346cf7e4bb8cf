//! Every technique of the search. Each folder's `mod.rs` has the list of its plug-ins.

#![deny(unsafe_code)]

pub mod branching;
mod completion;
pub mod cuts;
pub mod handlers;
mod heuristics;
mod propagators;
mod registry;
pub mod structures;
pub mod symmetry;
#[cfg(test)]
mod testing;

pub use self::{completion::*, registry::*};
