//! Everything that touches HiGHS.

mod flag;
mod interior;
mod presolve;
mod quadratic;
mod simplex;
#[cfg(test)]
mod tests;

pub use flag::Flag;
pub use interior::interior_basis;
pub use presolve::{Postsolve, Presolved, presolve};
pub use quadratic::solve_quadratic;
pub use simplex::{BasisStatus, Method, Outcome, Rows, Simplex};
