//! The solves of persistent LPs that workers have yet to answer.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use coppice_proto::v1::Resolved;
use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use tokio::sync::oneshot;

use crate::state::WorkerId;

struct Awaited {
    worker: WorkerId,
    owner: String,
    answer: oneshot::Sender<Resolved>,
}

#[derive(Default)]
pub struct Resolves {
    by_model: DashMap<u64, Awaited, FxBuildHasher>,
    last_model: AtomicU64,
}

impl Resolves {
    /// For a copy of a model on a worker.
    pub fn new_number(&self) -> u64 {
        self.last_model.fetch_add(1, Relaxed) + 1
    }

    /// The receiver fails if the worker is lost.
    pub fn expect(&self, model: u64, worker: WorkerId, owner: &str) -> oneshot::Receiver<Resolved> {
        let (answer, receiver) = oneshot::channel();
        self.by_model.insert(model, Awaited { worker, owner: owner.into(), answer });
        receiver
    }

    pub fn count_of(&self, owner: &str) -> usize {
        self.by_model.iter().filter(|it| it.owner == owner).count()
    }

    pub fn deliver(&self, worker: WorkerId, answer: Resolved) {
        if let Some((_, it)) = self.by_model.remove_if(&answer.model, |_, it| it.worker == worker) {
            // The client may have gone.
            let _ = it.answer.send(answer);
        }
    }

    pub fn forget(&self, model: u64) {
        self.by_model.remove(&model);
    }

    pub fn abandon(&self, worker: WorkerId) {
        self.by_model.retain(|_, it| it.worker != worker);
    }
}
