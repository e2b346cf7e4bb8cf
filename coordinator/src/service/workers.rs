//! The `Workers` service: one stream per search thread.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use coppice_proto::{
    PartCursor, Submission, WORKER_PROTOCOL,
    v1::{
        CoordinatorMessage, Heartbeat, JobPart, Solution, SubmitRequest, WorkerMessage,
        coordinator_message, worker_message, workers_server::Workers,
    },
};
use tokio::{sync::mpsc, time::timeout};
use tokio_stream::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::{
    core::{Outgoing, WorkerSender},
    error::brief,
    hub::{Hub, Side, in_proportion},
    proofs,
};
use crate::{
    budget::Resident,
    state::{Candidate, Incumbent, JobId, WorkerId},
    storage::handling,
};

const HELLO_TIMEOUT: Duration = Duration::from_secs(30);

pub struct WorkersService(pub Arc<Hub>);

#[tonic::async_trait]
impl Workers for WorkersService {
    type WorkStream = ToWorker;

    async fn work(
        &self,
        request: Request<Streaming<WorkerMessage>>,
    ) -> tonic::Result<Response<ToWorker>> {
        let hub = Arc::clone(&self.0);
        let place = hub.open_stream(Side::Worker)?;
        let (sender, receiver) = mpsc::unbounded_channel();
        // The response begins at once, since a worker may wait for it before it says hello.
        tokio::spawn(async move {
            let _place = place;
            tokio::select! {
                outcome = listen(&hub, request.into_inner(), &sender) => {
                    if let Err(refusal) = outcome {
                        tracing::warn!(cause = refusal.message(), "worker refused");
                        // A worker that is gone already needs no reason.
                        let _ = sender.send(Outgoing::Refusal(refusal));
                    }
                }
                () = sender.closed() => {}
                () = hub.closed() => {}
            }
        });
        Ok(Response::new(ToWorker { receiver, job: None }))
    }
}

/// Feeds a worker's messages to the state machine until its stream ends or breaks.
async fn listen(
    hub: &Hub,
    mut messages: Streaming<WorkerMessage>,
    sender: &WorkerSender,
) -> tonic::Result<()> {
    let Ok(Ok(Some(first))) = timeout(HELLO_TIMEOUT, messages.message()).await else {
        return Ok(());
    };
    let Some(worker_message::Kind::Hello(hello)) = first.kind else {
        return Err(Status::invalid_argument("a worker's first message must be Hello"));
    };
    if hello.protocol != WORKER_PROTOCOL {
        return Err(Status::failed_precondition(brief(&format!(
            "incompatible versions: worker {:?} speaks protocol {} (coppice {:?}), but this \
             coordinator speaks protocol {WORKER_PROTOCOL} (coppice {:?})",
            hello.name,
            hello.protocol,
            hello.version,
            env!("CARGO_PKG_VERSION")
        ))));
    }
    let (worker, mut expelled) = hub.add_worker(&hello.name, sender.clone());
    let member = Member { hub, worker };
    loop {
        let message = tokio::select! {
            message = messages.message() => message,
            _ = &mut expelled => return Ok(()),
        };
        match message {
            Ok(Some(WorkerMessage { kind: Some(kind) })) => take(hub, member.worker, kind).await?,
            Ok(Some(WorkerMessage { kind: None })) => {}
            Ok(None) => return Ok(()),
            Err(error) => {
                tracing::info!(worker = hello.name, cause = error.message(), "stream broke");
                return Ok(());
            }
        }
    }
}

async fn take(hub: &Hub, worker: WorkerId, message: worker_message::Kind) -> tonic::Result<()> {
    let note_life = || {
        hub.with(|state, now| {
            state.receive(now, worker, worker_message::Kind::Heartbeat(Heartbeat {}))
        })
    };
    match message {
        worker_message::Kind::Solution(Solution { job, values, .. }) => {
            if let Some(it) = check(hub, job, |it| Incumbent::checked(it, values)).await? {
                handling(job, || hub.with(|state, now| state.on_solution(now, worker, job, it)));
            }
        }
        worker_message::Kind::Candidate(given) => {
            let job = given.job;
            if let Some(it) = check(hub, job, |it| Candidate::checked(it, given)).await? {
                handling(job, || hub.with(|state, now| state.on_candidate(now, worker, job, it)));
            }
        }
        worker_message::Kind::ProofPart(part) => {
            proofs::store(hub, part).await?;
            note_life();
        }
        worker_message::Kind::Resolved(answer) => {
            hub.resolves.deliver(worker, answer);
            note_life();
        }
        kind => {
            let job = if let worker_message::Kind::Report(it) = &kind { it.job } else { 0 };
            handling(job, || hub.with(|state, now| state.receive(now, worker, kind)));
        }
    }
    Ok(())
}

/// Checks a point outside the core's lock, unless its job has ended. The worker's next message, which may rely on it,
/// waits.
async fn check<T: Send + 'static>(
    hub: &Hub,
    job: JobId,
    judge: impl FnOnce(&Submission) -> T + Send + 'static,
) -> tonic::Result<Option<T>> {
    let Some(submission) = hub.registry.models.get(&job).and_then(|it| it.upgrade()) else {
        return Ok(None);
    };
    let bytes = submission.bytes();
    in_proportion(bytes, move || handling(job, || judge(&submission))).await.map(Some)
}

/// Returns a worker's leases however its task ends.
struct Member<'a> {
    hub: &'a Hub,
    worker: WorkerId,
}

impl Drop for Member<'_> {
    fn drop(&mut self) {
        self.hub.remove_worker(self.worker);
    }
}

/// The messages to one worker. A job is split into parts here, outside the state's lock.
pub struct ToWorker {
    receiver: mpsc::UnboundedReceiver<Outgoing>,
    job: Option<Transfer>,
}

/// A job that is being sent.
struct Transfer {
    job: JobId,
    name: String,
    submission: Arc<Resident>,
    cursor: PartCursor,
    /// One ahead, to tell the last part.
    next: Option<SubmitRequest>,
}

impl Stream for ToWorker {
    type Item = tonic::Result<CoordinatorMessage>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let kind = loop {
            if let Some(Transfer { job, name, submission, cursor, next }) = &mut self.job {
                let part = std::mem::replace(next, cursor.next(submission));
                let part = JobPart { job: *job, name: name.clone(), part, last: next.is_none() };
                self.job.take_if(|_| part.last);
                break coordinator_message::Kind::JobPart(part);
            }
            match ready!(self.receiver.poll_recv(context)) {
                Some(Outgoing::Message(kind)) => break kind,
                Some(Outgoing::Job(job, name, submission)) => {
                    let mut cursor = PartCursor::default();
                    let next = cursor.next(&submission);
                    self.job = Some(Transfer { job, name, submission, cursor, next });
                }
                Some(Outgoing::Refusal(status)) => return Poll::Ready(Some(Err(status))),
                None => return Poll::Ready(None),
            }
        };
        Poll::Ready(Some(Ok(CoordinatorMessage { kind: Some(kind) })))
    }
}
