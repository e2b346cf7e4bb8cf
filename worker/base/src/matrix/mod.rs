//! Reading a model's rows and bounds.

mod bounds;
pub mod components;
mod literal;
mod members;
mod parabola;
mod rows;
mod union_find;

pub use self::{
    bounds::*, components::Component, literal::*, members::*, parabola::*, rows::*, union_find::*,
};
