//! Propagators.

mod reduced_cost;

use coppice_base::prelude::*;

use crate::symmetry::Symmetry;

pub fn all() -> Vec<Box<dyn Propagator>> {
    vec![Box::new(reduced_cost::ReducedCostFixing), Box::new(Symmetry::default())]
}
