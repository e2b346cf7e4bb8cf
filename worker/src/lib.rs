//! The Coppice worker: presolve, LPs, cuts, heuristics and the search of leased subtrees.

#![deny(unsafe_code)]

mod cluster;
mod cones;
mod cuts;
mod domain;
mod heuristics;
mod highs;
mod host;
mod implications;
mod lattice;
mod lp;
mod prepare;
mod problem;
mod reduction;
mod search;
mod structure;
mod symmetry;
#[cfg(test)]
mod testing;

pub use cluster::{WorkerError, run};
