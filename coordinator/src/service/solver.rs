//! The `Solver` service, which clients use.

use std::{sync::Arc, time::Duration};

use coppice_proto::{
    EncodedPart,
    v1::{
        self, DeleteResponse, JobRequest, ListRequest, ListResponse, Page, PageRequest, ResultPart,
        ResultRequest, SubmitResponse,
    },
    wary::solver_server::Solver,
};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Streaming};

use super::{
    access::Caller,
    admission,
    hub::{Hub, Side},
    jobs,
    registry::Entry,
    results::ResultReader,
};

pub const WATCH_INTERVAL: Duration = Duration::from_millis(200);

type Reply<T> = tonic::Result<Response<T>>;

pub struct SolverService(pub Arc<Hub>);

impl SolverService {
    fn find(&self, request: &Request<JobRequest>) -> tonic::Result<Arc<Entry>> {
        self.0.find(&Caller::of(request)?, &request.get_ref().job)
    }
}

#[tonic::async_trait]
impl Solver for SolverService {
    type WatchStream = ReceiverStream<tonic::Result<v1::JobStatus>>;
    type ResultStream = ReceiverStream<tonic::Result<ResultPart>>;

    async fn submit(&self, request: Request<Streaming<EncodedPart>>) -> Reply<SubmitResponse> {
        let (caller, _place) = (Caller::of(&request)?, self.0.open_stream(Side::Client)?);
        let submitted = admission::submit(&self.0, caller, request.into_inner());
        self.0.while_open(submitted).await.map(Response::new)
    }

    async fn status(&self, request: Request<JobRequest>) -> Reply<v1::JobStatus> {
        jobs::status(&self.0, &*self.find(&request)?).await.map(Response::new)
    }

    async fn watch(&self, request: Request<JobRequest>) -> Reply<Self::WatchStream> {
        let (hub, caller, entry) =
            (Arc::clone(&self.0), Caller::of(&request)?, self.find(&request)?);
        let (sender, receiver) = mpsc::channel(1);
        let place = hub.open_stream(Side::Client)?;
        tokio::spawn(async move {
            let _place = place;
            if let Err(error) = hub.while_open(send_updates(&hub, &caller, &entry, &sender)).await {
                // A client that is gone already needs no reason.
                let _ = sender.send(Err(error)).await;
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }

    async fn result(&self, request: Request<ResultRequest>) -> Reply<Self::ResultStream> {
        let (caller, ResultRequest { job, wait }) = (Caller::of(&request)?, request.get_ref());
        let entry = self.0.find(&caller, job)?;
        if *wait {
            let _place = self.0.open_stream(Side::Client)?;
            let ended = async {
                jobs::wait_for_end(&entry).await;
                Ok(())
            };
            self.0.while_open(ended).await?;
            self.0.access.confirm(&caller)?;
        }
        let mut reader = ResultReader::open(&self.0, &entry).await?;
        let (sender, receiver) = mpsc::channel(1);
        tokio::spawn(async move {
            while let Ok(room) = sender.reserve().await
                && let Some(part) = reader.next().await.transpose()
            {
                room.send(part);
            }
        });
        Ok(Response::new(ReceiverStream::new(receiver)))
    }

    async fn cancel(&self, request: Request<JobRequest>) -> Reply<v1::JobStatus> {
        jobs::cancel(&self.0, &*self.find(&request)?).await.map(Response::new)
    }

    async fn list(&self, request: Request<ListRequest>) -> Reply<ListResponse> {
        let all = jobs::page(&self.0, Caller::of(&request)?, PageRequest::default(), usize::MAX);
        Ok(Response::new(ListResponse { jobs: all.await?.jobs }))
    }

    async fn list_page(&self, request: Request<PageRequest>) -> Reply<Page> {
        let caller = Caller::of(&request)?;
        jobs::page(&self.0, caller, request.into_inner(), jobs::PAGE_BYTES).await.map(Response::new)
    }

    async fn delete(&self, request: Request<JobRequest>) -> Reply<DeleteResponse> {
        jobs::delete(&self.0, &*self.find(&request)?).await?;
        Ok(Response::new(DeleteResponse {}))
    }
}

async fn send_updates(
    hub: &Hub,
    caller: &Caller,
    entry: &Entry,
    sender: &mpsc::Sender<tonic::Result<v1::JobStatus>>,
) -> tonic::Result<()> {
    let mut changes = entry.view.subscribe();
    // Room first, status second: a slow client then gets the latest, not a backlog.
    while let Ok(room) = sender.reserve().await {
        hub.access.confirm(caller)?;
        let status = jobs::status(hub, entry).await?;
        let is_final = coppice_model::Status::from(status.state()).is_final();
        room.send(Ok(status));
        if is_final {
            break;
        }
        // A change, the job's end and the timeout all call for an update.
        let _ = tokio::time::timeout(WATCH_INTERVAL, changes.changed()).await;
    }
    Ok(())
}
