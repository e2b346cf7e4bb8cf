//! Reading a model's rows and bounds.

mod bounds;
pub mod components;
mod literal;
mod rows;
mod union_find;

pub use self::{bounds::*, components::Component, literal::*, rows::*, union_find::*};
