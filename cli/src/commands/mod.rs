//! What each command does.

mod check;
mod generate;
mod jobs;
mod serve;
mod solve;
mod worker;

use std::{
    process::ExitCode,
    time::{Duration, Instant},
};

pub use self::generate::Generate;
use crate::{
    args::{Command, Remote},
    client::Client,
    credentials::Role,
    dial::Dialler,
    failure::Failure,
    logging::Logging,
};

pub async fn run(
    command: Command,
    started: Instant,
    logging: Logging,
) -> Result<ExitCode, Failure> {
    match command {
        Command::Solve { workers, options, state } => {
            solve::solve(&options, &state, workers, started, logging).await
        }
        Command::Submit(options) => solve::submit(options, started).await,
        Command::Cluster { workers, server } => serve::serve(&server, workers, logging).await,
        Command::Coordinator { server } => serve::serve(&server, 0, logging).await,
        Command::Worker(options) => worker::work(options).await,
        Command::Jobs { remote } => jobs::list(remote).await,
        Command::Status { target, json } => jobs::status(target, json).await,
        Command::Watch { target, patience } => jobs::watch(target, patience.reconnect).await,
        Command::Result { target, wait, patience, delivery } => {
            jobs::result(target, wait.then_some(patience.reconnect), &delivery).await
        }
        Command::Cancel { target } => jobs::cancel(target).await,
        Command::Delete { target } => jobs::delete(target).await,
        Command::Check { model, solution } => check::check(&model, &solution),
        Command::Generate(options) => generate::generate(&options),
    }
}

async fn connect(remote: Remote) -> Result<Client, Failure> {
    connect_patiently(remote, Duration::ZERO).await
}

async fn connect_patiently(remote: Remote, patience: Duration) -> Result<Client, Failure> {
    Client::connect(Dialler::new(&remote, Role::Client)?.with_pings(), patience).await
}
