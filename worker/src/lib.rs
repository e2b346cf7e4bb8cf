//! The Coppice worker: presolve, LPs, cuts, heuristics and the search of leased subtrees.

#![deny(unsafe_code)]

mod auxiliary;
mod cliques;
mod cluster;
mod components;
mod cones;
mod cuts;
mod domain;
mod heuristics;
mod highs;
mod host;
mod implications;
mod lattice;
mod lifting;
mod linear;
mod lp;
mod partition;
mod prepare;
mod problem;
mod reduction;
mod search;
mod special;
mod stochastic;
mod structure;
mod symmetry;
#[cfg(test)]
mod testing;

pub use cluster::{WorkerError, run};
