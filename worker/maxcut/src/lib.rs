//! One node of a branch-and-bound for the largest cut of a dense graph (Rendl, Rinaldi and Wiegele).
//!
//! The bound is the semidefinite relaxation with triangle inequalities. It is approached in low rank and
//! single precision, and counts only once a Cholesky factorisation in double precision has verified it.

#![forbid(unsafe_code)]

mod ascent;
mod certificate;
mod graph;
mod node;
mod relaxation;
mod rounding;
mod subproblem;
#[cfg(test)]
mod tests;
mod triangle;

pub use self::{
    graph::Graph,
    node::{Evaluation, Referee, evaluate},
    subproblem::Subproblem,
};
