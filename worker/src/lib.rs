//! The Coppice worker: presolve, LPs, cuts, heuristics and the search of leased subtrees.

#![deny(unsafe_code)]

mod auxiliary;
mod cliques;
mod cluster;
mod completion;
mod components;
mod conditioning;
mod cones;
mod cuts;
mod divisibility;
mod domain;
mod hash;
mod heuristics;
mod highs;
mod host;
mod implications;
mod lattice;
mod lifting;
mod linear;
mod lp;
mod normalise;
mod partition;
mod prepare;
mod problem;
mod rational;
mod reduction;
mod search;
mod special;
mod stochastic;
mod structure;
mod symmetry;
#[cfg(test)]
mod testing;
mod tolerance;

pub use cluster::{WorkerError, run};
