//! Convex quadratic functions over integers and switched columns.
//!
//! One such function and few rows get a [`Relaxation`] of their own, in the LP's place. Any other model gets the
//! [`Perspective`] rewrite, for the outer approximation.

mod dense;
mod diagonal;
mod exchange;
mod form;
mod newton;
mod nodes;
mod perspective;
mod program;
mod recognition;
mod relaxation;
mod solutions;
mod switches;
#[cfg(test)]
mod tests;

pub use self::{perspective::Perspective, relaxation::Relaxation};
