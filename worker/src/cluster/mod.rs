//! The worker's side of the stream to the coordinator.
//!
//! An async task reads the stream. It passes jobs and leases to the search thread, and leaves
//! incumbents and recalls where that thread sees them between two nodes.

mod job;
mod link;
mod signals;
mod thread;

use std::sync::{Arc, mpsc};

use coppice_proto::{
    MAX_WORKER_MESSAGE, SubmissionBuilder, WORKER_PROTOCOL,
    v1::{self, coordinator_message::Kind, worker_message, workers_client::WorkersClient},
};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Endpoint;

use self::{
    signals::{Findings, Signals},
    thread::Order,
};

/// Why a worker stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorkerError {
    #[error("cannot reach the coordinator")]
    Connect(#[from] tonic::transport::Error),
    #[error("the stream to the coordinator failed: {}", .0.message())]
    Stream(#[from] tonic::Status),
    #[error("cannot start the search thread")]
    Thread(#[from] std::io::Error),
}

/// The sending half of the stream.
#[derive(Clone)]
struct Outbox(UnboundedSender<v1::WorkerMessage>);

impl Outbox {
    /// A closed stream loses the message, and the coordinator then takes the leases back.
    fn send(&self, kind: worker_message::Kind) {
        _ = self.0.send(v1::WorkerMessage { kind: Some(kind) });
    }
}

/// Works for a coordinator, with one search thread, until the stream ends.
pub async fn run(coordinator: Endpoint, name: String) -> Result<(), WorkerError> {
    let mut client = WorkersClient::new(coordinator.connect().await?)
        .max_decoding_message_size(MAX_WORKER_MESSAGE)
        .max_encoding_message_size(MAX_WORKER_MESSAGE);
    let (sender, receiver) = unbounded_channel();
    let outbox = Outbox(sender);
    outbox.send(worker_message::Kind::Hello(v1::Hello { name, protocol: WORKER_PROTOCOL }));
    let mut stream = client.work(UnboundedReceiverStream::new(receiver)).await?.into_inner();

    let (orders, inbox) = mpsc::channel();
    let signals = Arc::new(Signals::default());
    let for_thread = signals.clone();
    std::thread::Builder::new()
        .name("search".into())
        .stack_size(64 << 20)
        .spawn(move || thread::serve(&inbox, &for_thread, &outbox))?;
    let mut router = Router { orders, signals, jobs: FxHashMap::default() };
    while let Some(message) = stream.message().await? {
        if let Some(kind) = message.kind {
            router.route(kind);
        }
    }
    Ok(())
}

struct Router {
    orders: mpsc::Sender<Order>,
    signals: Arc<Signals>,
    /// Each job's findings, and its submission while the parts arrive.
    jobs: FxHashMap<u64, (Arc<Findings>, SubmissionBuilder)>,
}

impl Router {
    fn route(&mut self, message: Kind) {
        let order = match message {
            Kind::JobPart(v1::JobPart { job, part, last }) => {
                let (findings, builder) = self.jobs.entry(job).or_default();
                builder.push(part.unwrap_or_default());
                if !last {
                    return;
                }
                Order::Open(job, Box::new(std::mem::take(builder)), findings.clone())
            }
            Kind::Lease(lease) => {
                self.signals.expect(&lease);
                Order::Work(lease, std::time::Instant::now())
            }
            Kind::Recall(recall) => return self.signals.recall(recall.lease),
            Kind::Incumbent(solution) => {
                if let Some((findings, _)) = self.jobs.get(&solution.job) {
                    findings.improve(solution.objective, solution.values);
                }
                return;
            }
            Kind::Floor(floor) => {
                if let Some((findings, _)) = self.jobs.get(&floor.job) {
                    findings.add_floor(floor);
                }
                return;
            }
            Kind::JobEnd(v1::JobEnd { job }) => {
                self.jobs.remove(&job);
                self.signals.void(|other| other == job);
                Order::Close(job)
            }
        };
        _ = self.orders.send(order);
    }
}

impl Drop for Router {
    fn drop(&mut self) {
        self.signals.void(|_| true);
    }
}
