//! Branch-and-cut on one model, in one thread. Start with `root.rs` and `node_loop.rs`.

#![deny(unsafe_code)]

mod closing;
mod components;
mod cut_loop;
mod debug_solution;
mod dense_cuts;
mod early_tree;
mod first_lp;
mod help;
mod lost_symmetry;
mod node_loop;
mod prepare;
mod progress;
mod reformulate;
mod root;
mod search;
mod separation;
mod solutions;
mod sub_mip;
mod tree;

pub use self::{
    components::solve_small, first_lp::Stages, help::*, prepare::*, reformulate::Detected, root::*,
    search::*, separation::root_effort, sub_mip::*,
};
