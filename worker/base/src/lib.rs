//! The state of a search, and the traits by which plug-ins act on it. Each folder uses only those that
//! are exported before it.

#![deny(unsafe_code)]

mod domain;
mod lp;
mod matrix;
mod numerics;
mod plugin;
mod problem;
mod state;

#[rustfmt::skip]
pub use self::{numerics::*, matrix::*, problem::*, domain::*, lp::*, state::*, plugin::*};

/// What the crates above start from.
pub mod prelude {
    pub use coppice_model::Model;

    pub use crate::{tolerance::cuts::*, *};
}
