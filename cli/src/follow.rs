//! One job, from reading its files to its result, unless a limit or a signal comes first.

use std::{
    future::pending,
    pin::pin,
    time::{Duration, Instant},
};

use coppice_model::{JobStatus, Status};
use coppice_proto::v1::SubmitResponse;
use tokio::time::{sleep_until, timeout};

use crate::{
    client::Client,
    failure::Failure,
    input::Upload,
    outcome::Outcome,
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
pub enum Stop {
    Interrupted,
    OutOfTime,
    Failed(String),
}

/// Reads, submits and follows a job until it ends, or until `stop` says to end it.
/// It began at `started`, and has until `deadline` to be submitted.
pub async fn follow(
    client: &Client,
    upload: impl Future<Output = Result<Upload, Failure>>,
    (started, deadline): (Instant, Option<Instant>),
    quiet: bool,
    stop: impl Future<Output = Stop>,
) -> Result<Outcome, Failure> {
    let mut stop = pin!(stop);
    // The coordinator keeps the time limit once it has the job. Until then the client does.
    let mut out_of_time = pin!(expiry(deadline));
    let parts = tokio::select! {
        parts = upload => parts?,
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
        progress.finish(&outcome.status, outcome.presolved);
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
        && let Err(error) =
            client.watch(job, durable, |status, size| progress.update(status, size)).await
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
