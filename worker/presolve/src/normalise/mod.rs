//! The same model with better numbers. No step adds or removes a solution.

mod big_m;
mod scaling;
mod sides;
#[cfg(test)]
mod tests;
mod units;

use std::sync::Arc;

use coppice_model::{Check, Model};

pub use self::scaling::Scaling;

/// A tame model stays as it is, and is not copied.
pub fn normalise(mut model: Arc<Model>, check: Check) -> (Arc<Model>, Scaling) {
    sides::round_bounds(&mut model, check);
    sides::round_sides(&mut model, check);
    big_m::tighten(&mut model);
    let scaling = Scaling::of(&model);
    (scaling.apply(&model).map_or(model, Arc::new), scaling)
}
