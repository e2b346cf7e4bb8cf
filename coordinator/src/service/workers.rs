//! The `Workers` service: one stream per search thread.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
};

use coppice_proto::{
    WORKER_PROTOCOL,
    v1::{
        CoordinatorMessage, JobPart, SubmitRequest, WorkerMessage, coordinator_message,
        worker_message, workers_server::Workers,
    },
};
use tokio::sync::mpsc;
use tokio_stream::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::hub::{Hub, Outgoing, WorkerSender};
use crate::state::{JobId, WorkerId};

pub struct WorkersService(pub Arc<Hub>);

#[tonic::async_trait]
impl Workers for WorkersService {
    type WorkStream = ToWorker;

    async fn work(
        &self,
        request: Request<Streaming<WorkerMessage>>,
    ) -> tonic::Result<Response<ToWorker>> {
        let hub = Arc::clone(&self.0);
        let (sender, receiver) = mpsc::unbounded_channel();
        // The response begins at once, since a worker may wait for it before it says hello.
        tokio::spawn(async move {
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
        Ok(Response::new(ToWorker { receiver, job: 0, parts: Default::default() }))
    }
}

/// Feeds a worker's messages to the state machine until its stream ends or breaks.
async fn listen(
    hub: &Hub,
    mut messages: Streaming<WorkerMessage>,
    sender: &WorkerSender,
) -> tonic::Result<()> {
    let Ok(Some(first)) = messages.message().await else { return Ok(()) };
    let Some(worker_message::Kind::Hello(hello)) = first.kind else {
        return Err(Status::invalid_argument("a worker's first message must be Hello"));
    };
    if hello.protocol != WORKER_PROTOCOL {
        return Err(Status::failed_precondition(format!(
            "worker {:?} speaks protocol {}, but this coordinator speaks protocol {WORKER_PROTOCOL}",
            hello.name, hello.protocol
        )));
    }
    let member = Member { hub, worker: hub.add_worker(&hello.name, sender.clone()) };
    loop {
        match messages.message().await {
            Ok(Some(WorkerMessage { kind: Some(kind) })) => {
                hub.with(|state, now| state.receive(now, member.worker, kind));
            }
            Ok(Some(WorkerMessage { kind: None })) => {}
            Ok(None) => return Ok(()),
            Err(error) => {
                tracing::info!(worker = ?hello.name, cause = error.message(), "stream broke");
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
    job: JobId,
    parts: std::vec::IntoIter<SubmitRequest>,
}

impl Stream for ToWorker {
    type Item = tonic::Result<CoordinatorMessage>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let kind = loop {
            if let Some(part) = self.parts.next() {
                let part = JobPart { job: self.job, part: Some(part), last: self.parts.len() == 0 };
                break coordinator_message::Kind::JobPart(part);
            }
            match ready!(self.receiver.poll_recv(context)) {
                Some(Outgoing::Message(kind)) => break kind,
                Some(Outgoing::Job(job, submission)) => {
                    (self.job, self.parts) = (job, submission.parts().into_iter());
                }
                Some(Outgoing::Refusal(status)) => return Poll::Ready(Some(Err(status))),
                None => return Poll::Ready(None),
            }
        };
        Poll::Ready(Some(Ok(CoordinatorMessage { kind: Some(kind) })))
    }
}
