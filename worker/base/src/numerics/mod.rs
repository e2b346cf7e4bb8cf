//! Tolerances, and arithmetic that knows its rounding.

mod conditioning;
mod hash;
pub mod rational;
mod rounding;
pub mod tolerance;

pub use self::{conditioning::*, hash::*, rounding::*, tolerance::*};
