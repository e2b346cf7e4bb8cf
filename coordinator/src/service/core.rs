//! The state machine, and how its commands reach the workers, the disk and the registry.

use std::{
    collections::BTreeMap,
    sync::{Arc, Weak},
};

use coppice_proto::v1::{self, coordinator_message::Kind};
use rustc_hash::FxHashMap;
use tokio::sync::{mpsc, oneshot};
use tonic::Status;

use super::registry::{Registry, Update};
use crate::{
    budget::{Resident, SMALL_BYTES},
    state::{Command, Coordinator, JobId, Solutions, WorkerId},
    storage::{Duty, Ending, Save, Storage, Task},
};

/// A pool of more nodes is freed on a thread of its own, so that the result does not wait.
const LARGE_POOL: usize = 50_000;

/// An item on its way to a worker.
#[allow(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Outgoing {
    Message(Kind),
    Job(JobId, String, Arc<Resident>),
    Refusal(Status),
}

/// Unbounded, since the state machine cannot wait. A worker has only a few leases in it.
pub type WorkerSender = mpsc::UnboundedSender<Outgoing>;

pub struct Link {
    pub sender: WorkerSender,
    /// Dropping it tells the worker's task to stop listening.
    pub _membership: oneshot::Sender<()>,
}

/// What a batch of commands has done to a job. It is published at the end, once all of it is owed to the disk.
#[derive(Default)]
struct Change {
    duty: u64,
    solutions: Option<Weak<Solutions>>,
    wakes: bool,
}

pub struct Core {
    pub state: Coordinator,
    pub workers: FxHashMap<WorkerId, Link>,
    /// Whether the models of infeasible jobs are kept, for the web page to explain.
    pub explains: bool,
}

impl Core {
    pub fn carry_out_commands(&mut self, now: f64, storage: &Storage, registry: &Registry) {
        let Self { state, workers, explains } = self;
        let (mut changes, mut saves) = (BTreeMap::<JobId, Change>::new(), Vec::new());
        let mut commands = state.commands().peekable();
        while let Some(command) = commands.next() {
            match command {
                Command::Send(worker, kind) => send(workers.get(&worker), Outgoing::Message(kind)),
                Command::SendJob(worker, job, name, submission) => {
                    registry.models.insert(job, Arc::downgrade(&submission));
                    if registry.is_queued(job) {
                        changes.entry(job).or_default();
                    }
                    send(workers.get(&worker), Outgoing::Job(job, name, submission));
                }
                Command::Expel(worker) => {
                    let cause = Status::unavailable("this worker was silent for too long");
                    send(workers.remove(&worker).as_ref(), Outgoing::Refusal(cause));
                }
                Command::Changed(job) => _ = changes.entry(job).or_default(),
                Command::Asked(job) => registry.wake_client(job),
                Command::Improved(job, values) => {
                    let change = changes.entry(job).or_default();
                    (change.duty, change.wakes) = (storage.owe(job, Duty::Incumbent(values)), true);
                }
                Command::Listed(job, list) => _ = storage.owe(job, Duty::List(list)),
                Command::Fetch(job, charge) => storage.order(Task::Fetch(job, charge)),
                Command::Save(job, checkpoint, chunks) => {
                    saves.push(Save(job, checkpoint, chunks));
                    if !matches!(commands.peek(), Some(Command::Save(..))) {
                        storage.order(Task::Save(std::mem::take(&mut saves)));
                    }
                }
                Command::Load(job, chunks) => storage.order(Task::Load(job, chunks)),
                Command::Ended { job, result, keeps_tree, pool } => {
                    let keeps_model = *explains && result.status.state() == v1::State::Infeasible;
                    // The result must not wait until a large tree is deleted.
                    let is_small = pool.last_chunk() == 0
                        && result.solutions.submission.bytes() <= SMALL_BYTES;
                    let solutions = Some(Arc::downgrade(&result.solutions));
                    let ending = Ending {
                        result,
                        purges: is_small && !keeps_tree,
                        keeps_model,
                        written_parts: None,
                    };
                    let duty = storage.owe(job, Duty::Result(ending));
                    if !is_small && !keeps_tree {
                        storage.order(Task::Purge(job, keeps_model));
                    }
                    changes.insert(job, Change { duty, solutions, wakes: true });
                    registry.models.remove(&job);
                    if pool.len() > LARGE_POOL {
                        // If no thread can be had, the pool is freed here with the closure.
                        let _ = std::thread::Builder::new().spawn(move || drop(pool));
                    }
                }
                Command::Forget(job) => {
                    registry.remove(job);
                    storage.owe(job, Duty::Forget);
                }
            }
        }
        drop(commands);
        for (job, Change { duty, solutions, wakes }) in changes {
            if let Some(status) = state.status(now, job) {
                registry.publish(job, Update { status, duty, solutions, wakes });
            }
        }
    }
}

fn send(link: Option<&Link>, item: Outgoing) {
    if let Some(link) = link {
        // This fails only if the worker's stream has ended, which its own task reports.
        let _ = link.sender.send(item);
    }
}
