//! The worker's side of the stream to the coordinator.
//!
//! An async task reads the stream. It passes jobs and leases to the search thread, and leaves
//! incumbents and recalls where that thread sees them between two nodes.

use std::{
    pin::pin,
    sync::{Arc, mpsc},
    time::Duration,
};

use coppice_proto::{
    Bearer, MAX_WORKER_MESSAGE, SubmissionBuilder, WORKER_PROTOCOL,
    v1::{self, coordinator_message::Kind, worker_message, workers_client::WorkersClient},
};
use rustc_hash::FxHashMap;
use tokio::{
    sync::mpsc::unbounded_channel,
    time::{MissedTickBehavior, interval},
};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;

use crate::{
    outbox::Outbox,
    signals::{Inbox, Signals},
    thread::{self, Order},
};

const TICK: Duration = Duration::from_millis(250);

/// Why a worker stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorkerError {
    #[error("the stream to the coordinator failed: {}", .0.message())]
    Stream(#[from] tonic::Status),
    #[error("cannot start the search thread")]
    Thread(#[from] std::io::Error),
}

/// Works for a coordinator, with one search thread, until the stream ends.
///
/// `joined` is called when the coordinator has accepted the stream. Once `drain` completes, the
/// worker hands back its nodes and ends the stream.
pub async fn run(
    coordinator: Channel,
    token: Bearer,
    name: String,
    joined: impl FnOnce(),
    drain: impl Future<Output = ()>,
) -> Result<(), WorkerError> {
    let mut client = WorkersClient::with_interceptor(coordinator, token)
        .max_decoding_message_size(MAX_WORKER_MESSAGE)
        .max_encoding_message_size(MAX_WORKER_MESSAGE);
    let (sender, receiver) = unbounded_channel();
    let outbox = Outbox::new(sender);
    let worker = name.clone();
    let version = env!("CARGO_PKG_VERSION").into();
    let hello = v1::Hello { name, protocol: WORKER_PROTOCOL, version };
    outbox.send(worker_message::Kind::Hello(hello));
    let mut stream = client.work(UnboundedReceiverStream::new(receiver)).await?.into_inner();
    joined();

    let (orders, inbox) = mpsc::channel();
    let signals = Arc::new(Signals::default());
    let _abandon = AbandonOnDrop(signals.clone());
    let (thread_signals, thread_outbox) = (signals.clone(), outbox.clone());
    std::thread::Builder::new()
        .name("search".into())
        .stack_size(64 << 20)
        .spawn(move || thread::serve(&worker, &inbox, &thread_signals, &thread_outbox))?;
    let mut router = Router { orders, signals, jobs: FxHashMap::default() };
    let mut heartbeat = interval(TICK);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut drain = pin!(drain);
    loop {
        tokio::select! {
            message = stream.message() => match message? {
                Some(message) => message.kind.into_iter().for_each(|kind| router.route(kind)),
                None => return Ok(()),
            },
            _ = heartbeat.tick() => outbox.show_life(),
            () = &mut drain => break,
        }
    }
    outbox.send(worker_message::Kind::Leaving(v1::Leaving {}));
    router.signals.drain();
    // The search thread answers the leases that it has and ends, and our half of the stream with it.
    drop((router, outbox));
    while stream.message().await?.is_some() {}
    Ok(())
}

/// Stops the search thread's work however the stream ends.
struct AbandonOnDrop(Arc<Signals>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.void(|_| true);
    }
}

struct Router {
    orders: mpsc::Sender<Order>,
    signals: Arc<Signals>,
    /// Each job's inbox, and its submission while the parts arrive.
    jobs: FxHashMap<u64, (Arc<Inbox>, SubmissionBuilder)>,
}

impl Router {
    fn route(&mut self, message: Kind) {
        let order = match message {
            Kind::JobPart(v1::JobPart { job, part, last, name }) => {
                let (inbox, builder) = self.jobs.entry(job).or_default();
                builder.push(part.unwrap_or_default());
                if !last {
                    return;
                }
                Order::Open(job, name, Box::new(std::mem::take(builder)), inbox.clone())
            }
            Kind::Lease(lease) => {
                self.signals.expect(&lease);
                if let (Some(v1::lease::Task::Root(_)), Some((inbox, _))) =
                    (&lease.task, self.jobs.get(&lease.job))
                {
                    inbox.first_lp.clear();
                }
                Order::Work(Box::new(lease))
            }
            Kind::Recall(recall) => return self.signals.recall(recall.lease),
            Kind::Incumbent(solution) => {
                if let Some((inbox, _)) = self.jobs.get(&solution.job) {
                    inbox.note(solution);
                }
                return;
            }
            Kind::Floor(floor) => {
                if let Some((inbox, _)) = self.jobs.get(&floor.job) {
                    inbox.add_activity_bound(floor);
                }
                return;
            }
            Kind::Success(success) => {
                if let Some((inbox, _)) = self.jobs.get(&success.job) {
                    inbox.add_success(success);
                }
                return;
            }
            Kind::RootExchange(exchange) => {
                if let Some((inbox, _)) = self.jobs.get(&exchange.job) {
                    inbox.add_exchange(exchange);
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
