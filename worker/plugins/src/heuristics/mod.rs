//! Primal heuristics. They leave the domain and the LP's basis as they found them.

mod conflict_search;
mod diving;
mod jump;
mod local_search;
mod neighbourhoods;
mod pump;
pub mod record;
mod repair;
pub mod rounding;
#[cfg(test)]
mod tests;

use coppice_base::prelude::*;

pub fn all() -> Vec<Box<dyn Heuristic>> {
    vec![
        Box::new(jump::FeasibilityJump::default()),
        Box::new(rounding::SimpleRounding),
        Box::new(conflict_search::ConflictSearch::default()),
        Box::new(diving::Diving::default()),
        Box::new(rounding::FixAndPropagate),
        Box::new(pump::FeasibilityPump),
        Box::new(local_search::LocalSearch::default()),
        Box::new(repair::Repair::default()),
        Box::new(neighbourhoods::Neighbourhoods::default()),
        Box::new(neighbourhoods::aligned_leases::AlignedLeases),
    ]
}
