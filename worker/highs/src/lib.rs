//! Everything that touches HiGHS.

mod presolve;
mod simplex;
#[cfg(test)]
mod tests;

// The bridge calls into the library that this crate links.
use highs_sys as _;
pub use presolve::{Postsolve, Presolved, presolve};
pub use simplex::{BasisStatus, Method, Outcome, Rows, Simplex};
