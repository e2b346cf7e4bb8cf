//! The `coppice` binary: arguments, local launch, client and terminal output.

mod args;
mod client;
mod commands;
mod credentials;
mod delivery;
mod dial;
mod failure;
mod fixed;
mod follow;
mod forbidden;
mod foreign;
mod input;
mod interrupt;
mod local;
mod logging;
mod outcome;
mod output;
mod probes;
mod proof;
mod ranked;
mod runner;
mod sequence;
mod start;

use std::{process::ExitCode, time::Instant};

use clap::Parser;
use tokio::{runtime, task::LocalSet};

use crate::{
    args::Arguments,
    failure::Failure,
    foreign::Foreign,
    logging::{Format, Logging},
};

/// Nodes and names are millions of small blocks, on which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let started = Instant::now();
    let outcome = match Foreign::recognise(std::env::args_os().skip(1).collect()) {
        Some(call) => Logging::start(false, Format::Text).and_then(|it| block_on(call.run(it))),
        None => {
            let Arguments { command, log_format } = Arguments::parse();
            let logging = Logging::start(command.is_server(), log_format);
            logging.and_then(|logging| block_on(commands::run(command, started, logging)))
        }
    };
    outcome.unwrap_or_else(|failure| {
        output::note(&format!("error: {failure}"));
        failure.exit_code()
    })
}

fn block_on(command: impl Future<Output = Result<ExitCode, Failure>>) -> Result<ExitCode, Failure> {
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| Failure::because("cannot start", &error))?;
    let outcome = LocalSet::new().block_on(&runtime, command);
    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    outcome
}
