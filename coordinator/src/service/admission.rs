//! From a stream of parts to a stored, running job.

use std::sync::Arc;

use coppice_proto::{EncodedPart, Submission, SubmissionBuilder, v1::SubmitResponse};
use tonic::{Code, Status, Streaming};

use super::{
    access::Caller,
    error::{brief, crashed, exhausted},
    hub::Hub,
};
use crate::{
    budget::{Charge, JOB_BYTES, Resident, bytes_of},
    state::{
        Admission, JobId,
        saved::{Header, Progress},
    },
    storage::{StorageError, Task},
};

const MOST_FILE_NAME_CHARS: usize = 256;

/// A submission that has been read, with the charge for reading it.
pub struct Upload {
    pub submission: Submission,
    pub file_name: String,
    pub charge: Charge,
}

pub async fn submit(
    hub: &Arc<Hub>,
    caller: Caller,
    mut parts: Streaming<EncodedPart>,
) -> tonic::Result<SubmitResponse> {
    let (mut builder, mut file_name) = (SubmissionBuilder::default(), String::new());
    let mut charge = hub.budget.charge(JOB_BYTES).map_err(exhausted)?;
    // A list that grows is copied, so the peak lies above the final size.
    let peak = |bytes: u64| JOB_BYTES.saturating_add(bytes).saturating_add(bytes / 2);
    while let Some(encoded) = parts.message().await.map_err(name_limit)? {
        charge.resize(peak(builder.bytes() + encoded.decoded_bytes())).map_err(exhausted)?;
        let mut part = encoded.into_part().map_err(invalid)?;
        if !part.file_name.is_empty() {
            file_name = std::mem::take(&mut part.file_name);
        }
        builder.push(part);
        check_size(hub, builder.bytes())?;
        charge.resize(peak(builder.bytes())).map_err(exhausted)?;
    }
    let read = move || {
        // Factoring a quadratic form takes memory that cannot be priced beforehand.
        let (held, mut is_refused) = (peak(builder.bytes()), false);
        let finished = builder.finish_within(&mut |more| {
            charge
                .resize(held.saturating_add(more))
                .inspect_err(|_| is_refused = true)
                .map_err(|it| it.to_string())
        });
        let submission =
            finished.map_err(|it| if is_refused { exhausted(it) } else { invalid(it) })?;
        Ok(Upload { submission, file_name, charge })
    };
    start(hub, caller, read).await
}

pub fn check_size(hub: &Hub, bytes: u64) -> tonic::Result<()> {
    let most = hub.options.max_model_bytes;
    (bytes <= most).then_some(()).ok_or_else(|| {
        exhausted(format!(
            "the model is larger than this coordinator's limit of {} MiB (--max-model-size)",
            most >> 20
        ))
    })
}

pub fn invalid(cause: impl ToString) -> Status {
    Status::invalid_argument(brief(&cause.to_string()))
}

fn name_limit(error: Status) -> Status {
    match error.code() {
        Code::OutOfRange | Code::ResourceExhausted => exhausted(format!(
            "send the model in smaller parts, or give the coordinator more --memory: {}",
            error.message()
        )),
        _ => error,
    }
}

/// Starts the job that `read` gives.
pub async fn start(
    hub: &Arc<Hub>,
    caller: Caller,
    read: impl FnOnce() -> tonic::Result<Upload> + Send + 'static,
) -> tonic::Result<SubmitResponse> {
    // Validating a large model must not hold up the running jobs.
    let validate = move || -> tonic::Result<_> {
        let Upload { submission, file_name, mut charge } = read()?;
        charge.resize(bytes_of(&submission)).map_err(exhausted)?;
        let file_name = file_name.chars().take(MOST_FILE_NAME_CHARS).collect();
        Ok((Header::of(&submission, &caller.name, file_name), submission, charge))
    };
    let (wish, submission, charge) =
        tokio::task::spawn_blocking(validate).await.map_err(crashed)??;
    if submission.resumable && !hub.is_durable() {
        return Err(Status::failed_precondition("a resumable job needs a state folder"));
    }
    // As a task of its own, so that a client that leaves cannot part storing from starting.
    tokio::spawn(admit(Arc::clone(hub), wish, submission, charge)).await.map_err(crashed)?
}

async fn admit(
    hub: Arc<Hub>,
    wish: Header,
    mut submission: Submission,
    charge: Charge,
) -> tonic::Result<SubmitResponse> {
    let arrived = hub.now();
    let _turn = hub.catalog_turn.lock().await;
    let durable = hub.is_durable();
    let (header, progress) = match hub.with(|state, _| state.admit(wish)) {
        Admission::New(header) => (header, None),
        Admission::Resume(header) => {
            let progress = hub.ask(|answer| Task::ReadProgress(header.id, answer)).await?;
            (header, Some(progress.map_err(unstored)?))
        }
        Admission::Known(job) => return Ok(SubmitResponse { job, existing: true, durable }),
        Admission::KeyTaken(job) => {
            return Err(Status::already_exists(format!(
                "the key belongs to job {job}, which has another model or other settings"
            )));
        }
        Admission::TooMany(limit) => {
            return Err(exhausted(format!(
                "this coordinator has reached its limit of {limit} unfinished jobs (--max-jobs)"
            )));
        }
        Admission::OverQuota(limit) => {
            return Err(exhausted(format!(
                "you have reached your limit of {limit} unfinished jobs (jobs={limit} in --users)"
            )));
        }
    };
    let (id, job, existing) = (header.id, header.name.clone(), progress.is_some());
    let mut progress: Progress = progress.unwrap_or_default();
    // Each run has its limits to itself.
    let nodes = progress.checkpoint.nodes;
    submission.settings.node_limit =
        submission.settings.node_limit.map(|it| it.saturating_add(nodes));
    let submission = Resident::new(submission, charge);
    let (stored, resident) = (Box::new(header.clone()), Arc::clone(&submission));
    let put = hub.ask(|answer| Task::PutJob(stored, resident, answer));
    let put = match durable {
        true => put.await?.map(|()| None).map_err(unstored)?,
        false => Some(put),
    };
    progress.checkpoint.seconds = submission.elapsed_seconds + (hub.now() - arrived);
    let is_heavy = submission.bytes() > 4 * JOB_BYTES;
    hub.start(header, submission, progress);
    if is_heavy && must_wait_on_disk(&hub, id) {
        // Without a state folder, the model is written only now that it is needed there.
        if let Some(put) = put
            && put.await?.is_err()
        {
            return Ok(SubmitResponse { job, existing, durable });
        }
        hub.with(|state, _| state.shelve(id));
    }
    Ok(SubmitResponse { job, existing, durable })
}

fn must_wait_on_disk(hub: &Hub, job: JobId) -> bool {
    hub.budget.is_tight() && hub.with(|state, _| state.is_waiting(job))
}

fn unstored(cause: StorageError) -> Status {
    tracing::error!(%cause, "cannot store a job");
    let message = format!("the job cannot be stored in the state folder: {cause}");
    match cause {
        StorageError::Damaged(_) => Status::data_loss(message),
        StorageError::Full | StorageError::Other(_) => exhausted(message),
    }
}
