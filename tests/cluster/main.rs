//! Black-box tests of the `coppice` binary, one file per behaviour.

mod support;

mod api;
mod bad_input;
mod cbc;
mod check;
mod cones;
mod count;
mod determinism;
mod examples;
mod explain;
mod first_lp;
mod fixed_duals;
mod foreign;
mod general;
mod job_commands;
mod limits;
mod logic;
mod numerics;
mod objectives;
mod observability;
mod output;
mod presolve;
mod probability_bounds;
mod proofs;
mod quadratic;
mod random_models;
mod security;
mod servers;
mod sharing;
mod solution_file;
mod solution_lists;
mod special;
mod spellings;
mod start;
mod statuses;
mod stochastic;
mod structures;
mod users;

// These use `/proc`, `prlimit`, or loopback addresses other than 127.0.0.1.
#[cfg(target_os = "linux")]
mod chaos;
#[cfg(target_os = "linux")]
mod durability;
#[cfg(target_os = "linux")]
mod interrupts;
#[cfg(target_os = "linux")]
mod lost_workers;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod state_folder;
