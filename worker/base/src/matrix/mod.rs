//! Reading a model's rows and bounds.

mod bounds;
pub mod components;
mod literal;
mod parabola;
mod rows;
mod union_find;

pub use self::{bounds::*, components::Component, literal::*, parabola::*, rows::*, union_find::*};
