//! What each command does.

mod check;
mod generate;
mod jobs;
mod serve;
mod solve;
mod worker;

use std::{process::ExitCode, time::Instant};

pub use self::generate::Generate;
use crate::{
    args::{Command, Remote},
    client::{self, Client},
    failure::Failure,
};

pub async fn run(
    command: Command,
    started: Instant,
    log_filter: String,
) -> Result<ExitCode, Failure> {
    match command {
        Command::Solve { workers, options } => {
            solve::solve(&options, workers, started, log_filter).await
        }
        Command::Submit { remote, detach: false, options } => {
            solve::submit(&options, remote, started).await
        }
        Command::Submit { remote, detach: true, options } => {
            solve::submit_detached(&options, remote, started).await
        }
        Command::Cluster { workers, listen } => {
            serve::serve(listen.address, workers, log_filter).await
        }
        Command::Coordinator { listen } => serve::serve(listen.address, 0, log_filter).await,
        Command::Worker { remote, threads, supervised } => {
            worker::work(*remote.coordinator, threads, supervised).await
        }
        Command::Jobs { remote } => jobs::list(remote).await,
        Command::Status { target, json } => jobs::status(target, json).await,
        Command::Watch { target } => jobs::watch(target).await,
        Command::Result { target, wait, delivery } => jobs::result(target, wait, &delivery).await,
        Command::Cancel { target } => jobs::cancel(target).await,
        Command::Delete { target } => jobs::delete(target).await,
        Command::Check { model, solution } => check::check(&model, &solution),
        Command::Generate(options) => generate::generate(&options),
    }
}

async fn connect(remote: Remote) -> Result<Client, Failure> {
    Client::connect(client::with_timeouts(*remote.coordinator)).await
}
