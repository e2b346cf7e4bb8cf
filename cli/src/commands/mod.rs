//! What each command does.

mod all_different;
mod check;
mod explain;
mod generate;
mod jobs;
mod probability_bounds;
mod serve;
mod solve;
mod worker;

use std::{
    process::ExitCode,
    time::{Duration, Instant},
};

use clap::CommandFactory;

pub use self::{
    all_different::AllDifferent, explain::Explain, generate::Generate,
    probability_bounds::ProbabilityBounds,
};
use crate::{
    args::{Arguments, Command, Remote},
    client::Client,
    credentials::Role,
    dial::Dialler,
    failure::Failure,
    logging::Logging,
    output,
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
        Command::Cluster { workers, server, supervised } => {
            serve::serve(&server, workers, supervised, logging).await
        }
        Command::Coordinator { server } => serve::serve(&server, 0, false, logging).await,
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
        Command::Explain(options) => explain::explain(options, logging).await,
        Command::AllDifferent(options) => all_different::select(options, logging).await,
        Command::ProbabilityBounds(options) => probability_bounds::bound(options, logging).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "coppice", &mut script);
            output::write(&script).map(|()| ExitCode::SUCCESS)
        }
        Command::Descriptors => {
            output::write(coppice_proto::DESCRIPTORS).map(|()| ExitCode::SUCCESS)
        }
    }
}

async fn connect(remote: Remote) -> Result<Client, Failure> {
    connect_patiently(remote, Duration::ZERO).await
}

pub async fn connect_patiently(remote: Remote, patience: Duration) -> Result<Client, Failure> {
    Client::connect(Dialler::new(&remote, Role::Client)?.with_pings(), patience).await
}
