//! `coppice solve` and `coppice submit`: one job, from its files to its result.

use std::{
    future::pending,
    net::Ipv4Addr,
    num::NonZeroU32,
    pin::pin,
    process::ExitCode,
    time::{Duration, Instant},
};

use coppice_coordinator::Tokens;
use coppice_model::{JobStatus, Status};
use coppice_proto::{Bearer, v1::SubmitResponse};
use tokio::time::{sleep_until, timeout};

use super::connect_patiently;
use crate::{
    args::{SolveOptions, StateOptions, SubmitOptions},
    client::{Client, Outcome},
    credentials::{random_text, random_token},
    dial::Dialler,
    failure::Failure,
    input::JobInput,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement},
    logging::Logging,
    output::{self, Progress},
};

/// How long reading and sending may go on past the time limit. With it, even a limit of zero gives
/// a small file its job, or its syntax error.
const READING_GRACE: Duration = Duration::from_millis(250);
/// How long an interrupted upload may take to yield a job, which can then be cancelled.
const UPLOAD_GRACE: Duration = Duration::from_millis(500);
/// How long the coordinator may take to cancel a job.
const CANCEL_TIMEOUT: Duration = Duration::from_secs(10);

/// Why the client ends a job.
enum Stop {
    Interrupted,
    OutOfTime,
    Failed(String),
}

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
    let (coordinator, dialler) = private_coordinator(state)?;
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
        run_job(&Client::connect(dialler, Duration::ZERO).await?, input, options.quiet, stop).await
    }
    .await;
    workers.stop().await;
    let delivered = outcome.and_then(|outcome| output::deliver(&outcome, &options.delivery));
    if state.state.is_some() {
        coordinator.stop().await;
    }
    delivered
}

/// A coordinator for one job, which the machine's other users cannot reach.
fn private_coordinator(state: &StateOptions) -> Result<(LocalCoordinator, Dialler), Failure> {
    let (mut options, client) = (state.options(), random_token());
    options.tokens = Some(Tokens { client: client.clone(), worker: random_token() });
    // The folder's other jobs are not this command's business.
    (options.resume_jobs, options.kept_jobs) = (false, usize::MAX);
    (options.max_model_bytes, options.max_streams) = (u64::MAX, usize::MAX);
    let coordinator = LocalCoordinator::start((Ipv4Addr::LOCALHOST, 0).into(), options, true)?;
    let dialler = Dialler::local(&coordinator.url, Bearer(Some(client)))?;
    Ok((coordinator, dialler))
}

pub async fn submit(submit: SubmitOptions, started: Instant) -> Result<ExitCode, Failure> {
    let SubmitOptions { remote, detach, key, patience, options } = submit;
    let mut input = JobInput::new(&options, started)?;
    input.key = key.filter(|key| !key.is_empty()).unwrap_or_else(random_text);
    let client = connect_patiently(remote, patience.reconnect).await?;
    client.probe().await?;
    if detach {
        let job = client.submit(input.read().await?).await?.job;
        output::print(&output::text::escape(&job))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut interrupt = Interrupt::listen()?;
    let stop = async {
        interrupt.received().await;
        Stop::Interrupted
    };
    output::deliver(&run_job(&client, input, options.quiet, stop).await?, &options.delivery)
}

/// Reads, submits and follows a job until it ends, or until `stop` says to end it.
async fn run_job(
    client: &Client,
    input: JobInput,
    quiet: bool,
    stop: impl Future<Output = Stop>,
) -> Result<Outcome, Failure> {
    let mut stop = pin!(stop);
    let started = input.started;
    // The coordinator keeps the time limit once it has the job. Until then the client does.
    let mut out_of_time = pin!(expiry(input.deadline()));
    let parts = tokio::select! {
        parts = input.read() => parts?,
        () = &mut out_of_time => return Ok(never_submitted(Stop::OutOfTime, started)),
        reason = &mut stop => return Ok(never_submitted(reason, started)),
    };
    let mut upload = pin!(client.submit(parts));
    let SubmitResponse { job, existing, durable } = tokio::select! {
        job = &mut upload => job?,
        () = &mut out_of_time => return Ok(never_submitted(Stop::OutOfTime, started)),
        reason = &mut stop => return match timeout(UPLOAD_GRACE, upload).await {
            Ok(job) => end_early(client, &job?.job, reason).await,
            Err(_) => Ok(never_submitted(reason, started)),
        },
    };

    if existing && !quiet {
        output::note(&format!("going on with job {job}"));
    }
    let mut progress = (!quiet).then(Progress::new);
    let outcome = tokio::select! {
        outcome = client.final_result(&job, durable) => outcome?,
        never = show_progress(client, &job, durable, progress.as_mut()) => never,
        reason = &mut stop => end_early(client, &job, reason).await?,
    };
    if let Some(progress) = progress {
        progress.finish(&outcome.status);
    }
    Ok(outcome)
}

async fn expiry(deadline: Option<Instant>) {
    match deadline.and_then(|deadline| deadline.checked_add(READING_GRACE)) {
        Some(deadline) => sleep_until(deadline.into()).await,
        None => pending().await,
    }
}

/// Never ends: the call for the result decides when the job is over, and reports any error.
async fn show_progress<T>(
    client: &Client,
    job: &str,
    durable: bool,
    progress: Option<&mut Progress>,
) -> T {
    if let Some(progress) = progress
        && let Err(error) = client.watch(job, durable, |status| progress.update(status)).await
    {
        tracing::debug!(%error, "no more progress");
    }
    pending().await
}

/// Cancels the job and fetches its best solution.
async fn end_early(client: &Client, job: &str, reason: Stop) -> Result<Outcome, Failure> {
    timeout(CANCEL_TIMEOUT, client.cancel(job)).await.map_err(|_| {
        Failure::Other(format!("the coordinator does not answer; job {job} may still be running"))
    })??;
    let mut outcome = client.result(job).await?;
    // A job that ended by itself in the meantime keeps its status.
    if outcome.status.status == Status::Cancelled {
        reason.mark(&mut outcome.status);
    }
    Ok(outcome)
}

fn never_submitted(reason: Stop, started: Instant) -> Outcome {
    let mut status = JobStatus { seconds: started.elapsed().as_secs_f64(), ..JobStatus::default() };
    reason.mark(&mut status);
    Outcome { status, ..Outcome::default() }
}

impl Stop {
    fn mark(self, status: &mut JobStatus) {
        (status.status, status.message) = match self {
            Self::Interrupted => (Status::Cancelled, String::new()),
            Self::OutOfTime => (Status::TimeLimit, String::new()),
            Self::Failed(message) => (Status::Failed, message),
        };
    }
}
