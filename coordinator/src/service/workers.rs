//! The `Workers` service: one stream per search thread.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use coppice_proto::{
    WORKER_PROTOCOL,
    v1::{
        CoordinatorMessage, JobPart, SubmitRequest, WorkerMessage, coordinator_message,
        worker_message, workers_server::Workers,
    },
};
use tokio::{sync::mpsc, time::timeout};
use tokio_stream::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::{
    admission::brief,
    hub::{Hub, Outgoing, Side, WorkerSender},
};
use crate::state::{JobId, WorkerId};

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
        Ok(Response::new(ToWorker { receiver, job: (0, String::new()), parts: Default::default() }))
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
            Ok(Some(WorkerMessage { kind: Some(kind) })) => {
                hub.with(|state, now| state.receive(now, member.worker, kind));
            }
            Ok(Some(WorkerMessage { kind: None })) => {}
            Ok(None) => return Ok(()),
            Err(error) => {
                tracing::info!(worker = hello.name, cause = error.message(), "stream broke");
                return Ok(());
            }
        }
    }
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
    /// The job being sent, and its remaining parts.
    job: (JobId, String),
    parts: std::vec::IntoIter<SubmitRequest>,
}

impl Stream for ToWorker {
    type Item = tonic::Result<CoordinatorMessage>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let kind = loop {
            if let Some(part) = self.parts.next() {
                let ((job, name), last) = (self.job.clone(), self.parts.len() == 0);
                let part = JobPart { job, name, part: Some(part), last };
                break coordinator_message::Kind::JobPart(part);
            }
            match ready!(self.receiver.poll_recv(context)) {
                Some(Outgoing::Message(kind)) => break kind,
                Some(Outgoing::Job(job, name, submission)) => {
                    (self.job, self.parts) = ((job, name), submission.parts().into_iter());
                }
                Some(Outgoing::Refusal(status)) => return Poll::Ready(Some(Err(status))),
                None => return Poll::Ready(None),
            }
        };
        Poll::Ready(Some(Ok(CoordinatorMessage { kind: Some(kind) })))
    }
}
