//! Primal heuristics. They leave the domain and the LP's basis as they found them.

mod conflict_search;
mod diving;
mod jump;
mod neighbourhoods;
mod pump;
mod record;
pub mod rounding;
#[cfg(test)]
mod tests;

use coppice_base::prelude::*;

pub fn all() -> Vec<Box<dyn Heuristic>> {
    vec![
        Box::new(jump::FeasibilityJump),
        Box::new(rounding::SimpleRounding),
        Box::new(conflict_search::ConflictSearch::default()),
        Box::new(diving::Diving::default()),
        Box::new(rounding::FixAndPropagate),
        Box::new(pump::FeasibilityPump),
        Box::new(neighbourhoods::Neighbourhoods::default()),
    ]
}
