//! The way from a submitted model to the searched one: linearise, normalise, rewrite by structure, presolve.

#![deny(unsafe_code)]

mod formulation;
mod guard;
mod linearise;
mod normalise;
mod reduction;
mod structure;

pub use self::{formulation::*, linearise::*, normalise::*, reduction::*, structure::*};
