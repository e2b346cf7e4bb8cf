//! Symmetry: orbital branching, orbital fixing and orbitopal fixing.

mod alignment;
mod branching;
mod graph;
mod group;
#[allow(unsafe_code, reason = "nauty is a C library")]
mod nauty;
mod orbitope;
mod order;
mod propagator;
#[cfg(test)]
mod tests;

pub use self::{
    branching::OrbitalBranching, orbitope::Orbitope, order::TreeOrder, propagator::Symmetry,
};
