//! The way from a submitted model to the searched one: linearise, normalise, rewrite by structure, presolve.

#![deny(unsafe_code)]

mod draft;
mod formulation;
mod linearise;
mod normalise;
mod postsolve;
mod presolve;
mod reduction;
mod replay;
mod rules;
mod structure;
#[cfg(test)]
mod tests;

pub use self::{
    formulation::*, linearise::*, normalise::*, postsolve::*, presolve::*, reduction::*,
    structure::*,
};
