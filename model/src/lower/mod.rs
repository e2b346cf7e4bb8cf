//! Lowering what a [`crate::Model`] has no field for to cones, rows, indicators and ordered sets. The user's columns
//! and rows keep their places, and auxiliary ones come last.

mod auxiliaries;
mod budget;
mod cholesky;
mod cone_row;
mod form;
mod general;
mod piecewise;
mod product;
mod quadratic;
mod reach;

pub use auxiliaries::Auxiliaries;
pub use budget::MemoryGrant;
pub use general::{Function, General, PiecewiseCost, lower_general};
pub use quadratic::{QuadraticTerm, lower_quadratics};
