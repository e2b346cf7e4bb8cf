//! The general cut families. Each is one function from a view of the LP to inequalities.

mod aggregation;
mod cardinality_flow_cover;
mod clique;
mod conic_mir;
mod corner;
mod cover;
mod cut_set;
mod elementary_split;
mod exact_knapsack;
mod filter;
mod flow_cover;
mod gomory;
mod implied_bound;
mod knapsack;
mod lift_and_project;
mod master_equality;
mod mir;
mod mir_closure;
mod odd_path;
pub mod pareto;
mod precedence_cover;
mod round;
mod schedule;
mod select;
mod sequential_merge;
#[cfg(test)]
mod tests;
mod two_row;
mod zero_half;

use coppice_base::prelude::*;

pub use self::{
    lift_and_project::pivot_sources, round::separate, schedule::Schedule, select::select,
};

pub fn all() -> Vec<Separator> {
    let probing = |family| Separator { needs_probing: true, ..family };
    vec![
        Separator::new("cover", Tier::Cheap, cover::separate),
        Separator::new("flow_cover", Tier::Cheap, flow_cover::separate),
        Separator::new("cut_set", Tier::Cheap, cut_set::separate),
        Separator::new("mir", Tier::Cheap, mir::separate),
        Separator::new("gomory", Tier::Cheap, gomory::separate),
        probing(Separator::new("clique", Tier::Cheap, clique::separate)),
        probing(Separator::new("implied_bound", Tier::Cheap, implied_bound::separate)),
        Separator {
            may_be_dense: true,
            ..Separator::new("zero_half", Tier::Costly, zero_half::separate)
        },
        Separator::new("odd_path", Tier::Costly, odd_path::separate),
        Separator::new("conic_mir", Tier::Costly, conic_mir::separate),
        Separator::new("precedence_cover", Tier::Costly, precedence_cover::separate),
        Separator::new("cardinality_flow_cover", Tier::Costly, cardinality_flow_cover::separate),
        Separator::new("exact_knapsack", Tier::Costly, exact_knapsack::separate),
        Separator::new("lift_and_project", Tier::Costly, lift_and_project::separate),
        Separator::new("two_row", Tier::Spare, two_row::separate),
        Separator::new("sequential_merge", Tier::Spare, sequential_merge::separate),
        Separator::new("master_equality", Tier::Spare, master_equality::separate),
        Separator::new("mir_closure", Tier::Costly, mir_closure::separate),
    ]
}
