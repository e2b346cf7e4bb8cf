//! The `coppice` binary: arguments, local launch, client and terminal output.

mod args;
mod client;
mod commands;
mod failure;
mod input;
mod interrupt;
mod local;
mod logging;
mod output;

use std::{process::ExitCode, time::Instant};

use clap::Parser;
use tokio::{runtime, task::LocalSet};

use crate::{
    args::{Arguments, Command},
    failure::Failure,
};

fn main() -> ExitCode {
    let started = Instant::now();
    let command = Arguments::parse().command;
    run(command, started).unwrap_or_else(|failure| {
        output::note(&format!("error: {failure}"));
        failure.exit_code()
    })
}

fn run(command: Command, started: Instant) -> Result<ExitCode, Failure> {
    let log_filter = logging::start(command.is_server())?;
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| Failure::because("cannot start", &error))?;
    let outcome = LocalSet::new().block_on(&runtime, commands::run(command, started, log_filter));
    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    outcome
}
