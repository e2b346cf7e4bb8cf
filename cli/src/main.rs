//! The `coppice` binary: arguments, local launch, client and terminal output.

mod args;
mod client;
mod commands;
mod credentials;
mod dial;
mod failure;
mod forbidden;
mod input;
mod interrupt;
mod local;
mod logging;
mod output;
mod probes;

use std::{process::ExitCode, time::Instant};

use clap::Parser;
use tokio::{runtime, task::LocalSet};

use crate::{args::Arguments, failure::Failure, logging::Logging};

/// Nodes and names are millions of small blocks, on which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let started = Instant::now();
    run(Arguments::parse(), started).unwrap_or_else(|failure| {
        output::note(&format!("error: {failure}"));
        failure.exit_code()
    })
}

fn run(
    Arguments { command, log_format }: Arguments,
    started: Instant,
) -> Result<ExitCode, Failure> {
    let logging = Logging::start(command.is_server(), log_format)?;
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| Failure::because("cannot start", &error))?;
    let outcome = LocalSet::new().block_on(&runtime, commands::run(command, started, logging));
    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    outcome
}
