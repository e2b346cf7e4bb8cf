//! `coppice solve` and `coppice submit`: one job, from its files to its result.

use std::{
    num::NonZeroU32,
    process::ExitCode,
    time::{Duration, Instant},
};

use crate::{
    args::{SolveOptions, StateOptions, SubmitOptions},
    client::{Client, connect_patiently},
    credentials::random_text,
    delivery::deliver,
    failure::Failure,
    follow::Stop,
    input::JobInput,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement},
    logging::Logging,
    output,
    sequence::run_jobs,
};

pub async fn solve(
    options: &SolveOptions,
    state: &StateOptions,
    workers: u16,
    started: Instant,
    logging: Logging,
) -> Result<ExitCode, Failure> {
    let mut input = JobInput::new(options, started)?;
    input.resumable = state.state.is_some();
    let wanted = input.settings.deterministic_workers.or(NonZeroU32::new(workers.into()));
    if wanted.is_some_and(|wanted| wanted.get() > workers.into()) {
        return Err(Failure::input("deterministic_workers is more than --workers"));
    }
    input.settings.deterministic_workers = wanted;
    let mut interrupt = Interrupt::listen()?;
    let (coordinator, dialler) = LocalCoordinator::private(state.options())?;
    // The workers start up while the model is read.
    let mut workers = LocalWorkers::start(workers, &coordinator, logging, Replacement::Bounded)?;
    let stop = async {
        tokio::select! {
            biased;
            () = interrupt.received() => Stop::Interrupted,
            cause = workers.all_lost() => Stop::Failed(cause),
        }
    };
    let outcome = async {
        let client = Client::connect(dialler, Duration::ZERO).await?;
        run_jobs(&client, input, options.quiet, stop).await.map(|outcome| (client, outcome))
    }
    .await;
    workers.stop().await;
    let delivered = match outcome {
        Ok((client, outcome)) => deliver(&client, &outcome, &options.delivery).await,
        Err(failure) => Err(failure),
    };
    if state.state.is_some() {
        coordinator.stop().await;
    }
    delivered
}

pub async fn submit(submit: SubmitOptions, started: Instant) -> Result<ExitCode, Failure> {
    let SubmitOptions { remote, detach, key, patience, options } = submit;
    let mut input = JobInput::new(&options, started)?;
    input.key = key.filter(|key| !key.is_empty()).unwrap_or_else(random_text);
    let client = connect_patiently(remote, patience.reconnect).await?;
    client.probe().await?;
    if detach {
        if options.delivery.proof.is_some() {
            output::note("a detached job writes no file: ask `coppice result` for its --proof");
        }
        (input.is_quiet, input.is_detached) = (true, true);
        let job = client.submit(input.read().await?.0).await?.job;
        output::print(&output::text::escape(&job))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut interrupt = Interrupt::listen()?;
    let stop = async {
        interrupt.received().await;
        Stop::Interrupted
    };
    deliver(&client, &run_jobs(&client, input, options.quiet, stop).await?, &options.delivery).await
}
