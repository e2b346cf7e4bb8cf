//! Everything that touches HiGHS, and all of the crate's `unsafe`.

#![allow(unsafe_code, reason = "this module is the boundary to C++")]

mod presolve;
mod simplex;
#[cfg(test)]
mod tests;

// The bridge calls into the library that this crate links.
use highs_sys as _;

pub use presolve::{Postsolve, Presolved, presolve};
pub use simplex::{Method, Outcome, Position, Rows, Simplex};
