//! The `Solver` service, which clients use.

use std::{pin::Pin, sync::Arc, time::Duration};

use coppice_model::JobStatus;
use coppice_proto::v1::{
    self, DeleteResponse, JobRequest, ListRequest, ListResponse, ResultPart, ResultRequest,
    SubmitRequest, SubmitResponse, solver_server::Solver,
};
use tokio::sync::mpsc;
use tokio_stream::{Stream, wrappers::ReceiverStream};
use tonic::{Request, Response, Status, Streaming};

use super::{
    admission::{self, brief},
    hub::{Hub, Side},
};
use crate::state::{Coordinator, JobId};

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

type Reply<T> = tonic::Result<Response<T>>;

pub struct SolverService(pub Arc<Hub>);

#[tonic::async_trait]
impl Solver for SolverService {
    type WatchStream = ReceiverStream<tonic::Result<v1::JobStatus>>;
    type ResultStream = Pin<Box<dyn Stream<Item = tonic::Result<ResultPart>> + Send>>;

    async fn submit(&self, request: Request<Streaming<SubmitRequest>>) -> Reply<SubmitResponse> {
        let _place = self.0.open_stream(Side::Client)?;
        self.0.while_open(admission::submit(&self.0, request.into_inner())).await.map(Response::new)
    }

    async fn status(&self, request: Request<JobRequest>) -> Reply<v1::JobStatus> {
        Ok(Response::new(status_of(&self.0, &request.get_ref().job).await?.into()))
    }

    async fn watch(&self, request: Request<JobRequest>) -> Reply<Self::WatchStream> {
        let (hub, name) = (Arc::clone(&self.0), request.into_inner().job);
        let job = with_job(&hub, &name, |_, _, job| Some(job))?;
        let (sender, receiver) = mpsc::channel(1);
        let place = hub.open_stream(Side::Client)?;
        tokio::spawn(async move {
            let _place = place;
            if let Err(error) = hub.while_open(send_updates(&hub, &name, job, &sender)).await {
                // A client that is gone already needs no reason.
                let _ = sender.send(Err(error)).await;
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }

    async fn result(&self, request: Request<ResultRequest>) -> Reply<Self::ResultStream> {
        let ResultRequest { job: name, wait } = request.into_inner();
        if wait {
            let _place = self.0.open_stream(Side::Client)?;
            let mut changes = self.0.follow(with_job(&self.0, &name, |_, _, job| Some(job))?);
            let ended = async {
                while changes.changed().await.is_ok() {}
                Ok(())
            };
            self.0.while_open(ended).await?;
        }
        let mut result = with_job(&self.0, &name, |state, now, job| state.result(now, job))?;
        self.0.confirm([&mut result.status]).await;
        // Copying a long list must not hold up the running jobs.
        let parts = tokio::task::spawn_blocking(move || result.message().split()).await;
        let parts = parts.map_err(|error| Status::internal(error.to_string()))?;
        Ok(Response::new(Box::pin(tokio_stream::iter(parts.into_iter().map(Ok)))))
    }

    async fn cancel(&self, request: Request<JobRequest>) -> Reply<v1::JobStatus> {
        let mut status = with_job(&self.0, &request.get_ref().job, |state, now, job| {
            state.cancel(now, job);
            state.status(now, job)
        })?;
        self.0.confirm([&mut status]).await;
        Ok(Response::new(status.into()))
    }

    async fn list(&self, _: Request<ListRequest>) -> Reply<ListResponse> {
        let mut jobs = self.0.with(|state, now| state.list(now));
        self.0.confirm(&mut jobs).await;
        Ok(Response::new(ListResponse { jobs: jobs.into_iter().map(Into::into).collect() }))
    }

    async fn delete(&self, request: Request<JobRequest>) -> Reply<DeleteResponse> {
        let _turn = self.0.catalog_turn.lock().await;
        with_job(&self.0, &request.get_ref().job, |state, now, job| {
            state.delete(now, job);
            Some(())
        })?;
        if let Some(trouble) = self.0.settle().await.filter(|_| self.0.is_behind()) {
            return Err(Status::resource_exhausted(format!(
                "the job is deleted, but a restart may bring it back: {trouble}"
            )));
        }
        Ok(Response::new(DeleteResponse {}))
    }
}

/// Runs `action` on the job called `name`, or fails with NOT_FOUND.
pub fn with_job<T>(
    hub: &Hub,
    name: &str,
    action: impl FnOnce(&mut Coordinator, f64, JobId) -> Option<T>,
) -> tonic::Result<T> {
    hub.with(|state, now| state.find(name).and_then(|job| action(state, now, job)))
        .ok_or_else(|| Status::not_found(brief(&format!("there is no job {name:?}"))))
}

pub async fn status_of(hub: &Hub, name: &str) -> tonic::Result<JobStatus> {
    let mut status = with_job(hub, name, |state, now, job| state.status(now, job))?;
    hub.confirm([&mut status]).await;
    Ok(status)
}

async fn send_updates(
    hub: &Hub,
    name: &str,
    job: JobId,
    sender: &mpsc::Sender<tonic::Result<v1::JobStatus>>,
) -> tonic::Result<()> {
    let mut changes = hub.follow(job);
    // Room first, status second: a slow client then gets the latest, not a backlog.
    while let Ok(room) = sender.reserve().await {
        let status = status_of(hub, name).await?;
        let is_final = status.status.is_final();
        let presolved = hub.with(|state, _| state.presolved(job));
        room.send(Ok(v1::JobStatus { presolved, ..status.into() }));
        if is_final {
            break;
        }
        // A change, the job's end and the timeout all call for an update.
        let _ = tokio::time::timeout(WATCH_INTERVAL, changes.changed()).await;
    }
    Ok(())
}
