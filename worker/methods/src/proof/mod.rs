//! A search of the model as it was submitted, in which every step is written down in exact numbers.
//!
//! Doubles choose each step. Its multipliers are then rounded, and what they leave is put on the bounds, so a
//! poor LP can cost time but cannot make a line false.

mod branching;
mod cases;
mod claims;
mod conflicts;
mod cutting;
mod deriving;
mod divisibility;
mod domain;
mod evaluation;
mod fixing;
mod mir;
mod node;
mod numbers;
mod part;
mod prover;
mod relaxation;
mod root;
mod row;
mod separation;
mod simplex;
mod solutions;
mod statement;
mod strengthening;

pub use self::{
    domain::Decision,
    part::{Bound, Conclusion, Line, Place, Step},
    prover::{Node, ProofHost, Prover, Visit},
    solutions::Solution,
    statement::{Names, Statement},
};
