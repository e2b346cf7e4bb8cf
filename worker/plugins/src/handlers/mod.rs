//! Constraint handlers.

mod client_rows;
pub mod cones;
mod divisibility;
pub mod indicators;
mod lazy_rows;
mod missing_rows;
mod switches;

use coppice_base::prelude::*;

pub fn all() -> Vec<Box<dyn Handler>> {
    vec![
        Box::new(cones::Cones::default()),
        Box::new(lazy_rows::LazyRows),
        Box::new(missing_rows::MissingRows),
        Box::new(indicators::Indicators),
        Box::new(divisibility::Equations::default()),
        Box::new(client_rows::ClientRows::default()),
    ]
}
