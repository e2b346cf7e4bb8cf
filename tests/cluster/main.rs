//! Black-box tests of the `coppice` binary, one file per behaviour.

mod support;

mod api;
mod bad_input;
mod check;
mod examples;
mod job_commands;
mod limits;
mod output;
mod random_models;
mod servers;
mod sharing;
mod solution_file;
mod start;
mod statuses;
mod structures;

// These find child processes through `/proc`.
#[cfg(target_os = "linux")]
mod interrupts;
#[cfg(target_os = "linux")]
mod lost_workers;
