//! The worker's side of the stream to the coordinator.
//!
//! An async task reads the stream. It passes jobs and leases to the search thread, and leaves
//! incumbents and recalls where that thread sees them between two nodes.

mod job;
mod link;
mod max_cut;
mod root;
mod signals;
mod thread;

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
        mpsc,
    },
    time::Duration,
};

use coppice_proto::{
    Bearer, MAX_WORKER_MESSAGE, SubmissionBuilder, WORKER_PROTOCOL,
    v1::{self, coordinator_message::Kind, worker_message, workers_client::WorkersClient},
};
use rustc_hash::FxHashMap;
use tokio::{
    sync::mpsc::{UnboundedSender, unbounded_channel},
    time::{MissedTickBehavior, interval},
};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;

use self::{
    signals::{Findings, Signals},
    thread::Order,
};

/// A heartbeat goes out after this many ticks without a message.
const QUIET_TICKS: u32 = 4;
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

/// The sending half of the stream.
#[derive(Clone)]
struct Outbox {
    sender: UnboundedSender<v1::WorkerMessage>,
    quiet_ticks: Arc<AtomicU32>,
}

impl Outbox {
    fn new(sender: UnboundedSender<v1::WorkerMessage>) -> Self {
        Self { sender, quiet_ticks: Arc::default() }
    }

    /// Due every tick. Any message shows life, so a busy worker needs no heartbeats.
    fn show_life(&self) {
        if self.quiet_ticks.fetch_add(1, Relaxed) + 1 >= QUIET_TICKS {
            self.send(worker_message::Kind::Heartbeat(v1::Heartbeat {}));
        }
    }

    /// A closed stream loses the message, and the coordinator then takes the leases back.
    fn send(&self, kind: worker_message::Kind) {
        self.quiet_ticks.store(0, Relaxed);
        _ = self.sender.send(v1::WorkerMessage { kind: Some(kind) });
    }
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
    outbox.send(worker_message::Kind::Hello(v1::Hello {
        name,
        protocol: WORKER_PROTOCOL,
        version,
    }));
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
    /// Each job's findings, and its submission while the parts arrive.
    jobs: FxHashMap<u64, (Arc<Findings>, SubmissionBuilder)>,
}

impl Router {
    fn route(&mut self, message: Kind) {
        let order = match message {
            Kind::JobPart(v1::JobPart { job, part, last, name }) => {
                let (findings, builder) = self.jobs.entry(job).or_default();
                builder.push(part.unwrap_or_default());
                if !last {
                    return;
                }
                Order::Open(job, name, Box::new(std::mem::take(builder)), findings.clone())
            }
            Kind::Lease(lease) => {
                self.signals.expect(&lease);
                Order::Work(Box::new(lease), std::time::Instant::now())
            }
            Kind::Recall(recall) => return self.signals.recall(recall.lease),
            Kind::Incumbent(solution) => {
                if let Some((findings, _)) = self.jobs.get(&solution.job) {
                    findings.note(solution);
                }
                return;
            }
            Kind::Floor(floor) => {
                if let Some((findings, _)) = self.jobs.get(&floor.job) {
                    findings.add_floor(floor);
                }
                return;
            }
            Kind::RootExchange(exchange) => {
                if let Some((findings, _)) = self.jobs.get(&exchange.job) {
                    findings.add_exchange(exchange);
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
