//! From a stream of parts to a stored, running job.

use std::sync::Arc;

use coppice_proto::{
    Submission, SubmissionBuilder,
    v1::{SubmitRequest, SubmitResponse},
};
use tokio::sync::oneshot;
use tonic::{Status, Streaming};

use super::hub::Hub;
use crate::{
    state::{
        Admission,
        saved::{Progress, digest},
    },
    storage::{StorageError, Task},
};

pub async fn submit(
    hub: &Arc<Hub>,
    parts: Streaming<SubmitRequest>,
) -> tonic::Result<SubmitResponse> {
    let builder = receive(hub, parts).await?;
    start(hub, || builder.finish().map_err(|invalid| invalid.to_string())).await
}

/// Starts the job that `read` gives.
pub async fn start(
    hub: &Arc<Hub>,
    read: impl FnOnce() -> Result<Submission, String> + Send + 'static,
) -> tonic::Result<SubmitResponse> {
    // Validating a large model must not hold up the running jobs.
    let validate = || {
        let submission = read()?;
        let is_named = submission.resumable || !submission.key.is_empty();
        Ok((if is_named { digest(&submission) } else { Vec::new() }, submission))
    };
    let validated: Result<_, String> =
        tokio::task::spawn_blocking(validate).await.map_err(crashed)?;
    let (digest, submission) =
        validated.map_err(|invalid| Status::invalid_argument(brief(&invalid)))?;
    if submission.resumable && !hub.is_durable() {
        return Err(Status::failed_precondition("a resumable job needs a state folder"));
    }
    // As a task of its own, so that a client that leaves cannot part storing from starting.
    tokio::spawn(admit(Arc::clone(hub), submission, digest)).await.map_err(crashed)?
}

async fn receive(
    hub: &Hub,
    mut parts: Streaming<SubmitRequest>,
) -> tonic::Result<SubmissionBuilder> {
    let mut builder = SubmissionBuilder::default();
    while let Some(part) = parts.message().await? {
        builder.push(part);
        if builder.bytes() > hub.options.max_model_bytes {
            return Err(Status::resource_exhausted(format!(
                "the model is larger than this coordinator's limit of {} MiB (--max-model-size)",
                hub.options.max_model_bytes >> 20
            )));
        }
    }
    Ok(builder)
}

async fn admit(
    hub: Arc<Hub>,
    mut submission: Submission,
    digest: Vec<u8>,
) -> tonic::Result<SubmitResponse> {
    let arrived = hub.now();
    let _turn = hub.catalog_turn.lock().await;
    let durable = hub.is_durable();
    let (header, progress) = match hub.with(|state, _| state.admit(&submission, digest)) {
        Admission::New(header) => (header, None),
        Admission::Resume(header) => {
            let progress = ask(&hub, |answer| Task::ReadProgress(header.id, answer)).await?;
            (header, Some(progress))
        }
        Admission::Known(job) => return Ok(SubmitResponse { job, existing: true, durable }),
        Admission::KeyTaken(job) => {
            return Err(Status::already_exists(format!(
                "the key belongs to job {job}, which has another model or other settings"
            )));
        }
        Admission::TooMany(limit) => {
            return Err(Status::resource_exhausted(format!(
                "this coordinator has reached its limit of {limit} unfinished jobs (--max-jobs)"
            )));
        }
    };
    let response =
        SubmitResponse { job: header.name.clone(), existing: progress.is_some(), durable };
    let mut progress: Progress = progress.unwrap_or_default();
    // Each run has its limits to itself.
    let nodes = progress.checkpoint.nodes;
    submission.settings.node_limit =
        submission.settings.node_limit.map(|it| it.saturating_add(nodes));
    let submission = Arc::new(submission);
    if durable {
        ask(&hub, |answer| Task::PutJob(header.clone(), Arc::clone(&submission), answer)).await?;
    }
    progress.checkpoint.seconds = submission.elapsed_seconds + (hub.now() - arrived);
    hub.start(header, submission, progress);
    Ok(response)
}

async fn ask<T>(
    hub: &Hub,
    task: impl FnOnce(oneshot::Sender<Result<T, StorageError>>) -> Task,
) -> tonic::Result<T> {
    let (answer, answered) = oneshot::channel();
    hub.order(task(answer));
    answered.await.map_err(crashed)?.map_err(|cause| {
        tracing::error!(%cause, "cannot store a job");
        let message = format!("the job cannot be stored in the state folder: {cause}");
        match cause {
            StorageError::Damaged(_) => Status::data_loss(message),
            StorageError::Full | StorageError::Other(_) => Status::resource_exhausted(message),
        }
    })
}

fn crashed(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}

/// Shortens an error that quotes the client's text: it travels in a header, which is small.
pub fn brief(message: &str) -> String {
    const MAX_CHARS: usize = 500;
    match message.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &message[..end]),
        None => message.to_owned(),
    }
}
