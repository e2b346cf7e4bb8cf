//! The worker's side of the stream to the coordinator.
//!
//! An async task reads the stream. It passes leases to their job's thread, and leaves incumbents and recalls where
//! that thread sees them between two nodes.

use std::{pin::pin, time::Duration};

use coppice_proto::{
    Bearer, MAX_WORKER_MESSAGE, WORKER_PROTOCOL,
    v1::{self, worker_message, workers_client::WorkersClient},
};
use tokio::{
    sync::mpsc::unbounded_channel,
    time::{MissedTickBehavior, interval},
};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;

use crate::{outbox::Outbox, router::Router, thread::Stream};

const TICK: Duration = Duration::from_millis(250);
/// How long a search may go on after its job has ended. The longest steps that cannot be interrupted, on the largest
/// models, take a few seconds.
const STOP_TIMEOUT: Duration = Duration::from_secs(30);

/// Why a worker stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorkerError {
    #[error("the stream to the coordinator failed: {}", .0.message())]
    Stream(#[from] tonic::Status),
    #[error("cannot start the search thread")]
    Thread(#[from] std::io::Error),
    /// The thread cannot be ended, so the process should be.
    #[error("a search thread makes no progress")]
    Stalled,
}

/// Works for a coordinator, on one core, until the stream ends.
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
    run_watched(coordinator, token, name, joined, drain, Duration::MAX).await
}

/// As [`run`], and gives up on a search that has shown no life for `stall_timeout`.
pub async fn run_watched(
    coordinator: Channel,
    token: Bearer,
    name: String,
    joined: impl FnOnce(),
    drain: impl Future<Output = ()>,
    stall_timeout: Duration,
) -> Result<(), WorkerError> {
    let mut client = WorkersClient::with_interceptor(coordinator, token)
        .max_decoding_message_size(MAX_WORKER_MESSAGE)
        .max_encoding_message_size(MAX_WORKER_MESSAGE);
    let (sender, receiver) = unbounded_channel();
    let outbox = Outbox::new(sender);
    let worker = name.as_str().into();
    let version = env!("CARGO_PKG_VERSION").into();
    let hello = v1::Hello { name, protocol: WORKER_PROTOCOL, version };
    outbox.send(worker_message::Kind::Hello(hello));
    let mut stream = client.work(UnboundedReceiverStream::new(receiver)).await?.into_inner();
    joined();

    let shared = Stream { worker, turns: Default::default(), outbox: outbox.clone() };
    let (mut router, mut drain, mut ticks) = (Router::new(shared), pin!(drain), interval(TICK));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            message = stream.message() => match message? {
                Some(message) => message.kind.into_iter().try_for_each(|kind| router.route(kind))?,
                None => return Ok(()),
            },
            _ = ticks.tick() => {
                outbox.show_life();
                // Ticks are counted rather than timed, because Ctrl-Z stops the search too.
                let [motionless, unstopped] = router.watch().map(|ticks| ticks * TICK);
                if motionless > stall_timeout || unstopped > stall_timeout.min(STOP_TIMEOUT) {
                    return Err(WorkerError::Stalled);
                }
            }
            () = &mut drain => break,
        }
    }
    outbox.send(worker_message::Kind::Leaving(v1::Leaving {}));
    router.drain();
    drop(outbox);
    while stream.message().await?.is_some() {}
    Ok(())
}
