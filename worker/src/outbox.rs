//! Messages to the coordinator.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use coppice_proto::v1::{self, worker_message};
use tokio::sync::mpsc::UnboundedSender;

/// A heartbeat goes out after this many ticks without a message.
const QUIET_TICKS: u32 = 4;

/// The sending half of the stream.
#[derive(Clone)]
pub struct Outbox {
    sender: UnboundedSender<v1::WorkerMessage>,
    quiet_ticks: Arc<AtomicU32>,
}

impl Outbox {
    pub fn new(sender: UnboundedSender<v1::WorkerMessage>) -> Self {
        Self { sender, quiet_ticks: Arc::default() }
    }

    /// Due every tick. Any message shows life, so a busy worker needs no heartbeats.
    pub fn show_life(&self) {
        if self.quiet_ticks.fetch_add(1, Relaxed) + 1 >= QUIET_TICKS {
            self.send(worker_message::Kind::Heartbeat(v1::Heartbeat {}));
        }
    }

    /// A closed stream loses the message, and the coordinator then takes the leases back.
    pub fn send(&self, kind: worker_message::Kind) {
        self.quiet_ticks.store(0, Relaxed);
        _ = self.sender.send(v1::WorkerMessage { kind: Some(kind) });
    }
}
