//! What each command does.

mod all_different;
mod check;
mod count;
mod explain;
mod generate;
mod jobs;
mod presolve;
mod probability_bounds;
mod serve;
mod solve;
mod verify;
mod worker;

use std::{process::ExitCode, time::Instant};

use clap::CommandFactory;

use crate::{
    args::{Arguments, Command},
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
        Command::Jobs { remote, owner, status } => jobs::list(remote, owner, &status).await,
        Command::Status { target, json } => jobs::status(target, json).await,
        Command::Watch { target, patience } => jobs::watch(target, patience.reconnect).await,
        Command::Result { target, wait, patience, delivery } => {
            jobs::result(target, wait.then_some(patience.reconnect), &delivery).await
        }
        Command::Cancel { target } => jobs::cancel(target).await,
        Command::Delete { target } => jobs::delete(target).await,
        Command::Check { model, solution } => check::check(&model, &solution),
        Command::Generate(options) => generate::generate(&options),
        Command::Presolve(options) => presolve::presolve(&options),
        Command::Explain(options) => explain::explain(options, logging).await,
        Command::Verify(options) => verify::verify(&options),
        Command::Count(options) => count::count(options, logging).await,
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
