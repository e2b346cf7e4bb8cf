//! Branching rules.

mod reliability;

use coppice_base::prelude::*;

pub use self::reliability::sample_branchings;
use crate::symmetry::OrbitalBranching;

pub fn all() -> Vec<Box<dyn Brancher>> {
    vec![Box::new(OrbitalBranching), Box::new(reliability::Reliability)]
}
