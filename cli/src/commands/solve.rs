//! `coppice solve` and `coppice submit`: one job, from its files to its result.

use std::{
    future::pending,
    net::Ipv4Addr,
    pin::pin,
    process::ExitCode,
    time::{Duration, Instant},
};

use coppice_model::{JobStatus, Status};
use tokio::time::{sleep_until, timeout};

use super::connect;
use crate::{
    args::{Remote, SolveOptions},
    client::{self, Client, Outcome},
    failure::Failure,
    input::JobInput,
    interrupt::Interrupt,
    local::{LocalCoordinator, LocalWorkers, Replacement},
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
    workers: u16,
    started: Instant,
    log_filter: String,
) -> Result<ExitCode, Failure> {
    let input = JobInput::new(options, started)?;
    let mut interrupt = Interrupt::listen()?;
    let coordinator = LocalCoordinator::start((Ipv4Addr::LOCALHOST, 0).into())?;
    let url = coordinator.url();
    // The workers start up while the model is read.
    let mut workers = LocalWorkers::start(workers, url, log_filter, Replacement::Bounded)?;
    let stop = async {
        tokio::select! {
            biased;
            () = interrupt.received() => Stop::Interrupted,
            cause = workers.all_lost() => Stop::Failed(cause),
        }
    };
    let outcome = async {
        let endpoint = client::endpoint(url).map_err(|cause| Failure::Other(cause.into()))?;
        run_job(&Client::connect(*endpoint).await?, input, options.quiet, stop).await
    }
    .await;
    workers.stop().await;
    output::deliver(&outcome?, &options.delivery)
}

pub async fn submit(
    options: &SolveOptions,
    remote: Remote,
    started: Instant,
) -> Result<ExitCode, Failure> {
    let input = JobInput::new(options, started)?;
    let client = connect(remote).await?;
    let mut interrupt = Interrupt::listen()?;
    let stop = async {
        interrupt.received().await;
        Stop::Interrupted
    };
    output::deliver(&run_job(&client, input, options.quiet, stop).await?, &options.delivery)
}

pub async fn submit_detached(
    options: &SolveOptions,
    remote: Remote,
    started: Instant,
) -> Result<ExitCode, Failure> {
    let input = JobInput::new(options, started)?;
    let client = connect(remote).await?;
    let job = client.submit(input.read().await?).await?;
    output::print(&output::text::escape(&job))?;
    Ok(ExitCode::SUCCESS)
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
    let job = tokio::select! {
        job = &mut upload => job?,
        () = &mut out_of_time => return Ok(never_submitted(Stop::OutOfTime, started)),
        reason = &mut stop => return match timeout(UPLOAD_GRACE, upload).await {
            Ok(job) => end_early(client, &job?, reason).await,
            Err(_) => Ok(never_submitted(reason, started)),
        },
    };

    let mut progress = (!quiet).then(Progress::new);
    let outcome = tokio::select! {
        outcome = client.result(&job, true) => outcome?,
        never = show_progress(client, &job, progress.as_mut()) => never,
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
async fn show_progress<T>(client: &Client, job: &str, progress: Option<&mut Progress>) -> T {
    if let Some(progress) = progress
        && let Err(error) = client.watch(job, |status| progress.update(status)).await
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
    let mut outcome = client.result(job, false).await?;
    // A job that ended by itself in the meantime keeps its status.
    if outcome.status.status == Status::Cancelled {
        reason.mark(&mut outcome.status);
    }
    Ok(outcome)
}

fn never_submitted(reason: Stop, started: Instant) -> Outcome {
    let mut status = JobStatus { seconds: started.elapsed().as_secs_f64(), ..JobStatus::default() };
    reason.mark(&mut status);
    Outcome { status, values: Vec::new() }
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
